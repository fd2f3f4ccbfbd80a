"""Chapter 16's functions on other inputs, and second cases for its advice."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

from helpers.chapters.vasicek_and_distribution_risk import (
    bound_rank,
    conditional_pd,
    firm_capital,
    fit_moments,
    joint_default,
    large_pool_var,
)


@pytest.mark.parametrize("p, rho", [(0.0003, 0.6), (0.3, 0.02), (0.9, 0.95)])
def test_the_model_against_the_normal_distribution(p, rho):
    given = stats.norm(np.sqrt(rho) * 1.3, np.sqrt(1 - rho))
    assert conditional_pd(p, rho, 1.3) == pytest.approx(given.cdf(ndtri(p)))
    pair = stats.multivariate_normal(cov=[[1, rho], [rho, 1]])
    assert joint_default(p, rho) == pytest.approx(pair.cdf([ndtri(p)] * 2), rel=1e-3)


def test_the_var_is_the_quantile_of_a_simulated_pool():
    rng = np.random.default_rng(0)
    returns = 0.6 * rng.normal(size=(1500, 1)) + 0.8 * rng.normal(size=(1500, 1000))
    rates = (returns < ndtri(0.2)).mean(axis=1)
    assert np.mean(rates <= large_pool_var(0.2, 0.36, 0.8)) == pytest.approx(0.8, 0.04)


def test_capital_matches_basel_ii(external_data):
    table = pd.read_csv(external_data / "basel2-risk-weights.csv")
    ours = 1250 * firm_capital((table["pd_pct"] / 100).round(6), 0.45)
    assert ours.tolist() == pytest.approx(table["corp_lgd45"].tolist(), abs=0.011)


def test_moments_match_the_published_ones_for_grade_b(external_data):
    years = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    grade = years[years["rating"] == "B"]
    p, rho = fit_moments(grade["Defaults"], grade["Obligors"])
    assert [p, joint_default(p, rho)] == pytest.approx([0.0489603, 0.00312653], 1e-5)


def test_steady_counts_have_no_correlation():
    assert fit_moments([5, 5, 5], 100) == pytest.approx((0.05, 0))


def test_a_column_of_counts_is_read_as_a_list():
    counts, loans = [0, 1, 0, 4], [50, 60, 70, 80]
    assert fit_moments(pd.DataFrame(counts), loans) == fit_moments(counts, loans)


def test_more_borrowers_help_only_while_defaults_are_few():
    rng = np.random.default_rng(2)

    def error(p, loans):
        """The error in the spread of ten years' probits, which is what fixes rho."""
        counts = rng.binomial(
            loans, conditional_pd(p, 0.15, rng.normal(size=(2000, 10)))
        )
        spread = ndtri((counts + 0.5) / loans).std(axis=1, ddof=1)
        return np.sqrt(np.mean((spread - np.sqrt(0.15 / 0.85)) ** 2))

    assert error(0.01, 10_000) == pytest.approx(error(0.01, 1_000_000), rel=0.1)
    assert error(0.0003, 1000) > 2 * error(0.0003, 1_000_000)


def test_the_bound_matches_scipy():
    x = np.arange(1.0, 81)
    theirs = stats.quantile_test(x, p=0.75, alternative="less").confidence_interval(0.9)
    assert bound_rank(80, 0.75, 0.9) == theirs.high


@pytest.mark.parametrize(
    "function, arguments, words",
    [
        (conditional_pd, (5, 0.2, 0), "p must"),
        (large_pool_var, (0.01, 0.2, 99.9), "q must"),
        (firm_capital, (1e-6, 0.45), "PD"),
        (firm_capital, (0.01, 0.45, 30), "years"),
        (fit_moments, ([0.01, 0.03], 100), "whole counts"),
        (fit_moments, ([0, 0, 0], 100), "all or none"),
        (bound_rank, (20, 0.999), "1.98%"),
        (bound_rank, (80.5, 0.5), "whole number"),
        (conditional_pd, (0.01, 0.2, np.nan), "NaN"),
        (joint_default, ([0.01, 0.02], 0.2), "one PD"),
    ],
)
def test_bad_input_is_refused(function, arguments, words):
    with pytest.raises(ValueError, match=words):
        function(*arguments)


def test_twenty_years_leave_a_twofold_range_however_many_borrowers():
    rng = np.random.default_rng(1)
    rates = conditional_pd(0.05, 0.15, rng.normal(size=(2000, 20)))
    for loans in [10_000, 10_000_000]:
        probits = ndtri((rng.binomial(loans, rates) + 0.5) / loans)
        found = ndtr(probits.mean(axis=1) + ndtri(0.999) * probits.std(axis=1))
        low, high = np.quantile(found, [0.025, 0.975])
        assert high > 2 * low


def test_refitting_the_correlation_narrows_the_gap_between_other_shapes():
    p, rho, levels = 0.05, 0.1, (np.arange(5000) + 0.5) / 5000

    def losses(z, r):
        def at(c):
            return ndtr((c - np.sqrt(r) * z) / np.sqrt(1 - r))

        return at(optimize.brentq(lambda c: at(c).mean() - p, -5, 0, xtol=1e-6))

    def gap(r, z):
        return np.mean(losses(z, r) ** 2) - joint_default(p, rho)

    same, refitted = [], []
    for z in [stats.laplace.ppf(levels), levels, -stats.gamma.ppf(levels, 3)]:
        z = stats.zscore(z)
        same.append(np.quantile(losses(z, rho), 0.999))
        matched = optimize.brentq(gap, 0.01, 0.5, (z,), xtol=1e-4)
        refitted.append(np.quantile(losses(z, matched), 0.999))
    assert max(same) > 2 * min(same)
    assert 0.05 < np.ptp(refitted) < np.ptp(same)


@pytest.mark.parametrize("function", [conditional_pd, large_pool_var, firm_capital])
def test_lists_and_series_are_paired_by_position(function):
    last = [0.9, 0.99] if function is large_pool_var else [1, 3]
    columns = [0.01, 0.05], [0.2, 0.4], last
    one_by_one = [function(*row) for row in zip(*columns, strict=True)]
    series = [pd.Series(column, [k, 9]) for k, column in enumerate(columns)]
    assert function(*columns) == pytest.approx(one_by_one)
    assert function(*series) == pytest.approx(one_by_one)
