"""Chapter 15's functions on other inputs, and second cases for its advice."""

import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, wti
from scipy import stats

from helpers.chapters.bootstrap_initial_margin import (
    at_cover,
    bootstrap_var,
    historical_var,
    likelihood_ratio,
    normal_var,
    resampled_vars,
)


@pytest.mark.parametrize("q", [0.013, 0.5, 0.975, 0.9999])
def test_both_vars_match_the_libraries_on_tied_losses(q):
    losses = pd.Series(np.random.default_rng(0).poisson(3, 77), range(77, 0, -1))
    assert historical_var(losses, q) == np.quantile(losses, q, method="inverted_cdf")
    theirs = stats.norm(losses.mean(), losses.std()).ppf(q)
    assert normal_var(losses, q) == pytest.approx(theirs)


def test_ranks_survive_floating_point():
    assert historical_var(np.arange(1, 101), 0.55) == 55
    assert bootstrap_var(-np.arange(1, 1000), 0.9) == -100
    assert bootstrap_var(-np.arange(1, 10), 0.999) == -1


def test_replicates_of_a_median_of_three_follow_the_full_list():
    drawn = resampled_vars([1, 5, 9], 0.5, 2000, np.random.default_rng(1))
    shares = [np.mean(drawn == value) for value in [1, 5, 9]]
    assert shares == pytest.approx([7 / 27, 13 / 27, 7 / 27], abs=0.04)


def test_the_bootstrap_error_is_rough_even_on_independent_days():
    years = np.sort(np.random.default_rng(3).standard_t(3, (2000, 252)))
    weights = np.diff(stats.binom.sf(249, 252, np.arange(253) / 252))
    errors = np.sqrt(years**2 @ weights - (years @ weights) ** 2)
    low, middle, high = np.quantile(errors / years[:, 249].std(), [0.1, 0.5, 0.9])
    assert low < 0.6 and 0.8 < middle < 1.2 and high > 2


def test_counts_are_paired_by_position():
    observed, expected = pd.Series([6, 244], [1, 0]), pd.Series([2.5, 247.5])
    theirs = stats.power_divergence([6, 244], [2.5, 247.5], lambda_=0).statistic
    assert likelihood_ratio(observed, expected) == pytest.approx(theirs)


def test_the_likelihood_ratio_matches_a_published_example():
    found = likelihood_ratio([20, 232], [252 * 0.05, 252 * 0.95])
    assert found == pytest.approx(3.9126, abs=1e-4)
    assert likelihood_ratio([0, 250], [2.5, 247.5]) == pytest.approx(
        -500 * np.log(0.99)
    )


def test_the_multiplier_is_the_least_that_gives_the_cover():
    rng = np.random.default_rng(2)
    margin, outcome = rng.lognormal(size=(2, 60))
    for allowed in range(60):
        raised = at_cover(list(margin), list(outcome), allowed)
        assert np.sum(outcome > raised) == allowed < np.sum(outcome > 0.9999 * raised)


@pytest.mark.parametrize(
    "function, arguments, words",
    [
        (historical_var, ([1, np.nan], 0.5), "missing"),
        (historical_var, (np.ones((5, 1)), 0.5), "not a table"),
        (at_cover, (np.ones((3, 1)), np.ones(3), 0), "each day"),
        (normal_var, ([1, 2], 99), "between 0 and 1"),
        (resampled_vars, ([1, np.nan], 0.5, 5, np.random.default_rng(0)), "missing"),
        (bootstrap_var, ([1, 2], 99), "between 0 and 1"),
        (likelihood_ratio, ([6], [2.5]), "same total"),
        (likelihood_ratio, ([6, 244], [250]), "for each"),
        (normal_var, (np.eye(3), 0.9), "not a table"),
        (at_cover, (np.array([0, 1]), np.ones(2), 0), "positive margin"),
        (at_cover, (np.ones(2), np.array([1, -1]), 1), "fewer breaches"),
    ],
)
def test_bad_input_is_refused(function, arguments, words):
    with pytest.raises(ValueError, match=words):
        function(*arguments)


@pytest.mark.parametrize("market, column", [(nasdaq, "Adj Close"), (wti, "DCOILWTICO")])
def test_the_advice_holds_on_technology_shares_and_oil(market, column):
    losses = -np.log(market.load()[column].dropna()).diff().dropna()
    past, outcome = losses.shift(1), losses.iloc[252:]
    ewma = np.sqrt((past**2).ewm(alpha=0.06).mean()).iloc[252:]
    floor = past.rolling(2520, min_periods=252).std().iloc[252:]
    worst = past.rolling(252).max().iloc[252:]
    third = past.rolling(252).quantile(0.99, interpolation="higher").iloc[252:]

    floored = np.maximum(ewma, floor)
    assert floored.max() / floored.min() < 0.75 * ewma.max() / ewma.min()

    # The worst day has far fewer breaches, and is no cheaper at equal cover.
    assert (outcome > worst).sum() < 0.5 * (outcome > third).sum()
    costs = [at_cover(m, outcome, len(outcome) // 100).mean() for m in (worst, third)]
    assert costs[0] > 0.95 * costs[1]
