import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.calibration import calibration_curve
from sklearn.linear_model import LogisticRegression

from helpers import calibration


def sample(seed, n=1000):
    rng = np.random.default_rng(seed)
    prob = rng.beta(2, 8, n)
    return (rng.random(n) < prob).astype(int), prob


def test_grade_tests_equal_the_reference_values():
    y = np.arange(406) < 55
    row = calibration.grade_tests(y, [0.10342906] * 406, ["A"] * 406).loc["A"]
    assert row["binomial_p"] == pytest.approx(0.0238923, abs=5e-8)
    assert row["jeffreys_p"] == pytest.approx(0.0199586, abs=5e-8)


def test_grades_keep_their_order_and_ignore_a_series_index():
    grade = pd.Series(pd.Categorical(["AA", "B", "AA"], ["B", "AA"]), index=[9, 7, 8])
    table = calibration.grade_tests([0, 1, 0], [0.1, 0.5, 0.1], grade)
    assert table["defaults"].to_dict() == {"B": 1, "AA": 0}
    assert table["binomial_p"].tolist() == [0.5, 1]


@pytest.mark.parametrize("seed", range(5))
def test_deciles_and_their_test_equal_the_libraries(seed):
    y, prob = sample(seed)
    table = calibration.reliability_table(y, prob, level=0.9)
    rate, mean = calibration_curve(y, prob, n_bins=10, strategy="quantile")
    assert np.allclose(table[["default_rate", "mean_pd"]].T, [rate, mean])
    wilson = stats.binomtest(table["defaults"][10], 100).proportion_ci(0.9, "wilson")
    assert np.allclose(table.loc[10, ["low", "high"]], wilson)

    observed, expected = (100 * np.r_[share, 1 - share] for share in (rate, mean))
    for in_sample, df in [(False, 10), (True, 8)]:
        pearson = stats.chisquare(observed, expected, ddof=19 - df)
        ours = calibration.hosmer_lemeshow(y, prob, in_sample=in_sample)
        assert (ours.statistic, ours.df, ours.pvalue) == pytest.approx(
            (pearson.statistic, df, pearson.pvalue)
        )


@pytest.mark.parametrize("seed", range(5))
def test_tied_pds_stay_together_in_any_order(seed):
    y, prob = sample(seed)
    prob, order = prob.round(1), np.argsort(y)
    table = calibration.reliability_table(y, prob)
    assert table["borrowers"].sum() == 1000 and table["mean_pd"].diff().min() > 0.05
    assert np.allclose(table, calibration.reliability_table(y[order], prob[order]))


def test_undoing_a_class_weight_recovers_each_groups_rate():
    x, y = np.repeat([[0], [1]], 10, axis=0), [1] + [0] * 9 + [1] * 4 + [0] * 6
    model = LogisticRegression(
        C=1e12, tol=1e-10, solver="newton-cholesky", class_weight={0: 1, 1: 7}
    ).fit(x, y)
    undone = calibration.undo_weighting(model.predict_proba([[0], [1]])[:, 1], 7)
    assert undone == pytest.approx([0.1, 0.4], abs=1e-5)


def test_psi_is_the_symmetric_divergence():
    then, now = [50, 30, 20], [40, 60, 100]
    ours = calibration.psi(np.repeat([1, 2, 3], then), np.repeat([1, 2, 3], now))
    assert ours == pytest.approx(stats.entropy(then, now) + stats.entropy(now, then))


