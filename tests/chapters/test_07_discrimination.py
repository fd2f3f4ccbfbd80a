"""Chapter 7's functions against outside answers, and its advice on second cases."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from helpers.chapters.discrimination import (
    break_even,
    paired_test,
    placements,
    profit,
    standard_error,
)


def two_scores(rng, defaulters, good):
    """Draw two scores that share most of their noise. The first is a little better."""
    y = np.repeat([1, 0], [defaulters, good])
    shared = rng.standard_normal(len(y))
    return y, *(gap * y + shared + 0.3 * rng.normal(size=len(y)) for gap in (1.1, 1.0))


def test_five_grades_give_the_auc_and_variance_of_proc():
    y = np.repeat([1, 0], [41, 72])
    grade = np.repeat(np.tile(range(5), 2), [2, 12, 1, 8, 18, 37, 20, 3, 8, 4])
    V, V_prime = placements(y == 1, list(grade))
    assert V.mean() == pytest.approx(0.82367886)
    assert standard_error(V, V_prime) ** 2 == pytest.approx(0.00146991, abs=1e-8)


def test_the_paired_error_is_the_spread_of_resampled_leads(external_data):
    loans = pd.read_csv(external_data / "south-german-credit.asc", sep=" ")
    y, term, amount = 1 - loans["kredit"], loans["laufzeit"], loans["hoehe"]
    result = paired_test(y, term, amount)
    lead = roc_auc_score(y, term) - roc_auc_score(y, amount)
    assert result["lead"] == pytest.approx(lead)
    draws = np.random.default_rng(0).integers(1000, size=(200, 1000))
    y, term, amount = np.array([y, term, amount])
    leads = [paired_test(y[r], term[r], amount[r])["lead"] for r in draws]
    assert result["standard error"] == pytest.approx(np.std(leads), rel=0.15)


def test_the_paired_test_finds_leads_that_separate_intervals_miss():
    rng, found, apart = np.random.default_rng(1), [], []
    for _ in range(60):
        y, new, old = two_scores(rng, 200, 800)
        result = paired_test(y, new, old)
        reach = 1.96 * sum(standard_error(*placements(y, s)) for s in (new, old))
        found.append(result["p-value"] < 0.05)
        apart.append(result["lead"] > reach)
    assert not any(apart)
    assert 0.5 < np.mean(found) < 0.95  # the lead is real, and is sometimes missed


def test_scarce_defaults_set_the_error():
    rng = np.random.default_rng(2)
    base, more_good, more_bad = (
        standard_error(*placements(*two_scores(rng, *sizes)[:2]))
        for sizes in [(300, 6000), (300, 24_000), (1200, 6000)]
    )
    assert more_good / base == pytest.approx(1, abs=0.15)
    assert more_bad / base == pytest.approx(0.5, abs=0.1)


def test_the_break_even_pd_earns_most_on_mortgage_terms():
    rng = np.random.default_rng(3)
    p = rng.beta(1, 20, 50_000)
    y, cutoff = rng.random(len(p)) < p, break_even(0.01, 0.2)
    earned = [profit(y, p, c, 0.01, 0.2) for c in (cutoff, cutoff / 2, 2 * cutoff, 0.5)]
    assert np.argmax(earned) == 0
    exact = stats.beta(1, 20).expect(lambda q: (1 - q) - 20 * q, ub=cutoff)
    assert earned[0] == pytest.approx(exact, abs=0.03)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: placements([1, 2, 1], [3, 2, 1]), "0 and 1"),
        (lambda: placements([1, 0, 1], [3, np.nan, 1]), "needs a score"),
        (lambda: standard_error(*placements([1, 0, 0], [3, 2, 1])), "two defaulters"),
        (lambda: paired_test([1, 0, 1, 0], [1, 2, 3, 4], [2, 4, 6, 8]), "rank alike"),
        (lambda: profit([0, 1], [2, 40], 0.2, 0.1, 0.5), "between 0 and 1"),
        (lambda: profit([0, 1], [[0.1], [0.4]], 0.2, 0.1, 0.5), "one PD"),
        (lambda: profit([0, 1], [0.1, 0.4], 18, 0.1, 0.5), "cut-off"),
        (lambda: profit([], [], 0.2, 0.1, 0.5), "some rows"),
        (lambda: break_even(0.1, -0.5), "0 or more"),
        (lambda: break_even(0, 0), "not both"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_lists_and_series_are_read_by_position():
    assert break_even([0.1, 0.2], [0.4, 0.2]) == pytest.approx([0.2, 0.5])
    y, p = pd.Series([1, 0, 0, 1], [9, 3, 1, 0]), pd.Series([0.4, 0.1, 0.3, 0.2])
    assert placements(y, p)[0].tolist() == [1, 0.5]
    assert profit(y, p, 0.25, 0.1, 0.5) == pytest.approx(100 * (0.1 - 0.5) / 4)
