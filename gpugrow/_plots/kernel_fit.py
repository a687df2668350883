"""The attachment kernel that was measured in one network."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from .._analysis.kernel_fit import KernelFit
from . import style


def draw_kernel(fit: KernelFit, ax: Axes) -> None:
    k, weights, errors = fit.measured_kernel()
    style.draw_points(ax, (k, weights, errors), "measured", markersize=3.5)
    ends = np.array([0.9 * k[0], 1.1 * k[-1]])
    degree = "k" if fit.symbol == "k" else r"k_\mathrm{in}"
    axis = f"{degree} {fit.shift:+.3g}" if fit.shift else degree
    base = f"({axis})" if fit.shift else axis
    label = f"${base}^\\gamma$, $\\gamma = {fit.gamma}$"
    ax.plot(ends, ends**fit.gamma.value, label=label, **style.THEORY)
    if fit.doubts and (free := fit.with_free_shift):
        # Through the same points, whose scale is arbitrary.
        fine, offset = np.geomspace(k[0], k[-1]), free.shift - fit.shift
        misfit = np.log(weights / (k + offset) ** free.gamma.value)
        scale = np.exp(np.average(misfit, weights=(weights / errors) ** 2))
        label = f"$({degree} {free.shift:+.2f})^\\gamma$, $\\gamma = {free.gamma}$"
        curve = scale * (fine + offset) ** free.gamma.value
        ax.plot(fine, curve, label=label, linestyle="--", **style.THEORY)
    ax.set(xscale="log", yscale="log", xlabel=f"${axis}$", ylabel="$A_k$")
    if weights.max() < 50 * weights.min():  # else there may be a single number on the axis
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
    if fit.doubts:
        style.note(ax, "$\\gamma$ is only an effective exponent")
    style.finish(ax)
