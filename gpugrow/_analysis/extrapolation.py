"""From a ladder of sizes to infinite size."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.messages import tell
from .._base.numbers import Count, positive_number, real_number, whole_number
from .._results.means import ChosenBins, Means
from .._results.result import Result, as_result, run_of
from .._sums.estimate import Estimate
from .crossovers import warn_if_the_tail_is_assumed, why_no_limit_yet
from .form_errors import errors_for_any_form, lasting_change
from .inverse_powers import EXPONENT_RANGE, Fit, Form, Points, fit_powers
from .ladder_points import LEAST_P_VALUE, points_of, refuse_vanishing_terms


@dataclass(frozen=True, repr=False)
class Extrapolation:
    r"""A fit of the form $y(N) = y_\infty + \sum_i a_i / N^{e_i}$. Call it with N for its curve.

    Where the points show a correction at all, each error also covers the fits without the smallest
    size, and with a further term.

    Attributes:
        limit: The value at infinite size.
        amplitudes: The coefficient of each term.
        exponents: The exponent of each term. One that was given has no error.
        chi_square: The squared distance of the points from the fit, weighted by their covariance.
        degrees_of_freedom: The number of sizes, less that of the parameters.
        p_value: The chance of so large a distance if the form is right.
        fits: False if `p_value` is below 0.001, the points do not fix a free exponent, or the
            quantity diverges. Then the parameters mean nothing, and their errors are NaN.
        if_exact: The same fit with purely statistical errors. They hold only if you know that the
            form lacks no term.
        nodes: The sizes that were fitted.
        points: The values at those sizes.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, "30:300:4", 20_000, seed=1, observe="degree")
        >>> fit = gg.extrapolate(result, lambda r: r["degree"].density.sel(k=1), [1, 1.5])
        >>> fit.limit, fit.if_exact.limit, fit.degrees_of_freedom
        (0.6667(18), 0.66671(24), 2)
    """

    limit: Estimate
    amplitudes: tuple[Estimate, ...]
    exponents: tuple[Estimate, ...]
    chi_square: float
    degrees_of_freedom: int
    p_value: float
    nodes: tuple[int, ...]
    points: Estimate
    _fault: str = ""
    _if_exact: Extrapolation | None = None

    @property
    def if_exact(self) -> Extrapolation:
        return self._if_exact or self

    @property
    def fits(self) -> bool:
        return not self._fault

    def __call__(self, nodes: ArrayLike) -> Floats:
        terms = zip(self.amplitudes, self.exponents, strict=True)
        return self.limit.value + sum(
            a.value / np.asarray(nodes, float) ** e.value for a, e in terms
        )

    def __repr__(self) -> str:
        test = (
            f"chi^2 = {self.chi_square:.1f} for {self.degrees_of_freedom} degrees of freedom, "
            f"p = {self.p_value:.2g}"
            if self.degrees_of_freedom
            else "the form is untested, as it has a parameter for each size"
        )
        test += f", from N = {self.nodes[0]} to {self.nodes[-1]}"
        if not self.fits:
            return f"does not fit: {self._fault}\n{test}"

        def text(number: Estimate) -> str:
            return str(number) if number.error else f"{number.value:.10g}"

        terms = zip(self.amplitudes, self.exponents, strict=True)
        form = " + ".join([text(self.limit), *(f"{a} / N^{text(e)}" for a, e in terms)])
        if not self.degrees_of_freedom:
            test += "\nthe errors hold only if the form is exact: add sizes to test it"
        return f"{form.replace('+ -', '- ')}\n{test}"


def extrapolate(
    result: Result,
    function: Callable[[Means], Any],
    exponents: Sequence[float | None] = (1,),
    *,
    smallest: Count = 1,
    limit: float | None = None,
) -> Extrapolation:
    """Fit a quantity over the sizes of a result, as a limit plus powers of 1/N.

    The sizes of a run are stages of the same networks. The fit and its errors allow for that.

    Args:
        result: A `Result`, or the path of its file.
        function: As for `Result.jackknife`. It must give one value for each size.
        exponents: The power of 1/N in each correction. For None, the fit chooses it.
        smallest: Sizes below this one are left out.
        limit: The value at infinite size, if you know it. Then only the corrections are fitted.

    Returns:
        The fit. If the form does not describe the points, it says "does not fit" and has no errors.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, "30:300:4", 20_000, seed=1, observe="degree")
        >>> fit = gg.extrapolate(result, lambda r: r["degree"].density.sel(k=1), [1, 1.5])
        >>> fit.limit
        0.6667(18)
    """
    fit = _fit(as_result(result), function, exponents, smallest, limit)
    if not fit.fits:
        tell(str(fit).splitlines()[0], warning=True)
    return fit


def _fit(
    result: Result, function: Callable[[Means], Any], exponents: Any, smallest: Any, limit: Any
) -> Extrapolation:
    if not isinstance(exponents, Sequence | np.ndarray):
        raise InputError("exponents must be a list, such as [1, 1.5], or [None] for a free one")
    given = [None if e is None else positive_number(e, "an exponent") for e in exponents]
    known = None if limit is None else real_number(limit, "limit")
    form = _form(given, known)
    measured = _points(result, function, whole_number(smallest, "smallest"), form)
    points = replace(measured, values=measured.values - (known or 0))
    fit = fit_powers(points, form)
    fault = _fault(points, fit, limit_is_known=known is not None)
    if known is None and not fault:
        fault = why_no_limit_yet(run_of(result), function, points)

    def with_errors(errors: Floats, if_exact: Extrapolation | None) -> Extrapolation:
        parameters = list(map(Estimate, fit.values.tolist(), errors.tolist()))
        amplitudes = parameters[: form.terms]
        powers = [Estimate(e, 0.0) for e in form.fixed if e] + parameters[form.terms :]
        order = np.argsort(np.argsort([e is None for e in given], kind="stable"))
        return Extrapolation(
            amplitudes.pop(0) if known is None else Estimate(known, 0.0),
            tuple(amplitudes[i] for i in order),
            tuple(powers[i] for i in order),
            fit.chi_square,
            fit.spare,
            fit.p_value,
            tuple(int(nodes) for nodes in points.nodes),
            Estimate(measured.values, measured.spread.error),
            fault,
            if_exact,
        )

    if fault:
        return with_errors(np.full(form.parameters, np.nan), None)
    if known is None:
        warn_if_the_tail_is_assumed(run_of(result))
    return with_errors(errors_for_any_form(points, fit), with_errors(fit.errors, None))


def _form(given: list[float | None], known_limit: float | None) -> Form:
    fixed, free = [e for e in given if e is not None], given.count(None)
    if len(set(fixed)) < len(fixed) or free > 2:
        raise InputError("the exponents must differ, and at most two can be free")
    if known_limit is None:
        return Form((0.0, *fixed), free)
    if not given:
        raise InputError("with a known limit, give at least one exponent to fit")
    return Form(tuple(fixed), free)


def _points(result: Result, function: Callable[[Means], Any], smallest: int, form: Form) -> Points:
    points = points_of(result, function, smallest, form.parameters)
    refuse_vanishing_terms(points, form.fixed)
    return points


def _fault(points: Points, fit: Fit, *, limit_is_known: bool) -> str:
    """Why the fit's errors do not hold, and what to try."""
    low, high = EXPONENT_RANGE
    limit = "check the limit" if limit_is_known else "give the limit if you know it (--limit)"
    free = zip(fit.free_exponents, fit.errors[fit.form.terms :], strict=True)
    is_loose = any(not 1.01 * low < e < high / 1.01 or error > e / 2 for e, error in free)
    is_off = fit.p_value < LEAST_P_VALUE
    if (is_off or is_loose or not fit.spare) and (change := lasting_change(points)):
        return (
            "the quantity diverges, or nears its limit only far beyond these sizes: it changes "
            f"by {change} for each factor of e in N, and that does not die away. If it has no "
            "bound, divide it by its leading growth, such as N or ln N. Otherwise grow larger "
            f"networks, or {limit}"
        )
    if is_off:
        richer = "a free exponent or a further term (--exponents free or 1,2; None in Python)"
        if fit.form.free:
            richer = "a further term (such as --exponents 1,free)"
        return (
            f"the points do not follow this form. Try {richer}, "
            f"drop the small sizes (--smallest; smallest= in Python), or {limit}"
        )
    if is_loose:
        return (
            "the points do not fix the free exponent. Give it a value, use more sizes or "
            f"realizations, or {limit}"
        )
    if fit.form.free and not fit.spare:
        return "a free exponent fits these sizes whatever their form. Add a size to test it"
    return ""


def extrapolate_bins(
    path: Any, bins: str, exponents: list[float | None], smallest: Any, limit: float | None
) -> Extrapolation:
    result = as_result(path)
    chosen = ChosenBins(run_of(result).plan, bins)
    return _fit(result, chosen, exponents, smallest, limit)
