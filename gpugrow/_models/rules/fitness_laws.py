"""A continuous law of fitness, as a table of its quantile function.

A node draws one of 2^52 ranks. The ranks are cut into pieces, each with a polynomial, which
kernels/step_models.h evaluates with the same bits on every backend, and which a file can store.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..attachment_kernels import Description

RANKS = 2**52
LEAST_FITNESS, MOST_FITNESS = 1e-100, 1e100
_TERMS = 8
_MOST_PIECES = 2**13
_TOLERANCE = 1e-11  # relative, well within the 1e-9 of one step's law
# A quantile function may be noisy: by so many ranks, or by so much of the median.
_NOISY_RANKS, _NOISE_NEAR_ZERO = 8, 1e-14
_NODES = (1 - np.cos(np.pi * np.arange(_TERMS) / (_TERMS - 1))) / 2  # Chebyshev's, in [0, 1]
_NODES = (_NODES * 2**20).round() / 2**20  # the same on every machine
_CHECKS = (_NODES[1:] + _NODES[:-1]) / 2


class FitnessLaw:
    """A row of `table` is a piece: its first rank, one over its length, and the coefficients."""

    def __init__(self, name: str, table: Floats) -> None:
        self.name, self.table = name, table

    def stored(self) -> Description:
        return {"name": self.name, "quantiles": self.table}

    def traced(self, rank: Any) -> Any:
        """The fitness of a rank, in JAX."""
        import jax.numpy as jnp

        rank, table = rank.astype(float), jnp.asarray(self.table)
        row = table[jnp.searchsorted(table[:, 0], rank, side="right", method="scan_unrolled") - 1]
        t = (rank - row[0]) * row[1] - 0.5  # exact, as a length is a power of two
        value = row[2]
        for column in range(3, 2 + _TERMS):
            # Always true, but it keeps XLA from fusing the product into the sum.
            value = jnp.where(t < column, value * t, 1) + row[column]
        return jnp.maximum(value, LEAST_FITNESS)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FitnessLaw) and np.array_equal(self.table, other.table)

    def __hash__(self) -> int:
        return hash(self.table.tobytes())

    def __repr__(self) -> str:
        return self.name


def read_fitness_law(given: Any) -> FitnessLaw | None:
    """None for anything but a law, a quantile function, or the stored form of one."""
    if isinstance(given, FitnessLaw):
        return given
    if isinstance(given, dict) and "quantiles" in given:
        return FitnessLaw(given["name"], given["quantiles"])
    if hasattr(given, "ppf"):
        return FitnessLaw(_name_of_frozen(given), _tabulate(given.ppf))
    if hasattr(given, "icdf"):  # SciPy's newer classes
        return FitnessLaw(str(given), _tabulate(given.icdf))
    if not callable(given):
        return None
    name = getattr(given, "__name__", "")
    return FitnessLaw(name if name.isidentifier() else "a quantile function", _tabulate(given))


def _name_of_frozen(law: Any) -> str:
    arguments = [*map(str, getattr(law, "args", ()))]
    arguments += [f"{name}={value}" for name, value in getattr(law, "kwds", {}).items()]
    family = getattr(getattr(law, "dist", law), "name", None) or type(law).__name__
    return f"{family}({', '.join(arguments)})"


def _quantiles(function: Callable[[Any], Any], ranks: Floats) -> Floats:
    shares = (ranks.ravel() + 0.5) / RANKS  # exact, and never 0 or 1
    try:
        with np.errstate(all="ignore"):
            try:
                values = np.array(function(shares.copy()), float).reshape(shares.shape)
            except (TypeError, ValueError):  # it takes one number at a time
                values = np.array([float(function(share)) for share in shares.tolist()])
    except Exception as error:
        raise InputError(
            f"the quantile function of the fitness raised {error!r}. It must give a number for "
            "each u between 0 and 1. Freeze a SciPy law with its parameters, as in beta(2, 3)"
        ) from error
    for place in np.flatnonzero(~((values >= 0) & (values <= MOST_FITNESS)))[:1]:
        raise InputError(
            f"a fitness must lie between 0 and {MOST_FITNESS:g}, but this law has the quantile "
            f"{values[place]:.3g} at u = {shares[place]:.16g}. Cut its tail, as "
            "scipy.stats.truncnorm does"
        )
    return values.reshape(ranks.shape)


def _evaluate(rows: Floats, ranks: Floats) -> Floats:
    t, values = (ranks - rows[:, :1]) * rows[:, 1:2] - 0.5, np.zeros(ranks.shape)
    for coefficient in rows[:, 2:].T:
        values = values * t + coefficient[:, None]
    return values


def _through(t: Floats, values: Floats) -> Floats:
    """[piece, power], the highest first. Without LAPACK, whose last bits depend on the machine."""
    differences = values.copy()
    for order in range(1, _TERMS):
        differences[:, order:] = np.diff(differences[:, order - 1 :]) / (t[order:] - t[:-order])
    coefficients = differences[:, -1:]
    for place in reversed(range(_TERMS - 1)):
        raised = np.hstack([coefficients, differences[:, place : place + 1]])
        raised[:, 1:] -= t[place] * coefficients
        coefficients = raised
    return coefficients


def _tabulate(function: Callable[[Any], Any]) -> Floats:
    """Pieces are halved until their polynomials fit. One of eight ranks always does."""
    firsts, length, rows = np.arange(16.0) * (RANKS // 16), RANKS // 16, []
    rising = _quantiles(function, np.linspace(0, RANKS - 1, 1025).round())
    median = rising[512]
    if np.any(np.diff(rising) < -_TOLERANCE * (rising[1:] + median)) or not rising[-1]:
        raise InputError(
            "the quantile function of a fitness must rise with u, to a value above zero. It is "
            "the inverse of the cumulative distribution, and not the density"
        )
    while len(firsts):
        nodes = (_NODES * (length - 1)).round() if length > _TERMS else np.arange(_TERMS)
        values = _quantiles(function, firsts[:, None] + nodes)
        coefficients = _through(nodes / length - 0.5, values)
        pieces = np.column_stack([firsts, np.full(len(firsts), 1 / length), coefficients])
        ranks = firsts[:, None] + (_CHECKS * (length - 1)).round()
        due = _quantiles(function, ranks)
        # The least slope, or a jump or a pole would pass for noise.
        slope = (np.diff(values) / np.diff(nodes)).min(axis=1, keepdims=True).clip(0)
        noise = _NOISY_RANKS * slope + _NOISE_NEAR_ZERO * median
        is_close = abs(_evaluate(pieces, ranks) - due) <= _TOLERANCE * due + noise
        fits = is_close.all(axis=1) | (length == _TERMS)
        rows.append(pieces[fits])
        length //= 2
        firsts = np.append(firsts[~fits], firsts[~fits] + length)
        if len(firsts) + sum(map(len, rows)) > _MOST_PIECES:
            raise InputError(
                "the quantile function of the fitness is too rough: it must be right to eleven "
                "digits, and smooth but for a few dozen points. Give a list of values instead"
            )
    table = np.concatenate(rows)
    return table[np.argsort(table[:, 0])]
