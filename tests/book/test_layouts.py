"""Exports in layouts that hide a currency, a multiplier or a table: valued rightly, or queried."""

import pytest

from riskcov.book.analysis import Analysis
from riskcov.book.events import after_trades, with_cash_flow_paid
from riskcov.data.instruments import parse_option
from riskcov.errors import DataError
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import frame_prices
from riskcov.settings.config import read_request
from tests.analysing import analysis_of
from tests.book.abroad import BOND, PRICES, PUT, RATES
from tests.book.accounts import analysis_of_files

ISIN, NAMED_BOND = "US91282CJL63", "T 4.25 11/15/34"
TABLE = PRICES.assign(
    **dict.fromkeys([BOND, ISIN, NAMED_BOND], PRICES["IEF"]), ESU4=PRICES["MSFT"], SAP=PRICES["SAP.DE"]
)
PRICED, VALUED = "Symbol,Quantity,Price\nAAPL,100,200\n", "Symbol,Quantity,Price,Value\nAAPL,100,200,20000\n"
STOCKS = f"Stocks\n{VALUED}MSFT,10,400,4000\n\n"
IN_DOLLARS = {"base_currency": "USD"}


@pytest.fixture
def analyse(tmp_path):
    def analyse(text, quoted_in=None, **portfolio):
        TABLE.to_csv(tmp_path / "p.csv")
        RATES.to_csv(tmp_path / "fx.csv")
        (tmp_path / "h.csv").write_text(text)
        data = {"prices": [tmp_path / "p.csv"], "fx": [tmp_path / "fx.csv"], "quoted_in": quoted_in or {}}
        return analysis_of_files(data=data, portfolio={"holdings": tmp_path / "h.csv", **portfolio})

    return analyse


def warnings_of(analysis):
    """On what is held, and not on which other series may be bought."""
    texts = (notice.text for notice in analysis.valuation.notices if notice.severity == "warning")
    return " ".join(text for text in texts if not text.startswith("Not bought"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"{PRICED}{BOND},50000,98", f"may be a bond's: {BOND}"),
        (f"Symbol,Quantity\nAAPL,100\n{ISIN},50000", f"may be a bond's: {ISIN}"),
        (f"{PRICED}ESU4,1,400", "may be a future's: ESU4"),
        ("Symbol,Quantity,Price\nSHEL.L,1000,2800", "SHEL.L in GBp"),
        (f"{VALUED}SAP.DE,100,180,18000", "SAP.DE in EUR"),
        ("Symbol,Type,Quantity\nAAPL,Stock,100\nMSFT,Warrant,10", "may be those of its underlying"),
        ("Symbol,Quantity,Price,Value\nAAPL,1000,200,200\nMSFT,100,400,40", "count thousands"),
        ("Symbol,Currency,Value\nSHEL.L,GBX,1000", "currency of its row: pence"),
    ],
)
def test_a_figure_that_agrees_does_not_silence_what_it_cannot_show(analyse, text, warning):
    assert warning in warnings_of(analyse(text))


