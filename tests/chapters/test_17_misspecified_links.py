"""Chapter 17's functions on other inputs, and second cases for its advice."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from imblearn.over_sampling import SMOTE
from scipy import stats
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import KNeighborsClassifier

from helpers.chapters.misspecified_links import (
    glm,
    law_of,
    misplaced,
    through_two_grades,
)

LINKS = ["logit", "cloglog", "probit"]


@pytest.mark.parametrize("link", LINKS)
def test_the_curve_through_two_grades_is_the_fitted_one(link):
    X = sm.add_constant(np.repeat([0.0, 1.0], 50))
    y = np.repeat([1, 0, 1, 0], [35, 15, 4, 46])
    theirs = glm(X, y, link).predict([1, 2.5])[0]
    assert through_two_grades(2.5, 0.7, 0.08, link) == pytest.approx(theirs, rel=1e-4)


def test_grades_may_come_as_a_list():
    assert through_two_grades([0, 1], 0.1, 0.2, "probit") == pytest.approx([0.1, 0.2])


def test_misplaced_loss_by_hand():
    found = misplaced([0.3, 0.1, 0.9], [0.2, 0.3, 0.1], pd.Series([10, 20, 0]))
    assert found == pytest.approx((1 + 4) / (2 + 6))


@pytest.mark.parametrize(
    "function, arguments, words",
    [
        (law_of, ("log",), "link must"),
        (through_two_grades, (2, 0, 0.1, "logit"), "strictly"),
        (glm, (np.ones((2, 1)), np.array([1, 2]), "logit"), "y must"),
        (glm, (np.ones((2, 1)), [0, 0], "logit"), "both defaults"),
        (glm, ([[1], [np.nan]], [0, 1], "logit"), "no gaps"),
        (misplaced, ([0.1, 0.2], [0.2, 0.1], 100), "each account"),
        (misplaced, ([0.1], [0.2], [np.inf]), "infinite"),
        (misplaced, ([5], [4], [100]), "PDs"),
        (misplaced, ([0.1], [0.2], [-100]), "negative"),
    ],
)
def test_bad_input_is_refused(function, arguments, words):
    with pytest.raises(ValueError, match=words):
        function(*arguments)


def test_links_part_on_the_safest_in_a_bell_shaped_book():
    X = sm.add_constant(stats.norm.ppf((np.arange(200) + 0.5) / 200))
    truth = stats.norm.cdf(X @ [-2.3, 0.4])
    fits = {link: glm(X, truth, link) for link in ["logit", "cloglog"]}
    logit, cloglog = (model.fittedvalues for model in fits.values())
    assert logit[:50].sum() > 1.15 * truth[:50].sum()
    assert logit[-50:].sum() == pytest.approx(truth[-50:].sum(), rel=0.05)
    assert cloglog == pytest.approx(logit, rel=0.1)
    # On 5,000 such loans the wrong link's expected deviance is only a little higher.
    assert 25 * fits["logit"].deviance < 2


def test_the_truth_need_not_lie_between_the_logit_and_the_probit():
    X = sm.add_constant(np.linspace(-1, 1, 50))
    truth = 0.003 + stats.logistic.cdf(X @ [-4.5, 2.3])  # a floor under every PD
    logit, probit = (glm(X, truth, link).mu[:12].sum() for link in ["logit", "probit"])
    assert probit < logit < 0.9 * truth[:12].sum()


def test_smote_before_the_split_flatters_noise_even_on_real_rows():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(2000, 10)), rng.binomial(1, 0.05, 2000)
    balance = SMOTE(random_state=0).fit_resample
    balanced, labels = balance(X, y)  # the real rows come first
    train = rng.random(len(labels)) < 0.5
    test = ~train[: len(y)]

    def auc(rows, outcomes):
        model = KNeighborsClassifier().fit(rows, outcomes)
        return roc_auc_score(y[test], model.predict_proba(X[test])[:, 1])

    assert auc(*balance(X[~test], y[~test])) < 0.65
    assert auc(balanced[train], labels[train]) > 0.8


def test_either_form_or_link_can_matter_more_on_home_equity_loans(external_data):
    """Each feature gets the same rival to its straight line: ten equal bands."""
    loans = pd.read_sas(external_data / "hmeq.sas7bdat", encoding="latin-1")
    form_over_link = []
    for name in ["LOAN", "VALUE", "CLAGE", "DEBTINC"]:
        x, y = loans[[name, "BAD"]].dropna().to_numpy().T
        lines = [glm(sm.add_constant(x), y, link).aic for link in LINKS]
        bands = pd.get_dummies(pd.qcut(x, 10), dtype=float)
        gain = lines[0] - glm(bands.to_numpy(), y, "logit").aic
        form_over_link.append(gain / np.ptp(lines))
    assert min(form_over_link) < 1 < max(form_over_link)


def test_errors_cancel_in_the_total_on_home_equity_loans(external_data):
    loans = pd.read_sas(external_data / "hmeq.sas7bdat", encoding="latin-1")
    x, y, size = loans[["DEBTINC", "BAD", "LOAN"]].dropna().to_numpy().T
    logit, probit = (glm(sm.add_constant(x), y, k).mu for k in ["logit", "probit"])
    in_total = abs(probit @ size / (logit @ size) - 1)
    assert misplaced(probit, logit, size) > 2 * in_total


def test_the_error_moves_to_the_grades_that_supply_few_defaults():
    X = sm.add_constant(np.linspace(-1, 1, 40))
    truth = stats.logistic.cdf(X @ [-4, 2])
    probit = sm.families.Binomial(sm.families.links.Probit())
    errors = []
    for loans in [np.ones(40), truth**-2]:
        fitted = sm.GLM(truth, X, probit, var_weights=loans).fit().mu
        quarters = fitted.reshape(4, 10).sum(axis=1) / truth.reshape(4, 10).sum(axis=1)
        errors.append(abs(quarters - 1))
    assert errors[0].argmax() == 0 and errors[1].argmax() == 3


def test_on_real_ratings_only_the_probit_differs_and_only_on_the_safest(external_data):
    table = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    table = table.groupby("rating")[["Obligors", "Defaults"]].sum().astype(int)
    n, d = table.loc[["A", "BBB", "BB", "B"]].to_numpy().T
    X = sm.add_constant(np.repeat(np.arange(4.0), n))
    y = np.repeat([1, 0] * 4, np.column_stack([d, n - d]).ravel())
    logit, cloglog, probit = (glm(X, y, link).mu for link in LINKS)
    assert cloglog == pytest.approx(logit, rel=0.03)
    assert probit.sum() == pytest.approx(d.sum(), rel=0.01)
    assert probit[0] < 0.7 * logit[0]
