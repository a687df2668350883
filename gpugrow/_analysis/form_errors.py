"""What a fit to infinite size owes to its form, and whether there is a limit at all."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats
from .._sums.estimate import Estimate
from .._sums.jackknife import standard_error
from .inverse_powers import Fit, Form, Points, fit_powers

_FLAT = 0.01  # the p-value of a constant, above which the points show no correction at all
NEXT_TERM = 0.5  # how much larger the exponent of a further term is
_SLOWEST_DECAY = 0.1  # of the change with ln N, that still counts as converging
_CLEAR = 5  # errors


def errors_for_any_form(points: Points, fit: Fit) -> Floats:
    """The errors of `fit.values`, widened to cover the fits that the points allow just as well.

    A term that is too small to spoil chi-square can still move the limit by ten errors. So each
    error reaches as far as that of a fit without the smallest size, or with a further term.
    """
    form = fit.form
    level = Form(tuple(e for e in form.fixed if e == 0), 0)
    if not fit.spare or fit_powers(points, level).p_value > _FLAT:
        return fit.errors
    exponents = [e for e in fit.exponents if e] or [1.0]
    later = _reach(fit, fit_powers(points[1:], form, fit.free_exponents))
    faster, slower = (
        _reach(fit, fit_powers(points, Form((*form.fixed, e), form.free), fit.free_exponents))
        for e in (max(exponents) + NEXT_TERM, min(exponents) / 2)
    )
    # The amplitude of a given power has a meaning only if no slower power is there.
    slower[np.flatnonzero(form.fixed)] = 0
    return np.max([fit.errors, later, faster, slower], axis=0)


def _reach(fit: Fit, rival: Fit) -> Floats:
    further = range(len(fit.form.fixed), len(rival.form.fixed))
    values, errors = (np.delete(part, further) for part in (rival.values, rival.errors))
    return np.hypot(values - fit.values, errors)


def lasting_change(points: Points) -> Estimate | None:
    """The change for each factor of e in N, if that clearly does not die away."""
    last = len(points.nodes) - 1
    if last < 2:
        return None
    step = max(last // 4, 1)
    three = points[[last - 2 * step, last - step, last]]
    log_nodes = np.log(three.nodes)
    slopes = np.diff(three.values) / np.diff(log_nodes)
    rows = np.diff(three.spread.rows) / np.diff(log_nodes)
    errors = standard_error(rows)
    if slopes[0] * slopes[1] <= 0 or not np.all(abs(slopes) > _CLEAR * errors):
        return None
    span = (log_nodes[2] - log_nodes[0]) / 2
    decay = np.log(slopes[0] / slopes[1]) / span
    decay_error = standard_error(np.diff(rows / slopes)[:, 0]) / span
    if decay > _SLOWEST_DECAY or decay + 2 * decay_error > 3 * _SLOWEST_DECAY:
        return None
    return Estimate(float(slopes[1]), float(errors[1]))
