"""Bad input is refused with its cause, in Python and on the command line."""

import math
from pathlib import Path

import pytest
from zoo import run

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Redirection, Table

REFUSED = [
    (lambda: run(nodes=0), "--nodes 0", "too few"),
    (lambda: run(nodes=1), "--nodes 1", "at least 2, or start from 'self-loop'"),
    (lambda: run(nodes=-5), "--nodes=-5", "at least 0"),
    (lambda: run(nodes=1.5), "--nodes 1.5", "whole number"),
    (lambda: run(nodes="1,000"), "--nodes 1,000", "1_000"),
    (lambda: run(nodes="10:5:2"), "--nodes 10:5:2", "largest size must be at least 10"),
    (lambda: run(nodes=math.nan), "--nodes nan", "whole number"),
    (
        lambda: run(Attachment(Linear(), start="complete:9"), 8),
        "--start complete:9 --nodes 8",
        "at least 9",
    ),
    (lambda: run(realizations=0), "--realizations 0", "realizations must be at least 1"),
    (lambda: run(seed=-1), "--seed=-1", "seed must be at least 0"),
    (lambda: run(seed=2**64), f"--seed {2**64}", "seed must be at most"),
    (lambda: run(threads=0), "--threads 0", "threads must be at least 1"),
    (lambda: run(observe="degre"), "--observe degre", "Valid: degree, degree_pairs, in_comp"),
    (lambda: run(backend="gpu"), "--backend gpu", "Valid: auto, cpu, cuda, jax"),
    (lambda: Attachment(Linear(), start="dimmer"), "--start dimmer", "dimer, triangle, self-loop"),
    (lambda: Attachment(Linear(), start="star:1"), "--start star:1", "at least 2"),
    (lambda: Attachment(Linear(), links=0), "--links 0", "links must be at least 1"),
    (
        lambda: Attachment(Linear(), links=3, start="dimer"),
        "--links 3 --start dimer",
        "3 different",
    ),
    (lambda: Redirection(1.2), "--redirect 1.2", "must lie in"),
    (lambda: Redirection(0.5, start="triangle"), "--redirect 0.5 --start triangle", "needs a tree"),
    (lambda: Power(math.nan), "--gamma nan", "gamma must be a finite number"),
    (lambda: run(Attachment(Linear(-1.5))), "--shift -1.5", "is negative"),
    (lambda: run(Attachment(Power(-1, offset=-0.3))), "--gamma -1 --offset -0.3", "at k = 4"),
    (
        lambda: run(Attachment(Power(-1, offset=-1e-6)), 1e7),
        "--gamma -1 --offset -1e-6 --nodes 1e7",
        "is negative",
    ),
    (
        lambda: run(Attachment(Table([1, math.inf], 1))),
        "--head 1,inf",
        "infinite or overflows at k = 2",
    ),
    (lambda: run(Attachment(Table([1, math.nan], 1))), "--head 1,nan", "not a number"),
    (lambda: run(Attachment(Power(0.5, -2))), "--gamma 0.5 --shift -2", "not a number"),
    (lambda: run(Attachment(Power(200)), 1000), "--gamma 200 --nodes 1000", "overflows"),
    (
        lambda: run(Attachment(Power(40)), 1e9, observe="degree"),
        "--gamma 40 --nodes 1e9 --observe degree",
        "overflows",
    ),
    (lambda: run(Attachment(Power(2, -1))), "--gamma 2 --shift -1", "every weight is zero"),
    (
        lambda: run(Attachment(Table([1, 1], 0), links=2)),
        "--links 2 --head 1,1,0",
        "nothing can attach any more",
    ),
    (
        lambda: run(Attachment(Linear(), links=2), observe="height"),
        "--links 2 --observe height",
        "height needs a tree",
    ),
    (
        lambda: run(Attachment(Linear(), start="triangle"), observe="height"),
        "--start triangle --observe height",
        "needs a tree",
    ),
    (
        lambda: run(Attachment(Power(2)), sampler="redirection"),
        "--gamma 2 --sampler redirection",
        "'classes'",
    ),
    (lambda: run(nodes=1e15), "--nodes 1e15", "needs 12 PB of memory"),
    (lambda: run(nodes=1e15), "--nodes 1e15", "--observe degree"),
    (lambda: run(nodes=1e17, observe="degree"), "--nodes 1e17 --observe degree", "too many"),
    (
        lambda: run(nodes=1e6, bins=gg.Bins(pair_unit=10**6)),
        "--nodes 1e6 --pair-bins 1e6",
        "coarser bins",
    ),
    (lambda: run(time="soon"), "--time soon", "90s, 15m, 2h"),
    (lambda: run(rtol=0.1, rtol_bins="degree"), "--rtol 0.1 --rtol-bins degree", "like degree:2-4"),
    (lambda: run(shard="5/3"), "--shard 5/3", "at most 3"),
]


@pytest.mark.parametrize(("call", "options", "message"), REFUSED, ids=[case[1] for case in REFUSED])
def test_refused_with_the_cause(call, options, message, cli):
    with pytest.raises(gg.InputError) as refusal:
        call()
    assert message in str(refusal.value)
    outcome = cli(f"run --nodes 100 --realizations 4 --seed 1 -o run.nc {options}", status=2)
    assert message in outcome.err and not outcome.out
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(Attachment(lambda k: 2.5 - k)), "negative .* at k = 3"),
        (lambda: run(Attachment(lambda k: math.exp(k)), 1000), "overflows at k = 668"),
        (lambda: run(Attachment(lambda k: [1, 2, 3][k])), "k = 3 .*IndexError"),
        (lambda: run(Attachment(lambda k: "one")), "not a real number"),
        (lambda: run(Attachment(lambda k: k * k if k < 70_000 else -1), 1e5), "at k = 70000"),
        (
            lambda: run(Attachment(lambda k: 3 - k, links=2, repeats=True, start="dimer")),
            "negative",
        ),
        (lambda: run(Attachment(Table([1, 2, 3]))), "degree 4 is needed.*--beyond"),
        (lambda: run(Attachment(Table(range(1, 30))), 1e4, observe="degree"), "ends at k = 29"),
        (lambda: run(Attachment(Table(range(1, 30)), links=3), 1e4), "ends at k = 29"),
        (lambda: run(Linear()), r"Attachment\(Linear\(\)\)"),
        (lambda: Attachment(Linear), r"Linear\(...\)"),
        (lambda: Attachment(0.5), "Power"),
        (lambda: run(realizations=None), "say when to stop"),
        (lambda: run(nodes=[]), "1 to 1000 sizes"),
        (lambda: run(nodes=True), "whole number"),
        (lambda: run(observe=[]), "at least one"),
        (lambda: run()["height"], "not observed"),
        (lambda: run()["degree"].at(s=1), r"at\(k=...\)"),
        (lambda: run().regrow(4), "0 to 3 of seed 1"),
    ],
)
def test_refused_in_python(call, message):
    with pytest.raises(gg.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run --redirect 0.5 --gamma 0 --nodes 9 --realizations 1", "drop --gamma"),
        ("run --head a,b --nodes 9 --realizations 1", "--head takes numbers"),
        ("run --beyond zero --nodes 9 --realizations 1", "--kernel-table"),
        ("run --realizations 1", "--nodes"),
        ("show missing.nc", "cannot read missing.nc"),
        ("grow", "--nodes"),
        ("theory degre", "Did you mean 'degree'"),
        ("theory height", "give a number of nodes"),
        ("theory degree --gamma 2", "no steady degree distribution"),
    ],
)
def test_refused_on_the_command_line(command, message, cli):
    assert message in cli(command, status=2).err
