"""Series, cash and orders in several currencies."""

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.book.config import settings_of
from riskcov.book.events import after_trades
from riskcov.errors import DataError
from riskcov.market.forecast import fit_forecast
from riskcov.market.sources import get_prices
from riskcov.settings import Settings
from riskcov.settings.config import read_request
from tests.analysing import analysis_of
from tests.book.abroad import (
    BOND,
    IN_EUROS,
    PRICES,
    PUT,
    QUOTED_IN,
    RATES,
    VALUE,
    report,
    volatility,
    write_files,
)
from tests.book.accounts import analysis_of_files
from tests.fake_yahoo import up_to_yesterday

SHARES = {"AAPL": 500, "SAP.DE": 200, "SHEL.L": 1000, "CASH": 4000}
PLAIN = "ticker,shares\n" + "".join(f"{key},{count}\n" for key, count in SHARES.items())


def total(report, measure):
    return report.tables["totals"].loc[measure, "amount"]


@pytest.mark.parametrize("model", ["default", "ewma"])
def test_local_prices_with_rates_give_the_value_and_risk_of_prices_converted_by_hand(tmp_path, model):
    local = report(tmp_path, PLAIN, model={"name": model})
    by_hand = riskcov.report(IN_EUROS, portfolio={"holdings": SHARES}, model={"name": model})
    assert total(local, "value_before") == pytest.approx(total(by_hand, "value_before"), abs=0.005)
    assert total(local, "value_before") == pytest.approx(155_000, abs=0.005)
    assert volatility(local) == pytest.approx(volatility(by_hand), rel=0.1 if model == "default" else 1e-3)


def test_clients_with_different_base_currencies_share_one_forecast(tmp_path):
    settings = read_request(None, write_files(tmp_path, PLAIN.replace("CASH", "CASH:EUR"))).settings
    forecast = fit_forecast(get_prices(settings), settings.model)
    for base, rate in (("EUR", 1), ("USD", RATES["EURUSD"]), ("GBP", RATES["EURGBP"])):
        analysis = analysis_of(forecast, settings.changed(portfolio={"base_currency": base}))
        prices = IN_EUROS.assign(CASH=1.0).mul(rate, axis=0)[list(SHARES)]
        money = prices.iloc[-1] * pd.Series(SHARES)
        assert analysis.valuation.value == pytest.approx(money.sum())
        moving = prices.loc[:, prices.nunique() > 1]
        by_hand = riskcov.make_model("ewma").fit(riskcov.log_returns(moving)).forecast(10).annual
        weights = analysis.valuation.weights.to_numpy()
        expected = by_hand.variance((money / money.sum())[moving.columns].to_numpy())
        assert analysis.view.annual.variance(weights) == pytest.approx(expected, rel=1e-3)


def test_foreign_cash_alone_has_the_volatility_of_its_rate_and_that_is_all_of_its_risk(tmp_path):
    found = report(tmp_path, "ticker,shares\nCASH:USD,125000\n")
    rate = riskcov.make_model("ewma").fit(riskcov.log_returns(RATES)).forecast(10).annual
    assert total(found, "value_before") == pytest.approx(100_000)
    assert volatility(found) == pytest.approx(rate.variances[0] ** 0.5, rel=1e-3)
    assert found.tables["currencies"].loc["USD", ["current", "current_share"]].tolist() == pytest.approx(
        [1, 1]
    )


def test_an_account_with_a_bond_and_a_put_is_valued_as_its_broker_does(tmp_path):
    found = report(tmp_path)
    positions = found.tables["positions"]
    assert total(found, "value_before") == pytest.approx(VALUE, abs=0.005)
    assert positions["value"].drop("CASH").to_numpy() == pytest.approx(positions["stated_value"].drop("CASH"))
    assert not any("do not give" in text or "left out" in text for text in found.warnings)
    assert positions.loc[[BOND, PUT], "multiplier"].tolist() == [0.01, 100]
    exposure = found.tables["currencies"]["current"]
    assert (exposure * VALUE).to_dict() == pytest.approx({"USD": 128_920, "EUR": 36_080, "GBP": 35_000})
    assert found.tables["currencies"]["current_share"].sum() == pytest.approx(1)
    assert all(words in found.file("report.html").decode() for words in ("Stated value", "must be exchanged"))


@pytest.mark.parametrize("kept", [[], ["CASH:USD"]])
def test_the_exchanges_pay_for_the_orders_in_each_currency(tmp_path, kept):
    found = report(tmp_path, limits={"do_not_trade": kept})
    trades, exchanges = found.tables["trades"], found.tables["exchanges"]["amount"]
    assert trades["local_price"].to_dict() == PRICES.iloc[-1][trades.index].to_dict()
    assert trades["currency"].to_dict() == {asset: QUOTED_IN[asset] for asset in trades.index}
    spent = (trades["shares"] * trades["local_price"]).groupby(trades["currency"]).sum()
    assert exchanges["USD"] == pytest.approx(spent["USD"] - (0 if kept else 10_000), abs=0.01)
    assert exchanges["GBP"] == pytest.approx(spent["GBp"] / 100, abs=0.01)
    euros = 80 - spent.get("EUR", 0) - exchanges["USD"] / 1.25 - exchanges["GBP"] / 0.8
    assert 0 <= euros == pytest.approx(total(found, "cash_after") + total(found, "cost"), abs=0.02)


