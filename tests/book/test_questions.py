"""The questions on a portfolio's risk, from settings to tables, against sums done by hand."""

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.cli import main
from riskcov.errors import DataError, RiskcovError
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import frame_prices, sample_prices
from riskcov.optimiser.objective import OBJECTIVES
from riskcov.settings import ModelSettings, Settings
from tests.analysing import overview_of
from tests.markets import WEEKDAYS, market

HELD = {"A": 120.0, "B": 80.0, "C": 250.5, "CASH": 2500.0}
PRICES = market("ABCDEF", WEEKDAYS[-300:])


def report(prices=PRICES, holdings=HELD, **sections):
    sections["risk"] = {"frontier_points": 0} | sections.get("risk", {})
    sections["portfolio"] = {"holdings": holdings} | sections.get("portfolio", {})
    return riskcov.report(prices, **{"model": {"name": "ewma"}} | sections)


def test_the_command_agrees_with_sums_from_its_covariance_and_the_prices(tmp_path):
    shares = pd.Series({"AAPL": 120, "JPM": 80, "KO": 250.5, "XOM": 40})
    (tmp_path / "held.csv").write_text(shares.rename_axis("ticker").rename("shares").to_csv() + "CASH,2500\n")
    questions = "--reference MSFT,CVX --what-if AAPL=-30 --what-if AAPL=-20 --scenario 2020-02-19:2020-03-23"
    given = ["--holdings", str(tmp_path / "held.csv"), "--out", str(tmp_path / "out")]
    assert main(["report", "--sample", "us20", "--benchmark", "MSFT", *questions.split(), *given]) == 0

    def read(name):
        return pd.read_csv(tmp_path / "out" / f"{name}.csv", index_col=0)

    prices, matrix, risk = sample_prices("us20").table, read("covariance"), read("risk")
    money = (shares * prices.iloc[-1]).reindex(matrix.index).fillna(0)
    value = money.sum() + 2500
    held, sold = money / value, (money - 50 * prices.iloc[-1] * (matrix.index == "AAPL")) / value
    assert risk.loc["volatility", "what_if"] == pytest.approx(np.sqrt(sold @ matrix @ sold))
    np.testing.assert_allclose(
        read("contributions")["what_if"], sold * (matrix @ sold) / np.sqrt(sold @ matrix @ sold)
    )

    shared, references = matrix @ held, ["MSFT", "CVX"]
    betas = np.linalg.solve(matrix.loc[references, references], shared[references])
    np.testing.assert_allclose(read("exposures")["current"], betas)
    assert risk.loc["explained_by_references", "current"] == pytest.approx(
        betas @ shared[references] / (held @ shared)
    )
    assert risk.loc["beta", "current"] == pytest.approx(shared["MSFT"] / matrix.loc["MSFT", "MSFT"])
    assert not read("weights").loc[references, "target_weight"].any()

    hedges = read("hedges").loc[matrix.index]
    np.testing.assert_allclose(hedges["weight"], -shared / np.diag(matrix))
    np.testing.assert_allclose(hedges["volatility"] ** 2, held @ shared - shared**2 / np.diag(matrix))
    assert ((hedges["lower"] < hedges["weight"]) & (hedges["weight"] < hedges["upper"])).all()

    (replay,) = read("stress").filter(like="2020-02-19 to 2020-03-23", axis=0)["current"]
    assert replay == pytest.approx(held @ (prices.loc["2020-03-23"] / prices.loc["2020-02-19"] - 1))
    assert len(read("track_record")) == 250
    history = read("risk_history")
    assert history.index[0] == f"{prices.index[1]:%Y-%m-%d}"
    assert history["volatility"].iloc[-1] == pytest.approx(risk.loc["corrected_volatility", "current"])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_objective_trades_a_reference_whether_held_or_not(objective):
    target = {"target-volatility": {"target_volatility": 0.15}, "target-return": {"target_return": -0.5}}
    target["target-weights"] = {"weights": {"B": 0.7, "C": 0.3}}
    tables = report(
        data={"reference": ["A", "F"]},
        objective={"name": objective, **target.get(objective, {})},
        portfolio={"benchmark": {"F": 1.0}},
        expected={"values": dict.fromkeys("ABCDE", 0.05)},
        limits={"min_weight": 0.02, "max_short": 0.1},
    ).tables
    assert len(tables["trades"]) and not {"A", "F"} & set(tables["trades"].index)
    assert tables["weights"].loc["A", "target_weight"] == pytest.approx(
        tables["weights"].loc["A", "current_weight"]
    )


def test_equal_weights_leave_the_references_out():
    tables = report(
        holdings=dict.fromkeys("ABCDE", 0.2),
        data={"reference": ["F"]},
        portfolio={"benchmark": "equal", "unit": "weights"},
    ).tables
    assert tables["risk"].loc["tracking_error", "current"] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"data": {"reference": ["Z"]}}, "Z, named in the references"),
        ({"data": {"reference": ["D", "D"]}}, "list D more than once"),
        ({"data": {"reference": ["D", "E", "TWIN"]}}, "TWIN duplicates D:"),
        ({"data": {"reference": ["D", "F", "E", "BLEND"]}}, "BLEND duplicates D, E:"),
        ({"data": {"reference": [*"ABCDEF", "TWIN", "BLEND"]}}, "Every series is a reference"),
        ({"risk": {"what_if": {"a": 5}}}, r"a, named in the what-if. Check the spelling \(it has A\)"),
        ({"risk": {"what_if": {"A": 5}}, "portfolio": {"leave_out": ["A"]}}, "A, which is left out"),
        ({"risk": {"scenarios": ["2008-09-12:2009-03-09"]}}, "2008-09-12 to 2009-03-09 reaches outside"),
    ],
)
def test_bad_input_is_named_before_any_fit(sections, message, monkeypatch):
    monkeypatch.setattr("riskcov.book.end_to_end.fit_forecast", None)
    prices = PRICES.assign(TWIN=3 * PRICES["D"].round(2), BLEND=np.sqrt(PRICES["D"] * PRICES["E"]))
    with pytest.raises(RiskcovError, match=message):
        report(prices, **sections)


