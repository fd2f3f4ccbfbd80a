"""Chapter 10's functions against outside answers, and its advice on second cases."""

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.preprocessing import OneHotEncoder, scale
from xgboost import XGBClassifier

from helpers import datasets
from helpers.calibration import reliability_table
from helpers.chapters.tuning_and_the_champion import (
    bayes_search,
    chance_of_a_hit,
    expected_improvement,
    one_se_choice,
    random_search,
)


@pytest.fixture(scope="module")
def cards():
    table = datasets.load_taiwan()
    X, y = table[datasets.TAIWAN_FEATURES], table["default"].to_numpy()
    return X, y, np.arange(len(y)) % 3 == 0


def test_the_rule_against_a_loop():
    rng = np.random.default_rng(0)
    for auc, se in rng.integers(0, 6, size=(50, 2, 7)):
        bar = max(auc) - se[list(auc).index(max(auc))]
        assert one_se_choice(auc, se) == next(k for k in range(7) if auc[k] >= bar)


def test_random_search_hits_a_corner_as_often_as_the_formula_says():
    rng = np.random.default_rng(1)
    best = [random_search(min, 3, 10, rng)[1].max() for _ in range(1000)]
    hit = np.mean(np.array(best) > 0.6)
    assert hit == pytest.approx(chance_of_a_hit(0.4**3, 10), abs=0.05)


def test_expected_improvement_against_an_integral():
    exact = stats.norm(3, 2).expect(lambda x: x - 1, lb=1)
    ours = expected_improvement(np.array([3, 3, 0]), np.array([2, 0, 0]), best=1)
    assert ours == pytest.approx([exact, 2, 0])


def test_bayes_search_climbs_a_known_hill():
    def hill(u):
        return -np.sum((u - [0.2, 0.7]) ** 2)

    rng = np.random.default_rng(2)
    U, seen = bayes_search(hill, *random_search(hill, 2, 4, rng), 12, rng)
    assert len(U) == 16
    assert U[seen.argmax()] == pytest.approx([0.2, 0.7], abs=0.08)


def test_a_strong_penalty_spoils_the_riskiest_cards_and_not_the_total(cards):
    X, y, fit = cards
    X = OneHotEncoder().fit_transform(X.filter(like="status"))
    strong, weak = (
        LogisticRegression(C=C).fit(X[fit], y[fit]).predict_proba(X[~fit])[:, 1]
        for C in (5e-4, 1)
    )
    assert strong.mean() == pytest.approx(y[~fit].mean(), abs=0.01)
    for p, (low, high) in [(strong, (0, 0.6)), (weak, (0.8, 1.1))]:
        top = reliability_table(y[~fit], p).iloc[-1]
        assert low < top["mean_pd"] / top["default_rate"] < high


def test_a_simple_rival_takes_most_of_the_trees_lead_on_cards(cards):
    X, y, fit = cards
    dummies = OneHotEncoder().fit_transform(X.filter(like="status")).toarray()
    trees = XGBClassifier(n_estimators=40, max_depth=3, learning_rate=0.1, n_jobs=1)
    logit = LogisticRegression(solver="newton-cholesky")
    raw = scale(X)
    plain, rival, boosted = (
        roc_auc_score(y[~fit], model.fit(Z[fit], y[fit]).predict_proba(Z[~fit])[:, 1])
        for model, Z in [(logit, raw), (logit, np.c_[raw, dummies]), (trees, raw)]
    )
    assert rival - plain > (boosted - plain) / 2 > 0.01


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="needs a score"):
        one_se_choice([0.7, np.nan], [0.01, 0.01])
    with pytest.raises(ValueError, match="share"):
        chance_of_a_hit(5, 20)
    with pytest.raises(ValueError, match="trials"):
        chance_of_a_hit(0.05, -1)


def test_lists_serve_as_arrays():
    assert chance_of_a_hit([0.5, 1], [2, 3]) == pytest.approx([0.75, 1])
    assert expected_improvement([3, 0], [0, 0], best=1) == pytest.approx([2, 0])
    U, seen = bayes_search(sum, [[0.1], [0.4]], [0.1, 0.4], 1, np.random.default_rng(3))
    assert seen == pytest.approx(U[:, 0])
    with pytest.raises(ValueError, match="standard deviation"):
        expected_improvement(0.8, -0.02, best=0.81)