def test_the_holdings_after_the_trades_are_worth_the_same_and_survive_a_config(tmp_path):
    files = write_files(tmp_path)
    files["portfolio"]["proxy"] = {BOND: "IEF"}
    settings = read_request(None, files).settings
    forecast = fit_forecast(get_prices(settings), settings.model)
    before = analysis_of(forecast, settings)
    saved = settings_of(after_trades(before), Settings().changed(data={"quoted_in": QUOTED_IN}))
    after = analysis_of(forecast, Settings.from_dict(saved.to_dict()))
    assert not after.queries and after.valuation.value == pytest.approx(VALUE, abs=0.005)
    expected = before.rebalance.after.money
    assert after.valuation.money.to_dict() == pytest.approx(expected.drop("CASH:USD").to_dict())


@pytest.mark.parametrize(
    "holdings",
    [
        "ticker,shares\nSAP.DE,10\nCASH:JPY,1500000",
        "ticker,value,currency\nSAP.DE,1000,EUR\nMSFT,1500000,JPY",
        "ticker,shares,currency\nSAP.DE,10,EUR\nCash,1500000,JPY",
        "ticker,value\nSAP.DE,€1000\nMSFT,¥1500000",
    ],
)
def test_money_in_two_currencies_is_never_added_without_a_rate(tmp_path, holdings):
    files = write_files(tmp_path, holdings)
    with pytest.raises(DataError, match=r"in JPY.*--fx"):
        analysis_of_files(**files).valuation  # noqa: B018


def test_rates_that_ended_before_the_prices_value_nothing(tmp_path):
    files = write_files(tmp_path, PLAIN)
    RATES.iloc[:-30].to_csv(tmp_path / "fx.csv")
    with pytest.raises(DataError, match="no exchange rate between them in the 7 days up to 2024-06-28"):
        analysis_of_files(**files).valuation  # noqa: B018


def test_a_proxied_position_is_converted_from_the_currency_of_its_value(tmp_path):
    holdings = "ticker,shares,price,value,currency\nSAP.DE,100,180,18000,EUR\nFUND,10,2500,25000,USD\n"
    found = report(tmp_path, holdings, portfolio={"proxy": {"FUND": "MSFT"}})
    assert total(found, "value_before") == pytest.approx(18_000 + 20_000)


def test_a_suffix_alone_is_only_a_warning():
    found = riskcov.report(IN_EUROS, portfolio={"holdings": SHARES}, model={"name": "ewma"})
    assert "trades" in found.tables and any("SHEL.L in GBp" in text for text in found.warnings)


def test_a_download_brings_its_rates_and_orders_are_at_the_local_close(yahoo):
    prices, rates = up_to_yesterday(PRICES), up_to_yesterday(RATES)
    for symbol, unit in QUOTED_IN.items():
        yahoo.add(symbol, prices[symbol], unit, adjusted=prices[symbol] * np.linspace(0.9, 0.98, len(prices)))
    for code in ("USD", "GBP"):
        rate = 1 / rates[f"EUR{code}"]
        rate.iloc[-3:] = rate.iloc[-1]  # whichever day's fixing is taken
        yahoo.add_rate(f"{code}EUR", rate)
    found = riskcov.report(
        data={"tickers": list(QUOTED_IN)},
        portfolio={"holdings": SHARES | {"CASH:GBP": 800}, "base_currency": "EUR"},
        model={"name": "ewma"},
    )
    assert total(found, "value_before") == pytest.approx(156_000, abs=0.01)
    trades = found.tables["trades"]
    assert trades["local_price"].to_dict() == pytest.approx(PRICES.iloc[-1][trades.index].to_dict())


@pytest.mark.parametrize("rate", [0.92, 1.06, 1.3])
def test_positions_that_differ_by_one_factor_are_in_another_currency_and_have_not_just_moved(rate):
    last, holdings = PRICES.iloc[-1], dict.fromkeys(PRICES, 100)
    values = (100 * last * [rate, rate, 0.8, 0.8, rate]).to_dict()
    with pytest.raises(DataError, match=r"is worth .* and the holdings say .*--quoted-in"):
        riskcov.report(PRICES, portfolio={"holdings": holdings, "values": values}, model={"name": "ewma"})


def test_the_only_cash_is_foreign_where_its_value_is_not_its_amount(tmp_path):
    PRICES.to_csv(tmp_path / "p.csv")
    (tmp_path / "h.csv").write_text("Symbol,Quantity,Market Value\nAAPL,400,80000\nJPY,1500000,10000")
    unnamed, in_dollars = (
        analysis_of_files(
            data={"prices": [tmp_path / "p.csv"]},
            portfolio={"holdings": tmp_path / "h.csv", "base_currency": base},
        )
        for base in (None, "USD")
    )
    assert "--base-currency" in unnamed.valuation_blocker.text
    assert in_dollars.valuation.value == pytest.approx(90_000)


def test_prices_that_only_the_cash_gives_a_currency_get_a_warning(tmp_path):
    (tmp_path / "h.csv").write_text("ticker,shares\nAAPL,400\nCash (JPY),1500000")
    found = riskcov.report(PRICES, portfolio={"holdings": tmp_path / "h.csv"}, model={"name": "ewma"})
    assert any("AAPL are taken to be in JPY" in text for text in found.warnings)


def test_a_column_of_currencies_that_may_be_of_the_values_or_of_the_prices_is_told(tmp_path):
    (tmp_path / "h.csv").write_text(
        "Symbol,Quantity,Price,Market Value,Currency\nAAPL,500,200,80000,EUR\nMSFT,100,400,32000,EUR\n"
    )
    result = riskcov.report(
        PRICES[["AAPL", "MSFT"]], portfolio={"holdings": tmp_path / "h.csv"}, model={"name": "ewma"}
    )
    assert any("0.8 times their quantities" in text and "--fx" in text for text in result.warnings)
