"""Chapter 28's functions and advice, on books unlike the chapter's."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from helpers.chapters.sectors_and_concentration import (
    es_contributions,
    granularity_adjustment,
    herfindahl,
    loss_moments,
)
from helpers.portfolio import loss_distribution
from helpers.vasicek import conditional_pd


def test_herfindahl_is_one_plus_the_squared_variation_over_n(external_data):
    loans = pd.read_csv(external_data / "lending-club-sample.csv.gz")["funded_amnt"]
    loans = loans.dropna()
    assert herfindahl(loans) == pytest.approx(
        (1 + stats.variation(loans) ** 2) / len(loans)
    )


@pytest.mark.parametrize("seed", range(5))
def test_contributions_sum_to_the_exact_shortfall_with_tied_outcomes(seed):
    rng = np.random.default_rng(seed)
    prob, loss = rng.uniform(0.01, 0.3, 6), rng.integers(1, 4, 6)
    outcomes = np.array(list(itertools.product([0, 1], repeat=6)))
    chances = np.where(outcomes, prob, 1 - prob).prod(axis=1)
    parts = es_contributions(outcomes * loss, chances, 0.95)
    exact = loss_distribution(prob, loss).expected_shortfall(0.95)
    assert parts.sum() == pytest.approx(exact)


def test_twins_pay_the_same_when_the_tail_ends_in_a_tie():
    losses = [[5, 0], [0, 5], [0, 0]]
    assert es_contributions(losses, [0.1, 0.1, 0.8], 0.95) == pytest.approx([2.5, 2.5])


def two_pools(factor_rho):
    """Losses of a large pool of weak borrowers and a small one of strong, on a grid."""
    grid = np.linspace(-5, 5, 61)
    first, other = (axis.ravel() for axis in np.meshgrid(grid, grid))
    second = factor_rho * first + np.sqrt(1 - factor_rho**2) * other
    chances = stats.norm.pdf(first) * stats.norm.pdf(other)
    losses = np.c_[
        60 * conditional_pd(0.05, 0.1, first), 40 * conditional_pd(0.02, 0.3, second)
    ]
    return losses, chances / chances.sum()


def test_the_factor_correlation_moves_the_tail_of_another_book():
    low, high = (es_contributions(*two_pools(r), 0.99).sum() for r in (0.2, 0.9))
    assert high > 1.25 * low


def test_a_pool_needs_more_alone_than_it_was_allocated():
    losses, chances = two_pools(0.2)
    allocated = es_contributions(losses, chances, 0.99)
    alone = [es_contributions(losses[:, [k]], chances, 0.99).item() for k in (0, 1)]
    assert (alone > 1.15 * allocated).all()


@pytest.mark.parametrize(
    ("p", "rho", "level"), [(0.05, 0.1, 0.99), (0.002, 0.3, 0.999)]
)
def test_adjustment_closes_most_of_the_gap(p, rho, level):
    loss = np.random.default_rng(0).integers(1, 30, 400)
    large_pool = loss_moments(p, loss, rho, stats.norm.isf(level))[0]
    gap = loss_distribution(p, loss, rho).value_at_risk(level) - large_pool
    assert granularity_adjustment(p, loss, rho, level) == pytest.approx(gap, rel=0.1)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (herfindahl, ([1, -1],), "negative"),
        (herfindahl, ([1, np.nan],), "known"),
        (herfindahl, ([1, np.inf],), "known"),
        (loss_moments, (0.1, [1, 1], 0.1, [0, 1]), "one value"),
        (granularity_adjustment, (0, [1, 1], 0.2, 0.999), "depends on the factor"),
        (loss_moments, (2, [1, 1], 0.1, 0), "shares"),
        (es_contributions, ([[1], [2]], [1, 1], 0.9), "sum to 1"),
        (es_contributions, ([[1], [2]], [0.5, 0.5], 99), "such as 0.99"),
        (granularity_adjustment, (0.01, [1] * 1000, 0.2, 99.9), "such as 0.999"),
        (granularity_adjustment, (0.01, [1] * 1000 + [200], 0.2, 0.999), "exact"),
        (granularity_adjustment, (0.01, [1] * 1000, 0.001, 0.999), "exact"),
    ],
)
def test_bad_input_is_refused(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def brute_force_var(p, small, large, size, rho, level):
    """The VaR of `small` loans of 1 and `large` loans of `size`, over every count."""
    z, step = np.linspace(-6, 6, 161, retstep=True)
    yearly = conditional_pd(p, rho, z)
    few, many = np.arange(large + 1)[:, None], np.arange(small + 1)[:, None]
    weighted = stats.binom.pmf(few, large, yearly) * stats.norm.pdf(z) * step
    chances = weighted @ stats.binom.pmf(many, small, yearly).T
    by_loss = np.bincount((size * few + many.T).ravel(), chances.ravel())
    return np.argmax(by_loss.cumsum() >= level)


def test_on_lumpy_books_the_adjustment_is_right_or_refused():
    answered = []
    for p, large, size in itertools.product([0.003, 0.03], [1, 8], [5, 12, 30]):
        loss = [1] * 400 + [size] * large
        exact = brute_force_var(p, 400, large, size, 0.2, 0.999)
        gap = exact - loss_moments(p, loss, 0.2, stats.norm.isf(0.999))[0]
        try:
            found = granularity_adjustment(p, loss, 0.2, 0.999)
        except ValueError as refusal:
            assert float(str(refusal).split()[-1]) == pytest.approx(gap, rel=1e-3)
            answered.append(False)
        else:
            assert found == pytest.approx(gap, rel=0.1, abs=0.001 * exact)
            answered.append(True)
    assert any(answered) and not all(answered)