def test_a_what_if_is_checked_against_the_limits_and_says_when_it_borrows_or_shorts():
    made = report(
        risk={"what_if": {"D": 900, "B": -100}},
        limits={"max_weight": 0.9, "turnover": 0.5, "do_not_trade": ["B"]},
    )
    checks = made.tables["compliance"]
    assert checks["current"].all()
    assert not checks["what_if"].any()
    assert any("sells more B than is held" in warning for warning in made.warnings)
    assert any("taken as a loan" in warning for warning in made.warnings)
    assert made.tables["trades"].equals(report(limits=made.run["settings"]["limits"]).tables["trades"])


def test_a_what_if_takes_a_position_by_its_own_name_and_a_proxy_is_no_hedge():
    holdings, portfolio = (
        {"US01": 100.0, "PRIVATE": 10.0},
        {"map": {"US01": "A"}, "proxy": {"PRIVATE": "B"}, "values": {"PRIVATE": 4000}},
    )
    tables = report(
        holdings=holdings, portfolio=portfolio, risk={"what_if": {"US01": -100, "PRIVATE": -5}}
    ).tables
    volatility = 2000 / tables["risk"].loc["value", "current"] * np.sqrt(tables["covariance"].loc["B", "B"])
    assert tables["risk"].loc["volatility", "what_if"] == pytest.approx(volatility)
    assert set(tables["hedges"].index) == set(PRICES)


def test_a_hedge_as_a_what_if_gives_the_volatility_that_it_promised():
    hedge = report(data={"reference": ["F"]}).tables["hedges"].loc["F"]
    risk = report(data={"reference": ["F"]}, risk={"what_if": {"F": hedge["shares"]}}).tables["risk"]
    assert risk.loc["volatility", "what_if"] == pytest.approx(hedge["volatility"])


@pytest.mark.parametrize("portfolio", [{"unit": "shares"}, {"unit": "values", "proxy": {"Z": "D"}}])
def test_the_last_price_changes_no_earlier_point_of_a_reports_track_record(portfolio):
    holdings = HELD | dict.fromkeys(portfolio.get("proxy", ()), 300.0)
    crashed = PRICES.copy()
    crashed.iloc[-1, 0] *= 0.5
    before, after = (
        report(one, holdings, portfolio=portfolio, risk={"track_record": 30}).tables["track_record"]
        for one in (PRICES, crashed)
    )
    pd.testing.assert_frame_equal(before.iloc[:-1], after.iloc[:-1], rtol=1e-6)
    assert after["exceeded"].iloc[-1] and not before["exceeded"].iloc[-1]


def test_a_track_record_is_made_unasked_only_where_that_is_quick():
    made = report()
    assert "track_record" not in made.tables
    assert "--track-record 250" in made.file("report.html").decode()
    with pytest.raises(DataError, match="all cash"):
        report(holdings=None, risk={"track_record": 30})


def test_the_overview_flags_a_loss_beyond_the_last_runs_var():
    model, settings = ModelSettings("ledoit-wolf"), Settings().changed(portfolio={"holdings": {"A": 10}})
    previous = fit_forecast(frame_prices(PRICES.iloc[:-3]), model)
    var = -np.expm1(-2.3263 * previous.volatility()["A"].iloc[0])
    for loss, count in ((0.97 * var, 0), (1.03 * var, 1)):
        prices = PRICES.copy()
        prices.iloc[-3:, 0] = PRICES["A"].iloc[-4] * np.array([1, 1 - loss, 1])
        found = overview_of(fit_forecast(frame_prices(prices), model), settings, previous).var_breaches
        assert len(found) == count
    assert found[0].startswith(f"On {PRICES.index[-2]:%Y-%m-%d} these holdings lost {loss:.1%}")


def backtest(strategies=None, **sections):
    walk = {"periods": 30, "rebalance_every": 1, "strategies": strategies}
    return riskcov.backtest(PRICES, model={"name": "ewma"}, backtest=walk, workers=1, **sections)


def test_a_backtest_walks_the_chosen_strategies_and_gives_sharpe_ratios():
    tables = backtest(
        ["holdings", "equal-weights", "risk-parity"],
        portfolio={"holdings": {"A": 0.6, "F": 0.3, "CASH": 0.1}, "unit": "weights"},
        data={"reference": ["F"]},
        objective={"risk_free": 0.0504},
    ).tables
    summary, moves = tables["summary"].set_index("strategy"), PRICES.pct_change().iloc[-30:]
    assert summary.index.tolist() == ["your holdings", "equal weights", "risk-parity"]
    own, equal = 0.6 * moves["A"] + 0.3 * moves["F"] + 0.1 * 0.0002, moves[list("ABCDE")].mean(axis=1)
    truth = [(one.mean() - 0.0002) / one.std() * 252**0.5 for one in (own, equal)]
    assert summary["sharpe"].iloc[:2].tolist() == pytest.approx(truth)
    assert not tables["weights"].query("strategy == 'risk-parity' and asset == 'F'")["target_weight"].any()


def test_holdings_that_cannot_be_valued_stop_a_backtest_only_if_they_were_asked_for():
    unpriced = {"holdings": {"GONE": 5}}
    assert any("leaves out your holdings" in warning for warning in backtest(portfolio=unpriced).warnings)
    with pytest.raises(DataError, match="GONE"):
        backtest(["holdings"], portfolio=unpriced)
