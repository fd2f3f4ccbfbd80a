"""Chapter 13's functions and advice, on loans unlike the chapter's."""

import numpy as np
import pandas as pd
import pytest

from helpers.chapters.expected_credit_loss import (
    assign_stage,
    balance,
    marginal_pds,
    yearly_losses,
)


def test_the_last_balance_gives_lending_clubs_instalments(external_data):
    loans = pd.read_csv(external_data / "lending-club-sample.csv.gz")
    loans = loans.dropna(subset="term")
    months = loans["term"].str.extract(r"(\d+)")[0].astype(int)
    rate = loans["int_rate"] / 1200
    instalment = (1 + rate) * balance(loans["funded_amnt"], rate, months, months - 1)
    assert np.mean(abs(instalment - loans["installment"]) < 0.02) > 0.98


def test_nothing_is_owed_after_the_term():
    assert balance(500, 0.2, 4, [0, 4, 9]) == pytest.approx([500, 0, 0])


@pytest.mark.parametrize("seed", range(5))
def test_the_ecl_is_the_expected_shortfall_in_cash(seed):
    rng = np.random.default_rng(seed)
    hazard, lgd = rng.uniform(0, 0.3, 20), rng.random(20)
    rate = rng.uniform(0.01, 0.3)
    ead = (1 + rate) * balance(1, rate, 20, np.arange(20))
    value = 0
    for t in reversed(range(20)):
        recovered, paid = (1 - lgd[t]) * ead[t], ead[-1] + value
        value = (hazard[t] * recovered + (1 - hazard[t]) * paid) / (1 + rate)
    losses = yearly_losses(marginal_pds(hazard), lgd, ead, rate)
    assert losses.sum() == pytest.approx(1 - value)


def test_lists_and_series_are_read_by_position():
    lgd, ead = pd.Series([0.4, 0.5], [7, 1]), pd.Series([100, 50])
    found = yearly_losses([0.1, 0.2], lgd, ead, [[0], [0.25]])
    assert found == pytest.approx(np.array([[4, 5], [3.2, 3.2]]))


def test_a_certain_default_leaves_nothing_for_later_years():
    found = marginal_pds([[0.5, 1, 0.5], [0, 0, 0.1]])
    assert found == pytest.approx(np.array([[0.5, 0.5, 0], [0, 0, 0.1]]))


def test_stages_follow_the_change_and_not_the_level():
    today, first_day = [0.3, 0.004, 0.01, 0.01], [0.3, 0.002, 0.01, 0.01]
    stages = assign_stage(today, first_day, [0, 0, 1, 1], [0, 0, 0, 1], 2)
    assert stages.tolist() == [1, 2, 2, 3]


def test_a_pd_that_has_exactly_trebled_is_in_stage_2():
    today = pd.Series([0.3, 0.29], index=[9, 2])
    stages = assign_stage(today, pd.Series([0.1, 0.1]), False, [0, 0], 3)
    assert stages.tolist() == [2, 1]


def test_revising_the_first_day_hides_a_real_recession(external_data):
    table = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    table = table.assign(rate=table["Defaults"] / table["Obligors"])
    grade_b = table[table["rating"] == "B"].set_index("date")["rate"]
    calm, slump = grade_b["1996-12-31"], grade_b["1991-12-31"]
    first_day, today = (marginal_pds([p] * 3).sum() for p in (calm, slump))
    assert assign_stage(today, first_day, False, False, 2) == 2
    assert assign_stage(today, today, False, False, 2) == 1


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (balance, (100, 7, 5, 1), "such as 0.1"),
        (balance, (100, 0, 5, 1), "above 0"),
        (balance, (100, 0.1, 5, -1), "years paid"),
        (yearly_losses, ([-0.1], 0.4, 100, 0.07), "share"),
        (marginal_pds, ([3, 2],), "shares"),
        (yearly_losses, ([0.1], 0.4, 100, 7), "share"),
        (yearly_losses, ([0.1], 45, 100, 0.07), "share"),
        (yearly_losses, ([3, 2], 0.4, 100, 0.07), "share"),
        (yearly_losses, (np.eye(2), 0.4, 100, np.array([0.05, 0.1])), "column"),
        (assign_stage, (pd.Series([0.1, np.nan]), 0.1, 0, 0, 2), "PD today"),
        (assign_stage, (0.1, 0, False, False, 2), "first day"),
        (assign_stage, ([0.1], [0.1], [12], [0], 2), "not days"),
    ],
)
def test_bad_input_is_refused(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)
