"""Batches of the GPU's kernels on the host, without JAX."""

from dataclasses import replace

import numpy as np

from gpugrow._backends.gpu.fusion import Fusion
from gpugrow._backends.gpu.launchers import HostLauncher
from gpugrow._backends.gpu.launches import Growth
from gpugrow._backends.parts import Watch
from gpugrow._sums.bin_ranges import read_kept_values
from gpugrow._sums.samples import samples_of
from gpugrow._sums.tally import Tally


def grow_batch(plan, span, launcher=None, card=None, shortfall=0):
    """The buffers, which start as garbage. With a card, the batch is measured too."""
    fusion = card and Fusion(plan, card, 2**28)
    growth, watch = Growth.of(plan, plan.law, fusion), Watch()
    watch.span = span
    buffers = {
        name: np.full(np.prod(shape) - shortfall * (name == "targets"), -0x5A5A5A5B, np.int32)
        for name, shape in (growth.buffers(span.size) | {"streams": (span.size, 4)}).items()
    }
    buffers |= {"law": plan.law.words} | ({"tables": fusion.tasks.tables} if fusion else {})
    growth.run(launcher or HostLauncher(), buffers, watch, span.size)
    return buffers


def fused_tally(plan, span, card, launcher=None):
    words = grow_batch(plan, span, launcher, card)["sums"].view(np.uint64)
    assert words[0] == 0
    sums, rungs, kept = Fusion(plan, card, 0).tasks.read(words, span.size)
    return Tally((span,), sums, rungs=rungs, samples=samples_of(plan.kept, kept, span.size))


def keeping(plan):
    """With a bin, a range and the mean of each observable."""
    labels = []
    for name in plan.quantities:
        for values in ("1", "2-"):
            labels.append(f"{name}:{','.join([values] * len(plan.axes(name)))}")
    return replace(plan, kept=read_kept_values(plan, labels))
