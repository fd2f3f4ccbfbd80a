"""Chapter 11's functions against outside answers, and its advice on second cases."""

import numpy as np
import pytest
from scipy import stats
from sklearn.ensemble import RandomForestClassifier

from helpers import datasets
from helpers.chapters.monte_carlo_stress_and_loss import (
    risk_measures,
    simulate_losses,
    tail_risk,
)
from helpers.portfolio import loss_distribution


@pytest.mark.parametrize("worst", [1, 2, 5, 7])
def test_tail_risk_against_sorting_equally_likely_years(worst):
    losses = np.random.default_rng(worst).integers(-3, 9, size=10)
    var, es = tail_risk(losses, [0.1] * 10, 1 - worst / 10)
    assert var == np.sort(losses)[-worst - 1]
    assert es == pytest.approx(np.sort(losses)[-worst:].mean())


def test_measures_and_errors_of_an_exponential_loss():
    n, q = 200_000, 0.975
    table = risk_measures(np.random.default_rng(0).exponential(size=n), q)
    var = stats.expon.ppf(q)
    errors = np.sqrt(np.array([1, q / (1 - q), (1 + q) / (1 - q)]) / n)
    assert table["error"].to_numpy() == pytest.approx(errors, rel=0.25)
    assert (abs(table["simulated"] - [1, var, var + 1]) < 4 * errors).all()


def test_a_small_pool_has_its_published_tail():
    rng = np.random.default_rng(1)
    losses = simulate_losses([0.05] * 100, [1] * 100, 0.05, 40_000, rng)
    assert losses.mean() == pytest.approx(5, abs=0.07)
    assert np.mean(losses >= 20) == pytest.approx(0.00112117, abs=0.0005)


def test_more_safe_loans_do_not_diversify_correlation():
    def unexpected(n, rho):
        law = loss_distribution(0.005, np.full(n, 1 / n), rho)
        return law.value_at_risk(0.999) - law.mean

    assert unexpected(4000, 0) < 0.55 * unexpected(1000, 0)
    assert unexpected(4000, 0.2) > 0.95 * unexpected(1000, 0.2) > unexpected(1000, 0)


def test_correlation_raises_the_es_even_where_it_lowers_the_var():
    laws = [loss_distribution(0.005, np.ones(100), rho) for rho in [0, 0.2, 0.9]]
    assert (np.diff([law.expected_shortfall(0.95) for law in laws]) > 0).all()
    assert laws[-1].value_at_risk(0.95) < laws[0].value_at_risk(0.95)


def test_unsigned_amounts_do_not_wrap_round():
    amounts = np.array([0, 5, 9], dtype="uint8")
    assert tail_risk(amounts, [0.5, 0.4, 0.1], 0.8) == pytest.approx((5, 7))


def test_a_forest_on_real_cards_is_flat_beyond_its_range():
    cards = datasets.load_taiwan()[:2000]
    X = cards[["bill_sep", "credit_limit"]]
    forest = RandomForestClassifier(10, random_state=0).fit(X, cards["default"])
    edge, beyond = (
        forest.predict_proba(X.assign(bill_sep=k * X["bill_sep"].max())) for k in (1, 9)
    )
    np.testing.assert_array_equal(edge, beyond)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="add up to 1"):
        tail_risk([0, 1], [95, 5], 0.9)
    with pytest.raises(ValueError, match="one chance for each"):
        tail_risk([0, 1], [0.5, 0.5, 0.2], 0.9)
    with pytest.raises(ValueError, match="one loss for each"):
        risk_measures(np.ones((1000, 2)), 0.9)
    with pytest.raises(ValueError, match="five scenarios"):
        risk_measures(np.arange(1000), 0.999)
    with pytest.raises(ValueError, match="between 0 and 1"):
        simulate_losses([2, 4], [1, 1], 0.1, 10, np.random.default_rng(0))
    with pytest.raises(ValueError, match="must be a number"):
        tail_risk([0, np.nan], [0.5, 0.5], 0.9)
    with pytest.raises(ValueError, match="NaN"):
        risk_measures([np.nan, *range(999)], 0.99)


@pytest.mark.parametrize(
    "pds, costs, rho",
    [
        ([0.01, 0.04, 0.1], [40, 10, 4], 0),
        ([0.01] * 51, [1] * 50 + [60], 0.1),
        ([0.02] * 50 + [0.014], [1] * 50 + [60], 0),
        ([0.02] * 50 + [0.008], [1] * 50 + [60], 0),
        (0.01, np.ceil(np.random.default_rng(0).lognormal(0, 2, 50)), 0.15),
    ],
    ids=[
        "three loans",
        "giant at 1%",
        "giant at 1.4%",
        "giant at 0.8%",
        "very unequal",
    ],
)
def test_errors_on_a_lumpy_book_against_repeated_simulation(pds, costs, rho):
    law, rng = loss_distribution(pds, costs, rho), np.random.default_rng(1)
    samples = rng.choice(law.values, (200, 1500), p=law.probabilities)
    runs = np.array([risk_measures(sample, 0.99) for sample in samples])
    estimates, errors = runs[:, :, 0], runs[:, :, 1]
    exact = [law.mean, law.value_at_risk(0.99), law.expected_shortfall(0.99)]
    missed = abs(estimates - exact) > 2 * errors + 1e-9
    assert missed.mean(axis=0).max() < 0.1  # 5%, and three errors of 200 runs
    scatter_over_error = estimates.std(axis=0) / errors.mean(axis=0)
    assert scatter_over_error.max() < 1.2
    assert scatter_over_error[:2].min() > 0.5
