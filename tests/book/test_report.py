import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.book.config import settings_of
from riskcov.book.portfolio import Portfolio
from riskcov.book.statement import Statement
from riskcov.data.holdings import Holdings
from riskcov.errors import DataError, SettingsError
from riskcov.optimiser.objective import OBJECTIVES
from tests.simulate import simulated_prices

HELD = {"A0": 120, "A1": 80, "A2": 250.5, "CASH": 2500}


@pytest.fixture
def prices():
    return simulated_prices(150, 4)


def report(prices, points=0, **sections):
    return riskcov.report(
        prices, **{"model": {"name": "ewma"}, "risk": {"frontier_points": points}} | sections
    )


def warns(made, text):
    return any(text in warning for warning in made.warnings)


def test_tables_are_the_forecast_annualised(prices):
    tables = report(prices).tables
    steps = 252 * riskcov.make_model("ewma").fit(riskcov.log_returns(prices)).forecast(10).covariances
    covariance = steps.mean(axis=0)
    scale = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(tables["covariance"], covariance)
    np.testing.assert_allclose(tables["correlation"], covariance / np.outer(scale, scale))
    volatility = tables["volatility"].set_index(["asset", "step"])["volatility"]
    assert volatility["A2", 3] == pytest.approx(np.sqrt(steps[2, 2, 2]))
    target = tables["weights"]["target_weight"].to_numpy()
    assert tables["risk"].loc["volatility", "target"] == pytest.approx(np.sqrt(target @ covariance @ target))
    assert tables["contributions"]["target"].sum() == pytest.approx(
        tables["risk"].loc["volatility", "target"]
    )


def test_weekly_prices_are_annualised_by_52(prices):
    daily, weekly = prices, prices.set_axis(pd.date_range("2020-01-03", periods=150, freq="W-FRI"))
    one, other = (
        report(each, model={"name": "ledoit-wolf"}).tables["covariance"] for each in (daily, weekly)
    )
    np.testing.assert_allclose(other, one * 52 / 252)


def test_every_table_says_its_date(prices):
    made, as_of = report(prices, points=3), f"{prices.index[-1]:%Y-%m-%d}"
    assert len(made.tables["frontier"]) == 3
    for name, table in made.tables.items():
        assert (table["as_of"] == as_of).all() if "as_of" in table else as_of in table.index.name, name


@pytest.mark.parametrize("name", OBJECTIVES)
def test_every_objective_reaches_trades_that_cash_pays_for(prices, name):
    aims = {"target-volatility": {"target_volatility": 0.5}, "target-return": {"target_return": 0.05}}
    aims["target-weights"] = {"weights": {"A0": 0.7, "A1": 0.3}}
    tables = report(
        prices,
        objective={"name": name, **aims.get(name, {})},
        expected={"values": {"A3": 0.04, "A2": 0.09, "A1": 0.06, "A0": 0.05}},
        portfolio={"holdings": HELD, "benchmark": "equal", "deposit": -1000},
        limits={"max_weight": 0.4},
        trading={"cost_bp": 10},
    ).tables
    trades = tables["trades"]
    assert tables["weights"]["target_weight"].max() <= 0.4 + 1e-6
    assert (trades["shares"] % 1 == 0).all()
    assert trades["cost"].to_numpy() == pytest.approx(trades["value"].abs() / 1000)
    assert 0 <= 1500 - trades["value"].sum() - trades["cost"].sum() < prices.iloc[-1].sum()


@pytest.mark.parametrize(
    "limits, words",
    [
        ({"min_weight": 0.1}, "minimum of 10% for every"),
        ({"max_short": 0.2, "gross_exposure": 1.2}, "gross exposure limit of 120%"),
        ({"turnover": 0.1}, "turnover limit of 10%"),
        ({"tracking_error": 0.05}, "tracking error limit of 5%"),
        ({"do_not_trade": ["A1"]}, "not to trade A1"),
        ({"cash_buffer": 0.1}, "cash buffer of 10%"),
        ({"min_position": 0.2}, "minimum position of 20%"),
        ({"max_holdings": 2}, "limit of 2 holdings"),
    ],
)
def test_each_limit_reaches_the_optimiser(prices, limits, words):
    checks = report(prices, portfolio={"holdings": HELD, "benchmark": "equal"}, limits=limits).tables[
        "limits"
    ]
    assert checks.loc[checks["limit"].str.contains(words), "on_target"].tolist() == [True]


