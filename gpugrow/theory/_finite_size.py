"""Exact means at finite size, labelled like a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx

from .._base.arrays import Floats
from .._base.errors import NoTheoryError, unknown_name
from .._base.numbers import Sizes, read_sizes, whole_number
from .._models.model import Model, check_size, traits
from .._observables.bins import Axis, Bins
from .._observables.layout import Layout, model_layout
from .._observables.registry import OBSERVABLES, QUANTITIES
from .._observables.tables import labelled
from ._branching.inversion import Bounded
from ._closed_forms import link_variance
from ._exact_means import Effort, exact_covariances, exact_means
from ._prediction import ASYMPTOTIC, EXACT, holds, real
from ._reported import effort_for, reported

if TYPE_CHECKING:
    import xarray as xr


def sizes_and_layout(
    model: Model, nodes: Sizes, bins: Bins | None
) -> tuple[tuple[int, ...], Layout]:
    sizes = read_sizes(nodes)
    check_size(model, sizes[0])
    check_size(model, sizes[-1])
    return sizes, model_layout(model, sizes, tuple(OBSERVABLES), bins)


def exact(
    model: Model,
    observable: str,
    nodes: Sizes,
    *,
    bins: Bins | None = None,
    up_to: int | None = None,
    seconds: float | str | None = None,
) -> xr.DataArray:
    """The exact mean count per network at finite size, with a bound on its numerical error.

    With one link per node, for any attachment kernel, for redirection and for `Fitness`, it is
    known for degree, degree_pairs, in_component, out_component, degree_square_sum, max_degree,
    height, root_degree and the means of the last three. Linear kernels and redirection also have
    age_degree. With several links, degree, degree_square_sum and max_degree are known in small
    networks; the first two at any size for a linear kernel with `repeats`. Some models with
    loops have closed forms, such as link_count and triangles for `Duplication`.

    Args:
        model: Any `Model` but a rule.
        observable: One of those names, or a mean such as "mean_height".
        nodes: A size, several, or a ladder, as for `simulate`.
        bins: The bins of the histograms; by default, `Bins()`.
        up_to: The largest index to compute; later bins are NaN. By default, the bins of very large
            degrees are left out if they would take more than a few seconds.
        seconds: About the longest that it may take, such as 600 or "10m". By default, a minute.

    Returns:
        The means, in the bins of a result with the same sizes. The coordinate `error` bounds the
        error of each. A bin that could not be had is NaN, and a warning says why. link_count
        also has the coordinate `variance`, from network to network.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Power(0.5))
        >>> leaves = gg.theory.exact(model, "degree", 1e4).sel(k=1)
        >>> round(leaves.item(), 7), leaves.error.item() < 1e-8
        (5703.0250615, True)
    """
    if observable not in list(QUANTITIES):
        raise unknown_name("observable", observable, QUANTITIES)
    sizes, layout = sizes_and_layout(model, nodes, bins)
    up_to = None if up_to is None else whole_number(up_to, "up_to", 1)
    found = reported_means(model, observable, sizes, layout, effort_for(up_to, seconds))
    means = _with_errors(found, observable, sizes, layout.axes(observable))
    if observable == "link_count":
        return means.assign_coords(variance=("nodes", [link_variance(model, n) for n in sizes]))
    return means


def reported_means(
    model: Model, name: str, sizes: Sequence[int], layout: Layout, effort: Effort
) -> Bounded:
    find = partial(exact_means, model, name, sizes, layout)
    return reported(find, effort, model, name, sizes, layout.axes(name))


def exact_covariance(
    model: Model, nodes: Sizes, *, up_to: int = 10, seconds: float | str | None = None
) -> xr.DataArray:
    """The exact covariance of $N_k$ and $N_l$ from network to network.

    Args:
        model: A model with one link per node for which `exact` knows degree, or a small network.
        nodes: A size, several, or a ladder, as for `simulate`.
        up_to: The largest k and l, at most 256.
        seconds: About the longest that it may take, as for `exact`.

    Returns:
        The covariances, with the dimensions nodes, k and l, and the coordinate `error`.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> round(gg.theory.exact_covariance(model, 1001).sel(k=1, l=1).item(), 6)
        111.118477
    """
    sizes, _ = sizes_and_layout(model, nodes, None)
    largest = whole_number(up_to, "up_to", 1, 256)
    axes = [Axis(index, np.arange(largest + 1)) for index in "kl"]
    find = partial(exact_covariances, model, sizes)
    found = reported(find, effort_for(largest, seconds), model, "covariance", sizes, axes)
    return _with_errors(found, "covariance", sizes, axes)


def _with_errors(
    found: Bounded, name: str, sizes: Sequence[int], axes: Sequence[Axis]
) -> xr.DataArray:
    values = labelled(found.value, name, sizes, axes)
    return values.assign_coords(error=(values.dims, found.error)).assign_attrs(validity=EXACT)


@holds(ASYMPTOTIC)
def cutoff_function(model: Model, x: ArrayLike) -> Floats:
    r"""The hump at the cutoff of the degree distribution, for $A_k = k$.

    Its shape depends on the start graph, however large the network grows.

    Args:
        model: The kernel k with one link per node, from the dimer or the triangle.
        x: The scaled degree $k / \sqrt{L}$, where L is the number of links.

    Returns:
        The limit of $N_k / (L n_k)$ at that x.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> gg.theory.cutoff_function(model, [0, 2, 5]).round(4)
        array([1.    , 1.4026, 0.0739])
    """
    x, own = real(x, "x", 0), traits(model)
    linear = own.redirection is None and own.linear_shift == 0 and model.links == 1
    degrees = model.start.degrees.tolist() if linear else None
    if degrees == [1, 1]:
        with_erfc, with_gauss = np.ones_like(x), x + x**3 / 2
    elif degrees == [2, 2, 2]:
        with_erfc, with_gauss = 1 + 9 * x**4 / 4 + 5 * x**6 / 6, x - 7 * x**3 / 6 - 5 * x**5 / 3
    else:
        raise NoTheoryError(
            f"the cutoff function is known for A_k = k from the dimer or the triangle, not for "
            f"[{model}]. Use exact"
        )
    return (with_erfc * erfcx(x / 2) + with_gauss / math.sqrt(math.pi)) * np.exp(-(x**2) / 4)
