"""A model whose nodes bring none to three links, grown in plain Python."""

import numpy as np

import gpugrow as gg
from gpugrow._backends.parts import Grower, NetworkBatch, Networks

NODES = 60


class Varying(gg.Attachment):
    def __init__(self):
        super().__init__(gg.Uniform(), links=3)

    def _least_links_each(self):
        return 0


class VaryingGrower(Grower):
    def grow(self, span, watch):
        span, start = span.beginning(5), Varying().start.nodes
        targets = np.zeros((3 * (NODES - start), span.size), np.int32)
        offsets = np.zeros((NODES - start + 1, span.size), np.int32)
        for column, index in enumerate(range(span.first, span.stop)):
            random = np.random.default_rng([span.seed, index])
            counts = random.integers(0, 4, NODES - start)
            chosen = random.integers(np.arange(start, NODES).repeat(counts))
            targets[: len(chosen), column], offsets[1:, column] = chosen, np.cumsum(counts)
        return NetworkBatch(span, Networks(targets, offsets))