def test_bounds_name_assets_or_groups_in_files_or_in_place(prices, tmp_path):
    (tmp_path / "groups.csv").write_text("ticker,group\nA0,Tech\nA1,Tech\nA2,Oil\nOTHER,Oil\n")
    (tmp_path / "bounds.csv").write_text("name,lower,upper\nTech,0.7,\nA3,0.1,0.1\n")
    portfolio = {"groups": tmp_path / "groups.csv"}
    for bounds in (tmp_path / "bounds.csv", {"Tech": {"lower": 0.7}, "A3": {"lower": 0.1, "upper": 0.1}}):
        tables = report(prices, portfolio=portfolio, limits={"bounds": bounds}).tables
        weights = tables["weights"]["target_weight"]
        assert weights["A3"] == pytest.approx(0.1) and weights["A0"] + weights["A1"] >= 0.7 - 1e-6
    assert set(tables["contributions_by_group"].index) == {"Tech", "Oil", "Ungrouped"}
    with pytest.raises(DataError, match="Teck, which is neither"):
        report(prices, portfolio=portfolio, limits={"bounds": {"Teck": {"upper": 0.5}}})


def test_a_view_draws_weight_and_the_report_names_the_source(prices):
    objective, view = {"name": "max-sharpe"}, {"asset": "A1", "expected": 0.5}
    neutral = report(prices, objective=objective, expected={"source": "black-litterman"})
    keen = report(prices, objective=objective, expected={"views": [view]})
    assert neutral.tables["weights"]["target_weight"].to_numpy() == pytest.approx(0.25, abs=1e-3)
    assert keen.tables["weights"].loc["A1", "target_weight"] > 0.5
    assert "Black-Litterman" in keen.run["notes"][0]
    with pytest.raises(SettingsError, match="Both expected returns and views"):
        report(prices, expected={"views": [view], "values": {"A1": 0.1}})


def test_a_target_that_the_objective_would_ignore_is_refused(prices):
    with pytest.raises(SettingsError, match="Choose the objective target-volatility"):
        report(prices, objective={"target_volatility": 0.1})


@pytest.mark.parametrize(
    "portfolio, value, assumed",
    [
        ({}, 100_000, True),
        ({"capital": 5e6}, 5e6, False),
        ({"deposit": 7000}, 7000, False),
        ({"holdings": {"A0": 0.5, "CASH": 0.5}, "unit": "weights"}, 100_000, True),
        ({"holdings": {"A0": 900, "CASH": 100}, "unit": "values"}, 1000, False),
    ],
)
def test_an_assumed_capital_is_stated(prices, portfolio, value, assumed):
    made = report(prices, portfolio=portfolio)
    assert made.tables["totals"].loc["value_after", "amount"] == pytest.approx(value)
    assert warns(made, "100,000 is assumed") == assumed


def test_typed_weights_in_percent_are_refused(prices):
    with pytest.raises(DataError, match="add up to 100"):
        report(prices, portfolio={"holdings": {"A0": 60, "A1": 40}, "unit": "weights"})


def test_a_holding_without_prices_is_named_until_it_is_mapped(prices):
    holdings = {"US0378331005": 10, "A1": 5}
    with pytest.raises(DataError, match="no prices for US0378331005"):
        report(prices, portfolio={"holdings": holdings})
    made = report(prices, portfolio={"holdings": holdings, "map": {"US0378331005": "A0", "SOLD": "A2"}})
    assert made.tables["risk"].loc["value", "current"] == pytest.approx(prices.iloc[-1] @ [10, 5, 0, 0])


