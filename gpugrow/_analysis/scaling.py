"""How a quantity grows with the size."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.errors import InputError, unknown_name
from .._base.messages import tell
from .._base.numbers import Count, positive_number, whole_number
from .._observables.tables import labelled
from .._results.means import ChosenBins, Means
from .._results.result import Result, as_result, run_of
from .._results.summary import aligned_rows
from .._sums.estimate import Estimate
from .._sums.jackknife import standard_error
from .crossovers import warn_if_the_tail_is_assumed, why_not_yet_scaling
from .growth_laws import GrowthFit, GrowthLaw, errors_for_any_drift, fit_growth, in_logarithms
from .inverse_powers import Points
from .ladder_points import LEAST_P_VALUE, points_of, refuse_vanishing_terms

_FORMS = ("power", "log")
_LARGEST_RELATIVE_ERROR = 0.25  # of a point whose logarithm is fitted
_MOST_ADVISED_CORRECTIONS = 3  # more of them only rival the power
_LARGEST_CORRECTION = 0.5  # at the largest size, relative to the power


@dataclass(frozen=True, repr=False)
class Scaling:
    r"""A fit of $a N^\beta (1 + \sum c / N^e)$ or $a \ln N + b + \sum c / N^e$. Call it with N.

    Each error also covers the fits without the smallest size, with a further correction, and with
    a drift as slow as that of a factor $\ln N$.

    Attributes:
        form: "power" or "log".
        exponent: $\beta$, for a power.
        amplitude: a, for a power.
        slope: a, for a logarithm.
        intercept: b, for a logarithm.
        corrections: Each c, by its exponent e.
        local: The exponent, or the slope, between each size and the next. Its coordinate `nodes`
            is their geometric mean. It has errors even if the form does not fit.
        fits: False if `p_value` is below 0.001, the corrections outweigh the power, or the model is
            known to turn only at far larger sizes. Then the errors of the parameters are NaN.
        if_exact: The same fit with purely statistical errors. They hold only if you know that the
            form lacks no term.
        chi_square: The squared distance of the points from the fit, weighted by their covariance.
        degrees_of_freedom: The number of sizes, less that of the parameters.
        p_value: The chance of so large a distance if the form is right.
        nodes: The sizes that were fitted.
        points: The values at those sizes.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, "1e2:1e4:2", 2000, seed=1, observe="max_degree")
        >>> fit = gg.scaling(result, lambda r: r["mean_max_degree"].mean, corrections=[0.5])
        >>> fit.fits, fit.exponent, fit.if_exact.exponent
        (True, 0.499(27), 0.4993(13))
    """

    form: str
    local: Estimate
    chi_square: float
    degrees_of_freedom: int
    p_value: float
    nodes: tuple[int, ...]
    points: Estimate
    _law: GrowthLaw
    _parameters: tuple[Estimate, ...]
    _sign: int
    _fault: str
    _if_exact: Scaling | None = None

    def _parameter(self, place: int, form: str, name: str) -> Estimate:
        if form != self.form:
            own = "exponent and amplitude" if self.form == "power" else "slope and intercept"
            raise AttributeError(f"a fit of the form {self.form!r} has {own}, but no {name}")
        return self._parameters[place]

    @property
    def exponent(self) -> Estimate:
        return self._parameter(0, "power", "exponent")

    @property
    def amplitude(self) -> Estimate:
        log = self._parameter(1, "power", "amplitude")
        with np.errstate(over="ignore"):
            value, error = np.exp(log.value), np.exp(log.value) * np.expm1(log.error)
        return Estimate(self._sign * float(value), float(error))

    @property
    def slope(self) -> Estimate:
        return self._parameter(0, "log", "slope")

    @property
    def intercept(self) -> Estimate:
        return self._parameter(1, "log", "intercept")

    @property
    def corrections(self) -> dict[float, Estimate]:
        return dict(zip(self._law.corrections, self._parameters[2:], strict=True))

    @property
    def fits(self) -> bool:
        return not self._fault

    @property
    def if_exact(self) -> Scaling:
        return self._if_exact or self

    def __call__(self, nodes: ArrayLike) -> Floats:
        sizes, parameters = np.asarray(nodes, float), [own.value for own in self._parameters]
        values = self._law.curve(sizes.ravel(), np.array(parameters))[0].reshape(sizes.shape)
        return self._sign * np.exp(values) if self.form == "power" else values[()]

    def _formula(self) -> str:
        terms = "".join(f" + {c} / N^{e:g}" for e, c in self.corrections.items())
        if self.form == "log":
            return f"{self.slope} ln N + {self.intercept}{terms}".replace("+ -", "- ")
        factor = f" (1{terms})" if terms else ""
        return f"{self.amplitude} N^{self.exponent}{factor}".replace("+ -", "- ")

    def __repr__(self) -> str:
        rows = [["from N", "to N", "local exponent" if self.form == "power" else "local slope"]]
        for place, local in enumerate(np.asarray(self.local)):
            rows.append([str(self.nodes[place]), str(self.nodes[place + 1]), str(local)])
        test = (
            f"chi^2 = {self.chi_square:.1f} for {self.degrees_of_freedom} degrees of freedom, "
            f"p = {self.p_value:.2g}"
        )
        first = self._formula() if self.fits else f"does not fit: {self._fault}"
        return "\n".join([first, test, *aligned_rows(rows)])


def scaling(
    result: Result,
    function: Callable[[Means], Any],
    form: str = "power",
    *,
    corrections: Sequence[float] = (),
    smallest: Count = 1,
) -> Scaling:
    r"""Fit how a quantity grows, or falls, over the sizes of a result.

    The sizes of a run are stages of the same networks. The fit and its errors allow for that.

    Args:
        result: A `Result`, or the path of its file.
        function: As for `Result.jackknife`. It must give one value for each size.
        form: "power" for $a N^\beta$, or "log" for $a \ln N + b$.
        corrections: The exponent e of each correction $c / N^e$. A power is multiplied by one plus
            these, and to a logarithm they are added.
        smallest: Sizes below this one are left out.

    Returns:
        The fit. If the form does not describe the points, it says "does not fit" and has no errors.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, "1e2:1e4:2", 2000, seed=1, observe="max_degree")
        >>> fit = gg.scaling(result, lambda r: r["mean_max_degree"].mean, corrections=[0.5])
        >>> fit.exponent
        0.499(27)
    """
    fit = _fit(as_result(result), function, form, corrections, smallest)
    if not fit.fits:
        tell(str(fit).splitlines()[0], warning=True)
    return fit


def scaling_of_bins(
    path: Any, bins: str, order: Count | None, form: str, corrections: Any, smallest: Count
) -> Scaling:
    """Of their mean count, or of a cumulant of what was kept."""
    result = as_result(path)
    if order is not None:
        return _fit(result, lambda r: r.cumulant(bins, order), form, corrections, smallest)
    chosen = ChosenBins(run_of(result).plan, bins, per_node=False)
    return _fit(result, chosen, form, corrections, smallest)


def _read_law(form: str, corrections: Any) -> GrowthLaw:
    if form not in _FORMS:
        raise unknown_name("form", form, _FORMS)
    given = corrections if np.ndim(corrections) else [corrections]
    exponents = tuple(positive_number(e, "the exponent of a correction") for e in given)
    if len(set(exponents)) < len(exponents):
        raise InputError("the exponents of the corrections must differ")
    return GrowthLaw(form == "power", exponents)


def _fit(
    result: Result, function: Callable[[Means], Any], form: str, corrections: Any, smallest: Count
) -> Scaling:
    law = _read_law(form, corrections)
    # One size more than parameters, or nothing would test the form.
    measured = points_of(result, function, whole_number(smallest, "smallest"), law.parameters + 1)
    refuse_vanishing_terms(measured, law.corrections)
    sign = _sign_of(measured) if law.is_power else 1
    points = measured
    if law.is_power:
        points = in_logarithms(replace(measured, values=sign * measured.values))
    fit = fit_growth(points, law)
    fault = why_not_yet_scaling(run_of(result), function, points) or _fault(points, law, fit)

    def with_errors(errors: Floats, if_exact: Scaling | None = None) -> Scaling:
        return Scaling(
            form,
            _local_slopes(points),
            fit.chi_square,
            fit.spare,
            fit.p_value,
            tuple(int(nodes) for nodes in points.nodes),
            Estimate(measured.values, measured.spread.error),
            law,
            tuple(map(Estimate, fit.values.tolist(), errors.tolist())),
            sign,
            fault,
            if_exact,
        )

    if fault:
        return with_errors(np.full(law.parameters, math.nan))
    warn_if_the_tail_is_assumed(run_of(result))
    return with_errors(errors_for_any_drift(points, law, fit), with_errors(fit.errors))


def _sign_of(points: Points) -> int:
    sign = -1 if points.values[-1] < 0 else 1
    is_unclear = points.spread.error >= _LARGEST_RELATIVE_ERROR * sign * points.values
    if is_unclear.any():
        place = np.flatnonzero(is_unclear)[-1]
        value = Estimate(points.values[place], points.spread.error[place])
        raise InputError(
            f"a power needs values of one sign that stand clear of zero, but at N = "
            f"{points.nodes[place]:.0f} the value is {value}. Leave out small sizes (smallest=), "
            "use more realizations, or take the form 'log'"
        )
    return sign


def _local_slopes(points: Points) -> Estimate:
    steps = np.diff(np.log(points.nodes))
    slopes = np.diff(points.values) / steps
    errors = standard_error(np.diff(points.spread.rows) / steps)
    middles: Any = np.sqrt(points.nodes[1:] * points.nodes[:-1])
    return Estimate(*(labelled(own, "local", middles, ()) for own in (slopes, errors)))


def _fault(points: Points, law: GrowthLaw, fit: GrowthFit) -> str:
    """Why the fit's errors do not hold, and what to try."""
    if fit.p_value < LEAST_P_VALUE:
        slopes = sorted(np.asarray(_local_slopes(points)), key=float)
        what, other = ("exponent", "log") if law.is_power else ("slope", "power")
        first = f"Add {law.next_correction:g} to the corrections"
        if len(law.corrections) >= _MOST_ADVISED_CORRECTIONS:
            first = "Grow larger networks"
        return (
            f"the local {what} lies between {slopes[0]} and {slopes[-1]}, and does not follow this "
            f"form. {first}, leave out small sizes (--smallest; smallest= in Python), or try the "
            f"form {other!r}. For a power times ln N, divide by the power and take 'log'"
        )
    last = points.nodes[-1] ** -np.array(law.corrections) * fit.values[2:]
    if law.is_power and abs(last).sum() > _LARGEST_CORRECTION:
        return (
            "the corrections rival the power even at the largest size, so its exponent is not "
            "fixed. Use fewer corrections, larger sizes or more realizations"
        )
    return ""
