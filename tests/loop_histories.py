"""Every history of a small network with loops, by the models' definitions, measured by networkx."""

from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np

import gpugrow as gg

OBSERVABLES = [
    *("degree", "degree_pairs", "age_degree", "max_degree", "in_degree", "out_degree"),
    *("in_component", "out_component", "distance", "diameter", "root_degree", "leader"),
    *("lead_changes", "clustering", "neighbour_degree", "link_count", "triangles"),
    *("mean_clustering", "transitivity", "assortativity"),
]
# What is summed for each ratio, and what it is divided by.
RATIOS = {
    "mean_age": ("age_sum", "degree"),
    "clustering": ("clustering_sum", "simple_degree"),
    "neighbour_degree": ("neighbour_degree_sum", "simple_degree"),
    "assortativity": ("assortativity_sum", "has_assortativity"),
}


def degrees_of(links, nodes):
    return np.bincount(np.array(links, int).ravel(), minlength=nodes)


def in_turn(weights, count, repeats=False, chosen=()):
    """The chance of each ordered choice of targets."""
    if len(chosen) == count:
        yield chosen, 1.0
        return
    left = [0 if node in chosen and not repeats else w for node, w in enumerate(weights)]
    for node in np.flatnonzero(left).tolist():
        for targets, chance in in_turn(weights, count, repeats, (*chosen, node)):
            yield targets, chance * left[node] / sum(left)


def by_weight(model, links, nodes, fitness):
    counts, degrees = model._counts, degrees_of(links, nodes)
    if getattr(model, "by", "degree") == "in_degree":
        degrees = np.bincount([target for _, target in links], minlength=nodes).astype(int)
    weights = model.kernel(degrees) * fitness[:nodes]
    weights = weights / (nodes - np.arange(nodes)) ** getattr(model, "alpha", 0)
    if counts.chances is None:
        options = [(counts.counts[nodes - model.start.nodes], 1)]
    else:
        options = zip(counts.counts, counts.chances, strict=True)
    for count, odds in options:
        if count >= nodes and not model.repeats:
            yield range(nodes), odds
        else:
            yield from ((own, odds * p) for own, p in in_turn(weights, count, model.repeats))


def neighbours(links, node, *, both_ways=True):
    newer = [source for source, target in links if target == node and both_ways]
    return [target for source, target in links if source == node] + newer


def by_triads(model, links, nodes, chosen=(), anchor=None):
    if len(chosen) == model.links:
        yield chosen, 1.0
        return
    free = [node for node in neighbours(links, anchor) if node not in chosen]
    closing = model.p if free else 0
    weights = [0 if node in chosen else k for node, k in enumerate(degrees_of(links, nodes))]
    steps = [(node, anchor, closing / len(free)) for node in free]
    steps += [(node, node, (1 - closing) * w / sum(weights)) for node, w in enumerate(weights)]
    for node, next_anchor, odds in (step for step in steps if step[2]):
        for targets, chance in by_triads(model, links, nodes, (*chosen, node), next_anchor):
            yield targets, odds * chance


def by_copying(model, links, nodes):
    for target in range(nodes):
        offered = neighbours(links, target, both_ways=isinstance(model, gg.Duplication))
        chances = [model.keep_target] + [model.p] * len(offered)
        for taken in product((False, True), repeat=len(chances)):
            odds = np.prod([p if own else 1 - p for p, own in zip(chances, taken, strict=True)])
            if any(taken) or not getattr(model, "retry", False):
                yield [n for n, own in zip([target, *offered], taken, strict=True) if own], odds


def next_targets(model, links, nodes, fitness):
    if isinstance(model, gg.TriadClosure):
        options = by_triads(model, links, nodes)
    elif isinstance(model, gg.Copying | gg.Duplication):
        options = by_copying(model, links, nodes)
    else:
        options = by_weight(model, links, nodes, fitness)
    chances = Counter()
    for targets, odds in options:
        chances[tuple(sorted(targets))] += odds
    return {targets: odds / chances.total() for targets, odds in chances.items() if odds}


@cache
def histories(model, nodes):
    """The chance of each network, as a sorted tuple of its links."""
    found, fitnesses = Counter(), list(product(getattr(model, "values", [1]), repeat=nodes - 1))
    for fitness in fitnesses:
        states = {tuple(sorted(map(tuple, model.start.to_edges().tolist()))): 1 / len(fitnesses)}
        for new in range(model.start.nodes, nodes):
            states = {
                links + tuple((new, target) for target in targets): chance * odds
                for links, chance in states.items()
                for targets, odds in next_targets(model, links, new, fitness).items()
            }
        found.update(states)
    return found


def lead_of(links, nodes, start_nodes):
    leader, changes = None, 0
    for size in range(start_nodes, nodes + 1):
        degrees = degrees_of([link for link in links if link[0] < size], size)
        if leader is None or degrees.max() > degrees[leader]:
            changes += leader is not None
            leader = int(degrees.argmax())
    return leader + 1, changes


