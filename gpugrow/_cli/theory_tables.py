"""The tables that `gpugrow theory` prints."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from .. import theory
from .._base.arrays import Floats
from .._base.errors import InputError, NoTheoryError, unknown_name
from .._base.messages import tell
from .._base.numbers import whole_number
from .._models.model import Model
from .._observables.bins import Bins
from .._observables.layout import Layout
from .._observables.registry import OBSERVABLES, QUANTITIES
from .._observables.tables import Columns, index_columns
from ..theory._binned import density_in_bins, limit_in_bins
from ..theory._finite_size import reported_means, sizes_and_layout
from ..theory._gel import marginal_degree
from ..theory._prediction import EXACT, LIMIT
from ..theory._reported import effort_for


def theory_table(
    model: Model,
    name: str,
    nodes: str | None,
    up_to: str | None,
    bins: Bins,
    *,
    asymptotic: bool,
    seconds: str | None,
) -> Columns:
    if seconds and (name == "summary" or asymptotic or nodes is None):
        raise InputError("--time limits exact means, which need an observable and --nodes")
    if name == "summary":
        return _summary(model, nodes)
    if name not in QUANTITIES:
        raise unknown_name("observable", name, [*QUANTITIES, "summary"])
    largest = None if up_to is None else whole_number(up_to, "--up-to", 1, 2**52)
    errors = None
    if nodes is None:
        if asymptotic:
            raise InputError("--asymptotic needs a size: add --nodes")
        unit = bins.pair_unit if name == "degree_pairs" else bins.unit
        sizes, layout = (0,), Layout(tuple(OBSERVABLES), bins, largest or unit)
        values, validity = density_in_bins(model, name, layout.axes(name))[None], LIMIT
    else:
        sizes, layout = sizes_and_layout(model, nodes, bins)  # type: ignore[assignment]
        if asymptotic:
            values, validity = limit_in_bins(model, name, sizes, layout)
        else:
            effort, validity = effort_for(largest, seconds), EXACT
            values, errors = reported_means(model, name, sizes, layout, effort)
    axes = layout.axes(name)
    wanted = np.ones(values.shape, dtype=bool)
    for along, axis in enumerate(axes, 1):
        if largest and axis.name != "birth":
            np.moveaxis(wanted, along, 0)[axis.first > largest] = False
    if validity == EXACT and not (values[wanted] > 0).any() and np.isnan(values[wanted]).any():
        raise NoTheoryError(f"no exact mean of {name} was found for [{model}]")
    if np.isnan(values).all():
        raise NoTheoryError(
            f"no asymptotic formula for {name} applies to [{model}] at this size. Simulate it"
        )
    tell(f"{name} for [{model}]: {validity}")
    if validity != EXACT and np.isnan(values[wanted]).any():
        tell("bins and sizes for which theory has no value are left out")
    shown = wanted & (values > (0 if errors is None else errors) if axes else ~np.isnan(values))
    if errors is not None and not shown.any():
        tell("each of these values is zero, or smaller than its error: try a larger --up-to")
    table = index_columns(sizes, axes, shown) | {"value": values[shown]}
    if errors is not None:
        table["error"] = _rounded_up(errors[shown])
    return table if len(sizes) > 1 else {key: table[key] for key in table if key != "nodes"}


def _rounded_up(errors: Floats) -> Floats:
    """To two digits."""
    return np.array([float(f"{1.05 * error:.1e}") for error in errors])


def _summary(model: Model, nodes: str | None) -> Columns:
    quantities: dict[str, Callable[[], Any]] = {
        "mu": lambda: theory.mu(model),
        "nu": lambda: theory.nu(model),
        "diameter_coefficient": lambda: theory.diameter_coefficient(model),
        "star_probability": lambda: theory.star_probability(model, size),
    }
    size = None if nodes is None else whole_number(nodes, "nodes", 3)
    if size:
        quantities["max_degree"] = lambda: theory.max_degree(model, size)
        quantities["largest_generation"] = lambda: theory.largest_generation(model, size)
    for k in range(1, 6):
        quantities[f"gel_exponent_{k}"] = partial(theory.gel_exponent, model, k)
        quantities[f"gel_amplitude_{k}"] = partial(theory.gel_amplitude, model, k)
    with suppress(NoTheoryError):
        if k := marginal_degree(model):
            quantities[f"gel_log_slope_{k}"] = partial(theory.gel_log_slope, model, k)
    rows = [("regime", f'"{theory.regime(model)}"', LIMIT)]
    for name, compute in quantities.items():
        try:
            value = compute()
        except NoTheoryError:
            continue
        if not np.isnan(value):
            rows.append((name, repr(float(value)), value.validity))
    return dict(zip(("quantity", "value", "validity"), np.array(rows).T, strict=True))
