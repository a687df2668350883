"""What a result is held against: theory, another result, or the user's formula."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError, NoTheoryError
from .._base.messages import tell
from .._models.attachment_kernels import Kernel
from .._models.model import Model, check_size, has_theory, not_a_tree
from .._models.storage import same_model
from .._observables.layout import Layout
from .._observables.registry import OBSERVABLES, OWNERS
from .._results.result import Result, as_result, run_of, statistics_of
from .._sums.spans import overlaps
from .._sums.statistics import Ratio, Statistics
from ..theory._binned import limit_in_bins
from ..theory._branching.clock import Clock
from ..theory._closed_forms import early_luck
from ..theory._exact_means import Effort, has_exact_means
from ..theory._prediction import LIMIT
from .exact_reference import digits_to_test, testable_means
from .grown import grow_reference, shapes_between
from .shapes import FEW_NETWORKS, ShapeTest

NO_FORMULA = "no asymptotic formula applies at this size"
_EXACT = "exact finite-size mean"
_MOST_FORMULA_VALUES = 2**22
_SOLVING = 3.5  # times as long for all the solver's work as for the far bins of one recursion
_SHARE = 0.45

Formula = Callable[..., Any]
Against = Model | Result | Formula | Mapping[str, Formula] | str | os.PathLike[str] | None


@dataclass(frozen=True)
class Reference:
    """In the shape of the result's mean; NaN where it says nothing."""

    label: str
    short_labels: tuple[str, ...]  # by size, for a legend
    mean: Floats
    binding: tuple[bool, ...]  # by size: whether a difference is a disagreement
    variance: Floats | None = None  # from network to network, if it is an ensemble
    realizations: int = 0
    sharp_sem: Floats | float = math.nan  # of an ensemble's sharp bins
    most_freedom: float = math.inf
    is_own_theory: bool = False
    error: Floats | None = None  # a bound on that of the mean, if it was solved for
    least_clump: Floats | float = 0  # that theory knows one rare network can add

    def tested(self, own: Statistics) -> Statistics:
        """What is held against it. Exact means would only be held against themselves."""
        return own.plain if own.is_exact and self.is_own_theory else own


class References:
    """Finds the reference of each quantity, and grows an ensemble only if one needs it."""

    def __init__(
        self, result: Result, against: Against, *, seconds: tuple[float, float] = (3, 3)
    ) -> None:
        """`seconds` bounds the time for an exact mean with one index, and with two."""
        self._result, self._seconds = result, seconds
        self._clock = Clock(_SOLVING * seconds[0])
        own = result.model
        if against is None and own is None:
            raise InputError("a measured network needs a model or an ensemble to be compared with")
        self.against = _checked(result, own if against is None else against)
        # A model without theory has no limit to fall back on. If it is named, it is grown.
        self.is_own_theory = self._has_nothing = False
        if own and isinstance(self.against, Model):
            is_own = against is None or same_model(own, self.against, result.nodes[-1])
            self.is_own_theory = is_own and has_theory(self.against)
            self._has_nothing = against is None and not has_theory(own)

    def of(self, name: str) -> Reference | None:
        result, against = self._result, self.against
        statistics = statistics_of(result, name)
        if isinstance(against, Mapping):
            return _from_formula(statistics, against[name]) if name in against else None
        if isinstance(against, Result):
            is_alike = name in against and statistics_of(against, name).kind == statistics.kind
            return _from_ensemble(result, statistics, against) if is_alike else None
        if statistics.is_users:
            return None
        # For one network, only an ensemble knows how far it may stray.
        if result.realizations > 1 and has_exact_means(against):
            in_part = self.is_own_theory or self._has_nothing
            layout, effort = run_of(result).plan.layout, self._effort(statistics)
            theory = _from_theory(statistics, against, layout, effort, or_limit=in_part)
            if self.is_own_theory or theory:
                return theory
        if OWNERS.get(name, name) not in self._growable:
            return None
        ensemble = self._grown[0]
        reference = _from_ensemble(result, statistics, ensemble)
        if result.realizations == 1:
            return reference
        return replace(reference, label=f"{ensemble.realizations} networks grown from [{against}]")

    def _effort(self, statistics: Statistics) -> Effort:
        """A quantity may take much of the time that is left, since most need little of it."""
        far_bins = self._seconds[1] if len(statistics.axes) == 2 else self._seconds[0]
        seconds, digits = _SHARE * self._clock.left, digits_to_test(statistics)
        return Effort(seconds, None, far_bins, digits, clock=self._clock)

    def shape_test(self) -> ShapeTest | None:
        result, against = self._result, self.against
        if isinstance(against, Result):
            return shapes_between(result, against)
        few = result.realizations < (2 if self.is_own_theory else FEW_NETWORKS)
        return self._grown[1] if few and self._growable else None

    @cached_property
    def _growable(self) -> list[str]:
        if not isinstance(self.against, Model) or self._has_nothing:
            return []
        names, no_tree = run_of(self._result).plan.layout.observables, not_a_tree(self.against)
        return [name for name in names if not (no_tree and OBSERVABLES[name].needs_tree)]

    @cached_property
    def _grown(self) -> tuple[Result, ShapeTest | None]:
        assert isinstance(self.against, Model)
        return grow_reference(self._result, self.against, self._growable)


