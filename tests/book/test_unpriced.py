"""Holdings without prices, and the holdings that trades leave."""

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.book.config import settings_of
from riskcov.book.events import after_trades
from riskcov.cli import main
from riskcov.errors import DataError, InfeasibleError, SettingsError
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import Prices
from riskcov.optimiser.objective import OBJECTIVES
from riskcov.settings import ModelSettings, Settings
from tests.analysing import analysis_of, overview_of
from tests.simulate import simulated_prices

PRICES = simulated_prices(200, 5)
LAST = PRICES.iloc[-1]
HELD = {"holdings": {"A0": 100, "X": 30, "CASH": 1000}, "values": {"X": 3000}}


def report(**portfolio):
    sections = {name: portfolio.pop(name, {}) for name in ("limits", "objective", "expected")}
    return riskcov.report(PRICES, model={"name": "ewma"}, portfolio=HELD | portfolio, **sections)


def test_a_proxy_on_the_command_line_keeps_the_files_value_and_is_not_traded(tmp_path):
    (tmp_path / "h.csv").write_text(
        "Symbol,Quantity,Market Value\nMSFT,100,23343\nTSLA,300,33813\nCASH,1000,1000\n"
    )
    line = (
        f"report --sample us20 --model ewma --holdings {tmp_path}/h.csv --proxy TSLA=AMD --out {tmp_path}/out"
    )
    assert main([*line.split(), "--name", "Pension <7>"]) == 0
    weights, trades, totals = (
        pd.read_csv(tmp_path / "out" / f"{name}.csv", index_col=0) for name in ("weights", "trades", "totals")
    )
    assert weights.loc["TSLA", "current_weight"] * totals.loc["value_before", "amount"] == pytest.approx(
        33_813
    )
    assert "TSLA" not in trades.index and trades["shares"].get("AMD", 0) >= 0
    assert set(trades["portfolio"]) == {"Pension <7>"}
    assert "<h1>Pension &lt;7&gt;: " in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(("model", "assets"), [("default", 5), ("default", 40), ("ewma", 5), ("f2-iwp", 5)])
def test_proxied_positions_have_the_risk_of_the_same_money_in_their_proxies(model, assets):
    prices = simulated_prices(200, assets)
    prices["A1"] = prices["A1"].shift().bfill()  # a market that lags
    fitted = riskcov.make_model(model, **({"steps": 10} if model == "f2-iwp" else {})).fit(
        riskcov.log_returns(prices)
    )
    money = {"A0": 500, "A1": 200, "X": 300, "Y": 100, "Z": -150, "CASH": 50}
    proxied, plain = (
        riskcov.report(
            prices, fitted=fitted, portfolio={"unit": "values"} | held, limits={"max_short": 0.5}
        ).tables
        for held in (
            {"holdings": money, "proxy": {"X": "A1", "Y": "A1", "Z": "A2"}},
            {"holdings": {"A0": 500, "A1": 600, "A2": -150, "CASH": 50}},
        )
    )
    rows = ["value", "volatility", "volatility_lower", "volatility_upper", "var", "es"]
    np.testing.assert_allclose(
        proxied["risk"].loc[rows, "current"], plain["risk"].loc[rows, "current"], rtol=1e-3
    )
    assert proxied["contributions"].loc[["A1", "X", "Y"], "current"].sum() == pytest.approx(
        plain["contributions"].loc["A1", "current"], rel=1e-4
    )
    pd.testing.assert_frame_equal(proxied["covariance"], plain["covariance"])


