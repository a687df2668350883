"""Models of every family, each with a slightly wrong one that the tests must tell from it."""

import pytest
from hypothesis import strategies as st

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Redirection, Table, Uniform
from gpugrow._models.model import traits

# name: (model of a small change e, nodes at which it can be enumerated)
FAMILIES = {
    "uniform": (lambda e: Attachment(Power(e) if e else Uniform()), 7),
    "linear": (lambda e: Attachment(Linear(4 * e)), 7),
    "near -1": (lambda e: Attachment(Linear(-0.9 + e / 3)), 7),
    "shifted, triangle": (lambda e: Attachment(Linear(0.5 + 6 * e), start="triangle"), 7),
    "self-loop": (lambda e: Attachment(Linear(-0.3 + 2 * e), start="self-loop"), 6),
    "star": (lambda e: Attachment(Linear(1.5 + 8 * e), start="star:4"), 8),
    "sub-linear": (lambda e: Attachment(Power(0.5 + e)), 7),
    "negative": (lambda e: Attachment(Power(-1 + 2 * e)), 7),
    "gel": (lambda e: Attachment(Power(2 + e, shift=0.5, offset=1)), 7),
    "head": (lambda e: Attachment(Table([0.3 + e / 2], then=Linear())), 7),
    "function": (lambda e: Attachment(lambda k: 3 - k + 3 * e * (k == 1)), 7),
    "redirection": (lambda e: Redirection(0.6 + e / 2), 7),
    "redirection, loop": (lambda e: Redirection(0.25 + e / 2, start="self-loop"), 6),
    "redirection 0": (lambda e: Redirection(e / 2), 6),
    "redirection 1": (lambda e: Redirection(1 - e / 2), 6),
    "two links": (lambda e: Attachment(Linear(10 * e), links=2), 6),
    "two links, repeats": (lambda e: Attachment(Linear(1 + 12 * e), links=2, repeats=True), 6),
    "three links, star": (lambda e: Attachment(Power(1.5 + e), links=3, start="star:4"), 7),
    "three links, repeats": (lambda e: Attachment(Power(2 + e), links=3, repeats=True), 6),
}
MODELS = {name: family(0) for name, (family, _) in FAMILIES.items()}

# These leave the head of the class table, rescale their weights, or both.
HUB_MODELS = {
    "linear": Attachment(Linear()),
    "heavy tail": Attachment(Table([0.05], then=Linear())),
    "gel": Attachment(Power(1.6)),
    "steep": Attachment(Power(30)),
    "cliff": Attachment(lambda k: 1e40 if k % 7 == 3 else k),
    "redirection": Redirection(0.8),
    "large star": Attachment(Linear(-0.5), start="star:40"),
    "five links": Attachment(Linear(), links=5),
    "hub and links": Attachment(Power(20), links=3, start="star:6"),
    "repeats": Attachment(Power(1.3), links=4, repeats=True),
    "eighteen links": Attachment(Power(0.7), links=18),
    "eighteen, repeats": Attachment(Linear(), links=18, repeats=True, start="dimer"),
}


# On a GPU, their first sixteen classes outgrow 32 bits, or might.
LEAVE_THE_NARROW_HEAD = {
    "steep": Attachment(Power(5)),
    "steeper": Attachment(Power(7.5)),
    "a new scale": Attachment(Table([1e-9, 1], 1e-9), start="star:3"),
}


def samplers_of(model):
    return traits(model).samplers


def with_samplers(models):
    return [(name, sampler) for name, model in models.items() for sampler in samplers_of(model)]


kernels = st.one_of(
    st.builds(Linear, st.floats(-0.999, 20)),
    st.builds(Power, st.floats(-3, 8), st.floats(-0.5, 3), st.floats(0, 2)),
    st.builds(Table, st.lists(st.floats(0.01, 50), min_size=1, max_size=20), st.just(Linear())),
)
tree_starts = st.sampled_from(["dimer", "self-loop", "star:3", "star:20"])
tree_models = st.one_of(
    st.builds(Attachment, kernels, start=tree_starts),
    st.builds(Redirection, st.floats(0, 1), start=tree_starts),
)
any_models = tree_models | st.builds(
    Attachment,
    kernels,
    links=st.integers(1, 19),
    repeats=st.booleans(),
    start=st.sampled_from([None, "star:20", "complete:19"]),
)
seeds = st.integers(0, 2**64 - 1)

LINEAR = Attachment(Linear())


def run(model=LINEAR, nodes=100, realizations=4, **options):
    return gg.simulate(model, nodes, realizations, **{"seed": 1} | options)


def slow(*values):
    """A case that only the slow tests run."""
    return pytest.param(*values, marks=pytest.mark.slow)
