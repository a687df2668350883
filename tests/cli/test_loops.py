"""The models with loops on the command line, through to their comparisons and plots."""

from pathlib import Path

import pytest
from loop_histories import OBSERVABLES
from loop_zoo import price

import gpugrow as gg

SMALL = "--nodes 30 --realizations 8 --seed 1"


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        ("--links 1:0.5,2:0.5", gg.Attachment(gg.Linear(), links={1: 0.5, 2: 0.5})),
        ("--links-file m.txt", gg.Attachment(gg.Linear(), links=[1, 0, 2] * 10)),
        ("--by in_degree --shift 1 --links 3", price(gg.Linear(1), 3)),
        ("--triads 0.5", gg.TriadClosure(0.5)),
        ("--triads 0.5 --links 3", gg.TriadClosure(0.5, 3)),
        ("--copying 0.5 --keep-target 0.8", gg.Copying(0.5, 0.8)),
        ("--duplication 0.4 --keep-target 0 --retry", gg.Duplication(0.4, 0, retry=True)),
        ("--fitness 1,2 --links 2", gg.Fitness([1, 2], links=2)),
        ("--ageing 1 --links 1:0.1,3:0.9", gg.Ageing(1, links={1: 0.1, 3: 0.9})),
    ],
)
def test_each_model_has_its_flags(flags, model, cli):
    Path("m.txt").write_text("1\n0\n2\n" * 10)
    cli(f"run {flags} {SMALL} -o run.nc")
    assert gg.load("run.nc") == gg.simulate(model, 30, 8, seed=1)
    assert (
        cli(f"grow {flags} --nodes 30 --seed 1 --index 2").out
        == cli("grow --from run.nc --index 2").out
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--keep-target 0.5", "belongs to --copying or --duplication"),
        ("--copying 0.5 --links 2", "drop --links"),
        ("--links 1:0.5,2", "as in 1:0.5,2:0.5"),
        ("--links 1:0.5,1:0.5", "twice"),
        ("--links two", "a whole number"),
        ("--links 2 --links-file m.txt", "drop one"),
        ("--triads 0.5 --links 1:0.5,2:0.5", "links of triad closure"),
        ("--links 1,2 -o run.nc", "run-{links}.nc"),
    ],
)
def test_flags_that_clash(flags, message, cli):
    assert message in cli(f"run {flags} {SMALL}", status=2).err


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("# counts\n\nlinks\r\n1\r\n2.0 # two\r\n0\r\n\r\n", [1, 2, 0]),
        ('1, 2;"0" 3e0', [1, 2, 0, 3]),
        ("1\n\n2", "line 2: a count is missing"),
        ("1,,2", "a count is missing"),
        ("NA\n1\n2", "line 1: 'NA'"),
        ("0,1\n1,2", "single column"),
        ("m 1 2\n3", "single column"),
        ("links,\n1,\n2,\n0,", [1, 2, 0]),
        ("#N/A\n1\n2", "line 1: '#N/A'"),
        ("1\n#DIV/0!\n2", "line 2"),
        ("1\n-1", "line 2"),
        ("1\n2.5", "line 2"),
        ("links\n", "holds no number"),
    ],
)
def test_a_file_of_link_counts(text, outcome, cli):
    Path("m.txt").write_bytes(text.encode())
    command = "run --links-file m.txt --nodes 5 --realizations 1 -o run.nc"
    if isinstance(outcome, str):
        assert outcome in cli(command, status=2).err
    else:
        cli(command)
        assert gg.load("run.nc").model == gg.Attachment(gg.Linear(), links=outcome)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "name", "bins", "label"),
    [
        ("--links 1,2,3", "links", "triangles", "$p$"),
        ("--fitness uniform --links 1,2,3", "links", "clustering:3", "$m$"),
        ("--triads 0.2,0.5,0.8", "triads", "assortativity", "$p$"),
        ("--duplication 0.3 --keep-target 0.4,0.7,1", "keep_target", "link_count", "$q$"),
    ],
)
def test_sweeps(flags, name, bins, label, cli):
    cli(f"run {flags} {SMALL} --observe {bins.partition(':')[0]} -o s-{{{name}}}.nc")
    ax = gg.plot.sweep(sorted(Path().glob("s-*.nc")), bins)
    assert ax.get_xlabel() == label and len(ax.containers[0][0].get_xdata()) == 3
    ax.figure.clear()


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags", ["--copying 0.6 --keep-target 0.7", "--duplication 0.4 --keep-target 0 --retry"]
)
def test_every_observable_can_be_shown_compared_and_plotted(flags, cli):
    observe = f"--observe {','.join(OBSERVABLES)} --nodes 50,200"
    cli(f"run {flags} {observe} --realizations 300 --seed 1 -o a.nc")
    cli(f"run {flags} {observe} --realizations 300 --seed 2 -o b.nc")
    cli(f"run --triads 0.5 {observe} --realizations 300 --seed 3 -o c.nc")
    assert "exact" in cli("show a.nc --exact").out
    assert cli("export a.nc neighbour_degree").column("mean")[0] > 1
    assert all(
        "verdict: agrees" in cli(f"compare a.nc {other}").out for other in ("", "b.nc", flags)
    )
    assert all(
        "disagrees" in cli(f"compare {both}", status=1).out for both in ("a.nc c.nc", "c.nc a.nc")
    )
    cli("plot a.nc -o a.png")
    cli("grow --from a.nc -o one.graphml")
    cli("measure one.graphml --observe degree,transitivity,clustering,distance -o one.nc")
    assert "verdict: agrees" in cli(f"compare one.nc {flags}").out
    assert "disagrees" in cli("compare one.nc --triads 0.5", status=1).out
