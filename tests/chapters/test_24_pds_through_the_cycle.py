"""Chapter 24's functions and advice, on histories unlike the chapter's."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit
from statsmodels.tsa.stattools import acf

from helpers.chapters.pds_through_the_cycle import (
    implied_cycle,
    long_run_error,
    most_prudent,
    rated_pd,
    shift_to_mean,
    upper_bound,
)
from helpers.vasicek import conditional_pd, count_probability


@pytest.fixture(scope="module")
def grade_b(external_data):
    table = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    table = table[table["rating"] == "B"]
    return table.assign(rate=table["Defaults"] / table["Obligors"])


def test_a_known_cycle_is_recovered():
    z = stats.zscore(np.random.default_rng(0).normal(size=15))
    found, rho = implied_cycle(conditional_pd(0.2, 0.3, z).tolist())
    assert found == pytest.approx(z)
    assert rho == pytest.approx(0.3)


def test_a_real_year_with_no_defaults_is_refused(grade_b):
    with pytest.raises(ValueError, match="above 0"):
        implied_cycle(grade_b["rate"])


@pytest.mark.parametrize("kappa", [0, 0.3, 1])
def test_a_rated_pd_is_the_one_factor_pd_for_the_part_seen(kappa):
    z = [-3, 0, 2]
    theirs = conditional_pd(0.004, 0.24 * kappa**2, np.array(z))
    assert rated_pd(0.004, 0.24, z, kappa) == pytest.approx(theirs)


@pytest.mark.parametrize("target", [1e-6, 0.03, 0.9])
def test_the_shift_meets_its_target_with_one_constant(target):
    pds = np.array([1e-9, 0.01, 0.01, 0.6])
    moved = shift_to_mean(pds, target)
    assert moved.mean() == pytest.approx(target)
    assert np.ptp(logit(moved) - logit(pds)) < 1e-6


def test_real_years_give_a_far_wider_error_than_real_firms(grade_b):
    rates, mean = grade_b["rate"], grade_b["rate"].mean()
    r = acf(rates, nlags=1)[1]
    assert long_run_error(rates) == pytest.approx(
        rates.sem() * np.sqrt((1 + r) / (1 - r))
    )
    by_firm = np.sqrt(mean * (1 - mean) / grade_b["Obligors"].sum())
    assert long_run_error(rates) > 2.5 * by_firm


def test_with_rare_real_defaults_firms_and_years_give_like_errors(external_data):
    table = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    table = table[table["rating"] == "BBB"]
    rates = table["Defaults"] / table["Obligors"]
    by_firm = np.sqrt(rates.mean() * (1 - rates.mean()) / table["Obligors"].sum())
    assert by_firm < long_run_error(rates) < 1.5 * by_firm


def test_a_shift_found_on_history_keeps_a_real_change_of_mix(external_data):
    table = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    firms, bad = (
        table.pivot(index="date", columns="rating", values=name).astype(int)
        for name in ["Obligors", "Defaults"]
    )
    true = bad.sum() / firms.sum()
    model = expit(logit(true) - 0.7)  # fitted in calm years
    history, long_run = np.repeat(model, firms.sum()), np.average(true, 0, firms.sum())
    on_history = shift_to_mean(history, long_run).groupby("rating").first()
    on_today = shift_to_mean(np.repeat(model, firms.iloc[-1]), long_run)
    assert on_history.to_numpy() == pytest.approx(true.to_numpy())
    assert (on_today.groupby("rating").first() < 0.9 * true).all()


def test_a_small_pools_luck_passes_for_a_cycle():
    rates = np.random.default_rng(0).binomial(200, 0.03, 30) / 200
    assert implied_cycle(rates)[1] > 0.015


def test_alternating_years_earn_no_smaller_error():
    rates = [0.01, 0.03] * 6
    assert long_run_error(rates) == pytest.approx(stats.sem(rates))


@pytest.mark.parametrize(
    ("bad", "n", "rho", "published"),
    [
        (0, 800, 0, [0.09, 0.17, 0.29, 0.37, 0.57, 0.86]),
        (1, 300, 0, [0.56, 0.90, 1.29, 1.57, 2.19, 3.04]),
        (0, 300, 0.12, [0.37, 0.92, 1.89, 2.78, 5.30, 9.84]),
        (3, 800, 0.12, [0.72, 1.42, 2.50, 3.42, 5.88, 10.08]),
    ],
)
def test_pluto_and_tasches_tables(bad, n, rho, published):
    levels = [0.5, 0.75, 0.9, 0.95, 0.99, 0.999]
    found = [100 * upper_bound(bad, n, rho, q) for q in levels]
    assert found == pytest.approx(published, abs=0.015)


def test_a_large_pools_bound_leaves_the_stated_chance():
    bound = upper_bound(200, 20_000, 0.24, 0.75)
    chance = count_probability(np.arange(201), 20_000, bound, 0.24).sum()
    assert chance == pytest.approx(0.25, abs=1e-5)


def test_grades_pool_with_those_below():
    theirs = stats.beta.ppf(0.95, [4, 3], [67, 18])
    assert most_prudent([1, 2], [50, 20], 0, 0.95) == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (rated_pd, (2, 0.1, 0), "from 0 to 1"),
        (shift_to_mean, ([0, 0.1], 0.02), "above 0"),
        (long_run_error, ([0.01, 0.02, 0.03],), "ten years"),
        (long_run_error, ([0.01, np.nan] * 6,), "no gaps"),
        (upper_bound, (0, 100, 0, 90), "such as 0.9"),
        (most_prudent, ([0, 0], [100], 0, 0.9), "needs a size"),
        (most_prudent, ([-1, 2], [100, 50], 0, 0.9), "from 0"),
    ],
)
def test_bad_input_is_refused(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_one_shift_leaves_the_safest_grade_too_low():
    long_run = np.array([0.001, 0.01, 0.1])
    calm = rated_pd(long_run, 0.12, 1.0)
    shifted = shift_to_mean(calm, long_run.mean())
    assert shifted[0] < 0.6 * long_run[0]
    assert shifted[-1] > long_run[-1]


def test_lists_and_odd_indexes_are_read_by_position():
    bad, sizes = pd.Series([0, 2], [2.5, 0.5]), pd.Series([100, 400], [9, 1])
    exact = stats.beta.ppf(0.9, 3, [498, 398])
    assert most_prudent(bad, sizes, 0, 0.9) == pytest.approx(exact)
    rates = [0.01, 0.03, 0.02]
    assert implied_cycle(rates)[0] == pytest.approx(
        -stats.zscore(stats.norm.ppf(rates))
    )
    assert shift_to_mean(rates, 0.02) == pytest.approx(rates)
    assert rated_pd(rates, 0.1, [1, 0, -1], kappa=0) == pytest.approx(rates)
    with pytest.raises(ValueError, match="missing"):
        rated_pd(0.02, 0.1, [0, np.nan])
