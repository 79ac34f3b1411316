import numpy as np
import pandas as pd
import pytest

from riskcov.errors import DataError, SettingsError
from riskcov.risk.scenarios import Scenario
from riskcov.risk.shocks import automatic_shock, shock
from riskcov.risk.stress import raise_correlations, stress_test
from tests.risk.forecasts import annual_covariance, dense_forecast, factor_forecast

WEIGHTS = pd.DataFrame({"current": {"A": 1.0, "B": 0.0}, "target": {"A": 0.5, "B": 0.5}})


DATES = pd.bdate_range("2020-01-01", periods=90)
CORRELATED = [[0.04, 0.03], [0.03, 0.09]]


def history():
    returns = pd.DataFrame(0.001, DATES, ["A", "B"])
    returns.iloc[10:12, 0] = np.log(0.9)
    returns.iloc[40:42, 1] = np.log(0.7)
    return np.exp(returns.cumsum())


def stressed(prices, *scenarios, forecast=None, weights=WEIGHTS):
    forecast = forecast or dense_forecast(CORRELATED, horizon=2)
    return stress_test(
        forecast, weights, prices, prices.index[1:], scenarios=list(map(Scenario.parse, scenarios))
    )


def test_a_shock_reaches_the_rest_by_regression():
    forecast = factor_forecast(6)
    matrix, moved = annual_covariance(forecast), np.log([0.8, 1.05])
    truth = np.expm1(matrix[:, [3, 0]] @ np.linalg.solve(matrix[np.ix_([3, 0], [3, 0])], moved))
    moves = shock(forecast, {"D": -0.2, "A": 0.05}).moves
    np.testing.assert_allclose(moves, truth)
    assert moves[[3, 0]].tolist() == pytest.approx([-0.2, 0.05])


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
        shock(factor_forecast(3), shocks)


BESIDE_A_BILL = [[0.004**2, -0.3 * 0.004 * 0.25], [-0.3 * 0.004 * 0.25, 0.25**2]]


@pytest.mark.parametrize(
    ("weights", "overlay", "expected"),
    [
        ([0.9, 0.1], (), {"B": -0.18}),
        ([1.1, -0.1], (), {"B": 0.22}),
        ([1.0, 0.0], (), {"A": -0.0032}),
        ([0.0, 1.0], ("B",), {"B": -0.18}),
    ],
)
def test_the_automatic_shock_goes_against_the_most_risk_and_is_sized_by_volatility(
    weights, overlay, expected
):
    assert automatic_shock(dense_forecast(BESIDE_A_BILL), np.array(weights), overlay) == expected


def test_a_shock_far_beyond_an_assets_range_is_flagged_and_moves_the_others_within_reason():
    prices = pd.DataFrame({"A": np.exp(1e-4 * np.arange(90)), "B": history()["B"]})
    result = stress_test(dense_forecast(BESIDE_A_BILL), WEIGHTS, prices, DATES[1:], shocks={"A": -0.2})
    bill, stock = result.by_asset["move"].iloc[:2]
    assert bill == -0.2 and 0 < stock < 0.1
    assert result.returns["note"].iloc[0].startswith("Far beyond the range of A")


def test_twins_that_are_sent_opposite_ways_do_not_send_the_others_off():
    covariance = 0.04 * np.array([[1, 0.9999, 0.5], [0.9999, 1, 0.505], [0.5, 0.505, 1]])
    found = shock(dense_forecast(covariance), {"A": -0.1, "B": 0.1})
    assert found.beyond == ("A", "B") and abs(found.moves[2]) < 0.5


def test_a_crash_is_carried_in_full_where_the_history_is_wilder_than_the_forecast():
    calm = dense_forecast(0.01 * np.array(CORRELATED))
    assert shock(calm, {"A": -0.5}).beyond == ("A",)
    assert shock(calm, {"A": -0.5}, history()).moves[1] == pytest.approx(0.5**0.75 - 1)


def test_raised_correlations_match_the_dense_matrix():
    table = raise_correlations(dense_forecast([0.01, 0.09]), WEIGHTS, strength=0.6)
    raised = dense_forecast([[0.01, 0.6 * 0.03], [0.6 * 0.03, 0.09]])
    truth = raise_correlations(raised, WEIGHTS, strength=0).loc[["volatility", "var"]]
    np.testing.assert_allclose(table.loc[["stressed_volatility", "stressed_var"]], truth)
    assert table.loc["stressed_volatility", "target"] == pytest.approx(np.sqrt(0.034))


