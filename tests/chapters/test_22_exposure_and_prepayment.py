"""Chapter 22's functions and advice, on accounts unlike the chapter's."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.survfunc import CumIncidenceRight

from helpers.chapters.exposure_and_prepayment import (
    ccf_by_count,
    hazard,
    marginal_pd,
    realised_ccfs,
    weighted_ccf,
)


@pytest.fixture(scope="module")
def personal_loans(external_data):
    """Each loan's last half-year and its ending: 1 written off, 2 repaid, 0 open."""
    table = pd.read_csv(external_data / "lending-club-sample.csv.gz")
    table = table.dropna(subset=["issue_d", "last_pymnt_d"])
    made, paid = (
        pd.to_datetime(table[name], format="%b-%Y")
        for name in ["issue_d", "last_pymnt_d"]
    )
    status = table["loan_status"]
    endings = [status.str.contains(word) for word in ["Charged Off", "Fully Paid"]]
    return pd.DataFrame(
        {
            "last": (paid - made).dt.days // 183 + 1,
            "ending": np.select(endings, [1, 2], 0),
            "vintage": made.dt.year,
        }
    )


def incidence(loans, periods):
    h, g = (hazard(loans["last"], loans["ending"], k, periods) for k in (1, 2))
    return marginal_pd(h, g).sum()


def test_three_credit_lines_by_hand():
    lines = [50, 0, 99], [50, 200, 1], [25, 100, 102]
    assert realised_ccfs(*lines) == pytest.approx([-0.5, 0.5, 3])
    assert weighted_ccf(*lines) == pytest.approx(78 / 251)
    assert ccf_by_count(*lines) == pytest.approx(3.5 / 3)


@pytest.mark.parametrize("seed", range(5))
def test_noise_near_the_limit_inflates_only_the_factor_by_count(seed):
    rng = np.random.default_rng(seed)
    undrawn = rng.uniform(0, 1000, 5000)
    drawn = 2000 - undrawn
    ead = drawn + 0.4 * undrawn + rng.normal(0, 200, 5000)
    factor = weighted_ccf(drawn, undrawn, ead)
    assert np.sum(drawn + factor * undrawn) == pytest.approx(ead.sum())
    assert factor == pytest.approx(0.4, abs=0.02)
    assert ccf_by_count(drawn, undrawn, ead) > 0.6


def test_real_loans_give_statsmodels_incidence_below_the_censored_pd(personal_loans):
    last, ending = (
        personal_loans["last"].to_numpy(),
        personal_loans["ending"].to_numpy(),
    )
    theirs = CumIncidenceRight(last, ending)
    ours = incidence(personal_loans, 8)
    assert ours == pytest.approx(theirs.cinc[0][theirs.times == 8].item())
    assert marginal_pd(hazard(last, ending, 1, 8), 0).sum() > ours + 0.03


def test_endings_read_as_text_are_counted():
    assert hazard([1, 2, 2], ["1", "0", "1"], 1, 2) == pytest.approx([1 / 3, 1 / 2])


def test_defaults_to_date_flatter_a_real_young_vintage(personal_loans):
    old, young = (personal_loans.query(f"vintage {q}") for q in ["< 2016", "== 2017"])
    to_date = young["ending"].eq(1).mean() / old["ending"].eq(1).mean()
    at_one_year = incidence(young, 2) / incidence(old, 2)
    assert to_date < 0.6 < at_one_year


@pytest.mark.parametrize("seed", range(5))
def test_every_loan_defaults_prepays_or_stays(seed):
    h, g, stays = np.random.default_rng(seed).dirichlet([1, 1, 3], 12).T
    total = marginal_pd(h, g).sum() + marginal_pd(g, h).sum() + stays.prod()
    assert total == pytest.approx(1)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (weighted_ccf, ([10], [0], [12]), "nothing undrawn"),
        (ccf_by_count, ([10], [5], [np.nan]), "missing"),
        (marginal_pd, ([3, 2], [7, 9]), "shares"),
        (marginal_pd, (np.full((2, 2), 0.1), 0.1), "one run"),
        (hazard, ([1, 3], [1, np.nan], 1, 3), "its ending"),
        (hazard, ([0, 3], [1, 0], 1, 3), "number the periods"),
        (hazard, ([1.5, 3], [1, 0], 1, 3), "number the periods"),
        (hazard, ([1, 3], [1, 0], 1, 4), "reach the last"),
    ],
)
def test_bad_input_is_refused(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_a_factor_needs_a_defaulter():
    with pytest.raises(ValueError, match="at least one"):
        ccf_by_count([], [], [])
