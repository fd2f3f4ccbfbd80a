"""Chapter 4's functions, and its advice on other data."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import PredefinedSplit, cross_val_score
from sklearn.tree import DecisionTreeClassifier

from helpers import datasets
from helpers.chapters.trees_bagging_and_forests import (
    auc,
    bag,
    cross_validate,
    each_pd,
    gini,
    impurity_after,
)


@pytest.fixture(scope="module")
def german():
    loans = datasets.load_german()
    return pd.get_dummies(loans.drop(columns="default")), loans["default"]


def tree(leaf):
    return DecisionTreeClassifier(min_samples_leaf=leaf, random_state=0)


def test_the_best_cut_among_ties_is_scikit_learns(external_data):
    loans = pd.read_csv(external_data / "south-german-credit.asc", sep=" ")
    months, y = loans["laufzeit"], 1 - loans["kredit"]
    ours = min(impurity_after(months <= cut, y) for cut in np.unique(months)[:-1])
    stump = DecisionTreeClassifier(max_depth=1).fit(months.to_frame(), y).tree_
    theirs = np.average(stump.impurity[1:], weights=stump.n_node_samples[1:])
    assert (gini(y), ours) == pytest.approx((stump.impurity[0], theirs))


def test_an_empty_side_and_a_fold_with_no_default_are_refused():
    with pytest.raises(ValueError, match="one outcome or more"):
        impurity_after([True, True], [0, 1])
    with pytest.raises(ValueError, match="fold 0"):
        cross_validate(tree(1), np.eye(4), [0, 0, 0, 1], [0, 0, 1, 1])


def test_cross_validation_rejects_the_tree_that_training_prefers(german):
    X, y = german
    fold = np.random.default_rng(0).integers(0, 4, len(y))
    theirs = cross_val_score(
        tree(30), X, y, cv=PredefinedSplit(fold), scoring="roc_auc"
    )
    assert np.allclose(cross_validate(tree(30), X, y, fold), theirs)
    assert auc(tree(1).fit(X, y), X, y) == 1
    assert cross_validate(tree(1), X, y, fold).mean() < theirs.mean() - 0.05


def test_rows_of_one_borrower_must_share_a_fold(german):
    X, y = (np.repeat(part.to_numpy()[:400], 2, axis=0) for part in german)
    by_row = cross_validate(tree(1), X, y, np.arange(800) % 4)
    by_borrower = cross_validate(tree(1), X, y, np.arange(800) // 2 % 4)
    assert by_row.mean() > by_borrower.mean() + 0.2


def test_bagged_roots_vary_as_a_bootstrapped_mean_does():
    y, X = np.arange(200) < 40, np.zeros((200, 1))
    pds = each_pd(bag(tree(1), X, y, 100, np.random.default_rng(0)), X[:1])
    assert pds.mean() == pytest.approx(0.2, abs=0.009)
    assert pds.std() == pytest.approx(np.sqrt(0.2 * 0.8 / 200), rel=0.2)


def test_a_sample_that_loses_the_only_default_is_refused():
    with pytest.raises(ValueError, match="bootstrap sample"):
        bag(tree(1), np.eye(50), np.arange(50) < 1, 30, np.random.default_rng(0))


def test_a_logarithm_changes_extra_trees_and_not_a_decision_tree(german):
    X, y = german[0][["amount", "duration_months"]], german[1]
    extra = ExtraTreesClassifier(3, min_samples_leaf=30, random_state=0)
    for model, same in [(tree(30), True), (extra, False)]:
        pds = [model.fit(rows, y).predict_proba(rows) for rows in (X, np.log(X))]
        assert np.allclose(*pds) == same


def test_a_tree_misses_two_features_that_show_nothing_alone():
    """In a full factorial, no first cut on either feature lowers the impurity."""
    X = np.indices((2, 2, 2, 2, 10)).reshape(5, -1).T
    y = X[:, 4] < 1 + 4 * (X[:, 0] ^ X[:, 1]) + X[:, 2] + X[:, 3]
    two_deep = DecisionTreeClassifier(max_depth=2, random_state=0)
    assert set(two_deep.fit(X[:, :4], y).tree_.feature) == {2, 3, -2}
    assert auc(two_deep, X[:, :4], y) < auc(tree(1).fit(X[:, :2], y), X[:, :2], y)


def test_good_columns_close_most_of_a_forests_lead_on_home_equity(external_data):
    loans = pd.read_sas(external_data / "hmeq.sas7bdat", encoding="latin-1")
    loans = loans.select_dtypes("number")
    y = loans.pop("BAD")
    raw = loans.fillna(loans.median())
    raw = (raw - raw[::2].mean()) / raw[::2].std()
    flagged = raw.join(loans.isna().add_suffix(" missing"))
    forest = RandomForestClassifier(15, min_samples_leaf=20, random_state=0)
    logit = LogisticRegression()
    plain, good, ensemble = (
        auc(model.fit(X[::2], y[::2]), X[1::2], y[1::2])
        for model, X in [(logit, raw), (logit, flagged), (forest, raw)]
    )
    assert good - plain > (ensemble - plain) / 2 > 0.04


def test_rows_without_outcomes_are_refused():
    with pytest.raises(ValueError, match="needs an outcome"):
        bag(tree(1), np.eye(6), [0, 1, 0, 1], 1, 0)
    with pytest.raises(ValueError, match="needs an outcome"):
        cross_validate(tree(1), np.eye(6), [0, 1, 0, 1], [0, 0, 1, 1])