def test_the_worst_spans_are_found_and_their_labels_replay_to_the_same_figures():
    prices = history()
    worst = stressed(prices).returns.query("index.str.startswith('Replay')")
    spans = [f"{DATES[first]:%Y-%m-%d} to {DATES[first + 2]:%Y-%m-%d}" for first in (39, 9)]
    assert worst.index[:2].tolist() == [f"Replay: {span}" for span in spans]
    assert worst["current"].iloc[1] == pytest.approx(0.81 - 1)
    assert worst["target"].iloc[0] == pytest.approx(0.5 * (0.49 - 1) + 0.5 * np.expm1(0.002))
    again = stressed(prices, f"Again={spans[0].replace(' to ', ':')}").returns
    assert again.loc[f"Again: {spans[0]}", "target"] == pytest.approx(worst["target"].iloc[0])


@pytest.mark.parametrize(
    "unpriced", [slice(None, 11), slice(2, 30), slice(4, None)], ids=["young", "halted", "gone"]
)
def test_a_holding_without_prices_moves_as_the_forecast_expects_and_is_marked(unpriced):
    prices = history()
    prices.iloc[unpriced, 1] = np.nan
    result, label = stressed(prices, "2020-01-14:2020-01-16"), "Replay: 2020-01-14 to 2020-01-16"
    expected = 0.81 ** (0.03 / 0.04) - 1
    assert result.returns.loc[label, "target"] == pytest.approx((0.81 - 1 + expected) / 2)
    assert result.returns.loc[label, "note"].endswith("as the forecast expects: B")
    parts = result.by_asset.set_index(["scenario", "asset"]).loc[label]
    assert parts["move"].tolist() == pytest.approx([0.81 - 1, expected])
    assert parts["estimated"].tolist() == [False, True]


@pytest.mark.parametrize("carried", [False, True])
def test_a_weekly_fund_with_no_price_inside_a_replay_is_estimated_and_not_flat(carried):
    prices = history()
    prices["B"] = prices["B"].where(DATES.day_of_week == 4)
    result = stressed(prices.ffill() if carried else prices, "Mine=2020-01-14:2020-01-16")
    fund = result.by_asset[result.by_asset["scenario"].str.startswith("Mine")].iloc[1]
    assert (fund["move"], fund["estimated"]) == (pytest.approx(0.81**0.75 - 1), True)


def test_the_search_for_the_worst_span_does_not_take_a_young_holding_as_flat():
    prices = history().assign(B=np.r_[np.full(60, np.nan), np.ones(30)])
    worst = stressed(prices, weights=pd.DataFrame({"current": {"B": 1.0}})).returns.query(
        "note.str.contains('worst')"
    )
    assert worst["current"].iloc[0] == pytest.approx(0.81**0.75 - 1)


def test_a_holiday_is_no_missing_price_and_a_weekend_takes_the_close_before():
    prices = history()
    prices.loc["2020-01-17", "B"] = np.nan
    row = stressed(prices, "2020-01-12:2020-01-19").returns.iloc[2]
    moves = prices.ffill().loc["2020-01-17"] / prices.loc["2020-01-10"] - 1
    assert row["target"] == pytest.approx(moves.mean())
    assert row["note"] == "Your scenario, on the prices of 2020-01-10 to 2020-01-17"


def test_a_bills_interest_says_nothing_of_a_young_stock():
    covariance = [[1e-6, 5e-5], [5e-5, 0.09]]
    prices = pd.DataFrame(
        {"A": np.exp(2e-4 * np.arange(90)), "B": np.r_[np.full(80, np.nan), np.ones(10)]}, DATES
    )
    forecast = dense_forecast(covariance, drift=np.array([2e-4, 0]))
    parts = stressed(prices, "Early=2020-01-01:2020-04-01", forecast=forecast).by_asset
    assert parts[parts["scenario"].str.startswith("Early")]["move"].tolist() == pytest.approx(
        [np.expm1(65 * 2e-4), 0]
    )


