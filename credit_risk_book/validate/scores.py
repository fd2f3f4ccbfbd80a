"""Judge a column of PDs, whoever made them. `borrower` and `weight` may be None."""

import numpy as np
import pandas as pd
from scipy import stats

from helpers import calibration, discrimination, gaps

#: Each question's chance of a false alarm, which is divided among its groups.
ALPHA = 0.005
#: Of the intervals by which a material gap is ruled out.
CONFIDENCE = 0.99
#: The true PD over the stated one is immaterial between these. A PD that is too high
#: is the safer error, and in a grade it is not tested.
LEVEL_BAND, SEGMENT_BAND, GRADE_BAND = (2 / 3, 1.25), (0.5, 1.5), (0.0, 1.5)
#: The highest PD of grades 1 to 9. Each is twice the last; grade 10 has the rest.
GRADE_TOPS = 0.0025 * 2.0 ** np.arange(9)


def grade(prob: pd.Series) -> pd.Series:
    """Place each PD on the scale of grades, from 1 (safest) to 10."""
    return pd.Series(np.searchsorted(GRADE_TOPS, prob) + 1, prob.index)


def bins(y: pd.Series) -> int:
    """Give up to ten calibration groups, with ten defaults each on average."""
    return int(np.clip(y.value_counts().min() // 10, 3, 10))


def _repeats(
    y: pd.Series, prob: pd.Series, borrower: pd.Series | None, weight: pd.Series | None
) -> float:
    """Give the factor by which repeated borrowers add to the variance of a rate."""
    if borrower is None:
        return 1.0
    rows, borrowers = (
        gaps.gap_table(y, prob, sample_weight=weight, borrower=owner)[
            "effective"
        ].item()
        for owner in [None, borrower]
    )
    return max(1.0, rows / borrowers)


def metrics(
    y: pd.Series,
    prob: pd.Series,
    borrower: pd.Series | None = None,
    weight: pd.Series | None = None,
) -> dict[str, float]:
    """Give the AUC and its 95% interval, KS, Brier score, mean PD and calibration p."""
    auc = discrimination.auc_interval(y, prob, sample_weight=weight, borrower=borrower)
    fit = calibration.hosmer_lemeshow(
        y, prob, bins(y), sample_weight=weight, min_expected=5
    )
    repeats = _repeats(y, prob, borrower, weight)
    return {
        "auc": auc.auc,
        "auc_low": auc.low,
        "auc_high": auc.high,
        "ks": discrimination.ks(y, prob, weight),
        "brier": float(np.average((y - prob) ** 2, weights=weight)),
        "mean_pd": float(np.average(prob, weights=weight)),
        "calibration_p": float(stats.chi2.sf(fit.statistic / repeats, fit.df)),
    }


def expected_auc(score: pd.Series, prob: pd.Series, weight: pd.Series | None) -> float:
    """Give the AUC that a score would have in a large book, if the PDs were `prob`."""
    mass = 1.0 if weight is None else weight.loc[prob.index].to_numpy()
    step, pds = np.unique(score, return_inverse=True)[1], prob.to_numpy()
    bad, good = np.bincount(step, mass * pds), np.bincount(step, mass * (1 - pds))
    return float(bad @ (good.cumsum() - good / 2) / (bad.sum() * good.sum()))


def implied_auc(prob: pd.Series, weight: pd.Series | None = None) -> float:
    """Give the AUC that the PDs would have in a large book, if each were right."""
    return expected_auc(prob, prob, weight)


def two_sided(table: pd.DataFrame) -> pd.Series:
    """Double the smaller tail in each row of a `gaps.gap_table`."""
    return np.minimum(2 * np.minimum(table["p_too_low"], table["p_too_high"]), 1)


def judge(table: pd.DataFrame, band: tuple[float, float], alpha: float) -> pd.DataFrame:
    """Add to a `gaps.gap_table` each row's `p`, its `verdict`, and whether it `fails`.

    `alpha` is shared among the rows. A `band` from 0 makes the test one-sided.
    """
    p = two_sided(table) if band[0] else table["p_too_low"]
    shown = p < alpha / len(table)
    within = (table["low"] >= band[0]) & (table["high"] <= band[1])
    return table.assign(
        p=p, fails=shown, verdict=list(map(gaps.verdict, shown, within))
    )


def grades(
    y: pd.Series,
    prob: pd.Series,
    labels: pd.Series,
    weight: pd.Series | None = None,
    borrower: pd.Series | None = None,
) -> pd.DataFrame:
    """Give `calibration.grade_tests`, each grade's `verdict`, and if it is `too_low`.

    The true PD is from `low` to `high` times the stated one.
    """
    found = gaps.gap_table(y, prob, labels, sample_weight=weight, borrower=borrower)
    # One chance in twenty of a false alarm, shared among the grades.
    found = judge(found, GRADE_BAND, 0.05).rename(columns={"fails": "too_low"})
    table = calibration.grade_tests(y, prob, labels, weight)
    return table.join(found[["too_low", "low", "high", "p", "verdict"]])


def level_p(
    y: pd.Series,
    prob: pd.Series,
    borrower: pd.Series | None = None,
    weight: pd.Series | None = None,
) -> float:
    """Give the exact two-sided p-value of the gap between mean PD and default rate."""
    table = gaps.gap_table(y, prob, sample_weight=weight, borrower=borrower)
    return float(two_sided(table).iloc[0])