def test_the_target_allows_for_the_risk_of_a_proxied_position():
    tables = report(proxy={"X": "A1"}, limits={"max_short": 1}).tables
    weights, covariance = tables["weights"]["target_weight"].copy(), tables["covariance"]
    weights["A1"] += weights.pop("X")
    best = np.linalg.solve(covariance, np.ones(5))
    np.testing.assert_allclose(weights, best / best.sum(), atol=2e-3)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_objective_trades_a_proxied_or_left_out_position(objective):
    target = {"target-volatility": {"target_volatility": 0.5}, "target-return": {"target_return": -0.9}}
    target["target-weights"] = {"weights": {"A0": 0.7, "A1": 0.3}}
    holdings = HELD["holdings"] | {"A2": 10}
    made = report(
        holdings=holdings,
        proxy={"X": "A1"},
        leave_out=["A2"],
        benchmark="equal",
        objective={"name": objective} | target.get(objective, {}),
        expected={"values": dict.fromkeys(PRICES, 0.05)},
    )
    assert not {"X", "A2"} & set(made.tables["trades"].index)
    assert made.tables["totals"].loc["value_before", "amount"] == pytest.approx(100 * LAST["A0"] + 4000)
    assert (made.run["proxies"], made.run["left_out"]) == ({"X": "A1"}, ["A2"])
    assert b"<dt>Left out</dt><dd>A2</dd>" in made.file("report.html")


def test_a_cap_that_a_proxied_position_breaks_offers_only_what_can_be_done():
    with pytest.raises(
        InfeasibleError, match=r"fixed position in X together.*works: raise the cap to [\d.]+%\.$"
    ):
        report(proxy={"X": "A1"}, values={"X": 30_000}, limits={"max_weight": 0.3})


@pytest.mark.parametrize(
    ("portfolio", "error", "cause"),
    [
        ({}, DataError, "--map X=.*--proxy X=.*--leave-out X"),
        ({"proxy": {"X": "a1"}}, DataError, "no prices for a1. Did you mean A1"),
        ({"proxy": {"X": "A1"}, "values": {}}, DataError, "--value X=AMOUNT"),
        ({"proxy": {"X": "A1"}, "leave_out": ["X"]}, SettingsError, "X is named in more than one"),
        (
            {"map": {"X": "A1"}, "values": {"X": 54 * LAST["A1"]}},
            DataError,
            "Is X really A1.*--proxy X=A1.*--confirm X",
        ),
        ({"leave_out": ["X"], "name": " "}, SettingsError, "needs a name"),
    ],
)
def test_what_cannot_be_valued_is_refused_with_its_remedy(portfolio, error, cause):
    with pytest.raises(error, match=cause):
        report(**portfolio)


@pytest.mark.parametrize(
    ("portfolio", "said"),
    [
        ({"map": {"X": "A1"}, "values": {"X": 31 * LAST["A1"]}}, None),
        ({"map": {"X": "A1"}, "values": {}}, "X is taken to be A1"),
        ({"leave_out": ["X"]}, "the trades: X (30 shares, worth 3,000.00)"),
        ({"map": {"X": "A1"}, "values": {"X": 30 * LAST["A1"]}, "leave_out": ["TYPO"]}, "left out: TYPO"),
        (
            {"map": {"X": "A1"}, "values": {"X": 30 * LAST["A1"]}, "proxy": {"A0": "A2"}},
            "A0 has prices of its own",
        ),
    ],
)
def test_a_doubtful_way_out_is_said(portfolio, said):
    warnings = report(**portfolio).warnings
    assert any(said in warning for warning in warnings) if said else not warnings


def exported(prices, wrong=1.0):
    """A0 by its name and A1 as X, with the values that a broker gives them at these prices."""
    values = {"A0": 100 * prices["A0"], "X": 30 * prices["A1"] * wrong}
    return {"map": {"X": "A1"}, "values": values}


def test_a_match_is_not_held_up_where_the_other_positions_show_the_exports_date_or_currency():
    trending = PRICES.mul(np.linspace(1, 2, len(PRICES)) ** 3, axis=0)
    trending["A1"] *= np.linspace(1, 2, len(PRICES))

    def run(portfolio):
        held = {"holdings": {"A0": 100, "X": 30}} | portfolio
        return riskcov.report(trending, model={"name": "ewma"}, portfolio=held).tables["positions"]

    for stated in (trending.iloc[-60], 0.83 * trending.iloc[-1]):
        assert run(exported(stated)).loc["A1", "value"] == pytest.approx(30 * trending["A1"].iloc[-1])
        with pytest.raises(DataError, match="Is X really A1"):
            run(exported(stated, wrong=3.3))
    with pytest.raises(DataError, match="--multiplier X=100"):
        run(exported(100 * trending.iloc[-1]))


