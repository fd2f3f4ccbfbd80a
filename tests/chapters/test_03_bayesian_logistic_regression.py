"""Chapter 3's functions, and its advice on other data."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

from helpers import datasets
from helpers.chapters.bayesian_logistic_regression import (
    laplace,
    on_grid,
    pd_interval,
    summarise,
)

GRID = np.arange(-200, 20, 0.005)


def test_a_flat_prior_gives_statsmodels_intervals(external_data):
    loans = pd.read_csv(external_data / "south-german-credit.asc", sep=" ")
    X, y = sm.add_constant(loans.drop(columns="kredit")), 1 - loans["kredit"]
    theirs = sm.GLM(y, X, sm.families.Binomial()).fit().get_prediction(X[:21])
    ours = pd_interval(X[:21], *laplace(X, y, 1e-9))
    assert np.allclose([ours["low"], ours["high"]], theirs.conf_int().T, atol=1e-5)


def test_separated_twins_have_the_ridge_mode():
    x = np.random.default_rng(0).normal(size=60)
    X = np.column_stack([np.ones(60), x, x])
    ridge = LogisticRegression(C=2, fit_intercept=False, tol=1e-10).fit(X, x > 1)
    assert np.allclose(laplace(X, x > 1, 0.5)[0], ridge.coef_[0], atol=1e-5)


@pytest.mark.parametrize("loans, defaults", [(12, 9), (5000, 1), (20_000, 400)])
def test_a_flat_prior_on_the_log_odds_gives_a_beta(loans, defaults):
    beta = stats.beta(defaults, loans - defaults)
    ours = summarise(GRID, on_grid(GRID, loans, defaults, np.inf))
    theirs = [beta.ppf(0.025), beta.mean(), beta.ppf(0.975)]
    assert np.allclose(list(ours.values()), theirs, rtol=1e-3, atol=0)


@pytest.mark.parametrize("case", [(300, 0, 1000), (10**8, 10**7, 10), (5, 6, 1)])
def test_a_posterior_that_the_grid_cannot_hold_is_refused(case):
    with pytest.raises(ValueError, match="grid|between"):
        on_grid(GRID, *case)


def test_outcomes_of_one_and_two_are_refused():
    with pytest.raises(ValueError, match="0 or 1"):
        laplace(np.ones((3, 1)), [1, 2, 2], 1)


def test_shrinkage_chosen_on_validation_rows_helps_a_small_german_lender():
    loans = datasets.load_german()
    y = loans.pop("default").to_numpy()
    X = pd.get_dummies(loans, drop_first=True).to_numpy(float)
    X = sm.add_constant(stats.zscore(X))
    for rows in np.random.default_rng(0).permuted(np.tile(range(1000), (2, 1)), axis=1):
        own, validation, test = np.split(rows, [200, 400])
        pds = [
            expit(X @ laplace(X[own], y[own], np.r_[0.01, [lam] * (X.shape[1] - 1)])[0])
            for lam in [0.1, 1, 10, 100, 1000]
        ]
        chosen = min(pds, key=lambda p: log_loss(y[validation], p[validation]))
        assert log_loss(y[test], chosen[test]) < log_loss(y[test], pds[0][test]) - 0.05


def test_laplace_overstates_the_limit_of_a_rare_category():
    """One default in 200 loans of a category, beside 2,000 in other loans."""
    rare = np.arange(10_200) < 200
    y = np.r_[np.arange(200) < 1, np.arange(10_000) < 2000]
    normal = laplace(np.column_stack([rare, ~rare]), y, 1 / 25)
    exact = summarise(GRID, on_grid(GRID, 200, 1, 5))
    assert pd_interval(np.array([1, 0]), *normal)["high"] > 1.5 * exact["high"]


@pytest.mark.parametrize("grid", [GRID[::-1], np.log(np.linspace(1e-7, 0.2, 20_000))])
def test_a_falling_or_uneven_grid_is_refused(grid):
    with pytest.raises(ValueError, match="equal steps"):
        on_grid(grid, 300, 3, 10)


def test_a_prior_on_the_intercept_inflates_a_rare_default_rate():
    X, y = np.ones((5000, 1)), np.arange(5000) < 10
    held, free = (expit(laplace(X, y, lam)[0][0]) for lam in (1, 0.01))
    assert held > 1.5 * y.mean()
    assert free == pytest.approx(y.mean(), rel=0.01)


def test_the_grid_may_be_a_list():
    eta = np.arange(-20, 5, 0.01).tolist()
    found = summarise(eta, on_grid(eta, 300, 4, np.inf).tolist())
    assert found["PD"] == pytest.approx(4 / 300)  # the mean of Beta(4, 296)
