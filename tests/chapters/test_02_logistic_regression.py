"""Chapter 2's functions, and its advice on other data."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit
from sklearn.metrics import log_loss

from helpers import borrowers
from helpers.chapters.logistic_regression import (
    gradient,
    hessian,
    log_likelihood,
    newton,
    standard_errors,
)


def test_unscaled_real_loans_match_statsmodels(external_data):
    loans = pd.read_csv(external_data / "south-german-credit.asc", sep=" ")
    X, y = sm.add_constant(loans.drop(columns="kredit")), 1 - loans["kredit"]
    theirs, beta = sm.Logit(y, X).fit(disp=False), newton(X, y)
    assert np.allclose(beta, theirs.params)
    assert np.allclose(standard_errors(beta, X), theirs.bse)
    assert log_likelihood(beta, X, y) == pytest.approx(theirs.llf)


def test_one_default_in_twenty_thousand():
    beta = newton(np.ones((20_000, 1)), np.arange(20_000) < 1)
    assert expit(beta[0]) == pytest.approx(1 / 20_000)


@pytest.mark.parametrize("outcome", [0, 1])
def test_a_rare_flag_with_one_outcome_is_refused(outcome):
    y = np.r_[[outcome] * 3, np.arange(997) % 5 == 0]
    with pytest.raises(ValueError, match="no summit"):
        newton(np.column_stack([np.ones(1000), np.arange(1000) < 3]), y)


def test_complete_separation_is_refused():
    x = np.random.default_rng(0).normal(size=200)
    with pytest.raises(ValueError, match="no summit"):
        newton(sm.add_constant(x), x > 0.5)


@pytest.mark.parametrize("third", [[0.1, 0.2, 0.3, 0.4], [1, np.nan, 0, 2]])
def test_redundant_and_gappy_columns_are_refused(third):
    with pytest.raises(ValueError, match="a column"):
        newton(np.column_stack([np.ones(4), np.arange(4), third]), [0, 1, 1, 0])


def test_one_real_year_says_less_than_its_standard_error_claims(external_data):
    years = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    totals = years.groupby("date")[["Obligors", "Defaults"]].sum().astype(int)
    loans, defaults = totals["Obligors"], totals["Defaults"]
    overall, covered = defaults.sum() / loans.sum(), []
    for n, d in zip(loans[defaults > 0], defaults[defaults > 0], strict=True):
        X = np.ones((n, 1))
        beta = newton(X, np.arange(n) < d)
        low, high = expit(beta + np.array([-1.96, 1.96]) * standard_errors(beta, X))
        covered.append(low < overall < high)
    assert len(covered) == 19
    assert np.mean(covered) < 0.7


def test_dummies_mend_a_significant_line_through_a_cliff():
    rows = borrowers.simulate_borrowers(20_000, "nonlinear", rng=0)
    y, score = rows["default"].to_numpy(), rows["credit_score"].to_numpy()
    line, bands = sm.add_constant(score), np.eye(10)[pd.qcut(score, 10, labels=False)]
    beta = newton(line, y)
    assert abs(beta[1]) > 20 * standard_errors(beta, line)[1]
    losses = [
        log_loss(y[1::2], expit(X[1::2] @ newton(X[::2], y[::2])))
        for X in (line, bands)
    ]
    assert losses[1] < losses[0]


@pytest.mark.parametrize("y", [[1, 1, 1, -1], [2, 0, 0, 0]])
def test_outcomes_in_other_codes_are_refused(y):
    with pytest.raises(ValueError, match="0 or 1"):
        newton(np.ones((4, 1)), y)


def test_the_likelihood_pairs_rows_by_position():
    X, y = pd.DataFrame(np.ones((3, 1))), pd.Series([1, 0, 0], index=[5, 6, 7])
    assert log_likelihood(np.zeros(1), X, y) == pytest.approx(3 * np.log(0.5))


def test_lists_and_odd_indexes_are_read_by_position():
    X, y, beta = [[1, 0], [1, 1], [1, 3], [1, 2]], [0, 1, 0, 1], [0.2, -0.4]
    theirs = sm.Logit(y, X)
    odd = pd.DataFrame(X, index=[7, 5, 3, 1]), pd.Series(y, index=[1, 3, 5, 7])
    for rows, outcomes in [(X, y), odd]:
        assert np.allclose(gradient(beta, rows, outcomes), theirs.score(beta))
        assert np.allclose(hessian(beta, rows), theirs.hessian(beta))