def test_a_blocked_match_is_settled_by_a_confirmation_or_by_the_markets_value():
    with pytest.raises(DataError, match="--confirm X"):
        report(map={"X": "A1"}, values={"X": 5})
    assert not report(map={"X": "A1"}, values={"X": 5}, confirmed=["X"]).warnings
    assert not report(map={"X": "A1"}, values={"X": round(30 * LAST["A1"], 2)}).warnings


@pytest.mark.parametrize(
    ("rows", "value"),
    [
        ("Symbol,Quantity,Market Value\nX,10,500\nX,5,250\nY,-2,80\n", 670),
        ("Symbol,Quantity,Last Price,Cost Basis\nX,10,50,123\n", 500),
        ("Symbol,Quantity,Purchase Price,Cost Value\nX,10,50,500\n", None),
    ],
)
def test_a_files_own_values_are_its_market_values(rows, value, tmp_path):
    (tmp_path / "h.csv").write_text(rows)
    held = {"holdings": tmp_path / "h.csv", "proxy": {"X": "A1", "Y": "A2"}, "values": {}}
    if value is None:
        with pytest.raises(DataError, match="do not say what it is worth"):
            report(**held)
    else:
        assert report(**held, limits={"max_short": 1}).tables["positions"]["value"].sum() == pytest.approx(
            value
        )


def test_a_proxied_position_keeps_its_value_from_one_run_to_the_next():
    today, before = (
        fit_forecast(Prices("p", table), ModelSettings("ewma")) for table in (PRICES, PRICES[:-3])
    )
    view = overview_of(today, Settings().changed(portfolio=HELD | {"proxy": {"X": "A1"}}), before)
    assert view.now.value - view.before.value == pytest.approx(100 * PRICES["A0"].diff(3).iloc[-1])


@pytest.mark.parametrize(
    "held",
    [
        {},
        {"deposit": 5000},
        {
            "holdings": {"ISIN1": 70, "ISIN2": 30, "A3": 0.5, "SWEEP": 90},
            "map": {"ISIN1": "A0", "ISIN2": "A0", "SWEEP": "CASH"},
        },
        HELD | {"proxy": {"X": "A1"}, "deposit": -500},
        {
            "holdings": {"A0": 9000, "X": 3000, "Y": 700},
            "unit": "values",
            "proxy": {"X": "A1"},
            "leave_out": ["Y"],
        },
        {
            "holdings": {"A0": 0.7, "Y": 0.2, "CASH": 0.1},
            "unit": "weights",
            "leave_out": ["Y"],
            "deposit": 900,
        },
        {"holdings": {"A0.US": 300, "NYSE:A1": 5, "CASH": 100}},
    ],
)
def test_the_holdings_after_the_trades_are_what_the_trade_list_ends_with(held):
    forecast = fit_forecast(Prices("p", PRICES), ModelSettings("ewma"))
    settings = Settings().changed(portfolio=held, trading={"cost_bp": 20})
    analysis = analysis_of(forecast, settings)
    rebalance = analysis.rebalance
    done = settings_of(after_trades(analysis))
    valued = analysis_of(forecast, done).valuation
    assert valued.value == pytest.approx(rebalance.value_after) and done.portfolio.deposit == 0
    np.testing.assert_allclose(valued.weights, rebalance.weights["final_weight"], atol=1e-8)
    if "Y" in held.get("leave_out", ()):
        worth = [one.portfolio.holdings["Y"] * (one.portfolio.capital or 100_000) for one in (settings, done)]
        assert worth[1] == pytest.approx(worth[0])


def test_groups_and_bounds_find_the_columns_that_a_vendor_spells_otherwise():
    forecast = fit_forecast(Prices("p", PRICES.add_suffix(".US")), ModelSettings("ewma"))
    bounds = {"A0": {"upper": 0.01}, "G": {"lower": 0.9}}
    settings = Settings().changed(portfolio={"groups": {"A1": "G"}}, limits={"bounds": bounds})
    analysis = analysis_of(forecast, settings)
    target = analysis.rebalance.weights["target_weight"]
    assert target["A0.US"] < 0.0101 and target["A1.US"] > 0.899
    assert any("A1 is A1.US, A0 is A0.US" in notice.text for notice in analysis.notices)