def _checked(result: Result, against: Any) -> Model | Result | Mapping[str, Formula]:
    if isinstance(against, Model):
        check_size(against, result.nodes[0])
        return against
    if isinstance(against, Kernel):  # it is callable, but no formula for a count
        raise InputError(f"the reference must be a model: write Attachment({against!r})")
    if callable(against):
        return {result.observables[0]: against}
    if isinstance(against, Mapping):
        for name in against:
            statistics_of(result, name)
        return against
    other = as_result(against)
    if other.bins != result.bins:
        raise InputError(f"the two results differ in their bins: {result.bins} and {other.bins}")
    if not set(other.nodes) & set(result.nodes):
        raise InputError(
            f"the two results have no size in common: {result.nodes} and {other.nodes}. "
            f"Grow the ensemble with nodes = {result.nodes[-1]}"
        )
    theirs = run_of(other).plan.users
    for name, own in run_of(result).plan.users.items():
        if name in theirs and theirs[name].fingerprint != own.fingerprint:
            tell(
                f"the two results have different functions for {name}, or were made with different "
                "versions of JAX. A difference may come from the functions, not the models",
                warning=True,
            )
    return other


def exact_reference(
    own: Statistics, model: Model, layout: Layout, effort: Effort, *, from_size: int = 0
) -> Reference:
    """It binds at the sizes where some bin is known well enough to be tested."""
    mean, error = testable_means(own, model, layout, effort, from_size)
    binding = tuple(bool(np.isfinite(at_size).any()) for at_size in mean)
    luck = 0 if own.axes else np.array([early_luck(model, own.name, n) for n in own.sizes])
    return Reference(_EXACT, (_EXACT,) * len(mean), mean, binding, error=error, least_clump=luck)


def _from_theory(
    statistics: Statistics, model: Model, layout: Layout, effort: Effort, *, or_limit: bool
) -> Reference | None:
    """Exact at all sizes; `or_limit`, exact where that is possible, and else infinite-size."""
    sizes = np.array(statistics.sizes)
    try:
        exact = exact_reference(statistics, model, layout, effort)
    except NoTheoryError:
        exact = Reference("", (), np.full(statistics.mean.shape, np.nan), (False,) * len(sizes))
    is_exact = np.array(exact.binding)
    if is_exact.all():
        return replace(exact, is_own_theory=or_limit)
    if not or_limit:
        return None
    labels = []
    if is_exact.any():
        labels.append(f"{_EXACT} up to N = {sizes[is_exact][-1]}")
    beyond = _EXACT
    with suppress(NoTheoryError):
        values, validity = limit_in_bins(model, statistics.name, sizes[~is_exact].tolist(), layout)
        exact.mean[~is_exact] = values
        beyond = "infinite-size theory" if validity == LIMIT else "asymptotic theory"
        if np.isnan(values).all():
            beyond = NO_FORMULA
        labels.append(beyond)
    if not labels:
        return None
    short = tuple(_EXACT if own else beyond for own in is_exact)
    return replace(exact, label=", then ".join(labels), short_labels=short, is_own_theory=True)


