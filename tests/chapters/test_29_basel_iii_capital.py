"""Chapter 29's functions against the Committee's table, and its advice elsewhere."""

import numpy as np
import pandas as pd
import pytest

from helpers import basel
from helpers.chapters.basel_iii_capital import (
    correlation,
    one_year_capital,
    risk_weight,
)
from helpers.portfolio import loss_distribution


@pytest.mark.parametrize(
    ("column", "terms"),
    [
        ("corp_lgd45", (0.45, "corporate")),
        ("sme5m_lgd45", (0.45, "corporate", 2.5, 5)),
        ("mortgage_lgd25", (0.25, "mortgage")),
        ("other_lgd85", (0.85, "other_retail")),
        ("qrre_lgd45", (0.45, "revolving")),
    ],
)
def test_the_committees_printed_weights(external_data, column, terms):
    table = pd.read_csv(external_data / "basel2-risk-weights.csv")
    table = table[table["pd_pct"] >= 0.05]  # Basel II's floor was lower
    ours = 100 * risk_weight((table["pd_pct"] / 100).round(6), *terms)
    assert ours.to_numpy() == pytest.approx(table[column].to_numpy(), abs=0.011)


@pytest.mark.parametrize("kind", basel.PD_FLOORS)
def test_weights_against_the_package(kind):
    draws = np.random.default_rng(0).uniform(
        [0.001, 0.5, 0, 0], [0.9, 1, 8, 90], (50, 4)
    )
    p, lgd, maturity, sales = draws.T
    turnover = sales if kind == "corporate" else None
    theirs = 12.5 * basel.irb_capital(p, lgd, kind, maturity, turnover)
    assert risk_weight(p, lgd, kind, maturity, sales) == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0.0003, 0.45, "corporate"), "floored PD"),
        ((1, 0.45, "corporate"), "below 1"),
        (([0.02, 2], [0.45, 0.45], "mortgage"), "fractions"),
        ((0.02, 0.45, "corporate", [2, np.nan]), "maturity"),
        ((0.02, np.nan, "mortgage"), "fractions"),
        ((0.02, 0.45, "corporate", 2.5, 20e6), "millions"),
        ((2, 0.45, "mortgage"), "fractions"),
        ((0.02, 45, "mortgage"), "fractions"),
        ((np.array([0.02, np.nan]), 0.45, "mortgage"), "fractions"),
        ((0.02, 0.45, "sovereign"), "kind must be"),
        ((0.02, 0.45, "corporate", np.nan), "maturity"),
        ((0.02, 0.45, "corporate", 2.5, np.nan), "sales"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        risk_weight(*arguments)


@pytest.mark.parametrize("kind", basel.PD_FLOORS)
@pytest.mark.parametrize("container", [list, tuple, pd.Series])
def test_plain_lists_give_each_loans_own_answer(kind, container):
    loans = [(0.01, 0.45, 1, 10), (0.2, 0.8, 4, 70)]
    p, lgd, maturity, sales = map(container, zip(*loans, strict=True))
    weights = [risk_weight(a, b, kind, c, d) for a, b, c, d in loans]
    assert np.allclose(risk_weight(p, lgd, kind, maturity, sales), weights)
    K = one_year_capital(p, lgd, correlation(p, kind, sales))
    assert np.allclose(12.5 * K, risk_weight(p, lgd, kind, 1, sales))


def test_mortgage_capital_too_falls_while_the_whole_loss_rises():
    p = np.linspace(0.01, 0.99, 50)
    capital = one_year_capital(p, 0.2, 0.15)
    assert capital[-1] < capital.max() / 4
    assert (np.diff(capital + 0.2 * p) > 0).all()


def test_the_formula_misses_the_concentration_of_a_few_equal_loans():
    needed = loss_distribution([0.005] * 40, 1, 0.2).value_at_risk(0.999) - 40 * 0.005
    assert needed > 1.2 * 40 * one_year_capital(0.005, 1, 0.2)


def test_inputs_that_do_not_line_up_are_refused():
    with pytest.raises(ValueError, match="one index"):
        risk_weight(pd.Series([0.01], [7]), 0.4, "corporate", pd.Series([3]))
    with pytest.raises(ValueError, match="fraction"):
        correlation(2, "corporate")
