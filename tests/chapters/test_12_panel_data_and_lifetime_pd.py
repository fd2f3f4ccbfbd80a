"""Chapter 12's functions against outside answers, and its advice on second cases."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.special import expit, logit
from sklearn.metrics import root_mean_squared_error

from helpers.chapters.panel_data_and_lifetime_pd import lifetime_curves, rmse


def test_a_steady_monthly_hazard_is_geometric():
    curves, law = lifetime_curves([0.004] * 360), stats.geom(0.004)
    assert curves["marginal"].to_numpy() == pytest.approx(law.pmf(curves.index))
    assert curves["cumulative"].to_numpy() == pytest.approx(law.cdf(curves.index))


def test_the_lives_of_real_firms_against_kaplan_meier(external_data):
    rows = pd.read_csv(external_data / "us-firm-years.csv.gz")
    firms = rows.groupby("company_name")
    life, failed = firms.size(), firms["Company Status"].first() == "failed"
    hazard = [(failed & (life == t)).sum() / (life >= t).sum() for t in range(1, 21)]
    library = sm.SurvfuncRight(life.to_numpy(), failed.to_numpy(int))
    ours = lifetime_curves(hazard)["survival"][library.surv_times]
    assert ours.to_numpy() == pytest.approx(library.surv_prob)


def test_rmse_weights_each_group_by_its_rows():
    predicted, observed, rows = [0.1, 0.3, 0.2], [0.2, 0.1, 0.2], [5, 1, 9]
    library = root_mean_squared_error(*np.repeat([predicted, observed], rows, axis=1))
    assert rmse(predicted, observed, rows) == pytest.approx(library)
    with pytest.raises(ValueError, match="each group"):
        rmse(predicted, observed[:1], rows)
    with pytest.raises(ValueError, match="missing"):
        rmse(predicted, [0.2, np.nan, 0.2], rows)
    with pytest.raises(ValueError, match="some rows"):
        rmse(predicted, observed, [0, 0, 0])


def forecast_error(years, loans, variables):
    """Give the median error in next year's log-odds. Each variable tracks one cycle."""
    rng, errors = np.random.default_rng(0), []
    for _ in range(300):
        macro = rng.normal(size=(years + 1, 1)) + 0.3 * rng.normal(size=(years + 1, 4))
        truth = -3 + 0.4 * macro.mean(axis=1) + rng.normal(0, 0.2, years + 1)
        seen = logit(rng.binomial(loans, expit(truth)) / loans)
        X = np.c_[np.ones(years + 1), macro[:, :variables]]
        beta = np.linalg.lstsq(X[:-1], seen[:-1], rcond=None)[0]
        errors.append(abs(X[-1] @ beta - truth[-1]))
    return np.median(errors)


def test_a_macro_model_needs_years_and_not_loans():
    short = forecast_error(6, 20_000, 4)
    assert forecast_error(6, 2_000_000, 4) > 0.75 * short
    assert forecast_error(40, 20_000, 4) < 0.6 * short
    assert forecast_error(6, 20_000, 1) < 0.7 * short


@pytest.mark.parametrize("hazard", [[3, 2], [0.1, np.nan], [[0.1], [0.2]]])
def test_bad_hazards_are_refused(hazard):
    with pytest.raises(ValueError, match="between 0 and 1"):
        lifetime_curves(hazard)
