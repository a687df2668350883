"""The attachment kernel that was measured in one network."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .._analysis.kernel_fit import KernelFit
from . import style


def draw_kernel(fit: KernelFit, ax: Axes) -> None:
    k, weights, errors = fit.measured_kernel()
    ax.errorbar(k, weights, errors, label="measured", **style.points(markersize=3.5))
    ends = np.array([0.9 * k[0], 1.1 * k[-1]])
    ax.plot(
        ends, ends**fit.gamma.value, label=f"$k^\\gamma$, $\\gamma = {fit.gamma}$", **style.THEORY
    )
    ax.set(xscale="log", yscale="log", xlabel="$k$", ylabel="$A_k$")
    if fit.doubts:
        style.note(ax, "$\\gamma$ is only an effective exponent")
    style.finish(ax)
