"""Chapter 9's functions against outside answers, and its advice on real firms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from xgboost import XGBClassifier

from helpers.chapters.firm_default_pipeline import default_within, rank_gauss, to_ratios

ITEMS = ["total_assets", "Net Income", "Market Value", "Total Liabilities", "Inventory"]


@pytest.fixture(scope="module")
def us_firms(external_data):
    rows = pd.read_csv(external_data / "us-firm-years.csv.gz")
    rows = rows.rename(columns={"Total Assets": "total_assets"})
    rows["firm"] = pd.factorize(rows["company_name"])[0]
    last = rows["year"] == rows.groupby("firm")["year"].transform("max")
    return rows.assign(default=(last & (rows["Company Status"] == "failed")) * 1)


def test_rank_gauss_gives_tied_values_their_average_rank():
    x = np.random.default_rng(0).poisson(0.4, 500)
    expected = stats.norm.ppf((stats.rankdata(x) - 0.5) / 500)
    assert rank_gauss(x, x) == pytest.approx(expected)
    assert rank_gauss([-9, 99], x) == pytest.approx(stats.norm.ppf([0.001, 0.999]))


def test_default_within_counts_years_and_not_rows():
    years, defaults = [2005, 2001, 2003, 2002, 2007], [1, 0, 0, 0, 0]
    panel = pd.DataFrame({"firm": list("aaabb"), "year": years, "default": defaults})
    np.testing.assert_array_equal(default_within(panel, 3), [1, 0, 1, 0, np.nan])
    assert default_within(panel, 1).tolist() == defaults


def test_a_split_by_row_flatters_deep_trees_on_real_firms(us_firms):
    outcome = default_within(us_firms, 5).dropna()
    firm = us_firms["firm"][outcome.index].to_numpy()
    X, y = to_ratios(us_firms[ITEMS]).loc[outcome.index].to_numpy(), outcome.to_numpy()
    rng, aucs = np.random.default_rng(1), []
    for held in [rng.random(len(y)) < 0.3, (rng.random(firm.max() + 1) < 0.3)[firm]]:
        trees = XGBClassifier(n_estimators=30, max_depth=12, max_bin=64, n_jobs=1)
        p = trees.fit(X[~held], y[~held]).predict_proba(X[held])[:, 1]
        aucs.append(roc_auc_score(y[held], p))
    assert aucs[0] > aucs[1] + 0.01


def test_refitting_the_transform_erases_2008(us_firms):
    ratios, year = to_ratios(us_firms[ITEMS]), us_firms["year"]
    past = year.between(2003, 2006)

    def scores(rows, reference):
        return np.column_stack(
            [rank_gauss(ratios[c][rows], ratios[c][reference]) for c in ITEMS]
        )

    model = LogisticRegression().fit(scores(past, past), us_firms["default"][past])
    crisis, usual = year == 2008, us_firms["default"][past].mean()
    frozen, refitted = (
        model.predict_proba(scores(crisis, reference))[:, 1]
        for reference in (past, crisis)
    )
    assert frozen.mean() > 1.5 * usual
    assert refitted.mean() == pytest.approx(usual, rel=0.2)
    aucs = [roc_auc_score(us_firms["default"][crisis], p) for p in (frozen, refitted)]
    assert np.ptp(aucs) < 0.01


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="positive"):
        to_ratios(pd.DataFrame({"total_assets": [5, 0], "cash": [1, 1]}))
    with pytest.raises(ValueError, match="missing"):
        rank_gauss([np.nan], [1, 2])
    with pytest.raises(ValueError, match="only one row"):
        default_within(pd.DataFrame({"firm": 1, "year": [1, 2], "default": 1}), 2)
    with pytest.raises(ValueError, match="a firm and a year"):
        default_within(pd.DataFrame({"firm": [np.nan], "year": 1, "default": 1}), 1)