def _from_ensemble(result: Result, statistics: Statistics, other: Result) -> Reference:
    theirs = statistics_of(other, statistics.name)

    def aligned(values: np.ndarray) -> Floats:
        """Bins have the same edges, but one result may reach further."""
        own: Any = np.full(statistics.mean.shape, np.nan)
        for along, (mine, other_axis) in enumerate(
            zip(statistics.axes, theirs.axes, strict=True), 1
        ):
            if mine.least > other_axis.least:  # only one of them has a bin for degree 0
                values = np.delete(values, 0, along)
            elif mine.least < other_axis.least:
                values = np.insert(values.astype(float), 0, 0 if other.model else np.nan, along)
        for place, size in enumerate(result.nodes):
            if size in other.nodes:
                common = tuple(map(slice, np.minimum(own.shape, values.shape)[1:]))
                own[place] = np.nan if isinstance(theirs, Ratio) else 0
                own[place, *common] = values[other.nodes.index(size)][common]
        return own

    shared = any(overlaps(run_of(result).spans, run_of(other).spans))
    label = "the other result"
    if result.realizations == 1:
        label = f"the spread of {other.realizations} single networks of [{other.model}]"
    if shared:
        label += " (it shares random numbers with this one, so the test is lenient)"
    binding = (True,) * len(result.nodes)
    sharp_sem = np.where(aligned(theirs.is_sharp) == 1, aligned(theirs.sem), np.nan)
    is_ratio = isinstance(theirs, Ratio)  # which not every network adds to
    variance = aligned(theirs.sem**2 * other.realizations if is_ratio else theirs.variance)
    short = ("ensemble" if other.realizations > 1 else "one network",) * len(result.nodes)
    return Reference(
        label,
        short,
        aligned(theirs.mean),
        binding,
        variance,
        other.realizations,
        sharp_sem,
        theirs.most_freedom,
    )


def _from_formula(statistics: Statistics, formula: Formula) -> Reference:
    """The formula gives the mean count at each index; a wide bin sums it."""
    axes = statistics.axes
    mean: Any = np.full(statistics.mean.shape, np.nan)
    most = _MOST_FORMULA_VALUES ** (1 / max(len(axes), 1))
    for place, nodes in enumerate(statistics.sizes):
        counts = [np.count_nonzero((axis.last <= most) & (axis.first <= nodes)) for axis in axes]
        spans = [(axis.least, axis.last[n - 1] + 1) for axis, n in zip(axes, counts, strict=True)]
        indices = np.meshgrid(*(np.arange(*span, dtype=float) for span in spans), indexing="ij")
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(formula(*indices, nodes), float)
            values = np.broadcast_to(values, indices[0].shape if axes else ())
        except (TypeError, ValueError) as error:
            arguments = ", ".join([*(axis.name for axis in axes), "nodes"])
            raise InputError(
                f"the formula for {statistics.name} must take ({arguments}), with arrays for the "
                f"indices, and return the mean count. It raised: {error}"
            ) from error
        for along, (axis, count) in enumerate(zip(axes, counts, strict=True)):
            values = np.add.reduceat(values, axis.first[:count] - axis.least, axis=along)
        mean[place, *map(slice, counts)] = values
    sizes = len(statistics.sizes)
    return Reference("your formula", ("your formula",) * sizes, mean, (True,) * sizes)