def assortativity(simple):
    ends = np.array([(simple.degree[a], simple.degree[b]) for a, b in simple.edges], float)
    return nx.degree_assortativity_coefficient(simple) if len(np.unique(ends)) > 1 else None


@cache
def values_of(links, nodes, start_nodes=None):
    """By (quantity, *indices). Without `start_nodes`, nothing that needs an order of birth."""
    directed, degrees = nx.MultiDiGraph(), degrees_of(links, nodes).tolist()
    directed.add_nodes_from(range(nodes))
    directed.add_edges_from(links)
    simple = nx.Graph(directed)
    simple.remove_edges_from(list(nx.selfloop_edges(simple)))
    found = Counter(("degree_pairs", degrees[a], degrees[b]) for a, b in links)
    clustering, around = nx.clustering(simple), nx.average_neighbor_degree(simple)
    for node, k in enumerate(degrees):
        found.update([("degree", k), ("simple_degree", simple.degree[node])])
        found.update([("in_degree", directed.in_degree[node])])
        found.update([("out_degree", directed.out_degree[node])])
        found.update([("in_component", len(nx.ancestors(directed, node)) + 1)])
        found.update([("out_component", len(nx.descendants(directed, node)) + 1)])
        found["clustering_sum", simple.degree[node]] += clustering[node]
        found["neighbour_degree_sum", simple.degree[node]] += around[node]
        found[("degree_square_sum",)] += k * k
        if start_nodes:
            found["age_degree", node + 1, k] += 1
            found["age_sum", k] += nodes - 1 - node
    paths = dict(nx.all_pairs_shortest_path_length(simple))
    found.update(("distance", paths[a].get(b, 0)) for a, b in combinations(range(nodes), 2))
    extremes = {
        "max_degree": max(degrees),
        "diameter": max(max(p.values()) for p in paths.values()),
    }
    if start_nodes:
        extremes["root_degree"] = degrees[0]
        extremes["leader"], extremes["lead_changes"] = lead_of(links, nodes, start_nodes)
    for name, value in extremes.items():
        found[name, value], found[(f"mean_{name}",)] = 1, value
    r = assortativity(simple)
    numbers = {
        "link_count": len(links),
        "triangles": sum(nx.triangles(simple).values()) // 3,
        "mean_clustering": sum(clustering.values()) / nodes,
        "transitivity": nx.transitivity(simple),
        "assortativity_sum": r or 0,
        "has_assortativity": int(r is not None),
    }
    return dict(found) | {(name,): value for name, value in numbers.items()}


@cache
def exact_moments(model, nodes):
    """(mean, variance) by (quantity, *indices). A ratio's variance is R times its squared error."""
    means, squares, products = defaultdict(float), defaultdict(float), defaultdict(float)
    below = dict(RATIOS.values())
    for links, chance in histories(model, nodes).items():
        values = values_of(links, nodes, model.start.nodes)
        for key, value in values.items():
            means[key] += chance * value
            squares[key] += chance * value**2
            if key[0] in below:
                products[key] += chance * value * values[below[key[0]], *key[1:]]
    moments = {key: (means[key], max(squares[key] - means[key] ** 2, 0)) for key in means}
    for name, (above, under) in RATIOS.items():
        for key in (key for key in products if key[0] == above):
            if count := means[under, *key[1:]]:
                ratio = means[key] / count
                scatter = (
                    squares[key] - 2 * ratio * products[key] + ratio**2 * squares[under, *key[1:]]
                )
                moments[name, *key[1:]] = ratio, max(scatter, 0) / count**2
    return moments


def entries(result, name):
    """The means of the last size that are neither zero nor unknown, by (name, *indices)."""
    array = result[name].mean
    labels, values = [array[axis].values.tolist() for axis in array.dims[1:]], array.values[-1]
    return {
        (name, *(axis[i] for axis, i in zip(labels, place, strict=True))): values[*place]
        for place in np.argwhere(np.nan_to_num(values))
    }


def largest_z(result, moments):
    worst = 0
    for name in result:
        measured, array = entries(result, name), result[name].mean
        if measured.keys() - moments.keys():
            return np.inf  # something impossible was seen
        least = [array[axis].values[0] for axis in array.dims[1:]]
        for key in (
            key for key in moments if key[0] == name and all(map(np.less_equal, least, key[1:]))
        ):
            mean, variance = moments[key]
            counted = moments[RATIOS[name][1], *key[1:]][0] if name in RATIOS else 1
            if counted * result.realizations < 300:
                continue
            miss = abs(measured.get(key, 0) - mean)
            # The second term keeps the tails of rare counts within the normal law's.
            worst = max(
                worst, miss / np.sqrt((variance + miss / counted + 1e-12) / result.realizations)
            )
    return worst
