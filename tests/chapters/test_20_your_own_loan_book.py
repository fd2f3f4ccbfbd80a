"""Chapter 20's functions on other inputs, and its advice on a second case."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from credit_risk_book.report import screening
from helpers.chapters import your_own_loan_book as chapter
from helpers.discrimination import auc_interval, placements


def test_weights_turn_counts_by_rating_into_the_whole_rate():
    y, counts = [1, 0, 1, 0], [3, 997, 40, 160]
    assert chapter.weighted_rate(y, counts) == pytest.approx(
        np.repeat(y, counts).mean()
    )


def test_a_quarterly_or_a_three_year_pd_is_made_annual():
    assert chapter.annual_pd([0.2, 1], 3) == pytest.approx([stats.geom.cdf(4, 0.2), 1])
    assert chapter.annual_pd(stats.geom.cdf(3, 0.07), 36) == pytest.approx(0.07)


def test_the_defaults_needed_give_delongs_interval_for_a_normal_score():
    rng = np.random.default_rng(0)
    y = np.arange(60_000) < 600
    score = rng.normal(size=y.size) + 1.2 * y
    found = auc_interval(y, score)
    needed = chapter.defaults_needed(placements(y, score)[0].std(), 1.96 * found.se)
    assert needed == pytest.approx(600, rel=0.03)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (chapter.weighted_rate, ([1, np.nan], [1, 1])),
        (chapter.weighted_rate, ([1, 0], [1, -1])),
        (chapter.annual_pd, (5, 1)),
        (chapter.defaults_needed, (33, 0.02)),
    ],
)
def test_what_has_no_answer_is_refused(function, arguments):
    with pytest.raises(ValueError):
        function(*arguments)


def test_real_late_fees_have_a_low_auc_and_no_pure_group(external_data):
    loans = pd.read_csv(external_data / "lending-club-sample.csv.gz")
    loans = loans[loans["loan_status"].isin(["Fully Paid", "Charged Off"])]
    nameless = pd.DataFrame({"x": (loans["total_rec_late_fee"] > 0) * 1.0})
    verdict = screening.screen(nameless, loans["loan_status"] == "Charged Off").loc["x"]
    assert verdict["auc_alone"] < 0.6 and verdict["warning"] == ""


def test_on_real_firms_only_the_later_years_show_a_change_of_level(external_data):
    firms = pd.read_csv(external_data / "us-firm-years.csv.gz", usecols=[0, 1, 2])
    name, status, year = (firms[k] for k in ["company_name", "Company Status", "year"])
    y = (status == "failed") & (year == year.groupby(name).transform("max"))
    at_random = np.random.default_rng(0).random(len(y)) < 0.3
    random, later = (
        stats.binomtest(y[held].sum(), held.sum(), y[~held].mean()).pvalue
        for held in [at_random, year > year.quantile(0.7)]
    )
    assert later < 0.01 < random


def test_no_rows_and_missing_arguments_are_refused():
    with pytest.raises(ValueError, match="one row or more"):
        chapter.weighted_rate([], [])
    with pytest.raises(ValueError, match="months"):
        chapter.annual_pd(0.1, np.nan)
    with pytest.raises(ValueError, match="reach"):
        chapter.defaults_needed(0.3, np.nan)
