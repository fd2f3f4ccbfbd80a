"""Chapter 31's functions against outside answers, and its advice on other books."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from helpers import vasicek
from helpers.chapters import validating_a_model_in_use as chapter


def test_the_auc_test_matches_the_riskvalidation_package():
    counts = [2, 6, 12, 98, 54, 28]
    y, grade = np.repeat([1, 1, 1, 0, 0, 0], counts), np.repeat([1, 2, 3] * 2, counts)
    found = chapter.auc_test(y, grade, 0.85)
    assert found == pytest.approx([0.7889, 0.04895, 0.1059], abs=1e-4)
    with pytest.raises(ValueError, match="no error"):
        chapter.auc_test(y, np.ones(200), 0.85)


@pytest.mark.parametrize(("n", "d"), [(12, 11), (10**7, 3), (406, 55)])
def test_the_interval_is_statsmodels(n, d):
    theirs = np.array(proportion_confint(d, n, 0.02, method="jeffreys"))
    assert chapter.ratio_interval(n, d, 0.3, 0.01) == pytest.approx(theirs / 0.3)


def test_no_default_never_fails_and_bad_input_is_refused():
    assert chapter.verdict(*chapter.ratio_interval(10, 0, 1e-6)) == "unsettled"
    with pytest.raises(ValueError, match="D must be"):
        chapter.ratio_interval(10, 11, 0.1)
    rows = pd.DataFrame({"default": [0, 1], "pd": [0.1, np.nan], "kind": "a"})
    with pytest.raises(ValueError, match="count them first"):
        chapter.level_tests(rows, "kind")


def test_lists_are_taken_and_wrong_units_are_refused():
    low, high = chapter.ratio_interval([100, 200], [0, 2], 0.01)
    assert (low[1], high[1]) == chapter.ratio_interval(200, 2, 0.01)
    for prob, alpha in [(np.nan, 0.05), (0.01, 0.95)]:
        with pytest.raises(ValueError, match="D must be"):
            chapter.ratio_interval(100, 1, prob, alpha)
    with pytest.raises(ValueError, match="a share"):
        chapter.auc_test([0, 1, 0, 1], [1, 2, 3, 4], 78)
    rows = pd.DataFrame({"default": [0, 0, 1], "pd": [0.1, 0.1, 1.5], "kind": "a"})
    with pytest.raises(ValueError, match="from 0 to 1"):
        chapter.level_tests(rows, "kind")


@pytest.mark.parametrize(("n", "prob"), [(60, 0.2), (2000, 0.001), (900, 0.05)])
def test_a_material_gap_seldom_passes_though_it_often_does_not_fail(n, prob):
    defaults = np.arange(n + 1)
    said = chapter.verdict(*chapter.ratio_interval(n, defaults, prob))
    chance = stats.binom.pmf(defaults, n, 1.25 * prob)
    assert chance[said == "passes"].sum() < 0.1
    assert chance[said != "fails"].sum() > 0.4


def test_opposite_errors_cancel_in_the_average():
    default = np.repeat([1, 0, 1, 0], [300, 700, 100, 900])
    rows = pd.DataFrame({"default": default, "pd": 0.2, "book": "all"})
    rows["kind"] = np.repeat(["a", "b"], 1000)
    assert chapter.level_tests(rows, "book")["verdict"].item() == "passes"
    assert chapter.level_tests(rows, "kind")["verdict"]["a"] == "fails"


def test_a_large_book_fails_sound_pds_in_bad_years():
    rng = np.random.default_rng(0)
    prob = vasicek.conditional_pd(0.002, 0.2, rng.normal(size=3000))
    defaults = rng.binomial(10**6, prob)
    fails = chapter.verdict(*chapter.ratio_interval(10**6, defaults, 0.002)) == "fails"
    assert fails.mean() > 0.2 and fails[prob > 0.0025].all()


def test_real_long_run_pds_fail_in_many_years(external_data):
    table = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    table = table[table["rating"] == "B"]
    n, d = table["Obligors"].to_numpy(), table["Defaults"].to_numpy()
    said = chapter.verdict(*chapter.ratio_interval(n, d, d.sum() / n.sum()))
    assert np.mean(said == "fails") >= 0.15


def test_verdicts_take_lists_and_refuse_a_broken_interval():
    assert list(chapter.verdict([0.5, 1.2], [1.1, 2])) == ["passes", "fails"]
    for ends in [(2, 0.5), (np.nan, 1)]:
        with pytest.raises(ValueError, match="both ends"):
            chapter.verdict(*ends)


@pytest.fixture
def home_equity(external_data):
    """Real loans, each given the whole book's default rate as its PD."""
    loans = pd.read_sas(external_data / "hmeq.sas7bdat", encoding="latin-1")
    return loans.assign(default=loans["BAD"], pd=loans["BAD"].mean(), book="all")


def test_real_rows_with_gaps_hide_a_failure_when_dropped(home_equity):
    loans = home_equity.assign(pd=0.1)
    complete = loans.dropna(subset="DEBTINC")
    assert chapter.level_tests(complete, "book")["verdict"].item() == "passes"
    assert chapter.level_tests(loans, "book")["low"].item() > 1.5


def test_real_segments_fail_in_a_book_that_passes(home_equity):
    by_job = chapter.level_tests(home_equity.fillna({"JOB": "unknown"}), "JOB")
    assert chapter.level_tests(home_equity, "book")["verdict"].item() == "passes"
    assert by_job["low"]["Sales"] > 1.25 and by_job["high"]["Office"] < 0.8


def test_real_safe_grades_without_defaults_are_unsettled(external_data):
    table = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    table = table[table["rating"] == "A"]
    n, d = table["Obligors"].to_numpy(), table["Defaults"].to_numpy()
    said = chapter.verdict(*chapter.ratio_interval(n, d, d.sum() / n.sum()))
    assert set(said[d == 0]) == {"unsettled"}