@pytest.mark.parametrize(
    "text",
    [
        f"{VALUED}{BOND},50000,98,49000",
        "Symbol,Quantity,Price,Value\nSHEL.L,10,2800,28000",
        "Symbol,Asset Class,Value\nAAPL,Stock,20000\nESU4,Future,5000",
        f"Symbol,Quantity\nAAPL,100\n{ISIN},512",
    ],
)
def test_what_the_export_settles_gets_no_warning(analyse, text):
    assert not warnings_of(analyse(text))


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        (
            f"Symbol,Type,Quantity,Price\nAAPL,Stock,100,200\n{BOND},Bond,50000,98",
            f"--multiplier {BOND}=0.01",
        ),
        ("Symbol,Type,Quantity\nAAPL,Stock,100\nMSFT,Option,3", "may be those of its underlying"),
        (
            "Symbol,Type,Quantity,Price,Value\nAAPL,Stock,100,200,20000\nMSFT,Option,3,4,1200",
            "its underlying",
        ),
        (f"{VALUED}AAPL,3,8,2400", r"no prices for AAPL \(option\)"),
        (
            "Symbol,Name,Quantity\nAAPL,APPLE INC,500\nAAPL,APPLE INC PUT DEC,3",
            r"no prices for AAPL \(option\)",
        ),
        (f"{VALUED}{PUT},300,8,2400", "300 is the number of shares that it covers"),
        (f"{VALUED}ESU4,1,400,75", "its gain since it was opened"),
        ("Symbol,Quantity\nAAPL,100\nUSD,1000\nGBP,500", "name its row CASH:USD"),
        (
            "Symbol,Currency,Quantity,Price,Value\nAAPL,EUR,100,200,16000\nSAP.DE,EUR,100,180,18000",
            "--quoted-in AAPL=USD",
        ),
    ],
)
def test_what_is_no_plain_share_stops_the_orders(analyse, text, refusal):
    with pytest.raises(DataError, match=refusal):
        analyse(text).valuation  # noqa: B018


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Denomination,Quantity,Value\nAAPL,USD,100,20000\nSAP,EUR,100,18000",
        f"USD positions\n{VALUED}\nPositions in euros\nSymbol,Quantity,Price,Value\nSAP,100,180,18000",
        "Symbol,Quantity,Price,Value\nUSD,,,\nAAPL,100,200,20000\nEUR,,,\nSAP,100,180,18000",
        "Symbol,Qty,Value (USD)\nAAPL,60,12000\nMSFT,20,8000\n\nSymbol,Qty,Value (EUR)\nSAP,100,18000",
        "Symbol,Name,Quantity,Value\nAAPL,Apple,50,10000\nCASH,US dollar cash,,10000\nCASH,Euro cash,,18000",
        "Cash (EUR),18000\n\nSymbol,Currency,Quantity,Price\nAAPL,USD,60,200\nMSFT,USD,20,400",
        "Cash USD,8000\nCash EUR,18000\n\nSymbol,Currency,Quantity,Price\nAAPL,USD,60,200",
    ],
)
def test_euros_are_converted_wherever_the_export_names_them(analyse, text):
    assert analyse(text, **IN_DOLLARS).valuation.value == pytest.approx(20_000 + 18_000 * 1.25)


def test_values_that_name_no_currency_may_each_be_in_that_of_their_exchange(analyse):
    text, units = f"{VALUED}SHEL.L,1000,2800,28000\nOTHER,10,5,50", {"AAPL": "USD", "SHEL.L": "GBp"}
    analysis = analyse(text, units, proxy={"OTHER": "AAPL"}, base_currency="EUR")
    assert analysis.valuation.value == pytest.approx(20_000 / 1.25 + 28_000 / 0.8 + 50)
    assert analysis.positions.loc[list(units), "stated_currency"].tolist() == ["USD", "GBP"]
    assert "That of OTHER is taken to be in EUR" in warnings_of(analysis)


@pytest.mark.parametrize(
    ("more", "value"),
    [
        (f"Bonds\nCUSIP,Coupon,Face Value,Price,Value\n{BOND},4.5,50000,98,49000", 73_000),
        ("Options\nSymbol,Expiry,Strike,Right,Quantity,Price,Value\nAAPL,20241220,190,P,3,8,2400", 26_400),
        ("Futures\nSymbol,Contracts,Price,Multiplier,Notional\nIEF,-1,98,10,-980", 24_000),
        ("Closed positions\nSymbol,Quantity,Gain\nIEF,5,100", 24_000),
        ("Equities\nSymbol,Quantity,Cost\nAAPL,100,15000", 24_000),
    ],
)
def test_a_table_for_another_asset_class_is_read_and_no_other(analyse, more, value):
    assert analyse(STOCKS + more).valuation.value == pytest.approx(value)


def test_a_statements_positions_are_read_under_each_of_their_headers(analyse):
    header = (
        "Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Close Price"
    )
    text = (
        f"{header},Value\nOpen Positions,Data,Summary,Stocks,USD,AAPL,100,1,200,20000\n"
        f"{header},Accrued Int.,Value\nOpen Positions,Data,Summary,Bonds,USD,{BOND},50000,1,98,250,49000"
    )
    assert analyse(text).valuation.value == pytest.approx(69_000)


@pytest.mark.parametrize(
    ("text", "multipliers", "value", "exposure"),
    [
        (f"{VALUED}{NAMED_BOND},50000,98,50900", {}, 69_000, 49_000),
        (
            f"Symbol,Quantity,Mult,Price,Value\nAAPL,100,1,200,20000\n{BOND},50000,1,98,49000",
            {},
            69_000,
            49_000,
        ),
        (f"{VALUED}ESU4,1,400,75", {"ESU4": 50}, 20_000, 20_000),
        (f"{VALUED}ES SEP24,1,400,20000", {}, 20_000, 20_000),
    ],
)
def test_bonds_and_futures_without_an_asset_class(analyse, text, multipliers, value, exposure):
    held = analyse(text, multipliers=multipliers, proxy={"ES SEP24": "MSFT"}).valuation
    assert (held.value, held.money.drop("AAPL").sum()) == pytest.approx((value, exposure))


