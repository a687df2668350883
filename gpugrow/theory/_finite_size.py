"""Exact means at finite size, labelled like a result."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx

from .._arrays import Floats
from .._averages import labelled
from .._bins import Axis, Bins
from .._errors import NoTheoryError, unknown_name
from .._models import Attachment, Model, require_model
from .._numbers import Sizes, read_sizes, whole_number
from .._observables import OBSERVABLES, QUANTITIES, Layout
from .._plan import model_layout
from ._binned import exact_in_bins, has_recursions
from ._degree_multisets import enumerate_multisets
from ._linear_recursions import LinearRecursions
from ._prediction import ASYMPTOTIC, EXACT, holds, real

if TYPE_CHECKING:
    import xarray as xr


def sizes_and_layout(
    model: Model, nodes: Sizes, bins: Bins | None
) -> tuple[tuple[int, ...], Layout]:
    sizes = read_sizes(nodes)
    require_model(model)._check_size(sizes[0])
    return sizes, model_layout(model, sizes, tuple(OBSERVABLES), bins)


def exact(
    model: Model,
    observable: str,
    nodes: Sizes,
    *,
    bins: Bins | None = None,
    up_to: int | None = None,
) -> xr.DataArray:
    """The exact mean count per network, in the bins of a result with the same sizes.

    For the uniform kernel, k + w and redirection, at any size: degree, degree_pairs, in_component,
    out_component, age_degree and degree_square_sum. For any model, up to about 40 nodes: degree,
    degree_square_sum, max_degree and mean_max_degree.

    Bins past the index `up_to` are NaN. By default it goes as far as a few seconds allow.

    >>> from gpugrow import Attachment, Linear
    >>> round(exact(Attachment(Linear()), "degree", 1001).sel(k=1).item(), 6)
    666.690464
    """
    if observable not in QUANTITIES:
        raise unknown_name("observable", observable, QUANTITIES)
    sizes, layout = sizes_and_layout(model, nodes, bins)
    up_to = None if up_to is None else whole_number(up_to, "up_to", 1)
    values = exact_in_bins(model, observable, sizes, layout, up_to)
    return labelled(values, observable, sizes, layout.axes(observable)).assign_attrs(validity=EXACT)


def exact_covariance(model: Model, nodes: Sizes, *, up_to: int = 10) -> xr.DataArray:
    """Cov(N_k, N_l) from network to network, for k and l from 1 to `up_to`."""
    sizes, _ = sizes_and_layout(model, nodes, None)
    largest = whole_number(up_to, "up_to", 1, 256)
    if has_recursions(model):
        values = LinearRecursions(model, sizes).covariance(largest)
    else:
        matrices = [state.covariance() for state in enumerate_multisets(model, sizes)]
        values = np.array([np.pad(m, (0, largest))[1:, 1:][:largest, :largest] for m in matrices])
    axes = [Axis(index, np.arange(largest + 1)) for index in "kl"]
    return labelled(values, "covariance", sizes, axes).assign_attrs(validity=EXACT)


@holds(ASYMPTOTIC)
def cutoff_function(model: Model, x: ArrayLike) -> Floats:
    """The limit of N_k / (L n_k) at x = k / sqrt(L), for A_k = k with L links.

    It remembers the start graph, and is known for the dimer and the triangle.
    """
    x = real(x, "x", 0)
    linear = isinstance(model, Attachment) and model._linear_shift() == 0 and model.links == 1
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
