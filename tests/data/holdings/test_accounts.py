"""Exports of accounts with several tables, dates, listings and currencies."""

import pytest

from riskcov.data.holdings import read_holdings
from riskcov.data.lookalikes import vendor_matches
from riskcov.errors import DataError
from tests.data.tables.writing import upload

HEADER = "Symbol,Quantity,Market Value,Weight\n"
FUNDS = f"{HEADER}FND,100,6000,60%\nAAA,40,4000,40%\n"
APPLE, SAP = "US0378331005", "DE0007164600"


def read(text):
    return read_holdings(upload(text))


@pytest.mark.parametrize("title", ["Look-through holdings", "Second view"])
def test_a_table_of_the_same_money_is_not_added_to_the_first(title):
    holdings = read(f"Holdings\n{FUNDS}\n{title}\n{HEADER}AAA,70,7000,70%\nBBB,10,3000,30%")
    assert holdings.positions == {"FND": 100, "AAA": 40}
    assert any("It was not read" in warning for warning in holdings.warnings)


def test_another_account_is_added():
    holdings = read(f"Joint\n{FUNDS}\nPension\n{HEADER}AAA,7,700,70%\nBBB,1,300,30%")
    assert holdings.positions == {"FND": 100, "AAA": 47, "BBB": 1}


@pytest.mark.parametrize(
    "text",
    [
        "As of "
        "date,Symbol,Quantity\n2024-05-31,AAA,10\n2024-05-31,BBB,5\n2024-06-28,AAA,12\n2024-06-28,CCC,1",
        "Date,Symbol,Quantity\n2024-05-31,AAA,10\n2024-05-31,BBB,5\n2024-06-28,AAA,12\n2024-06-28,BBB,5",
        f"As of 2024-05-31\n{FUNDS}\nAs of 2024-06-28\n{HEADER}AAA,7,700,100%",
    ],
)
def test_holdings_on_two_dates_are_not_summed(text):
    with pytest.raises(DataError, match="on several dates"):
        read(text)


@pytest.mark.parametrize(
    ("title", "day"),
    [
        ("Positions as of 28 Jun 2024", "2024-06-28"),
        ("Stichtag 03.04.2024", "2024-04-03"),
        ("As of 03/04/2024", None),
    ],
)
def test_a_title_gives_the_date_unless_it_reads_both_ways(title, day):
    assert read(f"{title}\n\n{FUNDS}").as_of == day


def test_usd_cash_among_isins_is_cash():
    holdings = read(f"ISIN,Name,Quantity\n{APPLE},Apple,10\n{SAP},SAP,5\n,USD CASH,1200")
    assert (holdings.positions, holdings.cash) == ({APPLE: 10, SAP: 5}, 1200)


def test_the_cash_section_of_a_flex_query_gives_each_currencys_balance():
    holdings = read(
        "CurrencyPrimary,Symbol,Quantity,MarkPrice,PositionValue\nUSD,AAA,10,5,50\nUSD,BBB,2,10,20\n"
        "CurrencyPrimary,StartingCash,EndingCash\nUSD,1,300\nJPY,0,90000"
    )
    assert (holdings.cash, holdings.currency) == (300, "USD")
    assert holdings.positions == {"AAA": 10, "BBB": 2, "CASH:JPY": 90_000}


def test_the_marks_around_a_flex_querys_sections_are_no_positions():
    holdings = read(
        "BOF,U1,Daily\nBOS,POST,Positions\nClientAccountID,CurrencyPrimary,Symbol,Quantity,PositionValue\n"
        "U1,USD,AAA,10,50\nU1,USD,BBB,2,20\nEOS,POST,2,70\nEOF,U1"
    )
    assert (holdings.positions, holdings.warnings) == ({"AAA": 10, "BBB": 2}, ())


def test_a_share_with_a_futures_symbol_and_a_converted_value_stays_a_share():
    holdings = read("Symbol,Quantity,Price,Value\nABEV3,100,12,34800\nESU4,1,5000,250000")
    assert [one.kind for one in holdings.details.values()] == [None, "future"]


def test_one_ticker_on_two_exchanges_is_two_positions():
    holdings = read("Symbol,Exchange,Currency,Quantity,Price\nRIO,LSE,GBP,10,52\nRIO,ASX,AUD,20,119")
    assert holdings.positions == {"RIO (LSE)": 10, "RIO (ASX)": 20}


def test_a_lot_without_a_date_counts_once_under_its_summary_row():
    holdings = read("Symbol,Quantity,Price\nAAA,30,5\n01/15/2021,20,5\n,10,5\nBBB,4,9\n02/15/2022,4,9")
    assert holdings.positions == {"AAA": 30, "BBB": 4}


def test_a_funds_placeholder_row_is_left_out():
    holdings = read("Ticker,Name,Shares,Market Value\nAAA,Alpha,10,50\n-,-,5,0\nBBB,Beta,2,20")
    assert holdings.positions == {"AAA": 10, "BBB": 2}


@pytest.mark.parametrize("name", ["NASDAQ_AAPL", "AAPL.US", "WIKI-AAPL", "AAPL_daily"])
def test_a_vendors_words_around_a_ticker_match_it(name):
    assert vendor_matches(["AAPL"], [name, "AAPL.DE"]) == {"AAPL": name}


def test_a_currency_and_a_date_are_read_as_spreadsheets_leave_them():
    holdings = read("Symbol,Currency,Quantity,Report Date\nAAA,USD.,10,45471\nBBB,\uff2a\uff30\uff39,5,45471")
    assert [one.currency for one in holdings.details.values()] == ["USD", "JPY"]
    assert holdings.as_of == "2024-06-28"