def test_psi_sees_a_move_away_from_a_constant_in_either_direction():
    assert calibration.psi([1] * 100, [1] * 50) == 0
    assert 5 < calibration.psi([1] * 100, [2] * 100) < np.inf
    assert 5 < calibration.psi([1] * 100, [0] * 100) < np.inf


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: calibration.reliability_table([0, 1], [0.1, 12]), r"in \[0, 1\]"),
        (lambda: calibration.reliability_table([0, 1], [0.1]), "unequal lengths"),
        (lambda: calibration.reliability_table([0, 1], [0.1, np.nan]), "NaN"),
        (lambda: calibration.reliability_table([0, 1], [0.1, 0.2], bins=1), "bins"),
        (lambda: calibration.grade_tests([0, 1], [0.1, 0.2], ["A", None]), "grade has"),
        (lambda: calibration.grade_tests([0, 1], [0.1, 0.2], ["A"]), "grade has 1"),
        (lambda: calibration.hosmer_lemeshow([0, 0], [0.1, 0.2]), "one class"),
        (lambda: calibration.hosmer_lemeshow([0, 1], [0, 0.5]), "no variance"),
        (lambda: calibration.hosmer_lemeshow([0, 1], [0.1, 0.5], 2, True), "too few"),
        (lambda: calibration.undo_weighting([0.5], 0), "weight"),
        (lambda: calibration.psi([], [1]), "reference is empty"),
        (lambda: calibration.psi([1, 2], ["1", "2"]), "current is string"),
        (lambda: calibration.psi([1], [1], sample_weight=[1, 1, 1]), "a pair"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("flip", [False, True])
def test_a_small_group_at_either_end_survives_heavy_ties(flip):
    then, now = np.arange(1000) < 950, np.arange(1000) < 500
    for kind in [bool, int, str]:
        samples = [(flag ^ flip).astype(kind) for flag in (then, now)]
        assert calibration.psi(*samples) == pytest.approx(0.45 * np.log(19))
    y = np.r_[np.arange(800) < 80, np.arange(9200) < 388] ^ flip
    prob = np.abs(flip - np.repeat([0.01, 0.05], [800, 9200]))
    test = calibration.hosmer_lemeshow(y, prob)
    assert (test.statistic, test.df) == pytest.approx((72**2 / 7.92 + 72**2 / 437, 2))


def test_sparse_groups_are_joined_until_each_expects_enough():
    # The groups expect 1, 4, 10 and 2 defaults, and see 3, 5, 9 and 0.
    sizes = [1000, 1000, 1000, 100]
    prob = np.repeat([0.001, 0.004, 0.01, 0.02], sizes)
    y = np.concatenate(
        [np.arange(n) < d for n, d in zip(sizes, [3, 5, 9, 0], strict=True)]
    )
    test = calibration.hosmer_lemeshow(y, prob, 100, min_expected=4.5)
    by_hand = 3**2 / (0.999 + 3.984) + 3**2 / (9.9 + 1.96)
    assert (test.statistic, test.df) == pytest.approx((by_hand, 2))
    assert calibration.hosmer_lemeshow(y, prob, 100, min_expected=50).df == 1


@pytest.mark.parametrize("seed", range(30))
def test_reversing_a_heavily_tied_scale_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    levels = np.linspace(0.02, 0.6, rng.integers(2, 40))
    then, now = (
        rng.choice(levels, 5002, p=rng.dirichlet(np.full(len(levels), 0.4)))
        for _ in range(2)
    )
    y = rng.random(5002) < then
    assert calibration.psi(then, now) == pytest.approx(calibration.psi(-then, -now))
    table = calibration.reliability_table(y, then)
    mirror = calibration.reliability_table(~y, 1 - then)
    assert table["borrowers"].tolist() == mirror["borrowers"].tolist()[::-1]
    assert 2 <= len(table) <= 10


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("zeros", [0.04, 0.3, 0.95])
@pytest.mark.parametrize("code", [-999, np.nan])
def test_psi_sees_zeros_turn_into_a_code(sign, zeros, code):
    rng = np.random.default_rng(0)
    then = rng.exponential(size=5000) * (rng.random(5000) > zeros)
    assert calibration.psi(sign * then, sign * np.where(then, then, code)) > 0.2


def test_psi_of_labels_and_missing_values():
    then, now = [50, 30, 20], [40, 60, 100]
    exact = stats.entropy(then, now) + stats.entropy(now, then)
    for dtype in [object, "string", "category"]:
        samples = [
            pd.Series(["a", "b", None], dtype=dtype).repeat(k) for k in (then, now)
        ]
        assert calibration.psi(*samples) == pytest.approx(exact)
    assert (
        calibration.psi(np.arange(900).astype(str), np.arange(900, 999).astype(str))
        == 0
    )
    assert calibration.psi([np.nan] * 9, [None] * 9) == 0
    assert calibration.psi([np.nan] * 50, range(50)) > 5
    tenths = np.repeat([0.1, 0.3, 0.7], 50)
    assert calibration.psi(tenths, tenths.astype(np.float32)) == 0


def test_weights_give_the_rates_of_repeated_rows_and_their_scale_is_nothing():
    y, prob = sample(0)
    prob, weight = prob.round(2), np.random.default_rng(0).integers(0, 4, 1000)
    ours = calibration.reliability_table(y, prob, sample_weight=weight)
    repeated = calibration.reliability_table(y.repeat(weight), prob.repeat(weight))
    rates = ["mean_pd", "default_rate"]
    assert np.allclose(ours[rates], repeated[rates])
    later = prob[::-1] + 0.05
    assert calibration.psi(prob, later, 5, (weight, weight)) == pytest.approx(
        calibration.psi(prob.repeat(weight), later.repeat(weight), 5)
    )
    for make in [
        lambda **k: calibration.reliability_table(y, prob, **k),
        lambda **k: calibration.grade_tests(y, prob, prob > 0.2, **k),
    ]:
        plain = make()
        assert np.allclose(make(sample_weight=np.full(1000, 7.3))[plain.columns], plain)


@pytest.mark.parametrize("design", ["by outcome", "by chance"])
def test_weighted_tests_reject_a_true_model_one_time_in_twenty(design):
    rng, statistics, covered = np.random.default_rng(1), [], []
    for _ in range(100):
        prob = rng.choice([0.02, 0.05, 0.1, 0.3], 20_000)
        y = rng.random(20_000) < prob
        weight = np.where(
            y if design == "by outcome" else rng.random(20_000) < 0.2, 1, 9
        )
        drawn = rng.random(20_000) < 1 / weight
        given = {"y": y[drawn], "prob": prob[drawn], "sample_weight": weight[drawn]}
        statistics.append(calibration.hosmer_lemeshow(**given).statistic)
        table = calibration.reliability_table(**given)
        covered += table["mean_pd"].between(table["low"], table["high"]).tolist()
    assert abs(np.mean(statistics) - 4) < 3 * np.sqrt(8 / 100)
    assert abs(np.mean(covered) - 0.95) < 0.035


def test_psi_sees_a_shift_among_many_labels():
    then, now = np.arange(300).repeat(60), np.arange(150, 450).repeat(60)
    assert calibration.psi(then.astype(str), now.astype(str)) > 1
    assert calibration.psi(then, pd.Categorical(now)) == calibration.psi(then, now)
