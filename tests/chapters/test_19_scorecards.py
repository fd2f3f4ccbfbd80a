"""Chapter 19's functions on other inputs, and its advice on a second case."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import isotonic_regression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold, cross_val_score

from helpers import datasets
from helpers.chapters import scorecards as chapter
from helpers.scorecard import Scorecard


def test_evidence_in_the_jobs_of_home_equity_borrowers(external_data):
    loans = pd.read_sas(external_data / "hmeq.sas7bdat", encoding="latin-1")
    good, bad = pd.crosstab(loans["JOB"], loans["BAD"]).to_numpy().T
    odds = good.sum() / bad.sum() * np.exp(chapter.weights_of_evidence(good, bad))
    assert odds == pytest.approx(good / bad)
    divergence = stats.entropy(good, bad) + stats.entropy(bad, good)
    assert chapter.information_value(good, bad) == pytest.approx(divergence)


def test_pooling_thousands_of_classes_is_isotonic_regression():
    rng = np.random.default_rng(0)
    rows = rng.integers(1, 50, 3000)
    defaults = rng.binomial(rows, np.linspace(0.4, 0.1, 3000))
    fit = isotonic_regression(defaults / rows, weights=rows, increasing=False)
    assert chapter.pool(rows, defaults) == pytest.approx(fit.x[fit.blocks[:-1]])


def test_another_scale_and_the_pass_mark_that_earns_most():
    assert chapter.to_score([1 / 21, 1 / 41], 50, 500, 20) == pytest.approx([500, 550])
    prob = np.linspace(0.001, 0.5, 500)
    earned = np.cumsum(4 * (1 - prob) - 45 * prob)
    best = chapter.to_score(prob[earned.argmax()])
    assert chapter.pass_mark(4, 45) == pytest.approx(best, abs=0.5)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (chapter.weights_of_evidence, ([5, 5], [0, 2])),
        (chapter.pool, ([10, 0], [1, 0])),
        (chapter.pool, ([30, 20], [100, 100])),
        (chapter.pool, ([30, 20], [np.nan, 1])),
        (chapter.to_score, (5,)),
        (chapter.pass_mark, (-1, 10)),
        (chapter.pass_mark, (-1, -10)),
        (chapter.pass_mark, (0, 0)),
        (chapter.to_score, (0.1, -20)),
    ],
)
def test_what_has_no_answer_is_refused(function, arguments):
    with pytest.raises(ValueError):
        function(*arguments)


def test_a_card_on_accepted_german_loans_is_too_hopeful_about_the_rest():
    X = datasets.load_german()
    y, refused = X.pop("default"), X["checking_account"] == "... < 0 DM"
    prob = Scorecard().fit(X[~refused], y[~refused]).predict_proba(X)[:, 1]
    assert prob[~refused].mean() == pytest.approx(y[~refused].mean(), abs=0.01)
    assert prob[refused].mean() < y[refused].mean() - 0.1


def test_weights_that_saw_the_test_rows_flatter_noise_with_rare_defaults():
    rng = np.random.default_rng(1)
    X = pd.DataFrame(rng.choice(list("abcdefgh"), (2000, 12)))
    y = (rng.random(2000) < 0.05).astype(int)
    seen, unseen = (
        roc_auc_score(
            y[1000:], Scorecard().fit(X[:n], y[:n]).decision_function(X[1000:])
        )
        for n in [2000, 1000]
    )
    assert seen > 0.65 > 0.6 > unseen


@pytest.mark.slow
def test_the_aucs_that_the_chapter_sets_beside_optbinning():
    cards = datasets.load_taiwan()[[*datasets.TAIWAN_FEATURES, "default"]]
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    for X, printed in [(cards, 0.767), (datasets.load_german(), 0.782)]:
        y = X.pop("default")
        aucs = cross_val_score(Scorecard(), X, y, cv=folds, scoring="roc_auc")
        assert round(aucs.mean(), 3) == printed


def test_lists_and_series_are_read_by_position():
    assert chapter.pass_mark([1, 1], [50, 100]) == pytest.approx([600, 620])
    good, bad = pd.Series([30, 10], [7, 2]), pd.Series([5, 5], [2, 7])
    assert chapter.weights_of_evidence(good, bad) == pytest.approx(np.log([1.5, 0.5]))
    assert chapter.pool(good, bad) == pytest.approx([0.25])
