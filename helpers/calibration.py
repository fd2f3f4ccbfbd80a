"""Whether PDs match default rates, and whether a population has moved (chapter 8).

Sampling weights change the rates, but add no evidence: intervals and tests rest on
the rows drawn, and multiplying every weight by ten changes nothing. The weights may
depend on the outcome, as when all defaults are kept and one good loan in five.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from helpers.checks import (
    Floats,
    aligned,
    as_column,
    as_level,
    as_outcomes,
    as_probabilities,
    as_weights,
    same_length,
)
from helpers.grouping import quantile_edges, shared_groups


@dataclass(frozen=True)
class ChiSquaredTest:
    """A chi-squared statistic, its degrees of freedom and its p-value."""

    statistic: float
    df: int
    pvalue: float


def _rows(
    y: ArrayLike, prob: ArrayLike, sample_weight: ArrayLike | None, **more: ArrayLike
) -> pd.DataFrame:
    """Check the columns and pair them up, leaving out rows of no weight."""
    y, prob, sample_weight, *rest = aligned(
        y=y, prob=prob, sample_weight=sample_weight, **more
    )
    y, prob = as_outcomes(y, both_classes=False), as_probabilities(prob, "prob")
    labels = {name: pd.Series(v).array for name, v in zip(more, rest, strict=True)}
    same_length(y=y, prob=prob, **labels)
    weight = as_weights(sample_weight, len(y))
    rows = pd.DataFrame({"y": y, "prob": prob, "weight": weight, **labels})
    return rows[weight > 0]


def _by_grade(rows: pd.DataFrame, weighted: bool) -> pd.DataFrame:
    if rows["grade"].isna().any():
        raise ValueError(f"grade has {rows['grade'].isna().sum()} NaN value(s)")
    y, weight = rows["y"], rows["weight"]
    terms = {"borrowers": 1, "defaults": y, "prob": weight * rows["prob"]}
    terms |= {"bad": weight * y, "good": weight * (1 - y)}
    terms |= {"bad2": weight**2 * y, "good2": weight**2 * (1 - y)}
    sums = pd.DataFrame(terms).groupby(rows["grade"], observed=True).sum()
    total = sums["bad"] + sums["good"]
    table = sums[["borrowers", "defaults"]].assign(
        mean_pd=(sums["prob"] / total).clip(upper=1), default_rate=sums["bad"] / total
    )
    if not weighted:
        return table
    # A rate p among loans of total weight W has the variance p (1 - p) / W, times
    # (1 - p) w1 + p w0, where w1 and w0 are the mean weights of the defaulters and
    # others in the population. One typical row more fills in for an absent class.
    typical = {}
    for kind in ["bad", "good"]:
        first, second = sums[kind], sums[f"{kind}2"]
        usual = second.sum() / first.sum() if first.any() else weight.mean()
        typical[kind] = (second + usual**2) / (first + usual)
    p = (table["mean_pd"] + table["default_rate"]) / 2
    effective = total / ((1 - p) * typical["bad"] + p * typical["good"])
    return table.assign(weight=total, effective=effective)


def _evidence(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Give the loans and defaults of a plain sample that would be as informative."""
    if "effective" in table:
        return table["effective"], table["effective"] * table["default_rate"]
    return table["borrowers"], table["defaults"]


def reliability_table(
    y: ArrayLike,
    prob: ArrayLike,
    bins: int = 10,
    level: float = 0.95,
    sample_weight: ArrayLike | None = None,
) -> pd.DataFrame:
    """Compare mean PD with the default rate in equal groups of rising PD.

    Parameters
    ----------
    y : array_like
        1 for default, 0 otherwise.
    prob : array_like
        Predicted PDs. Equal PDs stay together, so ties may leave fewer groups.
    bins : int
        Number of groups.
    level : float
        Confidence level of Wilson's interval for each default rate.
    sample_weight : array_like, optional
        Sampling weights: how many loans each row stands for.

    Returns
    -------
    DataFrame
        `borrowers`, `defaults`, `mean_pd`, `default_rate`, `low` and `high`.
        The first two count rows. With weights, there are also the group's `weight`,
        and the `effective` size of a plain sample with the same standard error.
    """
    rows, weighted = _rows(y, prob, sample_weight), sample_weight is not None
    pds = rows["prob"].to_numpy()
    edges = quantile_edges(pds, bins, rows["weight"].to_numpy() if weighted else None)
    table = _by_grade(rows.assign(grade=np.searchsorted(edges, pds)), weighted)
    table.index = pd.RangeIndex(1, len(table) + 1, name="group")
    n, k = _evidence(table)
    table["low"], table["high"] = proportion_confint(
        k, n, 1 - as_level(level), method="wilson"
    )
    return table


