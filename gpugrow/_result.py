"""The outcome of a run."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Floats
from ._averages import Average, Mean
from ._bins import Bins
from ._description import differences
from ._errors import InputError, UnknownNameError, unknown_name
from ._export import as_csv, as_records, columns
from ._jackknife import Estimate, deviations, standard_error
from ._models import Model
from ._network import Network
from ._numbers import whole_number
from ._observables import QUANTITIES
from ._plan import Plan
from ._statistics import MeanAge, Statistics
from ._sums import Tally, block_sizes

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Means:
    """The means of a result, with one block of realizations left out, or none."""

    def __init__(self, result: Result, block: int | None) -> None:
        self._result, self._block = result, block
        self.model, self.nodes = result.model, result.nodes

    def __getitem__(self, name: str) -> Mean:
        own = self._result._statistics(name)
        return Mean(own, own.mean if self._block is None else own.mean_without(self._block))


class Result:
    """Exact sums over an ensemble, from `simulate`, `measure`, `load` or `merge`.

    `result[name]` gives an `Average`, and iterating gives the names. Two results are equal if
    they hold the same realizations of the same run, with the same sums to the last bit.
    """

    def __init__(self, plan: Plan, tally: Tally) -> None:
        self._plan, self._tally = plan, tally
        self._computed: dict[str, Statistics] = {}

    @property
    def model(self) -> Model | None:
        """None for a measured network."""
        return self._plan.model

    @property
    def nodes(self) -> tuple[int, ...]:
        """The sizes, rising."""
        return self._plan.sizes

    @property
    def realizations(self) -> int:
        """How many networks are averaged."""
        return self._tally.realizations

    @property
    def ranges(self) -> tuple[tuple[int, int, int], ...]:
        """(seed, first, stop): it holds the realizations `first` to `stop` - 1 of that seed."""
        return tuple((seed, first, stop) for seed, first, stop in self._tally.spans if self.model)

    @property
    def seed(self) -> int | None:
        """None if several seeds were merged, or a network was measured."""
        seeds = {seed for seed, _, _ in self.ranges}
        return seeds.pop() if len(seeds) == 1 else None

    @property
    def observables(self) -> tuple[str, ...]:
        """What was observed."""
        return (*self._plan.layout.observables, *(u.name for u in self._plan.user_observables))

    @property
    def bins(self) -> Bins:
        """How values were binned."""
        return self._plan.layout.bins

    @property
    def sampler(self) -> str:
        """Which sampler grew the networks: "redirection" or "classes"."""
        return self._plan.sampler

    @property
    def provenance(self) -> dict[str, Any]:
        """Where the result came from, as plain data."""
        return {
            "model": str(self.model or "a measured network"),
            "nodes": list(self.nodes),
            "realizations": self.realizations,
            "seed": self.seed,
            "ranges": [list(span) for span in self.ranges],
            "sampler": self.sampler,
            "stream_version": self._plan.stream_version,
            "origins": [dict(origin) for origin in sorted(self._tally.origins)],
        }

    def __iter__(self) -> Iterator[str]:
        return ("mean_age" if name == "age_sum" else name for name in self._plan.shapes)

    def __contains__(self, name: object) -> bool:
        return name in list(self)

    def __getitem__(self, name: str) -> Average:
        return Average(self._statistics(name))

    def _statistics(self, name: str) -> Statistics:
        if name not in self:
            if name in QUANTITIES:
                raise UnknownNameError(
                    f"{name} was not observed in this run, which has {', '.join(self)}. "
                    f"Run again and observe {name}"
                )
            raise unknown_name("observable", name, self)
        if name not in self._computed:
            self._computed[name] = (
                MeanAge(self._plan, self._tally)
                if name == "mean_age"
                else Statistics(self._plan, self._tally, name)
            )
        return self._computed[name]

    def jackknife(self, function: Callable[[Means], Any]) -> Estimate:
        """Any function of the means, with an error that respects their correlations.

        `function` indexes its argument like a result, and returns a number or an array.
        """
        value, rows = self._deviations(function)
        error = standard_error(rows)
        if not np.ndim(value):
            return Estimate(float(value), float(error))
        if hasattr(value, "dims"):
            return Estimate(value, value.copy(data=error))
        return Estimate(np.asarray(value, dtype=float), error)

    def covariance(self, function: Callable[[Means], Any]) -> Floats:
        """The covariance matrix of the estimates that `function` returns, flattened.

        For means, multiply by `realizations` to get the covariance from network to network.
        """
        _, rows = self._deviations(function)
        rows = rows.reshape(len(rows), -1)
        return rows.T @ rows

    def _deviations(self, function: Callable[[Means], Any]) -> tuple[Any, Floats]:
        sizes = block_sizes(self._tally.spans)
        sizes = sizes[sizes > 0]
        value = function(Means(self, None))
        try:
            whole = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                "the function must return numbers, such as r['degree'].mean.sel(k=1), "
                f"not {type(value).__name__}"
            ) from None
        blocks = range(len(sizes)) if len(sizes) > 1 else ()
        left_out = np.array([np.asarray(function(Means(self, block)), float) for block in blocks])
        return value, deviations(whole, left_out, sizes)

    def regrow(self, index: int, *, nodes: int | None = None, seed: int | None = None) -> Network:
        """The network of one realization, by default at the largest size."""
        from ._single import grow

        model, index = self._plan.grown_model, whole_number(index, "index")
        seed = None if seed is None else whole_number(seed, "seed")
        seeds = [s for s, first, stop in self.ranges if first <= index < stop and seed in (s, None)]
        if len(seeds) != 1:
            fault = "is in it more than once: name the seed" if seeds else "is not in it"
            held = "; ".join(map(str, self._tally.spans))
            raise InputError(f"this result holds realizations {held}. Realization {index} {fault}")
        size = self.nodes[-1] if nodes is None else nodes
        return grow(model, nodes=size, seed=seeds[0], index=index, sampler=self.sampler)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write a NetCDF-4 file atomically. Only `force` replaces data that this result lacks."""
        from ._checkpoint import save

        save(self, path, force=force)

    def to_xarray(self) -> xr.Dataset:
        """Everything in one dataset: `degree`, `degree_sem` and `degree_variance`, and so on.

        Each index is prefixed with its quantity, as in `degree_k`, since their bins differ.
        """
        import xarray as xr

        variables: dict[str, Any] = {}
        for name in self:
            own = self[name].to_xarray()
            own = own.rename({index: f"{name}_{index}" for index in own.coords if index != "nodes"})
            variables |= {name if part == "mean" else f"{name}_{part}": own[part] for part in own}
        attributes = {key: _as_attribute(value) for key, value in self.provenance.items()}
        return xr.Dataset(variables, attrs=attributes)

    def to_pandas(self, name: str) -> pd.DataFrame:
        """One quantity, with the columns of `gpugrow export`."""
        return self[name].to_pandas()

    def to_csv(self, name: str) -> str:
        """One quantity as CSV text, at full precision."""
        return as_csv(columns(self._statistics(name)))

    def to_json(self, name: str | None = None) -> str:
        """The provenance and the rows of one quantity, or of all. An unknown error is null."""
        names = list(self) if name is None else [name]
        tables = {each: as_records(columns(self._statistics(each))) for each in names}
        return json.dumps({"provenance": self.provenance, "observables": tables}, indent=1) + "\n"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Result)
            and self._tally.same_sums(other._tally)
            and not differences(self._plan, other._plan)
        )

    def __repr__(self) -> str:
        from ._summary import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from ._summary import result_html

        return result_html(self)


def _as_attribute(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def as_result(result: Result | str | os.PathLike[str]) -> Result:
    if isinstance(result, Result):
        return result
    if not isinstance(result, str | os.PathLike):
        raise InputError(f"expected a Result or the path of one, not {type(result).__name__}")
    from ._result_file import load

    return load(result)
