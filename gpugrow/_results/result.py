"""The outcome of a run."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._backends.one_network import grow_network
from .._base.errors import InputError
from .._base.messages import tell
from .._base.numbers import Count, whole_number
from .._models.model import Model
from .._networks.network import Network
from .._observables.bins import Bins
from .._observables.tables import as_csv, labelled_sizes
from .._sums.covariance import Covariance
from .._sums.estimate import Estimate
from .._sums.plan import network_plan
from .._sums.statistics import Statistics
from .._sums.summed_run import SummedRun
from .averages import Average
from .distribution import distribution
from .export import columns, json_text
from .means import Means, warn_about_rare_networks, with_spread
from .samples import cumulant, labelled_samples
from .summary import result_html, result_text

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Result:
    """The averages over an ensemble, from `simulate`, `measure`, `load` or `merge`.

    `result[name]` gives an `Average`, and iterating gives the names. Two results are equal if they
    hold the same realizations of the same run, with the same sums to the last bit.

    Examples:
        >>> import gpugrow as gg
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
        >>> list(result)
        ['degree', 'degree_pairs', 'in_component', 'out_component', 'degree_square_sum']
        >>> result["degree"].at(k=1)
        66.12(11)
    """

    def __init__(self, run: SummedRun) -> None:
        self._run = run

    @property
    def model(self) -> Model | None:
        """None for a measured network."""
        return self._run.model

    @property
    def nodes(self) -> tuple[int, ...]:
        """The sizes, rising."""
        return self._run.plan.sizes

    @property
    def sizes(self) -> xr.DataArray:
        """The sizes as floats along `nodes`, to multiply with means or with theory's numbers."""
        return labelled_sizes(self.nodes)

    @property
    def kept(self) -> tuple[str, ...]:
        """The values that were kept of each network."""
        return tuple(kept.label for kept in self._run.plan.kept)

    @property
    def realizations(self) -> int:
        """How many networks are averaged."""
        return self._run.tally.realizations

    @property
    def ranges(self) -> tuple[tuple[int, int, int], ...]:
        """(seed, first, stop): it holds the realizations `first` to `stop` - 1 of that seed."""
        return tuple((seed, first, stop) for seed, first, stop in self._run.spans)

    @property
    def seed(self) -> int | None:
        """None if several seeds were merged, or a network was measured."""
        return self._run.seed

    @property
    def observables(self) -> tuple[str, ...]:
        """What was observed."""
        return (
            *self._run.plan.layout.observables,
            *(u.name for u in self._run.plan.user_observables),
        )

    @property
    def bins(self) -> Bins:
        """How values were binned."""
        return self._run.plan.layout.bins

    @property
    def sampler(self) -> str:
        """Which one grew the networks: "redirection", "classes", "leap", "rule" or "links"."""
        return self._run.plan.sampler.name

    @property
    def sharp(self) -> bool:
        """Whether the run was made with `sharp=True`."""
        return bool(self._run.plan.sharp)

    @property
    def provenance(self) -> dict[str, Any]:
        """Where the result came from, as plain data."""
        return self._run.provenance

    def __iter__(self) -> Iterator[str]:
        return iter(self._run.names)

    def __contains__(self, name: object) -> bool:
        return name in list(self)

    def __getitem__(self, name: str) -> Average:
        return Average(self._run.statistics(name))

    def samples(self, value: str) -> xr.DataArray:
        """Each network's own value of something that was kept.

        Args:
            value: As it was given to `keep`, such as "degree:1" or "max_degree".

        Returns:
            Read-only floats, with the dimensions `nodes` and `realization`. The coordinates
            `realization` and `seed` are what `regrow` takes. A ratio is NaN where it is undefined.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1, keep="height")
            >>> heights = result.samples("height").sel(nodes=100)
            >>> heights.values[:4], result.regrow(heights.idxmax())
            (array([7., 7., 6., 5.]), <Network of 100 nodes and 99 links>)
        """
        return labelled_samples(self._run, value)

    def cumulant(self, value: str, order: Count, *, nodes: Count | None = None) -> Estimate:
        """An unbiased cumulant of a kept value. It warns if a few networks make up its error.

        Args:
            value: As it was given to `keep`.
            order: 1 for the mean, 2 for the variance, 3 or 4.
            nodes: One of the sizes of the result; by default, all.

        Returns:
            The cumulant and its error: numbers for one size, and else arrays along `nodes`. The
            error is unknown if the value was the same in every network.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1, keep="degree:1")
            >>> result.cumulant("degree:1", 2, nodes=100)
            11.25(51)
        """
        return cumulant(self._run, value, order, nodes)

    def distribution(
        self, value: str, *, nodes: Count | None = None, bins: Count | Sequence[float] | None = None
    ) -> xr.Dataset:
        """The law of a kept value over the ensemble, at one size.

        Args:
            value: As it was given to `keep`.
            nodes: One of the sizes of the result; by default, the largest.
            bins: The most bins to use, or their edges as for `numpy.histogram`. By default their
                width follows from that of the law, and a long tail gets wider ones.

        Returns:
            A dataset along `value`, the middle of each bin, whose ends are `low` and `high`. For
            whole numbers, or any others in equal steps, both ends belong to the bin. It has the
            bin's `probability`, its `density` for each unit of the value, their errors
            `probability_sem` and `density_sem`, and the number of `networks` in it.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1, keep="degree:1")
            >>> result.distribution("degree:1")["probability"].sel(value=66).item()
            0.11
        """
        return distribution(self._run, value, nodes, bins)

    def jackknife(self, function: Callable[[Means], Any]) -> Estimate:
        """Any function of the means, with an error that respects their correlations.

        It raises an `InputError` if the realizations lie in too few blocks for an honest error,
        and warns if a few rare networks dominate the error.

        Args:
            function: Takes an object that is indexed like a result, and returns a number or an
                array. It may use `mean`, `density`, `plain` and `sizes`; and for what was kept,
                `variance`, `samples` and `cumulant`. It is called once for each block of
                realizations that is left out, and 64 more times for the bounds of sharp means.

        Returns:
            The value of the function for the whole ensemble, and its standard error.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> result.jackknife(lambda r: r["degree"].mean.sel(nodes=100, k=[1, 2]).sum())
            82.902(89)
        """
        value, spread = with_spread(self._run, function)
        warn_about_rare_networks(self._run, function, value, spread)
        error = spread.error
        if not np.ndim(value):
            return Estimate(float(value), float(error))
        if hasattr(value, "dims"):
            return Estimate(value, value.copy(data=error))
        return Estimate(np.asarray(value, dtype=float), error)

    def covariance(self, function: Callable[[Means], Any]) -> Covariance:
        """The covariance matrix of several estimates.

        It comes from 64 blocks at most, so a variance in it is uncertain by about 18%, however many
        realizations there are. For a single bin, `variance` is far more accurate.

        Args:
            function: As for `jackknife`.

        Returns:
            A NumPy array of the covariances of the entries that `function` returns, flattened. It
            prints with the error of each entry, which is also its attribute `error`. For means,
            multiply by `realizations` to get the covariance from network to network; the errors
            follow.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> result.covariance(lambda r: r["degree"].mean.sel(k=[1, 2])) * 1000
            [[11.5(2.1) -9.0(2.0)]
             [-9.0(2.0) 14.4(2.6)]]
        """
        return Covariance.of(with_spread(self._run, function)[1])

    def regrow(
        self, index: Count, *, nodes: Count | None = None, seed: Count | None = None
    ) -> Network:
        """Grow one member of the ensemble again, and keep it.

        Args:
            index: The number of the realization. If it is picked from `samples`, it brings its size
                and its seed.
            nodes: Its size; by default, the largest of the result.
            seed: Its seed. Needed only if runs with several seeds were merged.

        Returns:
            The very network that was measured.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> result.regrow(7)
            <Network of 100 nodes and 99 links>
        """
        known = getattr(index, "coords", {})
        nodes = known.get("nodes") if nodes is None else nodes
        seed = known.get("seed") if seed is None else seed
        model, index = model_of(self), whole_number(index, "index")
        seed = None if seed is None else whole_number(seed, "seed")
        seeds = [s for s, first, stop in self.ranges if first <= index < stop and seed in (s, None)]
        if len(seeds) != 1:
            fault = "is in it more than once: name the seed" if seeds else "is not in it"
            held = "; ".join(map(str, self._run.tally.spans))
            raise InputError(f"this result holds realizations {held}. Realization {index} {fault}")
        size = self.nodes[-1] if nodes is None else nodes
        return grow_network(network_plan(model, size, self.sampler), seeds[0], index)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write a NetCDF-4 file. It appears whole, or not at all.

        Args:
            path: The file.
            force: Whether to replace a file that holds data which this result lacks.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> result.save("run.nc")
            >>> gg.load("run.nc") == result
            True
        """
        from .saving import save_run

        save_run(self._run, Path(path), force=force)

    def to_xarray(self) -> xr.Dataset:
        """Convert all quantities to one xarray dataset.

        Returns:
            The variables `degree`, `degree_sem` and `degree_variance`, and so on. Each index is
            prefixed with its quantity, as in `degree_k`, since their bins differ.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> result.to_xarray()["degree_sem"].dims
            ('nodes', 'degree_k')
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
        """Convert one quantity to pandas.

        Args:
            name: A quantity of the result, such as "degree".

        Returns:
            A row for each bin that was hit, with the columns of `gpugrow export`.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> list(result.to_pandas("degree").columns)
            ['nodes', 'k', 'k_last', 'mean', 'sem']
        """
        return self[name].to_pandas()

    def to_csv(self, name: str) -> str:
        """Convert one quantity to CSV, at full precision.

        Args:
            name: A quantity of the result, such as "degree".

        Returns:
            The text that `gpugrow export` prints.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> result.to_csv("degree").splitlines()[0]
            'nodes,k,k_last,mean,sem'
        """
        return as_csv(columns(self._run.statistics(name)))

    def to_json(self, name: str | None = None) -> str:
        """Convert to JSON, at full precision.

        Args:
            name: A quantity of the result; by default, all.

        Returns:
            Text with the provenance, and a record for each bin. An unknown error is null.

        Examples:
            >>> import gpugrow as gg
            >>> import json
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> json.loads(result.to_json("degree"))["observables"]["degree"][0]["mean"]
            66.119
        """
        names = list(self) if name is None else [name]
        return json_text([self._run], {own: [columns(self._run.statistics(own))] for own in names})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self._run.same_as(other._run)

    def __repr__(self) -> str:
        return result_text(self._run)

    def _repr_html_(self) -> str:
        return result_html(self._run)


def _as_attribute(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def run_of(result: Result) -> SummedRun:
    return result._run


def statistics_of(result: Result, name: str) -> Statistics:
    return result._run.statistics(name)


def model_of(result: Result) -> Model:
    return result.model or result._run.plan.grown_model  # the latter says why there is none


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result or checkpoint file of this or any earlier release.

    Args:
        path: The file.

    Returns:
        The result.

    Examples:
        >>> import gpugrow as gg
        >>> _ = gg.simulate(gg.Attachment(gg.Linear()), 100, 50, seed=1, output="run.nc")
        >>> gg.load("run.nc").realizations
        50
    """
    from .result_file import read_run

    run = read_run(path)
    if run.fault:
        tell(f"{path} holds wrong sums: {run.fault}. Do not use it: run again", warning=True)
    return Result(run.as_shard(None))


def as_result(result: Result | str | os.PathLike[str]) -> Result:
    if isinstance(result, Result):
        return result
    if not isinstance(result, str | os.PathLike):
        raise InputError(f"expected a Result or the path of one, not {type(result).__name__}")
    return load(result)
