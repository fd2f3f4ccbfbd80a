"""Chapter 21's functions and advice, on losses unlike the chapter's."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.special import logit
from statsmodels.duration.survfunc import CumIncidenceRight

from helpers import datasets
from helpers.chapters.loss_given_default import (
    complete_lgds,
    fit_fractional_logit,
    frye_jacobs,
    sale_lgd,
    workout_lgd,
)
from helpers.vasicek import conditional_pd


@pytest.fixture(scope="module")
def mortgages(external_data):
    """Features and LGDs. The file codes 0 and 1 as 0.00001 and 0.99999."""
    table = pd.read_csv(external_data / "mortgage-lgd.csv")
    X = sm.add_constant(table[["LTV", "purpose1"]]).to_numpy()
    return X, table["lgd_time"].replace({0.00001: 0, 0.99999: 1}).to_numpy()


@pytest.fixture(scope="module")
def personal_loans(external_data):
    table = pd.read_csv(external_data / "lending-club-sample.csv.gz")
    table = table[table["loan_status"] == "Charged Off"]
    owed = table["funded_amnt"] - table["total_rec_prncp"]
    X = np.c_[np.ones(len(table)), table["int_rate"], owed]
    return X, (1 - table["recoveries"] / owed).to_numpy()


def test_a_loan_repaid_with_interest_loses_nothing():
    assert workout_lgd(200, [10, 10, 210], [1, 2, 3], 0.05) == pytest.approx(0)


def test_costs_alone_take_the_lgd_above_one():
    assert workout_lgd(100, [-11], [0.5], 0.21) == pytest.approx(1.1)
    assert workout_lgd(100, [], [], 0.08) == 1


@pytest.mark.parametrize(("cover", "s"), [(0.2, 0.1), (1, 0.05), (3, 1.2)])
def test_sale_lgd_is_the_integral_and_above_the_loss_at_the_mean_price(cover, s):
    proceeds = stats.lognorm(s, scale=cover * np.exp(-(s**2) / 2))
    prices = proceeds.ppf((np.arange(20_000) + 0.5) / 20_000)
    counted = np.maximum(1 - prices, 0).mean()
    assert sale_lgd(cover, s) == pytest.approx(counted, abs=1e-5)
    assert sale_lgd(cover, s) >= max(1 - cover, 0) - 1e-12


def test_the_figures_that_the_chapter_quotes(mortgages):
    y = mortgages[1]
    shares = [y.mean(), np.mean(y == 0), np.mean(y == 1)]
    assert len(y) == 2545
    assert shares == pytest.approx([0.228, 0.286, 0.056], abs=5e-4)


def test_known_coefficients_and_a_low_r_squared_on_the_mortgages(mortgages):
    X, y = mortgages
    predict = fit_fractional_logit(X, y)
    coefficients = logit(predict(np.eye(3)))
    assert coefficients == pytest.approx([-2.9876, 2.2713, 0.7879], abs=3e-4)
    assert 0.15 < 1 - np.mean((predict(X) - y) ** 2) / y.var() < 0.3


@pytest.mark.parametrize("name", ["mortgages", "personal_loans"])
def test_fractional_logit_equals_statsmodels(name, request):
    X, y = request.getfixturevalue(name)
    theirs = sm.GLM(y, X, family=sm.families.Binomial()).fit().predict()
    assert fit_fractional_logit(X, y)(X) == pytest.approx(theirs, abs=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_group_means_are_matched_with_lgds_above_one_and_a_redundant_column(seed):
    rng = np.random.default_rng(seed)
    group = rng.integers(0, 3, 300)
    y = rng.choice([-0.05, 0, 0.5, 1.3], 300)
    X = np.c_[np.ones(300), np.eye(3)[group]]
    means = pd.Series(y).groupby(group).transform("mean")
    assert fit_fractional_logit(X, y)(X) == pytest.approx(means, abs=1e-7)


def test_a_group_that_loses_more_than_everything_is_refused():
    X = np.c_[np.ones(4), [0, 0, 1, 1]]
    with pytest.raises(ValueError, match="outside 0-1"):
        fit_fractional_logit(X, [0.1, 0.2, 1.2, 1.3])


@pytest.mark.parametrize("seed", range(5))
def test_completed_mean_is_the_aalen_johansen_share_with_tied_lengths(seed):
    rng = np.random.default_rng(seed)
    months, lost = rng.integers(1, 9, 200), rng.integers(0, 2, 200)
    closed = (rng.random(200) < 0.6) | (months == 8)
    with np.errstate(all="ignore"):  # its standard error is undefined at the end
        theirs = CumIncidenceRight(months, closed * (1 + lost)).cinc[1][-1]
    ours = complete_lgds(np.where(closed, lost, np.nan), months).mean()
    assert ours == pytest.approx(theirs)


def test_open_cases_mend_the_mean_of_real_losses_in_a_growing_book(mortgages):
    rng = np.random.default_rng(0)
    lgd = np.tile(mortgages[1], 2)
    length = np.ceil(rng.uniform(1, 12, len(lgd)) + 24 * lgd)
    months_ago = np.floor(rng.exponential(30, len(lgd)))
    known = np.where(length <= months_ago, lgd, np.nan)
    completed = complete_lgds(known, np.minimum(length, months_ago))
    assert np.nanmean(known) < lgd.mean() - 0.05
    assert completed.mean() == pytest.approx(lgd.mean(), abs=0.015)


def test_open_cases_must_be_completed_within_each_kind_of_loan(mortgages):
    rng = np.random.default_rng(0)
    lgd, risky = np.tile(mortgages[1], 2), np.tile(mortgages[0][:, 1] > 1, 2)
    length = np.ceil(rng.uniform(1, 12, len(lgd)) + 24 * lgd)
    months_ago = np.floor(rng.exponential(30, len(lgd)))
    known = np.where(length <= months_ago, lgd, np.nan)
    lasted, truth = np.minimum(length, months_ago), lgd[risky].mean()
    assert complete_lgds(known, lasted)[risky].mean() < truth - 0.04
    apart = complete_lgds(known[risky], lasted[risky])
    assert apart.mean() == pytest.approx(truth, abs=0.025)


def test_frye_jacobs_gives_fryes_example():
    bad_year = conditional_pd(0.0224, 0.176, stats.norm.ppf(0.02))
    lgd = frye_jacobs(bad_year, 0.0224, 0.0134 / 0.0224, 0.176)
    assert lgd == pytest.approx(0.657, abs=5e-4)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (workout_lgd, (100, [50], [1], 8), "such as 0.08"),
        (workout_lgd, (100, [50, 20], [1], 0.08), "each flow"),
        (workout_lgd, (100, [50], [2021], 0.08), "from the default"),
        (workout_lgd, (100, [np.nan], [1], 0.08), "known flows"),
        (fit_fractional_logit, ([[1], [2]], [0.2, 0.4]), "column of ones"),
        (complete_lgds, ([0.1, 0.2, np.nan], [1, 2]), "length"),
        (sale_lgd, (0, 0.3), "above 0"),
        (sale_lgd, (np.nan, 0.3), "above 0"),
        (frye_jacobs, (0.1, 1, 1, 0.1), "below 1"),
        (fit_fractional_logit, (np.ones((2, 1)), [20, 45]), "from 0 to 1"),
        (fit_fractional_logit, (np.ones((2, 1)), [0.2, np.nan]), "missing"),
        (complete_lgds, ([0.1, np.nan], [1, 2]), "outlasted"),
        (complete_lgds, ([0.1, np.nan], [1, np.nan]), "length"),
        (frye_jacobs, (0.1, 0.02, 45, 0.1), "shares"),
    ],
)
def test_bad_input_is_refused(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_lists_and_tables_give_what_single_numbers_do():
    assert sale_lgd(1, [0.2, 0.3])[1] == sale_lgd(1, 0.3)
    table = frye_jacobs([[0.05], [0.1]], [0.03, 0.02], [0.4, 0.3], 0.1)
    assert table[1, 0] == frye_jacobs(0.1, 0.03, 0.4, 0.1)


def test_the_mean_by_default_lies_between_that_by_year_and_the_worst(external_data):
    table = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    years = table.groupby("date")[["Defaults", "Obligors"]].sum()
    rate = years["Defaults"] / years["Obligors"]
    lgd = 0.4 + 5 * rate
    assert lgd.mean() < np.average(lgd, weights=rate) < lgd[rate.idxmax()]


def test_the_pd_too_must_be_weighted_by_the_debt(mortgages):
    loans = datasets.load_german()
    debt, bad = loans["amount"].to_numpy(), loans["default"].to_numpy() == 1
    lgd = np.random.default_rng(0).choice(mortgages[1], bad.sum())
    lost, by_debt = lgd @ debt[bad], np.average(lgd, weights=debt[bad])
    assert bad.mean() * by_debt * debt.sum() < 0.85 * lost
    assert np.average(bad, weights=debt) * by_debt * debt.sum() == pytest.approx(lost)


def test_only_bands_of_a_feature_keep_its_effect(mortgages):
    rng = np.random.default_rng(0)
    X, lgd = np.tile(mortgages[0], (2, 1)), np.tile(mortgages[1], 2)
    length = np.ceil(rng.uniform(1, 12, len(lgd)) + 24 * lgd)
    months_ago = np.floor(rng.exponential(30, len(lgd)))
    known = np.where(length <= months_ago, lgd, np.nan)
    lasted = np.minimum(length, months_ago)

    def ltv_slope(groups):
        completed = known.copy()
        for group in np.unique(groups):
            rows = groups == group
            completed[rows] = complete_lgds(known[rows], lasted[rows])
        return logit(fit_fractional_logit(X, completed)([0, 1, 0]))

    truth = logit(fit_fractional_logit(X, lgd)([0, 1, 0]))
    assert ltv_slope(X[:, 2]) < 0.85 * truth
    assert ltv_slope(pd.qcut(X[:, 1], 5).codes) == pytest.approx(truth, rel=0.1)
