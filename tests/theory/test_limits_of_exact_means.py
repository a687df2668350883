"""What `exact` does with what it cannot answer, or not at once."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from oracles import few_classes

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Table, theory
from gpugrow._base import waiting
from gpugrow.theory._branching import clock, degrees

ROOT = Attachment(Power(0.5))
HEAD = Attachment(Table([0.3], then=Linear()))


def test_a_large_gel_is_nan_and_says_why(caplog):
    found = theory.exact(Attachment(Power(2)), "degree", [30, 1e7], seconds=0.5)
    assert found[0].sum() == pytest.approx(30, abs=1e-9)
    assert np.isnan(found[1, :1000]).all() and np.isnan(found.error[1, :1000]).all()
    assert "at N = 10000000" in caplog.text and "--time" in caplog.text


@pytest.mark.slow
def test_far_bins_wait_until_they_are_asked_for(caplog):
    near = theory.exact(HEAD, "degree", 1e6, seconds=1)[0]
    reached = int(np.isfinite(near).sum())
    assert 32 < reached < 900 and np.isnan(near[reached:1000]).all()
    assert f"from k = {reached + 1} on" in caplog.text and "--up-to" in caplog.text
    caplog.clear()
    far = theory.exact(HEAD, "degree", 1e6, up_to=900)[0]
    assert np.isfinite(far[:900]).all() and np.isnan(far[900]) and not caplog.text
    assert np.all(
        abs(far - near)[:reached] <= far.error[:reached].values + near.error[:reached].values
    )


def test_the_command_prints_errors_and_refuses_an_empty_table(cli):
    table = cli("theory degree --gamma 0.5 --nodes 1e4 --up-to 2")
    assert table.out.startswith("k,k_last,value,error\n")
    assert abs(table.column("value")[0] - 5703.025061462) < 1e-9 and table.column("error")[0] < 1e-8
    refusal = cli("theory degree --gamma 2 --nodes 1e7 --time 0.3s", status=2).err
    assert "Too many degrees" in refusal and "no exact mean of degree was found" in refusal
    assert "--time limits exact means" in cli("theory degree --gamma 0.5 --time 1", status=2).err
    assert "seconds" in cli("theory degree --nodes 10 --time soon", status=2).err


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        (Attachment(Table([0, 1, 1, 0]), start="triangle"), "nothing can attach after 9 nodes"),
        (Attachment(Table([0, 1, 0])), "nothing can attach after 2 nodes"),
        (Attachment(lambda k: 40.5 - k), "is negative"),
        (Attachment(Table([1, 2]), start="star:9"), "the table of A_k ends"),
    ],
    ids=str,
)
def test_a_model_that_cannot_grow_is_refused_as_in_a_run(model, complaint):
    with pytest.raises(gg.InputError, match=complaint):
        theory.exact(model, "degree", 100)
    with pytest.raises(gg.InputError):
        gg.simulate(model, 100, 10, seed=1)


def test_a_table_serves_as_long_as_no_node_outgrows_it(caplog):
    whole = theory.exact(ROOT, "degree", 1000).sel(k=1)
    tabulated = theory.exact(Attachment(Table(np.arange(1, 120) ** 0.5)), "degree", 1000).sel(k=1)
    assert abs(tabulated - whole) <= tabulated.error.item() + whole.error.item() < 1e-9
    short = theory.exact(Attachment(Table(np.arange(1, 20) ** 0.5)), "degree", 1000)
    assert np.isnan(short[0, :999]).all() and "--beyond" in caplog.text


def test_a_jump_in_the_kernel_far_out_is_not_overlooked():
    """One network in 1e8 has a node of degree 60, which then takes every link."""
    jump = Attachment(lambda k: k**0.5 if k < 60 else 1e9 / k**0.01 * (k < 200) + 1)
    smooth, found = (theory.exact(each, "degree", 2000, up_to=1)[0, 0] for each in (ROOT, jump))
    assert found - smooth > 10 * (found.error.item() + smooth.error.item())


@pytest.mark.slow
def test_the_start_graph_alone_and_in_a_ladder():
    model = Attachment(Power(0.5), start=[(1, 0), (2, 1), (3, 1)])
    for name in ("degree_pairs", "in_component", "out_component", "height", "mean_root_degree"):
        found = theory.exact(model, name, [4, 30])
        grown = gg.simulate(model, [4, 30], 1, seed=1, observe=name)[name].mean
        assert np.array_equal(found[0], grown[0]) and np.isfinite(found).all()


def test_a_long_solve_shows_progress(monkeypatch, capsys):
    theory.exact(ROOT, "degree", 100)
    assert not capsys.readouterr().err
    monkeypatch.setattr(waiting, "FIRST_LINE_SECONDS", 0)
    monkeypatch.setattr(clock, "_LOOK_EVERY", 0)
    theory.exact(ROOT, "degree", 100)
    assert "exact degree: 0 s so far" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_stops_a_long_solve():
    command = "theory degree --gamma 1.5 --nodes 5000 --up-to 5000 --time 1h"
    # A job in the background would inherit that Ctrl-C is ignored.
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from gpugrow.__main__ import run_and_exit; run_and_exit()"
    )
    arguments = [sys.executable, "-c", program, *command.split()]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as solving:
        assert "s so far" in solving.stderr.readline()
        solving.send_signal(signal.SIGINT)
        assert solving.wait(60) == 130 and "Traceback" not in solving.stderr.read()


def test_what_would_not_fit_the_memory_is_not_begun(caplog):
    many = gg.Fitness(np.linspace(1, 2, 10**5), Power(0.5))
    assert np.isnan(theory.exact(many, "degree", 100).sel(k=1))
    cycling = Attachment(Table([1e-9, 1, 0]))  # its means oscillate up to 1e10 nodes
    assert np.isnan(theory.exact(cycling, "degree", 1e9).sel(k=1))
    assert "too many different fitnesses" in caplog.text
    assert caplog.text.count("is left out (NaN)") == 2
    components = theory.exact(cycling, "in_component", 1e13, seconds=2)
    assert np.isnan(components.sel(s=1024))


@pytest.mark.parametrize("scale", [1e-270, 1e280])
def test_the_scale_of_the_weights_does_not_matter(scale):
    scaled, plain = (
        theory.exact(Attachment(lambda k, c=c: c / k, start="self-loop"), "degree_pairs", 7)
        for c in (scale, 1)
    )
    assert np.all(abs(scaled - plain) <= scaled.error.values + plain.error.values)


def test_sizes_past_those_of_any_run():
    leaves = theory.exact(ROOT, "degree", 1e18, up_to=1).sel(k=1)
    assert abs(leaves - 1e18 * theory.degree(ROOT, 1)) <= leaves.error < 1e7


def test_the_covariances_of_a_nearly_deterministic_kernel():
    found = theory.exact_covariance(Attachment(Table([1, 1e-6], then=0)), 300, up_to=2)
    assert np.all(abs(found - few_classes((1, 1e-6), 0, (1, 1), 300)[1]) <= found.error)


def test_a_failure_to_converge_is_not_blamed_on_the_time(monkeypatch, caplog):
    monkeypatch.setattr(degrees, "_GROSS", 0)
    assert np.isnan(theory.exact(ROOT, "degree", 100).sel(k=1))
    assert "more time would not help" in caplog.text


@pytest.mark.slow
def test_too_many_sizes_leave_the_first_ones_solved():
    found = theory.exact(ROOT, "mean_root_degree", "1e2:1e12:90", seconds=1.5)
    assert np.isfinite(found[0]) and np.isnan(found[-1])


def test_small_slips(cli):
    with pytest.raises(gg.InputError, match="unknown observable"):
        theory.exact(ROOT, ["degree"], 100)
    assert "smaller than its error" in cli("theory height --gamma 0.5 --nodes 1e4 --up-to 3").err


def test_a_recursion_keeps_its_time_and_shows_progress(monkeypatch, capsys, caplog):
    monkeypatch.setattr(waiting, "FIRST_LINE_SECONDS", 0)
    found = theory.exact(Attachment(Linear()), "degree", 1e9, up_to=10**5, seconds=0.3)
    assert np.isfinite(found.sel(k=1)) and np.isnan(found.sel(k=1024))
    assert "allow more than 0.3 s" in caplog.text and "s so far" in capsys.readouterr().err
