"""The attachment kernel that was measured in one network."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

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
    if weights.max() < 50 * weights.min():  # else there may be a single number on the axis
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
    if fit.doubts:
        style.note(ax, "$\\gamma$ is only an effective exponent")
    style.finish(ax)
