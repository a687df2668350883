"""The closed forms for models with loops: against all histories, and at ten thousand nodes."""

import numpy as np
import pytest
from loop_histories import exact_moments
from loop_zoo import LOOSE_ENDS, MODELS, price
from zoo import slow

import gpugrow as gg
from gpugrow.theory._closed_forms import closed_forms

SOLVED = {
    **{name: model for name, model in MODELS.items() if name != "fitness" and closed_forms(model)},
    "both ends": gg.TriadClosure(1),
    "Price from one node": price(gg.Linear(0.7), 2, repeats=True),
    "3 p^2 = 1": gg.Duplication(3**-0.5, 0.5, start="triangle"),
    "3 p^2 = 2 p": gg.Duplication(2 / 3, 0.9, start=LOOSE_ENDS),
    "p = 0": gg.Duplication(0),
    "p = 1, q = 0": gg.Duplication(1, 0, start="triangle"),
    "cut": gg.Attachment(gg.Uniform(), links={1: 0.3, 4: 0.7}, start="node"),
}
QUICK = ("full copying", "duplication", "both ends", "Price from one node", "cut")


@pytest.mark.parametrize("name", [name if name in QUICK else slow(name) for name in SOLVED])
def test_against_all_histories(name):
    model = SOLVED[name]
    for nodes in {model.start.nodes, 6}:
        moments = exact_moments(model, nodes)
        for quantity in closed_forms(model):
            exact = gg.theory.exact(model, quantity, nodes).isel(nodes=0)
            places = (
                [(quantity, k) for k in exact[exact.dims[0]].values]
                if exact.dims
                else [(quantity,)]
            )
            due = np.array([moments.get(place, (0,))[0] for place in places])
            is_known = ~np.isnan(exact.values.ravel())
            assert is_known.any()
            assert exact.values.ravel()[is_known] == pytest.approx(due[is_known], abs=1e-12)
        if "link_count" in closed_forms(model):
            variance = gg.theory.exact(model, "link_count", nodes).variance.item()
            assert np.isnan(variance) or variance == pytest.approx(
                moments[("link_count",)][1], abs=1e-10
            )


LARGE = {
    "copying": lambda e: gg.Copying(0.5 + e, 0.7),
    "full copying": lambda e: gg.Copying(1 - e),
    "sparse duplication": lambda e: gg.Duplication(0.3 + e, 0.8),
    "critical duplication": lambda e: gg.Duplication(0.5 + e),
    "dense duplication": lambda e: gg.Duplication(0.6 + e),
    "Price": lambda e: price(gg.Linear(1 + 2 * e), 3, repeats=True),
    "varying": lambda e: gg.Attachment(gg.Linear(), links={1: 0.5 + e, 4: 0.5 - e}),
    "both ends": lambda e: gg.TriadClosure(1 - e),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGE)
def test_at_ten_thousand_nodes(name):
    model = LARGE[name](0)
    names = [own for own in closed_forms(model) if own != "distance"]

    def compared(e):
        result = gg.simulate(LARGE[name](e), 1e4, 600, seed=1, observe=names)
        return gg.compare(result, model if e else None, alpha=1e-4)

    own = compared(0)
    assert own.verdict == "agrees"
    assert all(own.references[each] == "exact finite-size mean" for each in names)
    assert compared(0.02).verdict == "disagrees"


@pytest.mark.slow
def test_the_distances_and_the_variance_of_full_copying():
    model = gg.Copying(1)
    result = gg.simulate(model, 1e4, 100, seed=1, observe="distance")
    assert gg.compare(result, alpha=1e-4).verdict == "agrees"
    variance = gg.simulate(model, 1e4, 8000, seed=1, observe="link_count")["link_count"].variance
    assert variance.item() == pytest.approx(
        gg.theory.exact(model, "link_count", 1e4).variance.item(), rel=0.1
    )


@pytest.mark.slow
@pytest.mark.parametrize("nodes", [1400, 1600, 1e12])
def test_full_copying_keeps_its_nodes_and_links_in_wide_bins(nodes):
    def exact(name, **options):
        return gg.theory.exact(gg.Copying(1), name, nodes, **options)

    out = exact("out_degree")
    assert (out * out.k).sum() == pytest.approx(exact("link_count").item(), rel=1e-13)
    for name in ("in_degree", "out_component"):
        assert exact(name, bins=gg.Bins(unit=3)).sum() == pytest.approx(nodes, rel=1e-13)


def test_what_has_no_formula_is_said(caplog):
    with pytest.raises(gg.NoTheoryError, match="There is one of link_count"):
        gg.theory.exact(gg.Copying(0.5), "triangles", 100)
    with pytest.raises(gg.NoTheoryError, match="no theory"):
        gg.theory.exact(gg.Duplication(0.5, 0.5, retry=True), "link_count", 100)
    assert np.isnan(gg.theory.exact(gg.TriadClosure(1), "degree", 100).sel(k=3))
    assert "No formula is known" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(("p", "q"), [(0.05, 0.05), (0.9, 0.01), (1, 0.1), (0.6, 1)])
def test_rare_early_links_raise_no_false_alarm(p, q):
    """Of 60 comparisons at this alpha, one may fail by chance once in 170 times."""
    for seed in range(15):
        model, names = gg.Duplication(p, q), "link_count,triangles"
        result = gg.simulate(model, [10, 100], 100, seed=seed, observe=names)
        assert gg.compare(result, alpha=1e-4).verdict == "agrees"
    result = gg.simulate(gg.Duplication(p, min(2 * q, 0.9)), 100, 100_000, seed=1, observe=names)
    assert gg.compare(result, model).verdict == "disagrees"


def test_rare_early_links_are_warned_of():
    def summary(q):
        return str(gg.simulate(gg.Duplication(0.9, q), 100, 100, seed=7, observe="link_count"))

    assert "early link" in summary(0.01) and "rare" not in summary(1)
