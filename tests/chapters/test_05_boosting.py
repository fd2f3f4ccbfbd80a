"""Chapter 5's functions, and its advice on other data."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import GradientBoostingClassifier
from sklearn.metrics import log_loss
from xgboost import XGBClassifier

from helpers import datasets
from helpers.chapters.boosting import boost, gain, leaf_value, one_round


def test_real_loans_match_scikit_learn(external_data):
    loans = pd.read_csv(external_data / "south-german-credit.asc", sep=" ")
    X, y = loans[["laufkont", "laufzeit", "hoehe"]], 1 - loans["kredit"]
    library = GradientBoostingClassifier(
        n_estimators=8, learning_rate=0.4, max_depth=2, min_samples_leaf=30
    )
    theirs = library.fit(X, y).predict_proba(X)[:, 1]
    assert np.allclose(boost(X, y, X, 8, rate=0.4, depth=2)[-1], theirs)


@pytest.mark.parametrize("y", [[0, 0], [1, 2]])
def test_other_outcomes_are_refused(y):
    with pytest.raises(ValueError, match="0 or 1"):
        boost(np.eye(2), y, np.eye(2), 1)


def test_unequal_pds_give_xgboosts_gain_and_leaves():
    rng = np.random.default_rng(0)
    left, p = rng.random(400) < 0.3, rng.uniform(0.01, 0.3, 400)
    y = 1 * (rng.random(400) < p + 0.2 * left)
    model = XGBClassifier(n_estimators=1, learning_rate=1, reg_lambda=7, n_jobs=1)
    model.fit(1.0 * ~left[:, None], y, base_margin=np.log(p / (1 - p)))
    leaves = [leaf_value(y[rows], p[rows], 7) for rows in (left, ~left)]
    theirs = model.get_booster().trees_to_dataframe()["Gain"]
    assert np.allclose([gain(left, y, p, 7), *leaves], theirs, atol=1e-4)


def test_early_stopping_helps_on_german_loans():
    loans = datasets.load_german().sample(frac=1, random_state=0)
    y = loans.pop("default").to_numpy()
    X = pd.get_dummies(loans).to_numpy(float)
    pds = boost(X[:400], y[:400], X[400:], 30, rate=0.5)
    stop = np.argmin([log_loss(y[400:700], p[:300]) for p in pds])
    stopped, last = (log_loss(y[700:], pds[m, 300:]) for m in (stop, -1))
    assert stopped < last - 0.03


def test_full_steps_that_run_away_on_rare_defaults_are_refused():
    X, y = np.arange(5000.0)[:, None], np.arange(5000) < 10
    with pytest.raises(ValueError, match="lower the learning rate"):
        boost(X, y, X, 3, rate=1)


@pytest.mark.parametrize("y, p", [([1, 2], 0.1), ([0, 1], 10)])
def test_a_leaf_refuses_other_codes_and_per_cent(y, p):
    with pytest.raises(ValueError, match="between 0 and 1"):
        leaf_value(y, p)


def test_a_round_takes_rows_by_position_whatever_their_index():
    X, y, p = np.arange(60.0)[:, None], np.arange(60) < 30, [0.25] * 60
    backwards = pd.Series(y, index=range(60, 0, -1))
    _, steps = one_round(X, backwards, pd.Series(p), 1)
    assert np.allclose(steps, [4, -4 / 3])


def test_a_leaf_with_no_curvature_and_no_penalty_is_refused():
    with pytest.raises(ValueError, match="must be positive"):
        leaf_value([1], 0, lam=0)
