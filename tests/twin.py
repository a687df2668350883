"""Both samplers in plain Python, draw for draw. Written to be read, with no fast structure."""

import math
from fractions import Fraction
from itertools import accumulate, count

import gpugrow as gg

CELL, CLASS, MEMBER, REMAINDER = range(4)
HEAD = 16
LIMIT = 2**61
ROOT_MARK = 2**60


def philox(key, counter):
    k0, k1 = key % 2**32, key >> 32
    c0, c1, c2, c3 = ((counter >> 32 * i) % 2**32 for i in range(4))
    for _ in range(10):
        high0, low0 = divmod(0xD2511F53 * c0, 2**32)
        high1, low1 = divmod(0xCD9E8D57 * c2, 2**32)
        c0, c1, c2, c3 = high1 ^ c1 ^ k0, low1, high0 ^ c3 ^ k1, low0
        k0, k1 = (k0 + 0x9E3779B9) % 2**32, (k1 + 0xBB67AE85) % 2**32
    return c0, c1, c2, c3


def stream(seed, index):
    def draw(purpose, link, attempt=0):
        words = philox(seed, link // 2 | purpose << 56 | index << 64 | attempt << 112)
        return words[2 * (link % 2)] | words[2 * (link % 2) + 1] << 32

    return draw


def start_degrees(model):
    degrees = model.start.degrees.tolist()
    root_keeps_links = isinstance(model, gg.Redirection) and not model.start.self_loops
    return degrees, root_keeps_links


def by_redirection(model, nodes, seed, index):
    """The target of each added link."""
    draw, p = stream(seed, index), model.links
    if isinstance(model, gg.Redirection):
        r = Fraction(model.r)
    else:
        r = p / (2 * p + Fraction(model.kernel.shift)) if model.kernel.gamma else 0
    degrees, root_keeps_links = start_degrees(model)
    degrees[0] += 2 * root_keeps_links
    cumulative = list(accumulate(p + r * (k - 2 * p) for k in degrees))
    start_cells = math.ceil(cumulative[-1])
    whole_bits = start_cells.bit_length()
    bounds = [math.floor(weight * 2 ** (64 - whole_bits)) for weight in cumulative]
    targets = []

    def start_node(position):
        return next((node for node, bound in enumerate(bounds) if position < bound), None)

    def candidate(bits, earlier):
        if earlier == 0:
            return start_node(bits * bounds[-1] >> 64)
        cell, place = divmod(bits * (start_cells + earlier), 2**64)
        if cell < start_cells:
            return start_node((cell << 64 | place) >> whole_bits)
        owner = cell - start_cells
        return targets[owner] if place >> 1 < round(r * 2**63) else len(degrees) + owner // p

    for link in range((nodes - len(degrees)) * p):
        earlier = link - link % p
        for attempt in count():
            node = candidate(draw(CELL, link, attempt), earlier)
            if node is not None and (model.repeats or node not in targets[earlier:]):
                targets.append(node)
                break
    return targets


class Classes:
    def __init__(self, model, seed, index, fine_bits):
        self.model, self.draw, self.fine_bits = model, stream(seed, index), fine_bits
        self.degree, root_keeps_links = start_degrees(model)
        self.degree[0] += ROOT_MARK * root_keeps_links
        self.order = sorted(range(len(self.degree)), key=lambda node: -self.degree[node])
        self.slots = sorted({k for k in self.degree if k > HEAD})  # None where released
        self.released, self.taken = [], []
        self.rescale()

    def real_weight(self, k):
        return float(self.model.kernel(k - ROOT_MARK + 2 if k >= ROOT_MARK else k))

    def weight(self, k):
        return int(min(self.real_weight(k) * self.scale, LIMIT))

    def first(self, k):
        return sum(degree > k for degree in self.degree)

    def barred(self, k):
        return 0 if self.model.repeats else sum(self.degree[node] == k for node in self.taken)

    def line(self):
        """The classes in the order of the draw, with their integer weights."""
        degrees = [k for k in [*range(1, HEAD + 1), *self.slots] if k in self.degree]
        return [(k, self.weight(k) * (self.degree.count(k) - self.barred(k))) for k in degrees]

    def total(self):
        return sum(weight for _, weight in self.line())

    def fresh_bits(self):
        return min(len(self.degree).bit_length() + self.fine_bits, 58)

    def rescale(self):
        total = 0.0
        for k in sorted(set(self.degree)):
            total += self.real_weight(k) * (self.degree.count(k) - self.barred(k))
        self.scale = 2.0 ** (self.fresh_bits() - math.frexp(total)[1] + 1)

    def keep_in_range(self):
        if self.total() >= LIMIT:
            self.rescale()

    def pick_class(self, link):
        attempts = count()
        while True:
            attempt = next(attempts)
            position = self.draw(CLASS, link, attempt) * (self.total() + len(self.degree)) >> 64
            for k, weight in self.line():
                if position < weight:
                    return k
                position -= weight
            k = self.degree[self.order[position]]
            fraction = self.real_weight(k) * self.scale - self.weight(k)
            coin = (self.draw(REMAINDER, link, attempt) >> 11) / 2**53
            if position >= self.first(k) + self.barred(k) and coin < fraction:
                return k
            if self.total().bit_length() < self.fresh_bits():
                self.rescale()

    def pick_node(self, link):
        k = self.pick_class(link)
        skipped = self.first(k) + self.barred(k)
        free = self.degree.count(k) - self.barred(k)
        node = self.order[skipped + (self.draw(MEMBER, link) * free >> 64)]
        if node not in self.taken:
            self.move(node, self.first(k) + sum(self.degree[n] == k for n in self.taken))
            self.taken.append(node)
        return node

    def move(self, node, position):
        old = self.order.index(node)
        self.order[old], self.order[position] = self.order[position], node

    def promote(self, node):
        k = self.degree[node]
        self.move(node, self.first(k))
        alone = k > HEAD and self.degree.count(k) == 1
        self.degree[node] += 1
        if k + 1 > HEAD and k + 1 not in self.slots:
            if alone:
                self.slots[self.slots.index(k)] = k + 1
            elif self.released:
                self.slots[self.released.pop()] = k + 1
            else:
                self.slots.append(k + 1)
        elif alone:
            self.released.append(self.slots.index(k))
            self.slots[self.released[-1]] = None

    def add_node(self, first_link):
        p = self.model.links
        targets = [self.pick_node(first_link + i) for i in range(p)]
        distinct = list(self.taken)
        extra = [node for node in distinct for _ in range(targets.count(node) - 1)]
        for node in distinct + extra:
            self.taken = self.taken[1:]
            self.promote(node)
            if p > 1:
                self.keep_in_range()
        newcomer = len(self.degree)
        self.degree.append(1)
        self.order.append(newcomer)
        for k in range(1, p + 1):
            if k >= min(p, HEAD):
                self.keep_in_range()
            if k < p:
                self.promote(newcomer)
        return targets


def by_classes(model, nodes, seed, index, fine_bits=10):
    """The target of each added link."""
    classes, added = Classes(model, seed, index, fine_bits), nodes - model.start.nodes
    return [node for step in range(added) for node in classes.add_node(step * model.links)]