def grade_tests(
    y: ArrayLike,
    prob: ArrayLike,
    grade: ArrayLike,
    sample_weight: ArrayLike | None = None,
) -> pd.DataFrame:
    """Test in each rating grade whether the PD is too low.

    Parameters
    ----------
    y : array_like
        1 for default, 0 otherwise. Defaults are taken to be independent.
    prob : array_like
        Predicted PDs.
    grade : array_like
        Each row's grade.
    sample_weight : array_like, optional
        Sampling weights: how many loans each row stands for.

    Returns
    -------
    DataFrame
        For each grade: `borrowers`, `defaults`, `mean_pd`, `default_rate`, and the
        one-sided p-values `binomial_p` and `jeffreys_p`. With weights, also `weight`
        and `effective`, as in `reliability_table`.
    """
    rows = _rows(y, prob, sample_weight, grade=grade)
    table = _by_grade(rows, sample_weight is not None)
    (n, k), p = _evidence(table), table["mean_pd"]
    # The binomial tail, in a form that allows counts that are not whole.
    table["binomial_p"] = np.where(k > 0, stats.beta.cdf(p, k, n - k + 1), 1.0)
    table["jeffreys_p"] = stats.beta.cdf(p, k + 0.5, n - k + 0.5)
    return table


def _join_sparse(expected: pd.Series, least: float) -> np.ndarray:
    """Number the groups afresh, so that each number expects `least` defaults."""
    numbers, complete, so_far = [], 0, 0.0
    for defaults in expected:
        numbers.append(complete)
        so_far += defaults
        if so_far >= least:
            complete, so_far = complete + 1, 0.0
    # What is left over joins the last complete group.
    return np.minimum(numbers, max(complete - 1, 0))


def hosmer_lemeshow(
    y: ArrayLike,
    prob: ArrayLike,
    bins: int = 10,
    in_sample: bool = False,
    sample_weight: ArrayLike | None = None,
    min_expected: float = 0,
) -> ChiSquaredTest:
    """Test all the groups of `reliability_table` at once.

    Parameters
    ----------
    y : array_like
        1 for default, 0 otherwise. Defaults are taken to be independent.
    prob : array_like
        Predicted PDs.
    bins : int
        Number of groups.
    in_sample : bool
        True if the PDs come from a logit fitted to these very rows.
    sample_weight : array_like, optional
        Sampling weights: how many loans each row stands for.
    min_expected : float
        Join neighbouring groups until each expects this many defaults. A group that
        expects under about five makes false alarms commoner than the p-value says.

    Returns
    -------
    ChiSquaredTest
        With as many degrees of freedom as groups, or two fewer in sample.
    """
    as_outcomes(y)
    table = reliability_table(y, prob, bins, sample_weight=sample_weight)
    borrowers, defaults = _evidence(table)
    expected = borrowers * table["mean_pd"]
    variance = expected * (1 - table["mean_pd"])
    joined = _join_sparse(expected, min_expected)
    gap = (defaults - expected).groupby(joined).sum()
    variance = variance.groupby(joined).sum()
    if (variance == 0).any():
        raise ValueError("prob is exactly 0 or 1 for a whole group: it has no variance")
    df = len(gap) - 2 * in_sample
    if df < 1:
        raise ValueError(f"prob gives only {len(gap)} group(s): too few in sample")
    statistic = float((gap**2 / variance).sum())
    return ChiSquaredTest(statistic, df, float(stats.chi2.sf(statistic, df)))


def undo_weighting(prob: ArrayLike, weight: float) -> Floats:
    """Correct PDs from a model that counted each defaulter `weight` times.

    Parameters
    ----------
    prob : array_like
        PDs from a model fitted with class weights, or on resampled rows.
    weight : float
        The odds of default in the training data as fitted, over the real odds.

    Returns
    -------
    ndarray
        PDs whose odds are those of `prob`, divided by `weight`.
    """
    prob = as_probabilities(prob, "prob")
    if not 0 < weight < np.inf:
        raise ValueError(f"weight must be positive and finite, not {weight}")
    return prob / (prob + weight * (1 - prob))


def psi(
    reference: ArrayLike,
    current: ArrayLike,
    bins: int = 10,
    sample_weight: tuple[ArrayLike | None, ArrayLike | None] | None = None,
) -> float:
    """Give the population stability index of one score or feature.

    Parameters
    ----------
    reference, current : array_like
        Its values then and now: numbers or labels. Missing values are a group of
        their own. The samples may differ in size.
    bins : int
        Number of groups, cut at the quantiles of `reference`. Ties stay together:
        see `helpers.grouping.shared_groups`.
    sample_weight : pair of array_like, optional
        The sampling weights of `reference` and of `current`. Either may be None.

    Returns
    -------
    float
        The index. A group that only one sample reaches counts as half a row in the
        other, which keeps the logarithm finite.
    """
    pair = (None, None) if sample_weight is None else sample_weight
    if len(pair) != 2:
        raise ValueError("sample_weight must be a pair: for reference, and for current")
    samples, weights = [], []
    for name, sample, given in zip(
        ["reference", "current"], [reference, current], pair, strict=True
    ):
        sample, given = aligned(**{name: sample, "sample_weight": given})
        column = as_column(sample, name)
        weight = as_weights(given, len(column))
        samples.append(column[weight > 0])
        weights.append(weight[weight > 0])
    groups = shared_groups(
        samples[0], samples[1], bins, None if pair[0] is None else weights[0]
    )
    size = max(group.max() for group in groups) + 1
    counts = np.array(
        [
            np.bincount(g, w / w.mean(), size)
            for g, w in zip(groups, weights, strict=True)
        ]
    )
    counts = counts[:, counts.any(axis=0)]
    then, now = np.where(counts > 0, counts, 0.5) / counts.sum(axis=1, keepdims=True)
    return float(np.sum((now - then) * np.log(now / then)))
