"""Exact means at finite size, labelled like a result."""

from __future__ import annotations

import math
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
from ._binned import exact_in_bins
from ._degree_multisets import enumerate_multisets
from ._linear_recursions import LinearRecursions
from ._prediction import ASYMPTOTIC, EXACT, has_fixed_weight, holds, real, require_theory

if TYPE_CHECKING:
    import xarray as xr


def sizes_and_layout(
    model: Model, nodes: Sizes, bins: Bins | None
) -> tuple[tuple[int, ...], Layout]:
    sizes = read_sizes(nodes)
    check_size(model, sizes[0])
    require_theory(model)
    return sizes, model_layout(model, sizes, tuple(OBSERVABLES), bins)


def exact(
    model: Model,
    observable: str,
    nodes: Sizes,
    *,
    bins: Bins | None = None,
    up_to: int | None = None,
) -> xr.DataArray:
    """The exact mean count per network at finite size.

    For the uniform kernel, k + w and redirection with one link per node, it is known at any size
    for degree, degree_pairs, in_component, out_component, age_degree and degree_square_sum. For any
    other model it is known up to about 40 nodes, for degree, degree_square_sum, max_degree and
    mean_max_degree.

    Args:
        model: An `Attachment` or a `Redirection`.
        observable: One of those names.
        nodes: A size, several, or a ladder, as for `simulate`.
        bins: The bins of the histograms; by default, `Bins()`.
        up_to: The largest index to compute; later bins are NaN. By default it goes as far as a few
            seconds allow.

    Returns:
        The means, in the bins of a result with the same sizes.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> round(gg.theory.exact(model, "degree", 1001).sel(k=1).item(), 6)
        666.690464
    """
    if observable not in QUANTITIES:
        raise unknown_name("observable", observable, QUANTITIES)
    sizes, layout = sizes_and_layout(model, nodes, bins)
    up_to = None if up_to is None else whole_number(up_to, "up_to", 1)
    values = exact_in_bins(model, observable, sizes, layout, up_to)
    return labelled(values, observable, sizes, layout.axes(observable)).assign_attrs(validity=EXACT)


def exact_covariance(model: Model, nodes: Sizes, *, up_to: int = 10) -> xr.DataArray:
    """The exact covariance of $N_k$ and $N_l$ from network to network.

    Args:
        model: A model for which `exact` knows degree at these sizes.
        nodes: A size, several, or a ladder, as for `simulate`.
        up_to: The largest k and l, at most 256.

    Returns:
        The covariances, with the dimensions nodes, k and l.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> round(gg.theory.exact_covariance(model, 1001).sel(k=1, l=1).item(), 6)
        111.118477
    """
    sizes, _ = sizes_and_layout(model, nodes, None)
    largest = whole_number(up_to, "up_to", 1, 256)
    if has_fixed_weight(model):
        values = LinearRecursions(model, sizes).covariance(largest)
    else:
        matrices = [state.covariance() for state in enumerate_multisets(model, sizes)]
        values = np.array([np.pad(m, (0, largest))[1:, 1:][:largest, :largest] for m in matrices])
    axes = [Axis(index, np.arange(largest + 1)) for index in "kl"]
    return labelled(values, "covariance", sizes, axes).assign_attrs(validity=EXACT)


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
