"""Infinite-size theory against the paper's formulas as printed, worked out with mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import gamma as G

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Redirection, Table, Uniform, theory

mp.mp.dps = 40
LINEAR, UNIFORM, ROOT = Attachment(Linear()), Attachment(Uniform()), Attachment(Power(0.5))
DEGREES = [1, 2, 7, 1000, 10**6, 10**9]


def close(found, expected, rtol=1e-10):
    np.testing.assert_allclose(found, np.array(expected, dtype=float), rtol=rtol)


@pytest.mark.parametrize(
    ("gamma", "mu"),
    [
        (0, 1),
        (0.25, 1.142615835),
        (0.5, 1.327248835),
        (0.75, 1.582967956),
        (0.9, 1.799844169),
        (1, 2),
    ],
)
def test_mu(gamma, mu):
    assert theory.mu(Attachment(Power(gamma))) == pytest.approx(mu, abs=1e-9)
    assert theory.mu(Attachment(lambda k: 3 * k**gamma)) == pytest.approx(3 * mu, abs=3e-9)


def test_mu_of_a_slow_tail_against_a_long_direct_sum():
    """Past 4e6 terms, less than 1e-6 is left, which the locally linear kernel gives to 0.1%."""
    mu = theory.mu(Attachment(Power(0.99)))
    weights = np.arange(1, 4_000_001) ** 0.99
    terms = np.exp(-np.cumsum(np.log1p(mu / weights), dtype=np.longdouble))
    slope = 0.99 * weights[-1] / 4e6
    rest = (
        terms[-1]
        * weights[-1]
        / (mu - slope)
        * (1 - 0.01 * slope / (mu - slope) ** 2 * weights[-1] / 4e6)
    )
    assert terms.sum() + rest == pytest.approx(1, abs=1e-10)
    assert abs(terms.sum() - 1) > 1e-9


@pytest.mark.parametrize("alpha", [0.01, 0.3, 50])
def test_a_changed_first_weight(alpha):
    mu = (1 + mp.sqrt(1 + 8 * mp.mpf(alpha))) / 2
    n = [mu / (mu + alpha)] + [
        mu * alpha / (mu + alpha) * G(2 + mu) * G(k) / G(1 + mu + k) for k in DEGREES[1:]
    ]
    for kernel in (Table([alpha], then=Linear()), lambda k: alpha if k == 1 else k):
        close(theory.nu(Attachment(kernel)), 1 + mu)
        close(theory.degree(Attachment(kernel), DEGREES), n)


@pytest.mark.parametrize("shift", [-0.99, 0, 2.5])
def test_the_shifted_linear_kernel(shift):
    w, model = mp.mpf(shift), Attachment(Linear(shift))
    close(
        theory.degree(model, DEGREES),
        [(2 + w) * G(3 + 2 * w) / G(1 + w) * G(k + w) / G(k + 3 + 2 * w) for k in DEGREES],
    )
    close(theory.nu(Redirection(1 / (2 + shift))), 3 + w)
    ages = [
        1 - G(5 + 3 * w) * G(k + 3 + 2 * w) / (G(3 + 2 * w) * G(k + 5 + 3 * w)) for k in DEGREES
    ]
    close(theory.mean_age(model, DEGREES), ages)
    for k, x in [(1, 0.9), (5, 0.2), (3000, mp.mpf(1000) ** (-2 - w))]:
        f = (
            G(k + w)
            / (G(k) * G(1 + w))
            * x ** ((1 + w) / (2 + w))
            * (1 - x ** (1 / (2 + w))) ** (k - 1)
        )
        close(theory.age_degree(model, k, float(x)), f)
        close(theory.age_degree(Attachment(lambda k: k + shift), k, float(x)), f, 1e-9)
    close(theory.age_degree_scaling(model, k, float(x)), f, 0.01)


def test_the_uniform_kernel():
    k = np.array([1, 2, 30])
    close(theory.degree(UNIFORM, k), 0.5**k)
    close(theory.mean_age(UNIFORM, k), 1 - (2 / 3) ** k)
    poisson = [0.1 * math.log(10) ** (each - 1) / math.factorial(each - 1) for each in k]
    close(theory.age_degree(UNIFORM, k, 0.1), poisson)
    close(theory.age_degree(Attachment(lambda k: 2), k, 0.1), poisson)


def test_the_age_degree_law_of_any_kernel_integrates_to_its_moments():
    def moment(n, k):
        return mp.fp.quad(lambda x: x**n * theory.age_degree(ROOT, k, x), [1e-12, 0.01, 1])

    for k in (1, 4):
        moments = moment(0, k), moment(1, k)
        close(moments[0], theory.degree(ROOT, k), 1e-8)
        close(1 - moments[1] / moments[0], theory.mean_age(ROOT, k), 1e-8)
    model, k = Attachment(Power(0.8)), [200, 400]
    rises = [
        np.diff(np.log(1 - age(model, k))) for age in (theory.mean_age_asymptote, theory.mean_age)
    ]
    close(*rises, 0.05)


def test_several_links():
    k = np.array([3, 4, 1e6])
    close(theory.degree(Attachment(Linear(), links=3), k), 24 / (k * (k + 1) * (k + 2)))
    model = Attachment(Linear(2), links=7)
    close(theory.degree(model, [6, 7]), [0, 1 / (1 + 7 * 9 / 16)])
    close([theory.nu(model), theory.nu(Attachment(lambda k: k + 2, links=7))], [3 + 2 / 7] * 2)


@given(st.floats(-2, 0.6), st.floats(-0.5, 2), st.integers(1, 3))
def test_densities_obey_the_sum_rules(gamma, shift, links):
    model, k = Attachment(Power(gamma, shift), links=links), np.arange(1, 60_000)
    n = theory.degree(model, k)
    close([n.sum(), n @ k, n @ model.kernel(k)], [1, 2 * links, theory.mu(model)])


def test_b0_and_b1_are_the_slopes_of_mu():
    assert (theory.b0(), theory.b1()) == pytest.approx((0.5078339, 2.4071298), abs=1e-7)
    close((theory.mu(Attachment(Power(1e-6))) - 1) / 1e-6, theory.b0(), 1e-5)
    close((2 - theory.mu(Attachment(Power(1 - 1e-6)))) / 1e-6, theory.b1(), 1e-5)


@pytest.mark.parametrize(("gamma", "k"), [(0.75, 1e6), (0.5, 2e4), (0.4, 1e4), (1, 1e5)])
def test_asymptotes_match_up_to_a_constant(gamma, k):
    model = Attachment(Power(gamma))
    ratios = theory.degree(model, [k, 1.2 * k]) / theory.degree_asymptote(model, [k, 1.2 * k])
    close(ratios[0], ratios[1], 0.03)


def test_the_gel():
    model = Attachment(Power(1.4))
    close(theory.gel_exponent(model, [1, 2, 3, 4]), [1, 0.6, 0.2, 0])
    close(theory.gel_amplitude(model, [1, 2, 3, 4]), [1, 1 / 0.6, 2**1.4 / 0.12, np.nan])
    close(theory.gel_degree(model, 2, 1e5), 1e3 / 0.6)
    close(theory.gel_transition([1, 2, 3]), [2, 1.5, 4 / 3])
    close(theory.star_probability(Attachment(Power(3)), named=True), mp.pi / mp.sinh(mp.pi))
    slow = mp.exp(-mp.nsum(lambda j: (-1) ** (j + 1) * (mp.zeta(1.1 * j) - 1) / j, [1, mp.inf]))
    close(theory.star_probability(Attachment(Power(2.1))), slow, 1e-8)
    close(theory.star_probability(Attachment(Power(2)), 10**6), 2 / (10**6 - 1))
    assert theory.star_probability(Attachment(Power(2))) == 0


def test_degree_pairs_in_closed_form_and_by_recursion():
    k, l = np.meshgrid([1, 2, 9, 40], [1, 2, 3, 50])
    for model, kernel in [(LINEAR, lambda k: k), (UNIFORM, lambda k: 1)]:
        close(theory.degree_pairs(model, k, l), theory.degree_pairs(Attachment(kernel), k, l))
    close(
        theory.degree_pairs(LINEAR, 1, 10**6),
        2 * (1e6 - 1) * (1e6 + 6) / math.prod(range(10**6, 10**6 + 4)),
    )
    shifted, k, l = Attachment(Linear(0.7)), [1, 5, 2500], [2, 2500, 7]
    close(
        theory.degree_pairs(shifted, k, l), theory.degree_pairs(Attachment(lambda k: k + 0.7), k, l)
    )
    k = np.arange(1, 600)
    for model in (ROOT, Attachment(Power(0.3), links=2)):
        grid = theory.degree_pairs(model, k[:, None], k)
        close(grid.sum(axis=1)[:20], model.links * theory.degree(model, k[:20]))


def test_scaling_and_limiting_forms_of_degree_pairs():
    cases = [
        (theory.degree_pairs_scaling, LINEAR, [1e6, 1e6], [3e5, 4e6]),
        (theory.degree_pairs_scaling, UNIFORM, [600, 900, 100], [150, 800, 400]),
        (theory.degree_pairs_extreme, LINEAR, [1e6, 1e3], [1e3, 1e6]),
        (theory.degree_pairs_extreme, Attachment(Linear(-0.5)), [1e6, 1e3], [1e3, 1e6]),
        (theory.degree_pairs_extreme, UNIFORM, [500, 2], [3, 500]),
    ]
    for form, model, k, l in cases:
        close(form(model, k, l), theory.degree_pairs(model, k, l), 0.03)


def test_components_and_the_diameter():
    s = np.array([1, 2, 1e6])
    close(theory.in_component(UNIFORM, s), 1 / (s * (s + 1)))
    close(theory.in_component(LINEAR, s), 2 / (4 * s**2 - 1))
    tau = math.log(1e6)
    close(theory.out_component(UNIFORM, 6, 1e6), tau**5 / 120)
    close(
        theory.generation(Redirection(0.6), 4, 1e6),
        mp.quad(lambda x: (0.4 * x) ** 3 / 6 * mp.exp(0.6 * x), [0, tau]),
    )
    close(theory.largest_generation(UNIFORM, 1e100), theory.generation(UNIFORM, 230, 1e100), 0.01)
    close(theory.diameter_coefficient(UNIFORM), 2 * math.e)
    root = theory.diameter_coefficient(Redirection(0.6)) / 2
    close(root * math.log(root / 0.4), root + 0.6)


def test_the_largest_degree_and_the_citation_data():
    data = [783_339, 24_296], [8904, 2026]
    assert theory.gamma_from_max_degree(*data) == pytest.approx([0.713, 0.696], abs=1e-3)
    assert theory.nu_from_max_degree(*data) == pytest.approx([2.49, 2.33], abs=1e-2)
    sizes = [theory.max_degree(model, 1e6) for model in (ROOT, LINEAR, Attachment(Power(2)))]
    close(sizes, [math.log(1e6) ** 2, 1e3, 1e6])


def test_results_say_how_far_they_hold():
    assert (
        theory.mu(ROOT).validity
        == theory.degree(ROOT, [1]).validity
        == "exact in the limit of infinite size"
    )
    assert theory.generation(LINEAR, [3], 100).validity == "asymptotic"
    assert theory.exact(ROOT, "degree", 5).validity == "exact"
    assert type(theory.degree(ROOT, [1, 2]) * 2) is np.ndarray


@pytest.mark.parametrize(
    "call",
    [
        lambda: theory.mu(Attachment(Power(1.5))),
        lambda: theory.mu(Attachment(lambda k: k * math.log(k + 1))),
        lambda: theory.mu(Attachment(lambda k: k * (1 + k % 2))),
        lambda: theory.mu(Attachment(Table([1, 2]))),
        lambda: theory.nu(ROOT),
        lambda: theory.degree_asymptote(Attachment(lambda k: math.log(k + 1)), 100),
        lambda: theory.in_component(ROOT, 41),
        lambda: theory.in_component(Attachment(Linear(), start="triangle"), 3),
        lambda: theory.gel_exponent(LINEAR, 2),
        lambda: theory.degree_pairs(ROOT, 10**6, 10**6),
        lambda: theory.exact(Attachment(Linear(), links=2), "degree", 100),
        lambda: theory.exact(LINEAR, "diameter", 10),
        lambda: theory.cutoff_function(ROOT, 1),
    ],
)
def test_theory_says_when_it_has_no_answer(call):
    with pytest.raises(gg.NoTheoryError):
        call()


def test_theory_on_the_command_line(cli):
    printed = cli("theory --gamma 0.5 degree")
    assert printed.out.startswith("k,k_last,value\n") and "infinite size" in printed.err
    assert printed.column("value")[0] == pytest.approx(0.5703081, abs=1e-7)
    assert sum(cli("theory in_component --up-to 1e12").column("value")) == pytest.approx(
        1, abs=1e-11
    )
    assert sum(cli("theory degree --shift 1 --up-to 1e6").column("value")) == pytest.approx(
        1, abs=1e-12
    )
    assert cli("theory degree_pairs").out.splitlines()[1].startswith("1,1,2,2,0.13333")
    assert cli("theory degree --nodes 1001").column("value")[0] == pytest.approx(666.690464)
    assert cli("theory degree --gamma 1.5 --nodes 1e4 --asymptotic").column(
        "value"
    ) == pytest.approx([1e4, 200])
    assert "\nnu,2.5," in cli("theory --shift -0.5").out


@pytest.mark.parametrize(
    ("kernel", "k", "sizes"),
    [
        (Power(2), 2, [1e6, 1e12]),
        (Power(1.5), 3, [1e6, 1e8]),
        (gg.Table([3], Power(2)), 2, [1e6, 1e12]),
    ],
)
def test_a_class_grows_as_ln_n_at_its_transition(kernel, k, sizes):
    model = Attachment(kernel)
    result = gg.simulate(model, sizes, 1000, seed=1, sampler="leap", observe="degree")
    gain = result.jackknife(lambda r: np.diff(r["degree"].mean.values[:, k - 1])[0])
    due = theory.gel_log_slope(model, k) * np.log(sizes[1] / sizes[0])
    assert abs(gain.value - due) < 4 * gain.error + 0.01 * due < abs(gain.value - 1.2 * due)
    assert f"N_{k} grows as ln N" in theory.regime(model)


def test_the_slopes_at_the_transitions(cli):
    close(theory.gel_log_slope(Attachment(Power(1.5)), [2, 3, 4]), [np.nan, 4 * 2**0.5, 0])
    close(theory.gel_log_slope(Attachment(Power(1.6)), [2, 3]), [np.nan, 0])
    assert theory.gel_log_slope(Attachment(Power(4 / 3)), 4) > 0
    assert "gel_log_slope_2,1.0," in cli("theory --gamma 2").out
    assert "ln N" not in cli("theory --gamma 2.1").out
