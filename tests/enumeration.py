"""Exact means and variances from every history of a small network, by the models' definitions."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np

import gpugrow as gg

TREE_OBSERVABLES = ("in_component", "out_component", "height", "diameter")
ANY_OBSERVABLES = ("degree", "degree_pairs", "age_degree", "max_degree")


def observables_of(model):
    is_tree = model.links == 1 and model.start.is_forest
    return ANY_OBSERVABLES + TREE_OBSERVABLES * is_tree


def degrees_of(links, nodes):
    ends = Counter(end for link in links for end in link)
    return [ends[node] for node in range(nodes)]


def next_targets(model, links, nodes):
    """The chance of each set of targets for the next node."""
    chances = Counter()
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
    found = [(tuple(map(tuple, model.start.to_edges().tolist())), 1.0)]
    for new in range(model.start.nodes, nodes):
        found = [
            (links + tuple((new, target) for target in targets), chance * odds)
            for links, chance in found
            for targets, odds in next_targets(model, links, new).items()
            if odds
        ]
    return found


def counts_of(links, nodes, is_tree):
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
        for key, value in counts_of(links, nodes, is_tree).items():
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
