import numpy as np
import pytest

from riskcli.analysis.fit import Estimator, estimate, fit
from riskcli.errors import RiskError
from riskcli.model.dataset import Dataset
from riskcli.model.period import UNKNOWN, Period
from riskcli.numerics.covariances import ewma_covariance, shrunk_covariance

MONTH = Period(1 / 12, "month")
ROWS = np.array([[1, 2, -1], [-2, -3, 0], [3, 5, 2], [0, 1, -2], [-1, -4, 1], [2, 2, 3]], dtype=float)


def data(logs, kind="returns", period=MONTH, **others):
    return Dataset("p", tuple(f"S{index}" for index in range(logs.shape[1])), np.expm1(logs), kind, period, **others)


def estimated(dataset, name="sample"):
    return estimate(dataset.join(dict.fromkeys(dataset.names, 1.0)), Estimator(name))


def test_ledoit_wolf_agrees_with_scikit_learn():
    """The figures are those of `sklearn.covariance.ledoit_wolf`, version 1.9.1."""
    covariance, share = shrunk_covariance(ROWS)
    assert share == pytest.approx(0.29576768952077725, rel=1e-13)
    assert covariance[1] == pytest.approx([3.462475526522845, 8.268810268796546, 0.762918336352491], rel=1e-13)


def test_one_series_has_nothing_to_shrink_to():
    covariance, share = shrunk_covariance(ROWS[:, :1])
    assert (covariance[0, 0], share) == (pytest.approx(ROWS[:, 0].var()), 0)


def test_ewma_is_its_recursion():
    expected = ROWS.T @ ROWS / len(ROWS)
    for row in ROWS:
        expected = 0.9 * expected + 0.1 * np.outer(row, row)
    np.testing.assert_allclose(ewma_covariance(ROWS, 0.9), expected)


def test_a_known_model_is_recovered_within_the_stated_error():
    drift, volatility = 0.1, 0.3
    logs = np.random.default_rng(0).normal((drift - volatility**2 / 2) / 12, volatility / 12**0.5, (240, 1500))
    found = estimated(data(logs))
    scores = (found.drifts - drift) / found.drift_errors
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.08)  # three standard errors
    assert np.diag(found.covariance).mean() == pytest.approx(volatility**2, rel=0.007)


def test_more_series_than_returns_need_shrinking():
    wide = data(np.random.default_rng(0).normal(0, 0.02, (100, 120)))
    assert "ledoit-wolf" in estimated(wide).warnings[0]
    assert np.linalg.eigvalsh(estimated(wide, "ledoit-wolf").covariance)[0] > 0


def test_shrinking_a_quiet_series_among_wild_ones_draws_a_warning():
    logs = np.random.default_rng(0).normal(0, [0.05, 0.001, 0.05], (100, 3))
    assert "volatility of 'S1'" in estimated(data(logs), "ledoit-wolf").warnings[0]


def test_weights_that_sum_to_zero_leave_the_value_in_cash():
    book = fit(data(ROWS / 100), {"S0": 1, "S2": -1}, Estimator(), 0.0, 50.0).book
    assert (book.exposures.tolist(), book.cash, book.value) == ([50, -50], 50, 50)


@pytest.mark.parametrize(
    ("dataset", "message"),
    [
        (data(ROWS, "pnl"), "in money"),
        (data(ROWS, period=UNKNOWN), "--period"),
        (data(ROWS, probabilities=np.full(6, 1 / 6)), "scenarios"),
        (data(np.where(ROWS == 5, -np.inf, ROWS)), "'S1' loses 100%"),
    ],
)
def test_what_has_no_yearly_log_returns_is_refused(dataset, message):
    with pytest.raises(RiskError, match=message):
        estimated(dataset)
