"""Futures, options and bonds count for what they are."""

from datetime import date

import numpy as np
import pytest
from scipy import integrate, stats

import riskcov
from riskcov.data.instruments import OptionTerms, parse_option
from riskcov.errors import DataError
from riskcov.optimiser.objective import OBJECTIVES
from riskcov.trading.options import Option
from tests.book.abroad import PRICES, PUT, volatility
from tests.book.accounts import analysis_of_files

STOCKS = PRICES[["AAPL", "MSFT", "IEF"]]
HEADER = "Symbol,Asset Class,Quantity,Price,Market Value\n"
APPLE = "AAPL,Stock,500,200,100000\n"
YEARS = (date(2024, 12, 20) - date(2024, 6, 28)).days / 365


def report(folder, rows, prices=STOCKS, portfolio=None, **sections):
    (folder / "h.csv").write_text(HEADER + rows)
    portfolio = {"holdings": folder / "h.csv"} | (portfolio or {})
    return riskcov.report(prices, portfolio=portfolio, model={"name": "ewma"}, **sections)


def expected_payoff(spot, strike, sign, deviation):
    """Under a lognormal price without drift, by quadrature."""

    def weighted(z):
        return max(sign * (spot * np.exp(deviation * z - deviation**2 / 2) - strike), 0) * stats.norm.pdf(z)

    kink = np.log(strike / spot) / deviation + deviation / 2
    return integrate.quad(weighted, -12, 12, points=[kink])[0]


@pytest.mark.parametrize(("sign", "strike"), [(1, 150), (1, 230), (-1, 190), (-1, 260)])
def test_an_options_own_price_gives_its_volatility_its_delta_and_its_price_after_a_move(sign, strike):
    def price(spot):
        return expected_payoff(spot, strike, sign, 0.3 * YEARS**0.5)

    option = Option.implied(OptionTerms("AAPL", date(2024, 12, 20), sign > 0, strike), 200, YEARS, price(200))
    assert option.volatility == pytest.approx(0.3, abs=1e-6)
    assert option.delta == pytest.approx((price(200.01) - price(199.99)) / 0.02, abs=1e-4)
    assert option.price_after(np.array([-0.3, 0.2])) == pytest.approx([price(140), price(240)], abs=1e-5)


@pytest.mark.parametrize(
    "symbol",
    [
        "AAPL  241220P00190000",
        "-AAPL241220P190",
        "AAPL 12/20/2024 190.00 P",
        "AAPL 20DEC24 190 P",
        "AAPL US 12/20/24 P190 Equity",
        "AAPL Dec 20 '24 $190 Put",
    ],
)
def test_the_usual_symbols_name_one_option(symbol):
    assert str(parse_option(symbol)) == PUT


def test_a_protective_put_lowers_the_risk_by_its_delta_and_is_revalued_in_full(tmp_path):
    def price(spot):
        return expected_payoff(spot, 190, -1, 0.3 * YEARS**0.5)

    put = f"{PUT},Option,5,{price(200):.6f},{500 * price(200):.2f}\n"
    value, delta = 100_000 + 500 * price(200), (price(200.01) - price(199.99)) / 0.02
    bare, hedged = (report(tmp_path, rows, risk={"shocks": {"AAPL": -0.4}}) for rows in (APPLE, APPLE + put))
    assert hedged.tables["positions"].loc[PUT, "exposure"] == pytest.approx(500 * delta * 200, rel=1e-3)
    assert volatility(hedged) == pytest.approx(volatility(bare) * (1 + delta) * 100_000 / value, rel=1e-3)
    loss = (-40_000 + 500 * (price(120) - price(200))) / value
    assert hedged.tables["stress"]["current"].iloc[0] == pytest.approx(loss, abs=1e-4)
    assert any("linear approximation" in text for text in hedged.warnings)
    assert PUT not in hedged.tables["trades"].index


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_future_is_exposure_with_no_value_and_no_objective_trades_it(tmp_path, objective):
    aims = {"target-volatility": {"target_volatility": 0.5}, "target-return": {"target_return": -0.9}}
    aims["target-weights"] = {"weights": {"AAPL": 0.5, "IEF": 0.5}}
    found = report(
        tmp_path,
        APPLE + "CASH,Cash,,,20000\nESU4,Future,-2,400,\n",
        STOCKS.assign(ESU4=400 * PRICES["SAP.DE"] / 180),
        {"multipliers": {"ESU4": 50}, "benchmark": "equal"},
        objective={"name": objective} | aims.get(objective, {}),
        expected={"values": dict.fromkeys(STOCKS, 0.2)},
        limits={"max_weight": 0.6},
    )
    assert found.tables["positions"].loc["ESU4", ["value", "exposure"]].tolist() == [0, -40_000]
    totals, trades = found.tables["totals"]["amount"], found.tables["trades"]
    assert totals["value_before"] == 120_000 and "ESU4" not in trades.index
    assert 0 <= totals["cash_after"] == pytest.approx(20_000 - trades["value"].sum() - totals["cost"])
    assert totals["cash_after"] < 700  # the notional is no cash to spend, and no loan to repay