def test_the_table_holds_every_kind_and_each_crisis_that_is_covered_once():
    result = stressed(history(), "2020-02-19:2020-03-23")
    table = result.returns
    assert [label.split()[0] for label in table.index[:4]] == ["Shock:", "Correlations", "March", "Replay:"]
    assert table.iloc[0][["current", "target"]].tolist() == pytest.approx([-0.15, (0.85**0.75 - 1.15) / 2])
    assert table.index.equals(stressed(history()).returns.index)
    totals = result.by_asset.groupby("scenario")[["current", "target"]].sum()
    np.testing.assert_allclose(totals, table.loc[totals.index, ["current", "target"]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2020-03-23:2020-02-19", "starts on 2020-03-23 and ends on 2020-02-19"),
        ("2020-02-19:2020-02-19", "two different dates"),
        (
            "2019-02-19:2020-02-19",
            "2019-02-19 to 2020-02-19 reaches outside the prices, which run from 2020-01-01",
        ),
        ("2020-02-19:2021-02-19", "outside the prices"),
        ("2020-01-11:2020-01-12", "no new price"),
        ("2020-02-30:2020-03-23", "does not exist"),
        ("covid", "'covid' is not two dates"),
    ],
)
def test_bad_dates_are_named(text, message):
    with pytest.raises((DataError, SettingsError), match=message):
        stressed(history(), text)


def test_a_crisis_that_falls_between_the_rows_is_not_replayed_under_its_name():
    def labels(frequency):
        dates = pd.date_range("1987-01-01", "1999-01-01", freq=frequency)
        return " ".join(stressed(pd.DataFrame(1.0, dates, ["A", "B"])).returns.index)

    assert "Black Monday" in labels("B")
    assert "Black Monday" not in labels("W-FRI") and "LTCM" in labels("W-FRI")


def replayed(prices, dates):
    """The move of B between two dates, and whether it is estimated."""
    parts = stressed(prices, f"Mine={dates}").by_asset
    return tuple(parts[parts["scenario"].str.startswith("Mine")].iloc[1][["move", "estimated"]])


@pytest.mark.parametrize("carried", [False, True])
@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ("2020-01-08:2020-01-16", 0.81**0.75 * 1.02 * np.exp(0.75 * 0.004)),
        ("2020-01-16:2020-01-22", np.exp(0.75 * 0.004)),
    ],
    ids=["the fall is after its last price", "the fall is before the replay"],
)
def test_a_weekly_funds_old_price_neither_hides_a_fall_nor_brings_one_in(carried, dates, expected):
    prices = history()
    own_gain = np.where(DATES >= "2020-01-10", 1.02, 1)
    prices["B"] = (prices["A"] ** 0.75 * own_gain).where(DATES.day_of_week == 4)
    assert replayed(prices.ffill() if carried else prices, dates) == (pytest.approx(expected - 1), True)


def test_a_daily_price_that_is_repeated_through_a_halt_is_not_taken_as_flat():
    prices = history()
    prices.loc["2020-01-13":"2020-01-20", "B"] = np.nan
    assert replayed(prices.ffill(), "2020-01-14:2020-01-16") == (pytest.approx(0.81**0.75 - 1), True)


def test_a_shock_beyond_the_range_takes_a_twin_further_than_a_loosely_correlated_asset():
    volatilities = np.array([0.03, 0.03, 0.25])
    correlations = np.array([[1, 0.99, 0.3], [0.99, 1, 0.3], [0.3, 0.3, 1]])
    found = shock(dense_forecast(correlations * np.outer(volatilities, volatilities)), {"A": 0.25})
    assert found.beyond == ("A",)
    assert found.moves[1] == pytest.approx(1.25**0.99 - 1)
    assert 0 < found.moves[2] < 0.25 < 0.7 < 1.25 ** (0.3 * 0.25 / 0.03) - 1


def test_a_span_that_gained_is_not_among_the_worst():
    long = dense_forecast(CORRELATED, horizon=15)
    worst = stressed(history(), forecast=long).returns.query("note.str.contains('worst')")
    assert len(worst) == 1 and worst["current"].iloc[0] < 0
    (note,) = stressed(history(), forecast=long).returns.query(
        "current > 0 and index.str.startswith('Replay')"
    )["note"]
    assert note == "The deepest loss of the target portfolio"
    rising = pd.DataFrame(np.exp(1e-3 * np.arange(30))[:, None] * [1, 2], DATES[:30], ["A", "B"])
    assert len(stressed(rising, forecast=long).returns) == 2
