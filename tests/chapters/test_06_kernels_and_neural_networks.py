"""Chapter 6's functions, and its advice on other data."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from helpers import datasets
from helpers.chapters.kernels_and_neural_networks import forward, kernel, svm_score


@pytest.fixture(scope="module")
def german():
    loans = datasets.load_german().sample(frac=1, random_state=0)
    y = loans.pop("default").to_numpy()
    return pd.get_dummies(loans, drop_first=True).to_numpy(float), y


def held_out_auc(model, X, y, rows=500):
    scores = model.fit(X[:rows], y[:rows]).decision_function(X[rows:])
    return roc_auc_score(y[rows:], scores)


def test_real_loans_get_scikit_learns_scores(external_data):
    loans = pd.read_csv(external_data / "south-german-credit.asc", sep=" ")
    y = 1 - loans.pop("kredit")
    svm = SVC(gamma=0.03, C=3).fit(Z := (loans - loans.mean()) / loans.std(), y)
    ours = svm_score(Z, svm.support_vectors_, svm.dual_coef_[0], svm.intercept_, 0.03)
    assert np.allclose(ours, svm.decision_function(Z))


def test_a_negative_gamma_is_refused():
    with pytest.raises(ValueError, match="positive"):
        kernel([[0]], [[1]], -1)


def test_standardising_helps_on_german_loans(german):
    X, y = german
    assert held_out_auc(SVC(), stats.zscore(X), y) > held_out_auc(SVC(), X, y) + 0.1


def test_the_effect_of_the_fine_depends_on_the_width():
    """One feature acts in a straight line, and two only together."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 3))
    y = rng.logistic(size=1000) < X[:, 0] + 2 * X[:, 1] * X[:, 2] - 1
    wide, narrow = (
        [held_out_auc(SVC(gamma=gamma, C=C), X, y) for C in (0.1, 300)]
        for gamma in (0.003, 3)
    )
    assert abs(np.diff(wide)[0] - np.diff(narrow)[0]) > 0.02


def test_platt_scaling_needs_unseen_rows(german):
    Z, y = stats.zscore(german[0]), german[1]
    svm = SVC(C=10).fit(Z[:500], y[:500])
    unseen = cross_val_predict(svm, Z[:500], y[:500], cv=3, method="decision_function")
    errors = []
    for scores in (unseen, svm.decision_function(Z[:500])):
        platt = LogisticRegression().fit(scores[:, None], y[:500])
        p = platt.predict_proba(svm.decision_function(Z[500:])[:, None])[:, 1]
        errors.append(np.mean((p - y[500:]) ** 2))
    assert errors[0] < errors[1] - 0.01


def test_with_rare_defaults_an_svm_ranks_little_better_than_chance():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4, 4000, 3))
    y = rng.logistic(size=(4, 4000)) < X @ [1, 0.5, 0] - 4.3
    logit, svm = (
        np.mean([held_out_auc(model, *book, 1500) for book in zip(X, y, strict=True)])
        for model in (LogisticRegression(), SVC())
    )
    assert svm < 0.6
    assert logit > 0.7


def test_forward_takes_tables_and_refuses_two_outputs():
    z, V = pd.DataFrame([[1, 2], [0, 0]], index=[9, 4]), pd.DataFrame(np.eye(2))
    expected = stats.logistic.cdf([np.tanh(1) - np.tanh(2), 0])
    assert np.allclose(forward(z, V, [0, 0], pd.Series([1, -1]), 0), expected)
    with pytest.raises(ValueError, match="not aligned"):
        forward(z, V, [0, 0], np.eye(2), 0)


def test_two_starts_rank_alike_and_decide_differently(german):
    Z, y = stats.zscore(german[0]), german[1]
    pds = []
    for seed in (0, 1):
        network = MLPClassifier([5], "tanh", learning_rate_init=0.02, tol=0.01)
        network.set_params(random_state=seed).fit(Z[:500], y[:500])
        (V, beta), (v_0, beta_0) = network.coefs_, network.intercepts_
        pds.append(forward(Z[500:], V, v_0, beta, beta_0))
        assert np.allclose(pds[-1], network.predict_proba(Z[500:])[:, 1])
    assert np.ptp([roc_auc_score(y[500:], p) for p in pds]) < 0.05
    assert np.mean((pds[0] < 0.2) != (pds[1] < 0.2)) > 0.05


def test_a_missing_feature_is_refused():
    with pytest.raises(ValueError, match="missing"):
        kernel([[np.nan]], [[1]], 1)
    with pytest.raises(ValueError, match="missing"):
        forward([np.nan], [[1, 2]], [0, 0], [1, 1], 0)


def test_forward_takes_its_constants_as_a_series():
    pds = forward([[0], [0]], [[1, 2]], pd.Series([1, -1], [5, 3]), [1, 1], 0)
    assert np.allclose(pds, 0.5)