def test_uploaded_holdings_keep_their_currency_and_names(prices):
    upload = Holdings({"US0378331005": 10}, 500, names={"US0378331005": "APPLE"}, currency="EUR")
    inline = settings_of(Portfolio(Statement.of(upload))).to_dict()["portfolio"]
    with pytest.raises(DataError, match=r"US0378331005 \(APPLE\)"):
        report(prices, portfolio=inline)
    portfolio = inline | {"map": {"US0378331005": "A0"}}
    with pytest.raises(DataError, match="CASH:EUR is in EUR, and the portfolio is in USD"):
        report(prices, portfolio=portfolio, data={"currency": "USD"})


def test_a_reading_option_reaches_the_holdings_only_if_they_need_it(prices, tmp_path):
    prices.to_csv(tmp_path / "p.csv", sep=";", decimal=",")
    (tmp_path / "h.csv").write_text("ticker,shares\nA0,10.5\nCASH,100.25\n")
    files = {"data": {"prices": [tmp_path / "p.csv"]}, "portfolio": {"holdings": tmp_path / "h.csv"}}
    made = report(None, reading={"decimal": "comma"}, **files)
    assert made.tables["totals"].loc["cash_before", "amount"] == 100.25
    (tmp_path / "h.csv").write_text("ticker;shares\nA0;1.500\nCASH;2.000\n")
    made = report(None, reading={"decimal": "comma"}, **files)
    assert made.tables["totals"].loc["cash_before", "amount"] == 2000


def test_an_incomplete_last_bar_moves_the_as_of_date(prices):
    prices.iloc[-1, 1] = np.nan
    made, complete = report(prices), report(prices.iloc[:-1])
    assert made.run["as_of"] == f"{prices.index[-2]:%Y-%m-%d}"
    assert warns(made, "lack a price for A1")
    for name in ("covariance", "trades"):
        pd.testing.assert_frame_equal(made.tables[name], complete.tables[name])


def test_a_delisted_holding_is_valued_and_not_traded(prices):
    prices.iloc[-30:, 0] = np.nan
    made = report(prices, points=3, portfolio={"holdings": HELD})
    assert made.run["as_of"] == f"{prices.index[-1]:%Y-%m-%d}"
    assert "A0" not in made.tables["trades"].index and made.tables["contributions"].loc["A0", "target"] > 0
    assert made.tables["frontier"]["volatility"].min() == pytest.approx(
        made.tables["risk"].loc["volatility", "target"], rel=1e-3
    )


def test_a_file_of_returns_gives_trades_in_money_only(prices, tmp_path):
    prices.pct_change().dropna().to_csv(tmp_path / "returns.csv")
    data = {"prices": [tmp_path / "returns.csv"]}
    trades = report(None, data=data).tables["trades"]
    assert trades[["shares", "price"]].isna().all(axis=None)
    assert trades["value"].sum() == pytest.approx(100_000)
    with pytest.raises(DataError, match="shares cannot be valued"):
        report(None, data=data, portfolio={"holdings": HELD})


def test_remedies_are_applied_only_on_request_and_recorded(prices):
    clean = report(prices).tables["covariance"].loc["A0", "A0"]
    prices.iloc[60:70, 0] *= 100
    left, fixed = report(prices), report(prices, data={"fix": "errors"})
    assert left.tables["covariance"].loc["A0", "A0"] > 100 * clean
    assert (
        warns(left, "A0") and "A0" in left.tables["findings"]["asset"].tolist() and not left.run["remedies"]
    )
    assert fixed.tables["covariance"].loc["A0", "A0"] == pytest.approx(clean)
    assert warns(fixed, fixed.run["remedies"][0])
    assert fixed.run["fingerprint"] != left.run["fingerprint"]


def test_dates_and_exclusions_narrow_the_data(prices):
    made = report(prices, data={"end": "2020-05-01", "start": "2020-02-03", "exclude": ["A1"]})
    assert (made.run["data"]["first"], made.run["as_of"]) == ("2020-02-03", "2020-05-01")
    assert list(made.tables["covariance"]) == ["A0", "A2", "A3"]
    for data, message in (({"exclude": ["B"]}, "B cannot be excluded"), ({"start": "2030-01-01"}, "Widen")):
        with pytest.raises(DataError, match=message):
            report(prices, data=data)