def test_an_option_that_is_counted_in_shares_has_the_exposure_of_its_contracts(analyse):
    contracts = analyse(f"{VALUED}{PUT},3,8,2400").valuation
    shares = analyse(f"{VALUED}{PUT},300,8,2400", multipliers={PUT: 1}).valuation
    assert shares.money[PUT] == pytest.approx(contracts.money[PUT]) != 0


@pytest.mark.parametrize(
    "symbol",
    ["AAPL_122024P190", "AAPL P190.00 20DEC24", "AAPL 241220 190.00P", "AAPL20241220P00190000"],
)
def test_more_symbols_name_the_same_option(symbol):
    assert str(parse_option(symbol)) == PUT


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Name,Quantity,Price\nAAPL,Apple,100,200\nAAPL,PUT APPLE INC $190 EXP 12/20/24,3,8",
        "Symbol,Name,Quantity,Price\nAAPL,Apple,100,200\nAAPL,100 20 DEC 24 190 PUT,3,8",
        "Symbol,Type,Expiry,Strike,Quantity,Price\nAAPL,Stock,,,100,200\nAAPL,Put,20.12.2024,190,3,8",
    ],
)
def test_an_option_under_its_underlyings_ticker_is_known_by_its_terms(analyse, text):
    assert analyse(text).positions["value"].to_dict() == pytest.approx({"AAPL": 20_000, PUT: 2400, "CASH": 0})


def test_weights_with_a_future_are_worth_their_capital_before_and_after_the_trades(tmp_path):
    (tmp_path / "h.csv").write_text("Symbol,Asset Class,Weight\nAAPL,Stock,100%\nESU4,Future,-50%")
    prices = TABLE[["AAPL", "IEF", "ESU4"]]
    portfolio = {"holdings": tmp_path / "h.csv", "capital": 80_000}
    settings = read_request(None, {"portfolio": portfolio, "model": {"name": "ewma"}}).settings
    analysis = analysis_of(fit_forecast(frame_prices(prices), settings.model), settings)
    held = analysis.valuation
    assert (held.value, held.cash, held.weights["ESU4"]) == pytest.approx((80_000, 0, -0.5), abs=1e-3)
    done = Analysis(after_trades(analysis), analysis.market).valuation
    assert done.value == pytest.approx(analysis.rebalance.value_after)
    assert done.money.to_dict() == pytest.approx(analysis.rebalance.after.money.to_dict(), abs=0.01)


def test_cash_beside_values_in_an_unknown_currency_is_in_doubt_and_a_deposit_is_not(analyse):
    text = "Symbol,Currency,Quantity,Price,Value\nAAPL,USD,100,200,210000\nSAP,EUR,100,180,236250"
    with pytest.raises(
        DataError, match=r"in another currency than the prices(, at 10.5 for one)?\. The cash"
    ):
        analyse(f"{text}\nCASH,,,,500", **IN_DOLLARS).valuation  # noqa: B018
    analysis = analyse(text, **IN_DOLLARS)
    paid = with_cash_flow_paid(analysis.portfolio.with_deposit(500))
    assert Analysis(paid, analysis.market).valuation.value == pytest.approx(43_000)


@pytest.mark.parametrize(("held", "not_bought"), [("AAPL", ("SAP.DE", "SHEL.L")), ("SAP.DE", ("SHEL.L",))])
def test_beside_rates_a_client_in_one_currency_buys_nothing_that_seems_to_be_in_another(
    analyse, held, not_bought
):
    assert analyse(f"ticker,shares\n{held},100").valuation.unquoted == not_bought


@pytest.mark.parametrize(("heading", "figure"), [("Price", 98), ("Value", 29_400)])
def test_an_option_with_a_plain_name_is_valued_where_its_figure_fits_its_prices(analyse, heading, figure):
    assert analyse(f"Symbol,Type,Quantity,{heading}\nIEF,Option,3,{figure}").valuation.value == 29_400
