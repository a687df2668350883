"""Sweeps over a parameter, and their plots."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from zoo import slow

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Redirection

RUN = "run --nodes 200 --seed 1 --observe degree,degree_pairs --realizations"


@pytest.mark.parametrize(
    ("flags", "model", "symbol"),
    [
        ("--gamma", lambda x: Attachment(Power(x)), "\\gamma"),
        slow("--shift", lambda x: Attachment(Linear(x)), "w"),
        slow("--gamma 0.5 --offset", lambda x: Attachment(Power(0.5, offset=x)), "c"),
        ("--redirect", Redirection, "r"),
    ],
)
def test_a_sweep_is_a_resumable_file_for_each_value(flags, model, symbol, cli):
    for count in (50, 400):
        cli(f"{RUN} {count} {flags} 0.3,0.70 -o run-{{{flags.rpartition('--')[2]}}}.nc")
    paths = ["run-0.3.nc", "run-0.70.nc"]
    for path, x in zip(paths, (0.3, 0.7), strict=True):
        assert gg.load(path) == gg.simulate(
            model(x), 200, 400, seed=1, observe="degree,degree_pairs"
        )
    ax = gg.plot.figure(paths[::-1]).axes[0]
    assert [each.get_label() for each in ax.containers] == [f"${symbol} = {x}$" for x in (0.3, 0.7)]
    ax = gg.plot.sweep(paths, "degree:1", ax=Figure().subplots())
    x, y = ax.containers[0].lines[0].get_xydata().T
    assert ax.get_xlabel() == f"${symbol}$" and x.tolist() == [0.3, 0.7]
    assert y[1] == pytest.approx(gg.load(paths[1])["degree"].at(k=1).value / 200)
    (curve,) = (line for line in ax.lines if line.get_label() == "large-size theory")
    assert np.interp(0.5, *curve.get_data()) == pytest.approx(gg.theory.degree(model(0.5), 1))


@pytest.mark.slow
def test_overlays_and_sweeps_from_the_command_line(cli):
    cli(f"{RUN} 100 --gamma 0.5,1 --shift 0,1 -o run-{{gamma}}-{{shift}}.nc")
    assert len(list(Path().glob("run-*.nc"))) == 4
    cli("plot run-0.5-0.nc run-1-0.nc -o both.svg")
    cli("plot run-0.5-0.nc run-1-0.nc --sweep degree_pairs:1,2-3 -o sweep.svg")
    cli("plot run-1-0.nc --observe local_slope,collapse -o panels.svg")
    assert (
        "gamma = 0.5" in Path("both.svg").read_text() and "theory" in Path("sweep.svg").read_text()
    )
    assert all(text in Path("panels.svg").read_text() for text in ("local exponent", "(N n_k)"))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{RUN} 9 --gamma 0.5,1 -o run.nc", "write -o 'run-{gamma}.nc'"),
        (f"{RUN} 9 --gamma 0.5,0.50 -o {{gamma}}.nc", "a value twice"),
        (f"{RUN} 9 --gamma 0.5,x -o {{gamma}}.nc", "takes a number"),
        (f"{RUN} 9 --shift 0,-3 -o {{shift}}.nc", "is negative"),
        (f"{RUN} 9 --gamma 0.5,1 -o {{gamma}}/run.nc", "does not exist"),
        (f"{RUN} 9 --gamma 1,11 --shift 1,11 -o {{gamma}}{{shift}}.nc", "would share 111.nc"),
        ("theory --gamma 0.5,1", "only `gpugrow run` takes a list"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(command, message, cli):
    assert message in cli(command, status=2).err and not list(Path().iterdir())


@pytest.mark.parametrize("other", ["--gamma 0.8 --seed 1", "--gamma 0.7 --seed 2"])
def test_a_sweep_checks_its_last_file_before_it_grows_the_first(other, cli):
    cli(f"run --nodes 50 --realizations 9 {other} -o 0.7.nc")
    refusal = cli("run --nodes 50 --realizations 9 --seed 1 --gamma 0.5,0.7 -o {gamma}.nc", 2).err
    assert "0.7.nc holds a different run" in refusal and not Path("0.5.nc").exists()


def test_a_stray_model_is_no_part_of_a_sweep():
    def runs(*settings):
        return [gg.simulate(Attachment(Power(g), links=p), 50, 9, seed=1) for g, p in settings]

    with pytest.raises(gg.InputError, match="differ in more than gamma"):
        gg.plot.sweep(runs((0.2, 1), (0.5, 2), (0.8, 1)), "degree:2", ax=Figure().subplots())
    ax = gg.plot.sweep(runs((0.5, 1), (0.5, 2)), "degree:2", ax=Figure().subplots())
    assert ax.get_xlabel() == "$p$"