def test_a_fitted_model_is_used_only_with_its_own_prices(prices):
    fitted = riskcov.make_model("ledoit-wolf").fit(riskcov.log_returns(prices))
    made = report(prices, fitted=fitted)
    assert made.run["model"] == made.run["settings"]["model"]["name"] == "ledoit-wolf"
    with pytest.raises(DataError, match="The model is as of"):
        report(prices.iloc[:-1], fitted=fitted)


def test_a_model_fitted_in_other_units_is_refused(prices):
    model = riskcov.make_model("ledoit-wolf")
    with pytest.raises(DataError, match="100 times those of these prices"):
        report(prices, fitted=model.fit(100 * riskcov.log_returns(prices)))
    with pytest.raises(DataError, match="one week in the model and one day"):
        report(prices, fitted=model.fit(riskcov.log_returns(prices[::-5])))


def test_a_frame_of_several_fields_is_refused(prices):
    with pytest.raises(DataError, match="Choose one field"):
        report(pd.concat({"Close": prices}, axis=1))


def test_an_unknown_file_of_a_report_is_refused(prices):
    with pytest.raises(SettingsError, match=r"no file 'trades'.*trades\.csv"):
        report(prices).file("trades")


@pytest.mark.parametrize(
    "spoil",
    [lambda p: p.to_numpy(), lambda p: p.iloc[[0, 0, 1]], lambda p: p.assign(A0="text"), lambda p: p[:0]],
)
def test_a_frame_that_is_not_prices_is_refused(prices, spoil):
    with pytest.raises(DataError, match=r"[Pp]rices"):
        report(spoil(prices))


@pytest.mark.parametrize("limits", [{"min_weight": -0.1}, {"gross_exposure": 1.6}])
def test_limits_meant_for_shorts_say_when_shorts_are_not_allowed(prices, limits):
    assert warns(report(prices, limits=limits), "no effect until shorts are allowed")
    assert not warns(report(prices, limits=limits | {"max_short": 0.2}), "no effect")


def test_fixing_warnings_says_that_a_split_may_be_a_crash(prices):
    prices.iloc[100:, 1] /= 2
    told = f"taken for splits and removed: A1 on {prices.index[100]:%Y-%m-%d}"
    assert warns(report(prices, data={"fix": "warnings"}), told)
    assert not warns(report(prices, data={"fix": "errors"}), told)


def test_a_holding_that_is_excluded_is_refused_as_such(prices):
    with pytest.raises(DataError, match="You hold A1, which an exclusion"):
        report(prices, data={"exclude": ["A1"]}, portfolio={"holdings": HELD})


def test_an_asset_that_escapes_its_group_by_a_slip_is_named(prices):
    groups = {"A0": "x", "A-1": "x", "A2": "y", "A3": "y"}
    made = report(prices, portfolio={"groups": groups}, limits={"bounds": {"x": {"upper": 0.1}}})
    assert warns(made, "outside every group limit: A1. The groups name A-1")


def test_views_that_another_source_leaves_unused_are_named(prices):
    made = report(prices, expected={"source": "history", "views": [{"asset": "A0", "expected": 0.1}]})
    assert warns(made, "expected.views is not used")


def test_a_ticker_in_another_spelling_is_suggested_but_not_assumed(prices):
    with pytest.raises(DataError, match=r"--map a\.1=A1"):
        report(prices, portfolio={"holdings": {"a.1": 5}})
    with pytest.raises(DataError, match="it has A1"):
        report(prices, limits={"do_not_trade": ["a1"]})


def test_the_probability_of_less_risk_is_in_the_tables(prices):
    prices["A0"] **= 5  # five times its volatility
    made = report(prices, model={"name": "default"}, portfolio={"holdings": {"A0": 10}})
    assert made.tables["totals"].loc["probability_less_risky", "amount"] > 0.99
