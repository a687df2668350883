"""One verdict on whether a result agrees with a reference."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import stdtr

from .._base.arrays import Floats
from .._base.errors import InputError, NoTheoryError, unknown_name
from .._base.numbers import positive_number, with_error
from .._networks.direction import REVERSE_HINT, SEEMS_REVERSED
from .._observables.tables import labelled
from .._results.result import Result, as_result, run_of, statistics_of
from .._results.summary import aligned_rows, bin_labels
from .._sums.statistics import Ratio, Statistics
from .references import NO_FORMULA, Against, Reference, References
from .shapes import FEW_NETWORKS, ShapeTest
from .z_scores import degrees_of_freedom, difference_errors, z_scores

if TYPE_CHECKING:
    import xarray as xr

_SHOWN_BINS = 3
_FAR_OFF = 10
# By the number of tests: the main shape, the other shapes, and last the single bins.
_SHARES_OF_ALPHA = {1: [1.0], 2: [0.8, 0.2], 3: [0.6, 0.2, 0.2]}


@dataclass(frozen=True)
class _Part:
    statistics: Statistics
    reference: Reference
    z: Floats

    @property
    def tested(self) -> Floats:
        z = self.z[np.array(self.reference.binding)]
        return z[~np.isnan(z)]

    @property
    def lacks_nodes(self) -> bool:
        is_ratio = isinstance(self.statistics, Ratio) and all(self.reference.binding)
        return is_ratio and not len(self.tested)

    @property
    def smallest_p(self) -> float:
        worst = np.abs(self.tested).max(initial=0)
        return float(2 * stdtr(degrees_of_freedom(self.statistics, self.reference), -worst))


class Comparison:
    """What `compare` found. Print it, or index it by observable for the single bins.

    `comparison[name]` is an xarray dataset of `mean`, `sem`, `reference`, `difference` and `z`.
    Differences from infinite-size theory are shown, but not tested.

    Attributes:
        p_value: The chance of so large a deviation in any test if the reference is right. It
            is Bonferroni's bound, which holds however the bins are correlated.
        agrees: Whether `p_value` is at least `alpha`.
        alpha: The accepted chance of a false alarm.
        bins_tested: How many bins the verdict rests on.

    Examples:
        >>> import gpugrow as gg
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
        >>> comparison = gg.compare(result)
        >>> comparison.verdict, comparison.references["degree"]
        ('agrees', 'exact finite-size mean')
    """

    _seems_reversed = False

    def __init__(
        self,
        parts: dict[str, _Part],
        without: list[str],
        alpha: float,
        shapes: ShapeTest | None = None,
    ) -> None:
        self._parts, self._without, self._shapes, self.alpha = parts, without, shapes, alpha
        self.bins_tested = sum(len(part.tested) for part in parts.values())
        smallest = min(part.smallest_p for part in parts.values())
        tests = [*(shapes.p_values() if shapes else ()), smallest * max(self.bins_tested, 1)]
        shares = _SHARES_OF_ALPHA[len(tests)]
        self.p_value = min(1.0, *(p / share for p, share in zip(tests, shares, strict=True)))
        self.agrees = self.p_value >= alpha

    @property
    def references(self) -> dict[str, str]:
        """What each observable was held against."""
        return {name: part.reference.label for name, part in self._parts.items()}

    @property
    def verdict(self) -> str:
        """One of "agrees", "disagrees", and "finite-size correction" if nothing could be tested."""
        if not self.bins_tested:
            return "finite-size correction"
        return "agrees" if self.agrees else "disagrees"

    def __bool__(self) -> bool:
        return self.agrees

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __getitem__(self, name: str) -> xr.Dataset:
        """The variables `mean`, `sem`, `reference`, `difference` and `z`."""
        import xarray as xr

        if name not in self._parts:
            raise unknown_name("compared observable", name, self._parts)
        part = self._parts[name]
        own, expected = part.statistics, part.reference.mean
        values = {"mean": own.mean, "sem": own.sem, "reference": expected}
        values |= {"difference": own.mean - expected, "z": part.z}
        return xr.Dataset({key: labelled(v, key, own.sizes, own.axes) for key, v in values.items()})

    def __repr__(self) -> str:
        sections = [_describe(part) for part in self._parts.values()]
        if self._shapes:
            sections.append(_describe_shapes(self._shapes))
        if self._without:
            sections.append(f"no reference for: {', '.join(self._without)}")
        tested = f"{self.bins_tested} bins"
        if self._shapes:
            tested += " and the shapes"
        elif idle := [name for name, part in self._parts.items() if part.lacks_nodes]:
            tested += f", none of them of {' or '.join(idle)}"
        reason = (
            f"p = {self.p_value:.2g} over {tested}; the limit is {self.alpha:g}"
            if self.bins_tested
            else "there is no exact reference, so nothing can fail"
        )
        if self._seems_reversed and not self.agrees:
            sections.append(f"in the measured network, {REVERSE_HINT}")
        return "\n\n".join([*sections, f"verdict: {self.verdict} ({reason})"])


def _describe_shapes(test: ShapeTest) -> str:
    rows = [["", "measured", "reference", "spread", "z"]]
    for shape in test.shapes:
        numbers = f"{shape.measured:.4f}", f"{shape.mean:.4f}", f"{shape.spread:.4f}"
        rows.append([shape.label, *numbers, f"{shape.z:+.1f}" if abs(shape.z) < 1e4 else "far off"])
    return "\n".join([f"shapes, calibrated on {test.networks} grown networks", *aligned_rows(rows)])


def _describe(part: _Part) -> str:
    """The first few bins of the largest size, and the bin that is furthest off."""
    own, reference = part.statistics, part.reference
    title = f"{own.name} against {reference.label}"
    places = [tuple(place) for place in np.argwhere(~np.isnan(part.z))]
    if reference.label == NO_FORMULA:
        return f"{own.name}: {NO_FORMULA}"
    if not places:
        return f"{title}: no bin to compare"
    tested = [place for place in places if reference.binding[place[0]]]
    worst = max(tested or places, key=lambda place: abs(part.z[place]))
    largest = [place for place in places if place[0] == places[-1][0]]
    difference = "difference" if all(reference.binding) else "finite-size correction"
    rows = [["nodes", *(axis.name for axis in own.axes), "measured", "reference", difference, "z"]]
    errors = difference_errors(own, reference)
    for place in dict.fromkeys([*largest[:_SHOWN_BINS], worst]):
        mean, sem, expected = own.mean[place], own.sem[place], reference.mean[place]
        gap = with_error(mean - expected, errors[place])
        values = [with_error(mean, sem), f"{expected:.9g}", gap]
        labels = bin_labels(own, place[1:])
        rows.append([str(own.sizes[place[0]]), *labels, *values, f"{part.z[place]:+.1f}"])
    left_out = np.count_nonzero(own.hit & np.isnan(reference.mean))
    title += f": largest |z| {abs(part.z[worst]):.1f} in {len(tested or places)} bins"
    if 0 < len(tested) < len(places):
        title += " that have an exact mean"
    if left_out:
        title += f" ({left_out} more have no reference)"
    return "\n".join([title, *aligned_rows(rows)])


def compare(
    result: Result | str | os.PathLike[str], against: Against = None, *, alpha: float = 1e-3
) -> Comparison:
    """Test each observable of a result against a reference, and give one verdict.

    If another model has no exact mean, a reference ensemble is grown from it, with about 1e9 links
    at most. One network, or a few, is held against the spread of single networks, and also tested
    by the overall shape of its histograms.

    Args:
        result: A `Result`, or the path of its file.
        against: Another model, another result or its path, or formulas for the mean count such as
            `{"degree": lambda k, nodes: ...}`. By default, the theory of the result's own model:
            exact at its sizes where possible, and else for infinite size.
        alpha: About the largest chance with which a right reference is rejected.

    Returns:
        The verdict, and the differences bin by bin.

    Examples:
        >>> import gpugrow as gg
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
        >>> gg.compare(result).verdict, gg.compare(result, gg.Attachment(gg.Linear(1))).verdict
        ('agrees', 'disagrees')
    """
    result = as_result(result)
    if positive_number(alpha, "alpha") >= 1:
        raise InputError(f"alpha must be below 1, not {alpha}")
    references, parts = References(result, against), {}
    for name in result:
        if reference := references.of(name):
            statistics = reference.tested(statistics_of(result, name))
            parts[name] = _Part(statistics, reference, z_scores(statistics, reference))
    if not any(references.is_own_theory or len(part.tested) for part in parts.values()):
        raise NoTheoryError(
            f"there is no reference for {', '.join(result)}. Compare with a model or another "
            "result that has them, or with a formula"
        )
    without = [name for name in result if name not in parts]
    comparison = Comparison(parts, without, alpha, references.shape_test())
    measured = [r for r in (result, references.against) if isinstance(r, Result)]
    origins = (origin for r in measured for origin in run_of(r).tally.origins)
    comparison._seems_reversed = any(SEEMS_REVERSED in origin for origin in origins)
    worst = max(np.abs(part.tested).max(initial=0) for part in parts.values())
    if comparison.agrees and worst > _FAR_OFF and result.realizations < FEW_NETWORKS:
        raise InputError(
            f"there is no verdict: a bin is off by {worst:.0f} errors, but errors from so few "
            "networks are too uncertain to call that a disagreement. Grow more realizations, or "
            "compare with a model"
        )
    return comparison
