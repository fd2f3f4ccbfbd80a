"""Chapter 18's functions on other inputs, and second cases for its advice."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from helpers.chapters.eleven_estimators import (
    cost,
    distance_to_go,
    gradient,
    hessian,
    is_separated,
    newton_step,
)


@pytest.fixture(scope="module")
def book():
    """Rare defaults, and features in very different units."""
    rng = np.random.default_rng(0)
    X = sm.add_constant(rng.lognormal([0, 3, 10], 0.5, (2000, 3)))
    y = rng.binomial(1, stats.logistic.cdf(X @ [-4, 0.8, -0.02, 1e-5]))
    return X, y, sm.Logit(y, X).fit(disp=False)


def test_the_cost_and_its_derivatives_match_statsmodels(book):
    X, y, fit = book
    beta = 0.8 * fit.params
    assert cost(beta, X, y) == pytest.approx(-fit.model.loglike(beta) / len(y))
    assert gradient(beta, X, y) == pytest.approx(-fit.model.score(beta) / len(y))
    assert hessian(beta, X) == pytest.approx(-fit.model.hessian(beta) / len(y))


def test_newton_and_bfgs_converge_where_descent_needs_standard_units(book):
    X, y, fit = book
    beta = np.zeros(4)
    for _ in range(9):
        beta = newton_step(beta, X, y)
    assert beta == pytest.approx(fit.params)
    bfgs = optimize.minimize(cost, np.zeros(4), (X, y), jac=gradient).x
    assert distance_to_go(bfgs, X, y) < 0.01

    left = []
    for features in [X, sm.add_constant(stats.zscore(X[:, 1:]))]:
        beta = np.zeros(4)
        rate = 1 / np.linalg.eigvalsh(hessian(beta, features)).max()
        for _ in range(300):
            beta = beta - rate * gradient(beta, features, y)
        left.append(distance_to_go(beta, features, y))
    assert left[0] > 1 and left[1] < 0.01


def test_the_distance_is_in_standard_errors(book):
    X, y, fit = book
    beta = fit.params + 0.02 * fit.bse
    found = distance_to_go(beta, pd.DataFrame(X), pd.Series(y))
    twice_the_shortfall = 2 * (fit.llf - fit.model.loglike(beta))
    assert found == pytest.approx(np.sqrt(twice_the_shortfall), rel=0.02)


def test_wrong_pds_cannot_hide_behind_wide_standard_errors():
    rng = np.random.default_rng(2)
    X = sm.add_constant(rng.integers(2015, 2021, 1000))  # the year of the loan
    y = rng.binomial(1, 0.05, 1000)
    fit = sm.Logit(y, X).fit(disp=False)
    doubled_odds = np.array([np.log(2), 0])
    assert (doubled_odds / fit.bse).max() < 0.01
    assert distance_to_go(fit.params + doubled_odds, X, y) > 3


def test_one_huge_value_is_not_separation():
    x, y = np.array([1, 2, 3, 4, 1e12]), [0, 1, 0, 1, 1]
    assert not is_separated(sm.add_constant(x), y)
    assert is_separated(sm.add_constant(x), [0, 0, 1, 1, 1])
    assert is_separated(np.column_stack([np.ones(5), x, x > 4]), y)


def test_separation_in_one_feature_is_found_exactly():
    rng = np.random.default_rng(1)
    for _ in range(40):
        x, y = rng.integers(0, 4, 5), np.array([0, 0, 0, 1, 1])
        apart = x[:3].max() <= x[3:].min() or x[3:].max() <= x[:3].min()
        X = np.column_stack([np.ones(5), x])
        assert is_separated(X, y) == (apart and np.ptp(x) > 0)


def test_fits_with_no_single_minimum_are_refused(book):
    X, y, _ = book
    flag = np.arange(len(y)) == np.argmin(y)
    for column, words in [(flag, "separated"), (2 * X[:, 1], "redundant")]:
        with pytest.raises(ValueError, match=words):
            distance_to_go(np.zeros(5), np.column_stack([X, column]), y)
    with pytest.raises(ValueError, match="y must"):
        is_separated(X, 2 * y - 1)


def test_one_real_category_separates(external_data):
    loans = pd.read_sas(external_data / "hmeq.sas7bdat", encoding="latin-1").dropna(
        subset="DELINQ"
    )
    X, y = sm.add_constant(loans[["LOAN", "DELINQ"]]), loans["BAD"]
    often_late = loans["DELINQ"] >= 6
    assert y[often_late].all()
    assert not is_separated(X, y) and is_separated(X.assign(flag=often_late), y)


def test_rows_are_paired_by_position_whatever_holds_them(book):
    X, y, fit = book
    beta = 0.8 * fit.params
    backwards = pd.Series(y, index=np.arange(len(y))[::-1])
    lists = beta.tolist(), X.tolist(), y.tolist()
    for given in [lists, (beta, pd.DataFrame(X), backwards), (beta, X, y[:, None])]:
        for function in [cost, gradient, newton_step]:
            assert np.allclose(function(*given), function(beta, X, y), atol=0)


@pytest.mark.parametrize("function", [cost, gradient, newton_step, distance_to_go])
def test_outcomes_coded_one_and_two_are_refused(book, function):
    X, y, fit = book
    with pytest.raises(ValueError, match="y must"):
        function(fit.params, X, y + 1)
