import numpy as np
import pandas as pd
import pytest

from riskcov.errors import DataError, SettingsError
from riskcov.risk.stress import raise_correlations, shock, stress_table, worst_periods
from tests.risk.forecasts import annual_covariance, dense_forecast, factor_forecast

WEIGHTS = pd.DataFrame({"current": {"A": 1.0, "B": 0.0}, "target": {"A": 0.5, "B": 0.5}})


def history():
    returns = pd.DataFrame(0.001, pd.bdate_range("2024-01-01", periods=60), ["A", "B"])
    returns.iloc[10:12, 0] = np.log(0.9)
    returns.iloc[40:42, 1] = np.log(0.7)
    return returns


def test_a_shock_reaches_the_rest_by_regression():
    forecast = factor_forecast(6)
    matrix, moved = annual_covariance(forecast), np.log([0.8, 1.05])
    truth = np.expm1(matrix[:, [3, 0]] @ np.linalg.solve(matrix[np.ix_([3, 0], [3, 0])], moved))
    result = shock(forecast, WEIGHTS, {"D": -0.2, "A": 0.05})
    np.testing.assert_allclose(result.moves, truth)
    assert result.moves[["D", "A"]].tolist() == pytest.approx([-0.2, 0.05])
    assert result.returns["target"] == pytest.approx(truth[:2].mean())


@pytest.mark.parametrize(
    ("shocks", "error", "message"),
    [
        ({"Z": -0.1}, DataError, "Z"),
        ({"A": -20}, SettingsError, "give -0.2"),
        ({}, SettingsError, "No asset"),
    ],
)
def test_a_bad_shock_is_refused(shocks, error, message):
    with pytest.raises(error, match=message):
        shock(factor_forecast(3), WEIGHTS, shocks)


def test_raised_correlations_match_the_dense_matrix():
    table = raise_correlations(dense_forecast([0.01, 0.09]), WEIGHTS, strength=0.6)
    stressed = dense_forecast([[0.01, 0.6 * 0.03], [0.6 * 0.03, 0.09]])
    truth = raise_correlations(stressed, WEIGHTS, strength=0).loc[["volatility", "var"]]
    np.testing.assert_allclose(table.loc[["stressed_volatility", "stressed_var"]], truth)
    assert table.loc["stressed_volatility", "target"] == pytest.approx(np.sqrt(0.034))


def test_the_worst_periods_are_found_and_compounded():
    returns = history()
    table = worst_periods(returns, WEIGHTS, length=2, count=2)
    assert table["start"].tolist() == [returns.index[40], returns.index[10]]
    assert table.loc[1, "current"] == pytest.approx(0.81 - 1)
    assert table.loc[0, "target"] == pytest.approx(0.5 * (0.49 - 1) + 0.5 * np.expm1(0.002))


def test_a_replay_says_when_a_holding_was_not_yet_listed():
    returns = history()
    returns.iloc[:20, 1] = np.nan
    assert worst_periods(returns, WEIGHTS, length=2, count=2)["missing"].tolist() == [0, 1]


def test_the_table_holds_all_three_kinds():
    table = stress_table(dense_forecast([0.01, 0.09], horizon=2), WEIGHTS, history())
    assert [label.split()[0] for label in table.index[:3]] == ["Shock:", "Correlations", "Replay:"]
    assert table.iloc[0][["current", "target"]].tolist() == pytest.approx([-0.2, -0.1])
    assert (table["target"].iloc[:3] < 0).all()
