"""Exact means and variances from every history of a small network, by the models' definitions."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np

import gpugrow as gg

TREE_OBSERVABLES = ("in_component", "out_component", "height", "diameter")
TREE_OBSERVABLES += ("root_degree", "leader", "lead_changes")
ANY_OBSERVABLES = ("degree", "degree_pairs", "age_degree", "max_degree")


def observables_of(model):
    is_tree = model.links == 1 and model.start.is_forest
    return ANY_OBSERVABLES + TREE_OBSERVABLES * is_tree


def degrees_of(links, nodes):
    ends = Counter(end for link in links for end in link)
    return [ends[node] for node in range(nodes)]


def weights_by_rule(model, links, nodes, fitness):
    """Of each node, as the target of the next."""
    degree, ancestor, weights = degrees_of(links, nodes), dict(links), np.zeros(nodes)
    if isinstance(model, gg.Fitness):
        return model.kernel(degree) * fitness[:nodes]
    if isinstance(model, gg.Ageing):
        return model.kernel(degree) / (nodes - np.arange(nodes)) ** model.alpha
    if isinstance(model, gg.Choice):
        for drawn in product(range(nodes), repeat=model.count):
            best = {"max": max, "min": min}[model.pick](degree[node] for node in drawn)
            tied = [node for node in drawn if degree[node] == best]
            np.add.at(weights, tied, 1 / len(tied))
        return weights
    for node in range(nodes):
        if isinstance(model, gg.IsotropicRedirection):
            others = [b for a, b in links if a == node] + [a for a, b in links if b == node]
            chance = model.r
        else:
            others = [ancestor.get(node, node)]
            chance = 1 - degree[others[0]] ** -model.power
        weights[node] += 1 - chance
        np.add.at(weights, others, chance / len(others))
    return weights


def next_targets(model, links, nodes, fitness):
    """The chance of each set of targets for the next node."""
    chances = Counter()
    if not isinstance(model, gg.Attachment | gg.Redirection):
        weights = weights_by_rule(model, links, nodes, fitness)
        return {(node,): chance for node, chance in enumerate(weights / weights.sum())}
    if isinstance(model, gg.Redirection):
        ancestor = dict(links)
        for node in range(nodes):
            chances[(node,)] += (1 - model.r) / nodes
            chances[(ancestor.get(node, node),)] += model.r / nodes
        return chances
    weights = model.kernel(degrees_of(links, nodes)).tolist()
    for targets in product(range(nodes), repeat=model.links):
        chance, left = 1.0, list(weights)
        for target in targets:
            chance *= left[target] / sum(left) if chance else 0
            left[target] *= model.repeats
        chances[tuple(sorted(targets))] += chance
    return chances


def histories(model, nodes):
    if not isinstance(model, gg.Fitness):
        return histories_given(model, nodes, None)
    chances = Counter()
    for fitness in product(model.values, repeat=nodes - 1):
        for links, chance in histories_given(model, nodes, fitness):
            chances[links] += chance / len(model.values) ** (nodes - 1)
    return chances.items()


def histories_given(model, nodes, fitness):
    found = [(tuple(map(tuple, model.start.to_edges().tolist())), 1.0)]
    for new in range(model.start.nodes, nodes):
        found = [
            (links + tuple((new, target) for target in targets), chance * odds)
            for links, chance in found
            for targets, odds in next_targets(model, links, new, fitness).items()
            if odds
        ]
    return found


def lead_of(links, start_nodes):
    """The leader's birth rank, and how often the lead has changed since the start graph."""
    degree = degrees_of([link for link in links if link[0] < start_nodes], start_nodes)
    leader, changes = degree.index(max(degree)), 0
    for _, target in sorted(link for link in links if link[0] >= start_nodes):
        degree.append(1)
        degree[target] += 1
        if degree[target] > degree[leader]:
            leader, changes = target, changes + 1
    return leader + 1, changes


def counts_of(links, nodes, is_tree, start_nodes=2):
    """By (quantity, *indices)."""
    degree = degrees_of(links, nodes)
    counts = Counter(("degree_pairs", degree[a], degree[b]) for a, b in links)
    for node, k in enumerate(degree):
        counts["degree", k] += 1
        counts["age_degree", node + 1, k] += 1
        counts[("degree_square_sum",)] += k * k
        counts["age_sum", k] += nodes - 1 - node
    extremes = {"max_degree": max(degree)}
    if is_tree:
        ancestor, paths = {a: b for a, b in links if a != b}, []
        for node in range(nodes):
            paths.append({node} | (paths[ancestor[node]] if node in ancestor else set()))
        counts.update(("out_component", len(path)) for path in paths)
        counts.update(("in_component", sum(n in path for path in paths)) for n in range(nodes))
        extremes["height"] = max(map(len, paths)) - 1
        extremes["diameter"] = max(len(a ^ b) for a in paths for b in paths)
        extremes["root_degree"] = degree[0]
        extremes["leader"], extremes["lead_changes"] = lead_of(links, start_nodes)
    for name, value in extremes.items():
        counts[name, value] = 1
        counts[(f"mean_{name}",)] = value
    return counts


@cache
def exact_moments(model, nodes):
    """(mean, variance) by (quantity, *indices)."""
    is_tree = "height" in observables_of(model)
    means, squares = Counter(), Counter()
    for links, chance in histories(model, nodes):
        for key, value in counts_of(links, nodes, is_tree, model.start.nodes).items():
            means[key] += chance * value
            squares[key] += chance * value**2
    return {key: (means[key], max(squares[key] - means[key] ** 2, 0)) for key in means}


def by_index(array):
    """The non-zero entries of a labelled array of one size, by (name, *indices)."""
    labels = [array[dimension].values for dimension in array.dims[1:]]
    values = array.values[0]
    return {
        (array.name, *(int(axis[i]) for axis, i in zip(labels, place, strict=True))): values[*place]
        for place in np.argwhere(values)
    }


def largest_z(result, moments):
    measured = {}
    for name in result:
        measured |= by_index(result[name].mean) if name != "mean_age" else {}
    if "mean_age" in result:
        ages = (result["mean_age"].mean * result["degree"].mean).fillna(0)
        measured |= by_index(ages.rename("age_sum"))
    if measured.keys() - moments.keys():
        return np.inf  # something impossible was seen
    names = {key[0] for key in measured}
    scores = []
    for key, (mean, variance) in moments.items():
        if key[0] in names:
            miss = abs(measured.get(key, 0) - mean)
            # The second term keeps the tails of rare counts within the normal law's.
            scores.append(miss / np.sqrt((variance + miss + 1e-12) / result.realizations))
    return max(scores)
