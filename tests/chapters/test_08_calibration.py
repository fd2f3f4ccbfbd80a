"""Chapter 8's functions against outside answers, and its advice on second cases."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.metrics import brier_score_loss
from xgboost import XGBClassifier

from helpers.calibration import hosmer_lemeshow, reliability_table
from helpers.chapters.calibration import (
    apply_platt,
    brier,
    chance_of_at_least,
    fit_platt,
    grade_p_values,
    multiply_odds,
)


def test_platt_recovers_a_known_shift_and_stretch():
    rng = np.random.default_rng(0)
    eta = rng.normal(-3, 2, 30_000)
    y = rng.random(len(eta)) < expit(-1 + 0.6 * eta)
    line = fit_platt(y, expit(eta))
    assert line == pytest.approx([-1, 0.6], abs=0.07)
    p = apply_platt(expit(eta), *line)
    assert brier(y, p) == pytest.approx(brier_score_loss(y, p))


def test_a_right_total_can_hide_wrong_groups():
    rng = np.random.default_rng(1)
    truth = rng.beta(1, 30, 40_000)
    y, timid = rng.binomial(1, truth), (truth + truth.mean()) / 2
    assert timid.mean() == pytest.approx(y.mean(), rel=0.06)
    assert reliability_table(y, timid).eval("low < mean_pd < high").sum() <= 4


def test_weighted_trees_on_real_firms_need_recalibrating(external_data):
    rows = pd.read_csv(external_data / "us-firm-years.csv.gz")
    last = rows["year"] == rows.groupby("company_name")["year"].transform("max")
    y = (last & (rows["Company Status"] == "failed")).to_numpy(int)
    items = ["Net Income", "Market Value", "Total Liabilities", "Retained Earnings"]
    X = rows[items].div(rows["Total Assets"], axis=0).to_numpy()
    part = pd.factorize(rows["company_name"])[0] % 3
    fit, held, new = (part == k for k in range(3))
    k = 1 / y[fit].mean() - 1
    weighted, plain = (
        XGBClassifier(scale_pos_weight=weight, n_estimators=50, n_jobs=1)
        .fit(X[fit], y[fit])
        .predict_proba(X)[:, 1]
        for weight in (k, 1)
    )
    repaired = apply_platt(weighted[new], *fit_platt(y[held], weighted[held]))
    rate = y[new].mean()
    assert weighted[new].mean() > 2 * rate
    assert multiply_odds(weighted[new], 1 / k).mean() < rate / 2
    assert repaired.mean() == pytest.approx(rate, rel=0.25)
    assert plain[new].mean() == pytest.approx(rate, rel=0.25)


def test_the_p_values_of_a_published_grade():
    ours = grade_p_values(55, 406, 0.10342906)
    assert ours == pytest.approx([0.0238923, 0.0199586], abs=1e-7)
    assert grade_p_values(0, 50, 0.001)[0] == 1


def test_the_tail_of_a_small_correlated_pool():
    assert chance_of_at_least(20, 100, 0.05, 0.05) == pytest.approx(0.00112117, 1e-4)


@pytest.mark.parametrize(("rho", "count"), [(0, 68), (0.05, 128), (0.2, 252)])
def test_published_critical_counts_at_a_pd_of_five_per_cent(rho, count):
    tail = [chance_of_at_least(d, 1000, 0.05, rho) for d in (count - 1, count)]
    assert tail[0] > 0.01 >= tail[1]


def test_false_alarms_need_a_grade_that_expects_many_defaults():
    def false_alarms(n, p):
        limit = stats.binom.isf(0.01, n, p) + 1
        return chance_of_at_least(limit, n, p, 0.12)

    assert false_alarms(50, 0.001) < 0.01
    assert false_alarms(400, 0.05) > 0.1


def test_hosmer_lemeshow_needs_groups_that_expect_five_defaults():
    rng = np.random.default_rng(2)

    def false_alarms(p):
        outcomes = rng.binomial(1, p, size=(300, len(p)))
        return np.mean([hosmer_lemeshow(y, p).pvalue < 0.01 for y in outcomes])

    assert false_alarms(np.geomspace(0.0001, 0.06, 1000)) > 0.03
    assert false_alarms(np.geomspace(0.05, 0.3, 1000)) < 0.03


def test_a_real_grade_fails_at_its_own_long_run_rate(external_data):
    years = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    counts = years.loc[years["rating"] == "B", ["Defaults", "Obligors"]].to_numpy()
    long_run = np.divide(*counts.sum(axis=0))
    p_values = np.array([grade_p_values(d, n, long_run) for d, n in counts])
    assert ((p_values < 0.01).mean(axis=0) >= 0.1).all()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: brier([0, 1], [2, 40]), "between 0 and 1"),
        (lambda: brier([0, 1], [[0.1], [0.4]]), "one PD"),
        (lambda: multiply_odds([2, 40], 0.5), "between 0 and 1"),
        (lambda: apply_platt([2, 40], 0, 1), "between 0 and 1"),
        (lambda: chance_of_at_least(0.03, 100, 0.01, 0.1), "whole"),
        (lambda: fit_platt([0, 1, 0], [0, 0.2, 0.3]), "strictly between"),
        (lambda: fit_platt([0, 0, 1], [0.1, 0.2, 0.3]), "overlap"),
        (lambda: grade_p_values(400, 14, 0.02), "count out of n"),
        (lambda: chance_of_at_least(5, 100, 0.01, 12), "rho"),
        (lambda: fit_platt([1, 0, 0], [0.1, 0.2, 0.3]), "overlap"),
        (lambda: fit_platt([0, 1, 0], [0.1, 0.2]), "one PD"),
        (lambda: brier([], []), "no rows"),
        (lambda: grade_p_values([1, 2], [50, 60], 0.02), "one grade"),
        (lambda: chance_of_at_least([1, 2], 100, 0.01, 0.1), "one grade"),
        (lambda: chance_of_at_least(1, -100, 0.01, 0.1), "counts"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_lists_and_series_are_read_by_position():
    y = pd.Series([1, 0, 0, 0, 1, 1, 1, 0], index=range(8, 0, -1))
    p = pd.Series(np.repeat([0.1, 0.2], 4))
    assert apply_platt([0.1, 0.2], *fit_platt(y, p)) == pytest.approx([0.25, 0.75])
    assert multiply_odds([0, 0.2, 1], [3, 4, 5]) == pytest.approx([0, 0.5, 1])
