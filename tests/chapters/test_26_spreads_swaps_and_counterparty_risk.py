"""Chapter 26's functions against QuantLib, and its advice on second cases."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy import stats

from helpers import market
from helpers.chapters import spreads_swaps_and_counterparty_risk as chapter

# With 30/360 and no holidays, every quarter is exactly 0.25 years, as in the chapter.
TODAY = ql.Date(15, 1, 2025)
DAYS = ql.Thirty360(ql.Thirty360.BondBasis)
CALENDAR = ql.NullCalendar()
QUOTES = [
    {1: 0.008, 3: 0.012, 5: 0.015, 7: 0.0165, 10: 0.0175},
    {1: 0.09, 2: 0.08, 5: 0.065},
]


@pytest.fixture(autouse=True)
def _today():
    ql.Settings.instance().evaluationDate = TODAY


def after(years):
    return TODAY + ql.Period(round(12 * years), ql.Months)


def flat(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAYS))


def schedule(start, end, months):
    period, rule = ql.Period(months, ql.Months), ql.DateGeneration.Backward
    plain = ql.Unadjusted
    return ql.Schedule(
        after(start), after(end), period, CALENDAR, plain, plain, rule, False
    )


def hazard_curve(hazards, ends):
    dates = [TODAY, *map(after, ends)]
    curve = ql.HazardRateCurve(dates, [hazards[0], *hazards], DAYS)
    curve.enableExtrapolation()
    return ql.DefaultProbabilityTermStructureHandle(curve)


def default_swap(agreed, years, curve, recovery, rate, notional=1.0):
    dates = schedule(0, years, 3)
    terms = (ql.Protection.Buyer, notional, agreed, dates, ql.Unadjusted, DAYS)
    # The last argument: no premium is handed back for the day of the trade.
    swap = ql.CreditDefaultSwap(
        *terms, True, True, TODAY, ql.FaceValueClaim(), DAYS, False
    )
    swap.setPricingEngine(ql.MidPointCdsEngine(curve, recovery, flat(rate)))
    return swap


@pytest.mark.parametrize("seed", range(10))
def test_default_swap_legs(seed):
    rng = np.random.default_rng(seed)
    hazards, ends = rng.uniform(0.002, 0.15, 3).tolist(), [1, 4, 10]
    recovery, rate = rng.uniform([0, 0], [0.8, 0.08])
    years, curve = int(rng.integers(12, 150)) / 12, hazard_curve(hazards, ends)
    swap = default_swap(0.01, years, curve, recovery, rate)
    terms = (hazards, ends, years, recovery, rate)
    regular, accrued, payout = chapter.legs(*terms)
    # QuantLib rounds the middle of each quarter to a day.
    assert payout == pytest.approx(swap.defaultLegNPV(), rel=3e-4)
    assert 0.01 * (regular + accrued) == pytest.approx(-swap.couponLegNPV(), rel=3e-4)
    assert chapter.fair_spread(*terms) == pytest.approx(swap.fairSpread(), rel=3e-4)


@pytest.mark.parametrize(("recovery", "rate"), [(0.2, 0), (0.4, -0.005), (0.6, 0.09)])
@pytest.mark.parametrize("quotes", QUOTES)
def test_bootstrapped_curve_gives_quantlib_the_quotes_back(quotes, recovery, rate):
    unsorted = dict(reversed(quotes.items()))
    hazards = chapter.bootstrap(unsorted, recovery, rate)
    curve = hazard_curve(hazards.tolist(), list(quotes))
    for years in [*quotes, 15]:
        swap = default_swap(0.03, years, curve, recovery, rate, 500)
        if years in quotes:
            assert swap.fairSpread() == pytest.approx(quotes[years], rel=5e-4)
        value = chapter.cds_value(0.03, years, unsorted, recovery, rate, 500)
        assert value == pytest.approx(swap.NPV(), rel=1e-3)


def test_cover_goes_on_past_the_last_quote():
    assert chapter.cds_value(0.01, 7, {5: 0.015}) == pytest.approx(270_737, abs=1)
    assert chapter.survival(30, [0.02], [1]) == pytest.approx(np.exp(-0.6))


@pytest.mark.parametrize("quotes", QUOTES)
def test_cva_is_a_strip_of_swaptions(quotes):
    """What a default at one date costs is an option on the rest of the swap."""
    ends, rate, rate_vol, recovery = list(quotes), 0.03, 0.007, 0.25
    hazards, rates = chapter.bootstrap(quotes, recovery, rate), flat(rate)
    curve, times = hazard_curve(hazards.tolist(), ends), np.arange(1, 20) / 4
    month = ql.Period(1, ql.Months)
    index = ql.IborIndex(
        "flat", month, 0, ql.USDCurrency(), CALENDAR, ql.Unadjusted, False, DAYS, rates
    )
    at_the_money = 12 * np.expm1(rate / 12)
    vol = ql.QuoteHandle(ql.SimpleQuote(rate_vol))
    theirs = 0.0
    for time in times:
        dates = schedule(time, 5, 1)
        fixed, floating = (dates, at_the_money, DAYS), (dates, index, 0.0, DAYS)
        rest = ql.VanillaSwap(ql.Swap.Payer, 1.0, *fixed, *floating)
        swaption = ql.Swaption(rest, ql.EuropeanExercise(after(time)))
        swaption.setPricingEngine(ql.BachelierSwaptionEngine(rates, vol, DAYS))
        chance = curve.defaultProbability(time - 0.25, time)
        theirs += (1 - recovery) * chance * swaption.NPV()

    draws = stats.norm.ppf((np.arange(5000) + 0.5) / 5000)
    annuity = -np.expm1(-rate * (5 - times)) / rate
    values = rate_vol * np.outer(draws, np.sqrt(times)) * annuity
    expected = chapter.expected_exposure(values)
    ours = chapter.cva(expected, times, hazards, ends, recovery, rate)
    # Our swap pays continuously, and QuantLib's monthly.
    assert ours == pytest.approx(theirs, rel=3e-3)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (chapter.bootstrap, ({5: 150},), "fractions"),
        (chapter.bootstrap, ({},), "fractions"),
        (chapter.bootstrap, ({5: 0.015}, 40), "fractions"),
        (chapter.bootstrap, ({5: 0.015}, 0.4, 5), "fractions"),
        (chapter.bootstrap, ({1: 0.10, 3: 0.03},), "3-year quote"),
        (chapter.bootstrap, ({5: 0.001, 6: 0.9},), "6-year quote"),
        (chapter.cds_value, (100, 5, {5: 0.015}), "fractions"),
        (chapter.survival, (1, [0.01, 0.02], [5, 1]), "must rise"),
        (chapter.cva, ([1, -1], [1, 2], [0.02], [5]), "zero or more"),
        (chapter.cva, (pd.Series([1, np.nan]), [1, 2], [0.02], [5]), "zero or more"),
        (chapter.expected_exposure, (pd.DataFrame([1, np.nan]),), "missing"),
        (chapter.cva, ([1, 1], [2, 1], [0.02], [5]), "rising times"),
    ],
)
def test_bad_input_is_named(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_the_assumed_recovery_matters_more_nearer_to_default():
    def effect(quote):
        low, high = (chapter.cds_value(0.05, 3, {3: quote}, r, 0) for r in [0.2, 0.6])
        return 1 - high / low

    sound, weak, troubled = map(effect, [0.005, 0.03, 0.2])
    assert 0 < sound < 0.02 < weak < 0.2 < troubled


def test_netting_never_raises_an_exposure():
    values = np.random.default_rng(0).standard_t(3, (6, 200, 10))
    gross = sum(map(chapter.expected_exposure, values))
    assert (chapter.expected_exposure(values.sum(axis=0)) <= gross).all()


def test_what_initial_margin_leaves_of_real_moves_hangs_on_the_close_out():
    prices = np.log(market.load_sp500())
    usual, slow = (-prices.diff(days).dropna() for days in [10, 40])
    margin = usual.quantile(0.99)
    bare, covered = (
        chapter.expected_exposure(slow - held) / chapter.expected_exposure(usual - held)
        for held in [0, margin]
    )
    assert bare < 2 < 5 < covered


def test_implied_pds_would_have_overstated_another_agencys_counts(external_data):
    counts = pd.read_csv(external_data / "sp-defaults-by-rating.csv")
    bbb = counts[counts["rating"] == "BBB"]
    yields = market.load_bond_yields()["1981":"2000"]
    (hazard,) = chapter.bootstrap({20: (yields["Baa"] - yields["Aaa"]).mean()})
    assert hazard > 2 * bbb["Defaults"].sum() / bbb["Obligors"].sum()


def test_a_missing_time_a_backward_step_and_no_futures_are_refused():
    with pytest.raises(ValueError, match="missing"):
        chapter.survival(np.nan, [0.01], [1])
    with pytest.raises(ValueError, match="step"):
        chapter.fair_spread([0.01], [1], 1, step=-1)
    with pytest.raises(ValueError, match="no values"):
        chapter.expected_exposure([])
