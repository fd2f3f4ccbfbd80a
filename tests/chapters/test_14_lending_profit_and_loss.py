"""Chapter 14's functions on other inputs, and second cases for its advice."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict

from helpers import applicants
from helpers.chapters.lending_profit_and_loss import (
    break_even,
    expected_profit,
    fair_rate,
)


@pytest.mark.parametrize("p, rate, lgd", [(0.4, 0.9, 0.3), (0.001, 0.02, 1.2)])
def test_the_formulas_against_the_two_outcomes(p, rate, lgd):
    def mean(chance, interest):
        return np.average([interest, -lgd], weights=[1 - chance, chance])

    assert expected_profit(p, rate, lgd) == pytest.approx(mean(p, rate))
    assert break_even(rate, lgd) == pytest.approx(optimize.brentq(mean, 0, 1, (rate,)))
    assert mean(p, fair_rate(p, 0.07, lgd)) == pytest.approx(0.07)


@pytest.mark.parametrize(
    "function, arguments",
    [
        (expected_profit, (4, 0.05, 0.5)),
        (break_even, (0.05, 0)),
        (break_even, (0.05, 45)),
        (expected_profit, (0.04, 0.05, 45)),
        (fair_rate, (0.04, 0.02, 45)),
        (fair_rate, (np.array([0.1, 1]), 0.02, 0.5)),
    ],
)
def test_bad_input_is_refused(function, arguments):
    with pytest.raises(ValueError, match="must"):
        function(*arguments)


def test_a_rival_stops_errors_from_cancelling_even_if_it_is_no_better():
    rng = np.random.default_rng(0)
    log_odds = rng.normal(-3.5, 0.7, 20_000)
    ours, theirs = fair_rate(expit(rng.normal(log_odds, 0.5, (2, 20_000))), 0.02, 0.45)
    earned = expected_profit(expit(log_odds), ours, 0.45)
    assert earned[ours < theirs].mean() < 0.018 < 0.02 < earned.mean()


def test_the_wrong_level_earns_less_on_home_equity_loans(external_data):
    loans = pd.read_sas(external_data / "hmeq.sas7bdat", encoding="latin-1")
    X = loans[["DELINQ", "DEROG", "NINQ"]].fillna(0).assign(gap=loans["DEBTINC"].isna())
    y = loans["BAD"]
    log_odds = cross_val_predict(LogisticRegression(), X, y, method="decision_function")
    outcome = np.where(y == 1, -0.5, 0.08)
    low, right, high = (
        outcome[expit(log_odds + np.log(multiple)) <= break_even(0.08, 0.5)].sum()
        for multiple in [0.25, 1, 4]
    )
    assert right > max(low, high, outcome.sum())


@pytest.mark.parametrize("function", [expected_profit, fair_rate, break_even])
def test_lists_and_series_are_paired_by_position(function):
    columns = [[0.01, 0.05], [0.02, 0.04], [0.5, 1]][function is break_even :]
    one_by_one = [function(*row) for row in zip(*columns, strict=True)]
    series = [pd.Series(column, [k, 9]) for k, column in enumerate(columns)]
    assert function(*columns) == pytest.approx(one_by_one)
    assert function(*series) == pytest.approx(one_by_one)
    with pytest.raises(ValueError, match="NaN"):
        function(*columns[:-2], np.nan, 0.5)


def test_twenty_bands_beat_the_trees_by_where_their_edges_fall():
    train, test = applicants.simulate_applicants("as_written")
    both = pd.concat([train, test])[applicants.FEATURES]

    def earned(model, X):
        model.fit(X[: len(train)], train["default"])
        lends = model.predict_proba(X[len(train) :])[:, 1] <= break_even(0.055, 1)
        return expected_profit(test["true_pd"][lends], 0.055, 1).sum()

    def banded(shift):
        edges = np.linspace(18, 79, 21)[1:-1] + shift
        dummies = np.eye(20)[np.digitize(both["age"], edges)]
        X = np.c_[dummies, both.drop(columns="age")]
        return earned(LogisticRegression(max_iter=1000), X)

    trees = earned(HistGradientBoostingClassifier(max_depth=3, random_state=0), both)
    assert banded(shift=0) > trees > banded(shift=1.5)


def test_with_rare_defaults_a_gap_in_money_needs_its_standard_error():
    rng = np.random.default_rng(0)
    log_odds = rng.normal(-5.8, 1, 6000)  # about thirty defaults
    good, poor = (
        expit(rng.normal(log_odds, noise)) <= break_even(0.005, 0.45)
        for noise in [0.3, 0.8]
    )
    differ = good.astype(int) - poor
    true_gap = np.mean(differ * expected_profit(expit(log_odds), 0.005, 0.45))
    defaults = rng.random((400, 6000)) < expit(log_odds)
    gaps = differ * np.where(defaults, -0.45, 0.005)
    found, error = gaps.mean(axis=1), stats.sem(gaps, axis=1)
    assert true_gap > 0
    assert np.mean(found < 0) > 0.1  # money alone often picks the poorer model
    assert np.mean(found < -2 * error) < 0.025  # but seldom by two standard errors
    assert error.mean() == pytest.approx(found.std(), rel=0.15)
