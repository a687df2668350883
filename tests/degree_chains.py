"""Exact mean degree counts for any number of links, by following the law of the counts.

Both functions return means[size, k - 1], and share no code with the package.
"""

from collections import defaultdict

import numpy as np
from scipy.special import comb

_NEGLIGIBLE = 1e-22  # the chance of a state


def by_chain(model, sizes, head=None):
    """Follows the counts of the degrees up to `head`, or else every multiset of degrees.

    Past `head` the kernel must be constant, or linear if the draws are independent.
    """
    start, p = model.start, model.links
    gain = p if model.repeats else 1
    head = head or max(start.degrees.max(), p) + gain * (sizes[-1] - start.nodes)
    k = np.arange(1, head + 1)
    weights, (first, second) = model.kernel(k), model.kernel(np.array([head + 1, head + 2]))
    states = np.bincount(start.degrees, minlength=head + 1)[None, 1 : head + 1]
    chances, means = np.ones(1), []
    for nodes in range(start.nodes, sizes[-1] + 1):
        if nodes in sizes:
            means.append(chances @ states)
        if nodes == sizes[-1]:
            break
        beyond = nodes - states.sum(axis=1)
        ends = 2 * (start.links + p * (nodes - start.nodes)) - states @ k
        tail = first * beyond + (second - first) * (ends - (head + 1) * beyond)
        moved, odds = [], []
        for hits, chance in _newcomer(model, states, weights, tail, first).items():
            change = np.bincount([p - 1], minlength=head + 2 * p)
            for degree, links in hits:
                change[degree - 1] -= 1
                change[degree + links - 1] += 1
            kept = chances * chance > _NEGLIGIBLE
            moved.append(states[kept] + change[:head])
            odds.append((chances * chance)[kept])
        states, chances = _merged(np.concatenate(moved), np.concatenate(odds))
    return np.array(means)


def _merged(states, chances):
    order = np.lexsort(states.T[np.ptp(states, axis=0) > 0][::-1] if len(states) > 1 else [[0]])
    states = states[order]
    firsts = np.flatnonzero(np.append(True, np.diff(states, axis=0).any(axis=1)))
    chances = np.add.reduceat(chances[order], firsts)
    return states[firsts], chances / chances.sum()


def _newcomer(model, states, weights, tail, tail_weight):
    """For each list of (degree, links gained) of the head's nodes, its chance in each state."""
    found = {(): np.ones(len(states))}
    occupied = np.flatnonzero(states.any(axis=0) & (weights > 0)) + 1
    for drawn in range(model.links):
        after = defaultdict(float)
        for hits, chance in found.items():
            degrees = [degree for degree, _ in hits]
            ways = [
                ((*hits, (k, 1)), weights[k - 1] * (states[:, k - 1] - degrees.count(k)).clip(0))
                for k in occupied
            ]
            if model.repeats:
                ways.append((hits, tail))
                for i, (k, links) in enumerate(hits):
                    ways.append(((*hits[:i], (k, links + 1), *hits[i + 1 :]), weights[k - 1]))
            else:
                ways.append((hits, (tail - tail_weight * (drawn - len(hits))).clip(0)))
            total = np.maximum(sum(weight for _, weight in ways), 1e-300)
            for way, weight in ways:
                if (share := chance * weight / total).any():
                    after[tuple(sorted(way))] += share
        found = after
    return found


def by_recursion(model, sizes, head):
    """With repeats and a linear kernel, every node gains a binomial number of links."""
    start, p = model.start, model.links
    weights, total = model.kernel(np.arange(1, head + 1)), model.kernel(start.degrees).sum()
    step = model.kernel(p) + p * (model.kernel(p + 1) - model.kernel(p))
    counts, means = np.bincount(start.degrees, minlength=head + 1)[1 : head + 1] * 1.0, []
    for nodes in range(start.nodes, sizes[-1] + 1):
        if nodes in sizes:
            means.append(counts)
        share = (weights / total).clip(0, 1)
        hit, missed = (np.vander(x, p + 1, increasing=True).T for x in (share, 1 - share))
        change = np.bincount([p - 1], minlength=head + p) * 1.0
        for gain in range(1, p + 1):
            moving = comb(p, gain) * hit[gain] * missed[p - gain] * counts
            change[:head] -= moving
            change[gain : gain + head] += moving
        counts, total = counts + change[:head], total + step
    return np.array(means)
