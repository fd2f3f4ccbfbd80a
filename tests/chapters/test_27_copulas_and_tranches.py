"""Chapter 27's functions against outside answers, and its advice on other pools."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, owens_t

from helpers.chapters import copulas_and_tranches as chapter
from helpers.portfolio import loss_distribution


@pytest.mark.parametrize("p", [1e-4, 0.03, 0.5, 0.9])
@pytest.mark.parametrize("rho", [0, 0.12, 0.95])
def test_default_correlation_against_owens_formula(p, rho):
    both = p - 2 * owens_t(ndtri(p), np.sqrt((1 - rho) / (1 + rho)))
    ours = chapter.default_correlation(p, rho)
    assert ours == pytest.approx((both - p**2) / (p * (1 - p)), abs=1e-7)
    assert ours <= 2 / np.pi * np.arcsin(rho) + 1e-7


@pytest.mark.parametrize(
    ("names", "p", "rho"),
    [(1, 0.3, 0.9), (7, 0.2, 0), (600, 0.001, 0.2), (40, 0.1, 0.99)],
)
def test_count_law_has_the_right_moments(names, p, rho):
    law, k = chapter.count_law(names, p, rho), np.arange(names + 1)
    inflation = 1 + (names - 1) * chapter.default_correlation(p, rho)
    assert law @ k == pytest.approx(names * p)
    assert law @ (k - names * p) ** 2 == pytest.approx(names * p * (1 - p) * inflation)


def test_count_law_against_the_loss_engine():
    engine = loss_distribution([0.15] * 300, 1, 0.6).cdf(np.arange(301))
    assert chapter.count_law(300, 0.15, 0.6).cumsum() == pytest.approx(engine, abs=1e-5)


def test_tranche_spread_against_simulated_default_times():
    rng, dates = np.random.default_rng(0), np.array([0, 0.25, 1, 1.5, 2, 3])
    returns = np.sqrt(0.5) * (
        rng.normal(size=(60_000, 1)) + rng.normal(size=(60_000, 12))
    )
    failure = stats.expon(scale=20).ppf(ndtr(returns))
    pool = np.array([0.75 * (failure <= date).mean(axis=1) for date in dates])
    lost = (np.minimum(pool, 0.3) - np.minimum(pool, 0.1)).mean(axis=1) / 0.2
    outstanding = np.trapezoid(1 - lost, dates)
    laws = [chapter.count_law(12, p, 0.5) for p in stats.expon(scale=20).cdf(dates)]
    ours = chapter.tranche_spread(laws, dates, 0.1, 0.3, recovery=0.25, rate=0)
    assert ours == pytest.approx(lost[-1] / outstanding, rel=0.025)


def test_in_a_small_risky_pool_the_senior_tranche_hangs_on_the_dependence():
    pool_loss = np.linspace(0, 0.8, 31)
    scales = np.sqrt(stats.chi2(5).ppf((np.arange(100) + 0.5) / 100) / 5)
    turbulent = [
        chapter.count_law(30, p, 0.1) for p in ndtr(stats.t(5).ppf(0.12) * scales)
    ]
    base, *others = [
        chapter.count_law(30, 0.12, 0.1),
        chapter.count_law(30, 0.12, 0.2),
        np.mean(turbulent, axis=0),
    ]
    equity, senior = (
        chapter.tranche_loss(pool_loss, *ends) for ends in [(0, 0.1), (0.3, 1)]
    )
    for law in others:
        assert law @ pool_loss == pytest.approx(base @ pool_loss, rel=0.01)
        assert law @ equity < base @ equity
        assert law @ senior > 2 * base @ senior


@pytest.mark.parametrize(("mean", "s2"), [(900, 0.25), (0.01, 4), (50, 1e-6)])
def test_panjer_runs_to_the_end_of_the_tail(mean, s2):
    law = chapter.panjer([7, mean], s2)
    count = stats.nbinom(1 / s2, 1 / (1 + s2 * mean))
    assert law == pytest.approx(count.pmf(np.arange(len(law))), rel=1e-6)
    assert np.argmax(law.cumsum() >= 0.9999) == count.ppf(0.9999)


def test_panjer_reads_the_units_from_labels():
    by_position = chapter.panjer([0, 0.5, 0, 0.2], 0.5)
    assert chapter.panjer(pd.Series({3: 0.2, 1: 0.5}), 0.5) == pytest.approx(
        by_position
    )


def test_panjer_has_the_moments_of_unequal_loans():
    mu, size = np.random.default_rng(1).random(20) / 5, np.arange(20)
    law, mean = chapter.panjer(mu, 1.5), mu @ size
    loss = np.arange(len(law))
    assert law @ loss == pytest.approx(mean)
    assert law @ (loss - mean) ** 2 == pytest.approx(mu @ size**2 + 1.5 * mean**2, 1e-5)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (chapter.default_correlation, (2, 0.3), "between 0 and 1"),
        (chapter.default_correlation, ([0.1, 0.2], 0.3), "one PD"),
        (chapter.tranche_loss, (-0.05, 0, 1), "from 0 to 1"),
        (chapter.tranche_spread, ([[1, 0], [90, 10]], [0, 1], 0, 1), "add up"),
        (chapter.tranche_spread, ([[0, 1], [0, 1]], [0, 1], 0, 1), "no defaults"),
        (chapter.panjer, (pd.Series({1.5: 0.1}), 1), "whole number"),
        (chapter.tranche_loss, (0.05, 3, 6), "fractions"),
        (chapter.tranche_loss, ([4.5], 0.03, 0.06), "fraction"),
        (chapter.count_law, (2.5, 0.02, 0.3), "a count"),
        (chapter.count_law, (10**6, 0.02, 0.3), "2,000 names"),
        (chapter.tranche_spread, (np.eye(2), [1, 2], 0, 1), "rising from 0"),
        (chapter.tranche_spread, (np.eye(2), [0, 1], 0, 1, 40), "fractions"),
        (chapter.panjer, ([0, 3], 0), "positive"),
        (chapter.panjer, ([0, 5000], 1e-6), "vast"),
        (chapter.panjer, ([0, 1e6], 1), "larger unit"),
    ],
)
def test_bad_input_is_named(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


@pytest.mark.parametrize("rating", ["BB", "CCC"])
def test_other_real_grades_have_far_smaller_default_correlations(external_data, rating):
    counts = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    n, d = counts.loc[counts["rating"] == rating, ["Obligors", "Defaults"]].to_numpy().T
    p, both = np.mean(d / n), np.mean(d * (d - 1) / (n * (n - 1)))
    observed = (both - p**2) / (p * (1 - p))
    asset = brentq(lambda rho: chapter.default_correlation(p, rho) - observed, 0, 0.9)
    assert 0 < observed < 0.55 * asset


def test_the_default_correlation_does_not_fix_the_senior_loss():
    """A steady rate with a rare catastrophe, matched to the Gaussian copula."""
    p, k = 0.05, np.arange(101)
    variance = chapter.default_correlation(p, 0.1) * p * (1 - p)
    calm = p - variance / (0.3 - p)
    rare = (p - calm) / (0.3 - calm)
    law = stats.binom.pmf(k[:, None], 100, [calm, 0.3]) @ [1 - rare, rare]
    gaussian = chapter.count_law(100, p, 0.1)
    senior = chapter.tranche_loss(0.006 * k, 0.1, 1)
    assert law @ k**2 == pytest.approx(gaussian @ k**2)
    assert law @ senior > 3 * gaussian @ senior


@pytest.mark.parametrize("rho", [0.03, 0.5, 0.95])
def test_safer_borrowers_have_a_lower_default_correlation(rho):
    found = [chapter.default_correlation(p, rho) for p in [1e-4, 0.005, 0.08, 0.45]]
    assert np.all(np.diff([*found, rho]) > 0)


def test_a_higher_default_correlation_need_not_harm_the_senior_tranche():
    k = np.arange(101)
    two_states = stats.binom.pmf(k[:, None], 100, [0, 0.15]) @ [2 / 3, 1 / 3]
    gaussian = chapter.count_law(100, 0.05, 0.2)
    senior = chapter.tranche_loss(0.006 * k, 0.1, 1)
    assert two_states @ k == pytest.approx(gaussian @ k)
    assert two_states @ k**2 > gaussian @ k**2
    assert two_states @ senior < gaussian @ senior


def test_implied_correlations_differ_and_repeat_in_a_safe_pool():
    dates, rhos = np.arange(8.0), np.arange(9) / 10
    pds = stats.expon(scale=500).cdf(dates)
    laws = np.array([[chapter.count_law(125, p, rho) for p in pds] for rho in rhos])
    market = 0.7 * laws[1] + 0.3 * laws[6]

    def crossings(*ends):
        spreads = np.array([chapter.tranche_spread(law, dates, *ends) for law in laws])
        return np.flatnonzero(
            np.diff(spreads > chapter.tranche_spread(market, dates, *ends))
        )

    assert len(crossings(0.01, 0.03)) == 2
    assert crossings(0, 0.01).item() < crossings(0.2, 1).item()
