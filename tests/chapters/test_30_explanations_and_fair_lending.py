"""Chapter 30's functions against outside answers, and its advice on other loans."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.linear_model import LogisticRegression
from statsmodels.stats.proportion import confint_proportions_2indep
from xgboost import XGBClassifier

from helpers.chapters.explanations_and_fair_lending import (
    contributions,
    gap,
    gaps,
    shapley,
)


@pytest.fixture(scope="module")
def loans():
    """One fact measured four times, and a lesser fact measured once."""
    rng = np.random.default_rng(0)
    debt, job = rng.normal(size=(2, 3000))
    rows = pd.DataFrame(
        {f"debt_{k}": debt + rng.normal(0, 0.3, 3000) for k in range(4)}
    )
    return rows.assign(job=job), (debt + 0.6 * job + rng.logistic(size=3000) > 1), debt


def boost(rows, y, **options):
    settings = {"n_estimators": 30, "max_depth": 3, "learning_rate": 0.2, "n_jobs": 1}
    return XGBClassifier(**settings | options).fit(rows, y)


def test_shapley_on_the_glove_game():
    def pairs(known):
        return "left" in known and len(known) > 1

    shares = shapley(pairs, ["left", "right", "another right"])
    assert shares.tolist() == pytest.approx([2 / 3, 1 / 6, 1 / 6])


def test_xgboost_gives_the_shapley_values_of_a_walk_through_its_trees(loans):
    rows, y, _ = loans
    model = boost(rows, y, n_estimators=4)
    dump = model.get_booster().get_dump(with_stats=True, dump_format="json")
    trees, holder = [json.loads(tree) for tree in dump], rows.iloc[0].to_dict()

    def walk(node, known):
        if "leaf" in node:
            return node["leaf"]
        below, above = node["children"]
        if node["split"] in known:
            goes_below = holder[node["split"]] < node["split_condition"]
            return walk(below if goes_below else above, known)
        return sum(c["cover"] * walk(c, known) for c in (below, above)) / node["cover"]

    ours = shapley(lambda known: sum(walk(tree, known) for tree in trees), rows.columns)
    assert np.allclose(ours, contributions(model, rows.head(1)).iloc[0], atol=1e-4)


def test_contributions_follow_early_stopping_categories_and_missing_codes(loans):
    rows, y, _ = loans
    rows = rows.assign(
        job=pd.Categorical(np.where(rows["job"] > 0, "none", "steady")),
        debt_0=rows["debt_0"].where(rows["debt_0"] < 1, -99),
    )
    model = XGBClassifier(
        early_stopping_rounds=3, enable_categorical=True, missing=-99, n_jobs=1
    )
    model.fit(rows[:500], y[:500], eval_set=[(rows[500:], y[500:])], verbose=False)
    shares = contributions(model, rows[:200]).sum(axis=1)
    assert np.ptp(model.predict(rows[:200], output_margin=True) - shares) < 1e-4


def test_xgboosts_baseline_leans_towards_even_odds(loans):
    rows, _, debt = loans
    model = boost(rows, debt > 1.5)
    log_odds = model.predict(rows, output_margin=True)
    baseline = (log_odds - contributions(model, rows).sum(axis=1)).mean()
    assert log_odds.mean() + 0.5 < baseline < 0


def test_grouping_finds_the_fact_that_many_columns_share(loans):
    rows, y, debt = loans
    mainly_debt = rows[(debt > 0.6 * rows["job"]) & (rows["job"] > 0.5)]
    shares = contributions(boost(rows, y), mainly_debt)
    grouped = shares.filter(like="debt").sum(axis=1) > shares["job"]
    assert grouped.mean() > 0.8
    assert grouped.mean() > (shares.idxmax(axis=1) != "job").mean() + 0.2


def test_a_stand_in_model_gives_other_reasons(loans):
    rows, y, _ = loans
    model = boost(rows, y)
    refused = rows[model.predict(rows) == 1]
    linear = (refused - rows.mean()) * LogisticRegression().fit(rows, y).coef_[0]
    same = linear.idxmax(axis=1) == contributions(model, refused).idxmax(axis=1)
    assert same.mean() < 0.8


def test_the_calibration_gap_sees_only_the_mean():
    """One group's PDs are spread almost twice as widely as the truth."""
    rng = np.random.default_rng(0)
    truth, group = rng.uniform(0.1, 0.3, 40_000), np.arange(40_000) < 20_000
    y = rng.random(40_000) < truth
    prob = np.where(group, 0.2 + 1.9 * (truth - 0.2), truth)
    centre, margin = gaps(y, prob, prob > 0.2, group).iloc[-1][["Gap", "±"]]
    assert abs(centre) < margin
    assert y[prob < 0.08].mean() > 2 * prob[prob < 0.08].mean()


def test_a_blind_logit_refuses_young_german_borrowers_more(external_data):
    loans = pd.read_csv(external_data / "south-german-credit.asc", sep=r"\s+")
    y, young = 1 - loans.pop("kredit"), loans.pop("alter") <= 25
    rows = (loans - loans.mean()) / loans.std()
    prob = LogisticRegression().fit(rows, y).predict_proba(rows)[:, 1]
    refused = (prob > 0.3).astype(int)
    table = gaps(y, prob, refused, young.astype(int)) / 100

    counts = [n for g in (young, ~young) for n in (np.sum(1 - refused[g]), g.sum())]
    low, high = confint_proportions_2indep(*counts, method="wald")
    centre, margin = table.loc["Approved", ["Gap", "±"]]
    assert [centre - margin, centre + margin] == pytest.approx([low, high], abs=1e-5)
    assert high < 0
    for column, group in [("Group", young), ("Others", ~young)]:
        matrix = metrics.confusion_matrix(y[group], refused[group], normalize="true")
        precision = metrics.precision_score(y[group], refused[group])
        bias = y[group].mean() - prob[group].mean()
        expected = [*matrix[:, 1], precision, bias]
        assert table[column].tolist()[1:] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (shapley, (len, list(range(19))), "too many orders"),
        (gap, ([0] * 200, [0, 1] * 50), "five cases"),
        (gap, ([], [0, 1] * 50), "five cases"),
        (gap, ([0, 1, np.nan] * 50, [0, 1] * 50), "NaN"),
        (gaps, ([0, 1], [10, 20], [0, 1], [1, 0]), "fractions"),
        (gaps, ([0, 1], [0.1, 0.2], [0, 1], [1, 2]), "only 0 and 1"),
    ],
)
def test_bad_input_is_named(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_a_feature_named_twice_is_refused():
    with pytest.raises(ValueError, match="named once"):
        shapley(len, ["late", "late"])
