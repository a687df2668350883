import hashlib

import numpy as np
import pytest
import twin
from gpugrow_kernels import _native
from hypothesis import given
from hypothesis import strategies as st
from zoo import HUB_MODELS, MODELS, any_models, samplers_of, seeds, slow, with_samplers

import gpugrow as gg
from gpugrow._models import law as law_module

# Random123's known answers: key, counter and output, each with its first word lowest.
KNOWN = [
    (0, 0, (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
    (2**64 - 1, 2**128 - 1, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
    (
        0x299F31D0_A4093822,
        0x03707344_13198A2E_85A308D3_243F6A88,
        (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
    ),
]


@pytest.mark.parametrize(("key", "counter", "words"), KNOWN)
def test_philox_known_answers(key, counter, words):
    assert twin.philox(key, counter) == words
    even, odd = _native.philox(key, counter % 2**64, counter >> 64)
    assert (even % 2**32, even >> 32, odd % 2**32, odd >> 32) == words


def added_targets(model, nodes, seed, index, sampler):
    network = gg.grow(model, nodes, seed=seed, index=index, sampler=sampler)
    return network.targets[model.start.links :].tolist()


@pytest.mark.parametrize(("name", "sampler"), with_samplers(MODELS))
def test_twin_draw_for_draw(name, sampler):
    case = MODELS[name], 60, 2**63 + 5, 2**40 + 3
    assert added_targets(*case, sampler) == getattr(twin, f"by_{sampler}")(*case)


@pytest.mark.parametrize("fine_bits", [law_module.FINE_BITS, slow(0)])
@pytest.mark.parametrize("name", HUB_MODELS)
def test_twin_with_hubs_and_coarse_weights(name, fine_bits, monkeypatch):
    monkeypatch.setattr(law_module, "FINE_BITS", fine_bits)
    model = HUB_MODELS[name]
    case = model, model.start.nodes + 600 // model.links, 7, 1
    assert (
        gg.grow(*case[:2], seed=7, index=1, sampler="classes").degrees.max() > 16 or name == "cliff"
    )
    assert added_targets(*case, "classes") == twin.by_classes(*case, fine_bits)


@given(any_models, seeds, st.integers(0, 2**48 - 1), st.integers(0, 40))
def test_twin_for_any_model(model, seed, index, links):
    case = model, model.start.nodes + links // model.links, seed, index
    for sampler in samplers_of(model):
        assert added_targets(*case, sampler) == getattr(twin, f"by_{sampler}")(*case)


def test_twin_over_many_stretches_of_redirection():
    for model in (gg.Attachment(gg.Linear(0.3)), gg.Attachment(gg.Linear(), links=3)):
        assert added_targets(model, 1500, 1, 0, "auto") == twin.by_redirection(model, 1500, 1, 0)


# Stream version 1. If one of these changes, stored runs can no longer be resumed or regrown.
PINNED = {
    "redirection": (gg.Attachment(gg.Linear(-0.25)), "redirection", "1b80cbcd35d6e191"),
    "redirection, links": (gg.Attachment(gg.Linear(), links=3), "redirection", "497c624cb0a4e247"),
    "classes": (gg.Attachment(gg.Power(0.9)), "classes", "e8beb54eb95026c1"),
    "classes, marked root": (gg.Redirection(0.7), "classes", "05c72bdae32defc1"),
    "classes, past the table": (gg.Attachment(gg.Power(1.7)), "classes", "bc817ab64c2e1b08"),
    "classes, links": (gg.Attachment(gg.Power(1.1), links=3), "classes", "3b0ef89805242eba"),
    "classes, repeats": (
        gg.Attachment(gg.Power(1.1), links=3, repeats=True),
        "classes",
        "8598c6e234992f97",
    ),
}


def digest(model, sampler):
    targets = gg.grow(model, 100_000, seed=2001, index=3, sampler=sampler).targets
    return hashlib.sha256(targets.astype("<i4").tobytes()).hexdigest()[:16]


@pytest.mark.parametrize("name", PINNED)
def test_streams_are_pinned(name):
    model, sampler, expected = PINNED[name]
    assert law_module.STREAM_VERSION == 1
    assert digest(model, sampler) == expected


@pytest.mark.parametrize(
    "kernel",
    [gg.Power(1.5), gg.Power(0.3, 5, 2), gg.Power(-9), gg.Power(18), gg.Table([1], then=1e-9)],
    ids=repr,
)
def test_weights_past_the_table_are_accurate(kernel):
    words = law_module.ClassLaw(gg.Attachment(kernel), 2**50).words
    degrees = [
        *np.geomspace(1, 2**50 - 2, 3000).astype(int).tolist(),
        65535,
        65536,
        2**17 - 1,
        2**17,
    ]
    found = [_native.weight(words, k) for k in degrees]
    np.testing.assert_allclose(found, kernel(degrees), rtol=1e-13)


@pytest.mark.parametrize("path", _native.vector_paths())
@pytest.mark.parametrize("link", [40, 41])
def test_a_draw_that_only_its_low_half_decides(link, path, monkeypatch):
    """r is put just below and just above the place of one draw, in its cell."""
    monkeypatch.setenv("GPUGROW_VECTOR_PATH", path)
    cells = 2 + link  # the dimer has two
    place = twin.stream(3, 1)(twin.CELL, link) * cells % 2**64
    models = [gg.Redirection((place + step) / 2**64) for step in (-(2**13), 2**13)]
    below, above = (twin.by_redirection(model, 50, 3, 1) for model in models)
    assert below[link] != above[link]
    assert [added_targets(model, 50, 3, 1, "redirection") for model in models] == [below, above]
    for model in models:  # many small trees are grown in lanes, unless their heights are wanted
        in_lanes = gg.simulate(model, 50, 128, seed=3, observe="in_component", threads=1)
        alone = gg.simulate(model, 50, 128, seed=3, observe="in_component,height")
        assert in_lanes.to_csv("in_component") == alone.to_csv("in_component")