def test_a_bond_with_prices_is_ordered_in_its_face_amount(tmp_path):
    found = report(
        tmp_path,
        APPLE + "T2030,Bond,50000,98,49000\n",
        STOCKS.rename(columns={"IEF": "T2030"}),
        objective={"name": "target-weights", "weights": {"T2030": 1}},
    )
    order = found.tables["trades"].loc["T2030"]
    assert order["shares"] == pytest.approx(100_000 / 0.98, rel=2e-3)
    assert order["value"] == pytest.approx(order["shares"] * 0.98) and order["local_price"] == 98


@pytest.mark.parametrize(
    ("row", "proxy", "refusal"),
    [
        ("XW,Warrant,100,250,25000", "AAPL", r"XW .*20\.0% of the value.* cannot be modelled"),
        ("XO,Option,10,25,25000", "AAPL", r"XO .*20\.0% of the value.* does not give its terms"),
        ("AAPL240621C00190000,Option,1,10,1000", None, "expired on 2024-06-21"),
        ("TSLA241220C00190000,Option,1,10,1000", None, "there are no prices for TSLA"),
        ("AAPL241220C00100000,Option,1,10,1000", None, "do not fit AAPL at 200"),
        ("ESU4,Future,1,5000,", "AAPL", "--multiplier ESU4=50"),
    ],
)
def test_what_cannot_be_modelled_is_named_and_never_counts_as_a_share(tmp_path, row, proxy, refusal):
    STOCKS.to_csv(tmp_path / "p.csv")
    (tmp_path / "h.csv").write_text(HEADER + APPLE + row)
    portfolio = {"holdings": tmp_path / "h.csv", "proxy": {row.split(",")[0]: proxy} if proxy else {}}
    with pytest.raises(DataError, match=refusal):
        analysis_of_files(data={"prices": [tmp_path / "p.csv"]}, portfolio=portfolio).valuation  # noqa: B018


@pytest.mark.parametrize(("unit", "amounts"), [("values", (100_000, -100_000)), ("shares", (500, -250))])
def test_a_book_that_is_worth_nothing_is_refused_as_such(unit, amounts):
    portfolio = {"holdings": dict(zip(["AAPL", "MSFT"], amounts, strict=True)), "unit": unit}
    with pytest.raises(DataError, match="are worth nothing"):
        riskcov.report(STOCKS, portfolio=portfolio, model={"name": "ewma"})


def valued(folder, text, **portfolio):
    futures = dict.fromkeys(["ESU4", "ES1", "EMINI"], STOCKS["MSFT"])
    STOCKS.assign(T2030=STOCKS["IEF"], **futures).to_csv(folder / "p.csv")
    (folder / "h.csv").write_text(text)
    portfolio["holdings"] = folder / "h.csv"
    return analysis_of_files(data={"prices": [folder / "p.csv"]}, portfolio=portfolio).valuation


@pytest.mark.parametrize(
    ("row", "multiplier"),
    [
        ("ESU4,-1,400,-20000", None),
        ("ESU4,-1,400,0", 50),
        ("ESU4,-1,400,75", 50),
        ("ES1,-1,,", 5),
        ("EMINI,-1,,", 50),
    ],
)
def test_a_future_is_known_without_a_column_of_asset_classes(tmp_path, row, multiplier):
    text, key = f"Symbol,Quantity,Price,Market Value\nAAPL,500,200,100000\n{row}", row.partition(",")[0]
    held = valued(tmp_path, text, multipliers={key: multiplier} if multiplier else {})
    assert (held.value, held.money[key]) == (100_000, -400 * (multiplier or 50))


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("Symbol,Quantity,Price,Value\nAAPL,500,200,100000\nESU4,1,400,0", "--multiplier ESU4=50"),
        ("Symbol,Type,Quantity\nAAPL,Stock,500\nT2030,Bond,50000", "--multiplier T2030=0.01"),
        (
            "Symbol,Name,Quantity,Value\nAAPL,Apple,500,100000\nX1,Apple Put Dec,1,900",
            "seems to be an option",
        ),
        ("Symbol,Quantity,Price,Value\nAAPL,500,200,100000\nX1,1,9,900", "seems to be an option"),
    ],
)
def test_what_the_export_shows_to_be_no_share_stops_the_orders(tmp_path, text, refusal):
    with pytest.raises(DataError, match=refusal):
        valued(tmp_path, text, proxy={"X1": "AAPL"} if "X1" in text else {})


def test_funds_of_bonds_and_of_options_are_shares(tmp_path):
    text = "Symbol,Name,Type,Quantity,Value\nIEF,Treasuries,Bond,1000,\nQYLD,Covered Call ETF,ETF,10,2000"
    assert valued(tmp_path, text, proxy={"QYLD": "AAPL"}).value == 100_000


def test_a_strike_from_before_a_split_stops_the_orders_until_it_is_confirmed(tmp_path):
    call = "AAPL241220C00400000"  # at the money, before a split of 2 for 1
    rows = f"{APPLE}{call},Option,5,35,17500\n"
    with pytest.raises(DataError, match="strike may be from before a split"):
        report(tmp_path, rows)
    assert call in report(tmp_path, rows, portfolio={"confirmed": [call]}).tables["positions"].index
    assert call in report(tmp_path, f"{APPLE}{call},Option,5,0.05,25\n").tables["positions"].index
