"""The presets as a physicist would write them in numba. Each returns the degrees of one network."""

import numpy as np
from numba import njit
from numpy.random import random


@njit(inline="always")
def below(n):
    return int(random() * n)  # twice as fast as randint


@njit(inline="always")
def dimer(nodes):
    parents, degrees = np.zeros(nodes, np.int32), np.ones(nodes, np.int32)
    return parents, degrees


@njit
def isotropic(nodes, r):
    """Each node's neighbours lie in a row of one pool, which moves when it is full."""
    _, degrees = dimer(nodes)
    rows, pool, used = np.arange(nodes), np.zeros(7 * nodes, np.int32), nodes
    pool[0] = 1
    for new in range(2, nodes):
        node = below(new)
        if random() < r:
            node = pool[rows[node] + below(degrees[node])]
        k = degrees[node]
        if k & (k - 1) == 0:
            for i in range(k):
                pool[used + i] = pool[rows[node] + i]
            rows[node], used = used, used + 2 * k
        pool[rows[node] + k], pool[new] = new, node
        degrees[node] += 1
    return degrees


@njit
def enhanced(nodes, power):
    parents, degrees = dimer(nodes)
    for new in range(2, nodes):
        node = below(new)
        if random() >= degrees[parents[node]] ** -power:
            node = parents[node]
        parents[new] = node
        degrees[node] += 1
    return degrees


@njit
def choice(nodes, count):
    parents, degrees = dimer(nodes)
    for new in range(2, nodes):
        best = below(new)
        for _ in range(count - 1):
            node = below(new)
            if degrees[node] > degrees[best]:
                best = node
        parents[new] = best
        degrees[best] += 1
    return degrees


@njit
def fitness(nodes):
    """Uniform fitness and A_k = k: a uniform end of a link, kept with the chance of its fitness."""
    parents, degrees = dimer(nodes)
    marks = random(nodes)
    for new in range(2, nodes):
        while True:
            end = below(2 * new - 2)
            node = parents[1 + end // 2] if end % 2 else 1 + end // 2
            if random() < marks[node]:
                break
        parents[new] = node
        degrees[node] += 1
    return degrees


@njit(inline="always")
def set_weight(tree, node, weight):
    place = node + len(tree) // 2
    tree[place] = weight
    while place > 1:
        place //= 2
        tree[place] = tree[2 * place] + tree[2 * place + 1]


@njit(inline="always")
def descend(tree, place):
    rest = random() * tree[place]
    while place < len(tree) // 2:
        place *= 2
        if rest >= tree[place] and tree[place + 1] > 0:
            rest -= tree[place]
            place += 1
    return place - len(tree) // 2


@njit(inline="always")
def empty_tree(nodes):
    return np.zeros(4 << int(np.log2(nodes)))


@njit
def fitness_with_power(nodes, gamma):
    parents, degrees = dimer(nodes)
    marks, tree = random(nodes), empty_tree(nodes)
    set_weight(tree, 0, marks[0])
    set_weight(tree, 1, marks[1])
    for new in range(2, nodes):
        parents[new] = node = descend(tree, 1)
        degrees[node] += 1
        set_weight(tree, node, marks[node] * degrees[node] ** gamma)
        set_weight(tree, new, marks[new])
    return degrees


@njit
def ageing(nodes, alpha):
    """Blocks of a tree of sums are proposed by the factor of their youngest node."""
    parents, degrees = dimer(nodes)
    tree, factors = empty_tree(nodes), np.maximum(np.arange(nodes), 1) ** -alpha
    sums, bounds, tops = np.zeros(64), np.zeros(64), np.zeros(64, np.int64)
    set_weight(tree, 0, 1)
    set_weight(tree, 1, 1)
    for new in range(2, nodes):
        total, stop, level, count = 0.0, new, 0, 0
        while stop:
            bounds[count] = factors[new - stop + 1]
            stop -= 1 << level
            tops[count] = (len(tree) // 2 + stop) >> level
            sums[count] = total = total + tree[tops[count]] * bounds[count]
            level += 1 - (stop >> level & 1)
            count += 1
        while True:
            goal, block = random() * total, 0
            while sums[block] <= goal:
                block += 1
            node = descend(tree, tops[block])
            if random() * bounds[block] < factors[new - node]:
                break
        parents[new] = node
        degrees[node] += 1
        set_weight(tree, node, degrees[node])
        set_weight(tree, new, 1)
    return degrees
