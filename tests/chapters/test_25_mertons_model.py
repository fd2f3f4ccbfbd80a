"""Chapter 25's functions against QuantLib, and its advice on real firms."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy.special import ndtr
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, roc_auc_score

from helpers.chapters import mertons_model as merton

TODAY = ql.Date(15, 1, 2025)
DAYS = ql.Thirty360(ql.Thirty360.BondBasis)  # makes every year exactly 1


@pytest.fixture(autouse=True)
def _today():
    ql.Settings.instance().evaluationDate = TODAY


@pytest.fixture(params=range(8))
def firm(request):
    rng = np.random.default_rng(request.param)
    debt, vol, rate = rng.uniform([30, 0.1, -0.01], [95, 0.6, 0.08])
    return 100.0, debt, vol, int(rng.integers(1, 11)), rate


def process(assets, vol, rate):
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, DAYS)
    return ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(assets)),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS)),
        ql.BlackVolTermStructureHandle(surface),
    )


def option(kind, assets, debt, vol, years, rate):
    due = ql.EuropeanExercise(TODAY + ql.Period(years, ql.Years))
    contract = ql.VanillaOption(ql.PlainVanillaPayoff(kind, debt), due)
    contract.setPricingEngine(ql.AnalyticEuropeanEngine(process(assets, vol, rate)))
    return contract


def test_equity_is_a_call(firm):
    call = option(ql.Option.Call, *firm)
    assert merton.equity(*firm) == pytest.approx(call.NPV())
    assert merton.equity_slope(*firm) == pytest.approx(call.delta())
    assert ndtr(merton.distance(*firm)) == pytest.approx(call.itmCashProbability())


def test_debt_is_a_safe_bond_less_a_put(firm):
    _, debt, _, years, rate = firm
    bond = debt * np.exp(-rate * years) - option(ql.Option.Put, *firm).NPV()
    assert debt * np.exp(-(rate + merton.spread(*firm)) * years) == pytest.approx(bond)


def test_a_very_safe_spread_is_not_rounding_noise():
    spreads = merton.spread(100, np.linspace(5, 40, 30), 0.2, 0.25, 0.05)
    assert spreads[0] > 0
    assert (np.diff(spreads) > 0).all()


@pytest.mark.parametrize("assets", [60, 100, 1e4])
def test_two_equations_recover_the_firm(firm, assets):
    _, debt, vol, years, rate = firm
    call = option(ql.Option.Call, assets, *firm[1:])
    found = merton.two_equations(call.NPV(), call.elasticity() * vol, debt, years, rate)
    assert found == pytest.approx((assets, vol))


def test_mathworks_example():
    assets, vol = merton.two_equations(26.406, 0.7103, 40, 1, 0.05)
    assert assets == pytest.approx(64.210, abs=2e-3)
    assert merton.distance(assets, 40, vol, 1, 0.0306) == pytest.approx(1.5237, 2e-4)


def test_iteration_follows_a_falling_firm_that_two_equations_miss():
    steps = np.random.default_rng(0).normal(0, 0.1 / np.sqrt(252), 253)
    assets = 5e9 * np.exp((steps - steps.mean() - 0.25 / 252).cumsum())
    history = merton.equity(assets, 4.2e9, 0.1, 2, 0.01)
    found, vol = merton.iterate(history, 4.2e9, 2, 0.01)
    assert found == pytest.approx(assets, rel=0.01)
    assert vol == pytest.approx(0.1, abs=0.01)
    seen = history[-1], merton.volatility_of(history)
    assert merton.two_equations(*seen, 4.2e9, 2, 0.01)[1] < 0.07


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (merton.spread, (100, 80, 25, 1, 0.05), "fraction"),
        (merton.spread, (100, 80, 0.25, 1, 5), "fraction"),
        (merton.two_equations, (3, 0.8, 10, 1, 5), "fraction"),
        (merton.spread, (100, 80, 0.25, 0, 0.05), "positive"),
        (merton.distance, (np.array([100, np.nan]), 80, 0.25, 1, 0.05), "positive"),
        (merton.two_equations, (3, 80, 10, 1, 0.05), "fraction"),
        (merton.two_equations, (-3, 0.8, 10, 1, 0.05), "positive"),
    ],
)
def test_bad_input_is_named(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_on_real_firms_the_distance_ranks_but_needs_calibrating(external_data):
    firms = pd.read_csv(external_data / "us-firm-years.csv.gz")
    last = firms["year"] == firms.groupby("company_name")["year"].transform("max")
    firms["y"] = last & (firms["Company Status"] == "failed")
    firms["point"] = (
        firms["Total Current Liabilitie"] + firms["Total Long-term Debt"] / 2
    )
    firms = firms[(firms["point"] > 0) & (firms["Market Value"] > 0)]
    value, point, y = (firms[c].to_numpy() for c in ["Market Value", "point", "y"])
    early = firms["year"].to_numpy() < 2010
    for vol in [0.2, 0.4]:  # the file has no share prices, so this is assumed
        assets = merton.implied_assets(value, point, vol, 1, 0.03)
        dd = merton.distance(assets, point, vol, 1, 0.08)
        assert roc_auc_score(y, -dd) > 0.75
        fitted = LogisticRegression().fit(dd[early, None], y[early])
        calibrated = log_loss(y[~early], fitted.predict_proba(dd[~early, None]))
        assert calibrated < 0.7 * log_loss(y[~early], ndtr(-dd[~early]))


@pytest.mark.parametrize(
    "name", ["distance", "equity", "spread", "equity_slope", "implied_assets"]
)
def test_lists_and_odd_indexes_are_read_by_position(name):
    function = getattr(merton, name)
    firms = [(100, 80, 0.25, 1, 0.05), (60, 30, 0.4, 3, 0.02)]
    singly = [function(*firm) for firm in firms]
    lists = [list(column) for column in zip(*firms, strict=True)]
    series = [pd.Series(column, [k + 1, k]) for k, column in enumerate(lists)]
    assert function(*lists) == pytest.approx(singly)
    assert function(*series) == pytest.approx(singly)


def test_the_iteration_recovers_assets_from_a_list():
    assets = [100, 101, 99, 102, 100.5]
    vol = merton.volatility_of(assets)
    history = merton.equity(assets, 80, vol, 1, 0.05).tolist()
    for debt in [80, [80] * 5]:
        found, found_vol = merton.iterate(history, debt, 1, 0.05)
        assert [*found, found_vol] == pytest.approx([*assets, vol], rel=1e-4)
    with pytest.raises(ValueError, match="three prices"):
        merton.iterate(history[:2], 80, 1, 0.05)
    with pytest.raises(ValueError, match="one firm"):
        merton.two_equations([3, 4], 0.8, 10, 1, 0.05)
