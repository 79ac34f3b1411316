import numpy as np
import pandas as pd
import pytest

from riskcov.data.options import NeedsOption
from riskcov.errors import DataError
from tests.data.tables.writing import PRICES, assert_same, load, table

WIDE = "{d:%F},{a},{b}"
BARS = pd.concat(
    {"Open": PRICES + 1, "Adj Close": PRICES, "Close": PRICES + 2}, axis=1, names=["Price", "Ticker"]
)

TWO_ASSETS = {
    "plain": table("Date,AAA,BBB", WIDE),
    "lower case": table("DATE,aaa,bbb", WIDE),
    "unnamed dates": table(",AAA,BBB", WIDE),
    "unknown word for date": table("Päev,AAA,BBB", WIDE),
    "dates last": table("BBB,AAA,Date", "{b},{a},{d:%F}"),
    "row numbers": table(",Date,AAA,BBB", "{n}," + WIDE),
    "row numbers saved twice": table(",Unnamed: 0,Date,AAA,BBB", "{n},{n}," + WIDE),
    "calendar columns": table("Date,Year,Weekday,AAA,BBB", "{d:%F},{d:%Y},{d:%a},{a},{b}"),
    "year, month and day": table("Year,Month,Day,AAA,BBB", "{d.year},{d.month},{d.day},{a},{b}"),
    "day, month by name and year": table("DAY,MONTH,YEAR,AAA,BBB", "{d.day},{d:%b},{d.year},{a},{b}"),
    "a database's row ids": table("id,asset_id,date,close_px", "{n}1,AAA,{d:%F},{a}\n{n}2,BBB,{d:%F},{b}"),
    "R row names": table('"AAA" "BBB"', '"{d:%F}" {a} {b}'),
    "aligned with spaces": table("Date          AAA     BBB", "{d:%F}  {a:7} {b:7}"),
    "printed frame": PRICES.to_string(),
    "markdown": table("| Date | AAA | BBB |\n|:--|--:|--:|", "| {d:%F} | {a} | {b} |"),
    "sep line": table("sep=;\nDate;AAA;BBB", "{d:%F};{a};{b}"),
    "whole lines quoted": table('"Date,AAA,BBB"', '"' + WIDE + '"'),
    "titles": table("Prices, daily\nAs of,2024-01-25\n\nDate,AAA,BBB", WIDE, footer="\nSource: us, 2024"),
    "a date as title": table("2024-01-25\nDate,AAA,BBB", WIDE),
    "a date as footer": table("Date,AAA,BBB", WIDE, footer="\n26/01/2024"),
    "long preamble": table("# note\n" * 300 + "Date,AAA,BBB", WIDE),
    "group row": table("Details,Values,\nDate,AAA,BBB", WIDE),
    "price as group row": table(",Close,\nDate,AAA,BBB", WIDE),
    "units row": table("Date,AAA,BBB\n,USD,EUR", WIDE),
    "names under tickers": table("Date,AAA,BBB\n,Alpha Inc,Beta plc", WIDE),
    "labelled rows": table("Name,Alpha Inc,Beta plc\nCode,AAA,BBB\nCURRENCY,U$,U$", WIDE),
    "statistics below": table("Date,AAA,BBB", WIDE, footer="Average,1,2\nMax,3,4"),
    "remarks": table("Date,AAA,Remarks,BBB", "{d:%F},{a},checked,{b}"),
    "repeated header": table("Date,AAA,BBB", WIDE) * 2,
    "second table": table("Date,AAA,BBB", WIDE) + table("\nVolumes\nDate,AAA,BBB", "{d:%F},5,6"),
    "second table with other names": table("Date,AAA,BBB", WIDE) + table("\nDate,C,D", "{d:%F},5,6"),
    "a column twice": table("Date,AAA,BBB,AAA", WIDE + ",{a}"),
    "terminal rows": table(
        "Start Date,1/8/2024,\n,AAA US Equity,BBB US Equity\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST",
        "{d:%m/%d/%Y},{a},{b}",
    ),
    "field over ticker": BARS.to_csv(),
    "ticker over field": BARS.swaplevel(axis=1).sort_index(axis=1).to_csv(),
    "merged tickers": table(",AAA,,BBB,\nDate,Open,Close,Open,Close", "{d:%F},{x},{a},{x},{b}"),
    "merged fields": table(",Open,,Close,\nDate,AAA,BBB,AAA,BBB", "{d:%F},{x},{x},{a},{b}"),
    "ticker.field": table("Index,AAA.Close,AAA.Adjusted,BBB.Close,BBB.Adjusted", "{d:%F},{x},{a},{x},{b}"),
    "field_ticker": table("Date,Close_AAA,Adj Close_AAA,Close_BBB,Adj Close_BBB", "{d:%F},{x},{a},{x},{b}"),
    "ticker field": table("Date,AAA Adj Close,AAA Volume,BBB Adj Close,BBB Volume", "{d:%F},{a},9,{b},9"),
    "field (ticker)": table("Date,Close (AAA),Close (BBB)", WIDE),
    "numbered fields": table("Price,Close,Close.1\nTicker,AAA,BBB\nDate,,", WIDE),
    "one ticker with a field": table("Date,AAA Close,BBB", WIDE),
    "a column of changes": table("Date,AAA,Change %,BBB", "{d:%F},{a},-1%,{b}"),
    "row numbers last": table("Date,AAA,BBB,", WIDE + ",{n}"),
    "a remark between rows": table("Date,AAA,BBB", WIDE).replace(
        "\n2024-01-15", "\nNote,see below\n2024-01-15"
    ),
    "field column": table("Date,Price,AAA,BBB", "{d:%F},Open,{x},{x}", "{d:%F},Close,{a},{b}"),
    "prices beside their returns": table("Date,AAA,AAA Return,BBB,BBB Return", "{d:%F},{a},0.1,{b},-0.1"),
    "levels called returns": table("Date,AAA Total Return,BBB Total Return", WIDE),
    "single quotes": table("'Date','AAA','BBB'", "'{d:%F}','{a}','{b}'"),
    "tuples": BARS.set_axis(list(map(str, BARS.columns)), axis=1).to_csv(),
    "side by side": table(
        "AAA US Equity,,,BBB US Equity,\nDate,PX_LAST,,Date,PX_LAST", "{d:%F},{a},,{d:%F},{b}"
    ),
    "side by side, one header": table("Date,AAA,Date.1,BBB", "{d:%F},{a},{d:%F},{b}"),
    "transposed": PRICES.T.to_csv(),
    "transposed with names": "Title\n"
    + PRICES.T.assign(Name=["Alpha", "Beta"]).rename_axis("Ticker").to_csv(),
    "transposed fields": BARS.T.to_csv(),
    "long": table("date,open,close,Name", "{d:%F},{x},{a},AAA", "{d:%F},{x},{b},BBB"),
    "long, melted": table("Date,variable,value", "{d:%F},AAA,{a}", "{d:%F},BBB,{b}"),
    "long, stacked": PRICES.stack().to_csv(),
    "long, no header": table("", "AAA,{d:%F},{a}", "BBB,{d:%F},{b}"),
    "long, unknown words": table("päev,aktsia,hind", "{d:%F},AAA,{a}", "{d:%F},BBB,{b}"),
    "long, field column": table(
        "date,symbol,field,value", "{d:%F},AAA,close,{a}", "{d:%F},BBB,close,{b}", "{d:%F},AAA,open,{x}"
    ),
    "long, signed midpoints": table(
        "PERMNO,date,TICKER,PRC,RET", "11308,{d:%Y%m%d},AAA,-{a},C", "47896,{d:%Y%m%d},BBB,{b},0.01"
    ),
    "long, angle brackets": table(
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>",
        "AAA,D,{d:%Y%m%d},000000,{x},{a}",
        "BBB,D,{d:%Y%m%d},000000,{x},{b}",
    ),
    "long, other dates": table(
        "listed,ticker,date,price", "1999-01-04,AAA,{d:%F},{a}", "2001-05-06,BBB,{d:%F},{b}"
    ),
    "long, Chinese": table("股票代码,日期,开盘,收盘", "AAA,{d:%F},{x},{a}", "BBB,{d:%F},{x},{b}"),
}

ONE_ASSET = {
    "bars": table("Date,Open,High,Low,Close,Adj Close,Volume", "{d:%F},{x},{x},{x},{x},{a},90"),
    "numbered": table("date,1. open,4. close,5. adjusted close", "{d:%F},{x},{x},{a}"),
    "indicators": table("time,open,close,MA,RSI", "{d:%F},{x},{a},{x},50"),
    "with currency": table("Date,Open (USD),Close (USD),Volume", "{d:%F},{x},${a},1.2M"),
    "previous close": table("Date,Series,Prev Close,Last Price,Close Price", "{d:%F},EQ,{x},{x},{a}"),
    "German": table("Datum;Erster;Hoch;Schlusskurs;Stücke", "{d:%d.%m.%Y};{x};{x};{a};5"),
    "Japanese": table("日付,始値,終値", "{d:%Y年%m月%d日},{x},{a}"),
    "value": table("DATE,VALUE", "{d:%F},{a}"),
    "fund": table("Date,NAV,Change %", "{d:%F},{a},-1%"),
    "no header": table("", "{d:%F},{a}"),
    "title": table("REPORT\nCurrency,USD\nDate,Close", "{d:%F},{a}"),
    "dividend rows": table(
        "Date,Open,Close*,Adj Close**", "{d:%F},{x},{x},{a}", footer="2024-01-09,0.2 Dividend,,"
    ),
    "two epoch columns": table("open_time,open,close,close_time,trades", "{d.value},{x},{a},{d.value},7"),
}


@pytest.mark.parametrize("layout", TWO_ASSETS)
def test_every_layout_gives_the_same_prices(layout):
    assert_same(load(TWO_ASSETS[layout]).prices)


@pytest.mark.parametrize("layout", ONE_ASSET)
def test_a_file_of_one_asset_takes_its_ticker_from_its_name(layout):
    assert_same(load(ONE_ASSET[layout], "AAA.csv").prices, PRICES[["AAA"]])


@pytest.mark.parametrize(
    "header",
    [
        "Date,AAA",
        "Symbol,AAA\nDate,Close",
        "# Ticker: AAA\nDate,Close",
        "Security,AAA US Equity\nPeriod,D\n\nDate,PX_LAST",
        "Price,Close\nTicker,AAA\nDate,",
    ],
)
def test_a_ticker_in_the_file_comes_before_the_one_in_its_name(header):
    assert_same(load(table(header, "{d:%F},{a}"), "ZZZ.csv").prices, PRICES[["AAA"]])


@pytest.mark.parametrize(
    "tickers",
    [
        ["NA", "TRUE"],
        ["0700", "0005"],
        ["7203", "600519"],
        ["005930", "000660"],
        ["LOW", "OPEN"],
        ["NAV", "BID"],
        ["A", "C"],
        ["X", "N"],
        ["ID", "DAY"],
        ["EUR", "USD"],
        ["<b>$x$</b>", "=1+1"],
        ["Value", "Growth"],
        ["Low Vol", "High Yield"],
        ["Global Equity", "Bond Index"],
        ["BRK.B", "^GSPC"],
    ],
)
def test_awkward_tickers_stay_as_typed(tickers):
    prices = PRICES.set_axis(tickers, axis=1)
    assert_same(load(prices.to_csv()).prices, prices)
    assert_same(load(prices.T.to_csv()).prices, prices)
    assert_same(load(prices.rename_axis(columns="ticker").stack().rename("close").to_csv()).prices, prices)


def test_tickers_that_are_also_headings_do_not_change_the_layout():
    for tickers in (["COIN", "B"], ["SLOT", "B", "C", "DT"]):
        prices = pd.DataFrame({name: 15000.0 + np.arange(14) for name in tickers}, PRICES.index)
        assert_same(load(prices.rename_axis(None).to_csv(float_format="%d"), "AAA.csv").prices, prices)


def test_the_apostrophe_that_guards_a_formula_is_removed():
    assert list(load(table("Date,'=1+1,'-X", WIDE)).prices) == ["=1+1", "-X"]


def test_tables_side_by_side_keep_their_own_dates():
    text = "Date,A,Date,B\n2024-01-02,1,2024-01-03,5\n2024-01-03,2,2024-01-04,6\n2024-01-04,3,,\n"
    np.testing.assert_array_equal(load(text).prices, [[1, np.nan], [2, 5], [3, 6]])


def test_the_price_column_is_reported_and_can_be_overridden():
    loaded = load(BARS.to_csv())
    assert "prices from Adj Close" in loaded.understood[0]
    assert loaded.fields == ("Open", "Adj Close", "Close")
    assert_same(load(BARS.to_csv(), price_column="close").prices, PRICES + 2)
    with pytest.raises(NeedsOption, match=r"no column 'Mid'.*--price-column.*Open, Adj Close or Close"):
        load(BARS.to_csv(), price_column="Mid")


def test_bars_in_an_unknown_language_do_not_pass_for_four_assets():
    close = PRICES["AAA"]
    bars = pd.DataFrame(
        {"Nyitó": close.shift().bfill(), "Legtöbb": close + 9, "Legkevesebb": close - 4, "Záró": close}
    )
    bars["Legtöbb"], bars["Legkevesebb"] = (
        bars[["Nyitó", "Záró"]].max(axis=1) + 1,
        bars[["Nyitó", "Záró"]].min(axis=1) - 1,
    )
    with pytest.raises(NeedsOption, match="open, high, low and close"):
        load(bars.to_csv(), "AAA.csv")
    assert_same(load(bars.to_csv(), "AAA.csv", price_column="Záró").prices, PRICES[["AAA"]])


def test_a_late_listing_keeps_its_few_prices():
    prices = pd.DataFrame(
        {"A": 1.5, "B": np.nan}, pd.bdate_range("2020-01-01", periods=500, name="Date", unit="ns")
    )
    prices.iloc[-1, 1] = 7.0
    assert_same(load(prices.to_csv()).prices, prices)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TWO_ASSETS["remarks"], "text and not prices were left out: Remarks"),
        (TWO_ASSETS["statistics below"], "line 16 have no date"),
        (TWO_ASSETS["second table"], "Another table starts on line 18"),
        (TWO_ASSETS["a column twice"], "count once"),
        (TWO_ASSETS["long"].replace("AAA", "AAA.", 1), "AAA., AAA were read as different assets"),
        (table("Date,AAA,BBB,CYP,", WIDE + ",N/A,"), "no prices for CYP"),
    ],
)
def test_what_is_left_out_is_named(text, warning):
    assert warning in " ".join(load(text).warnings)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2024-02-01,about 5,6", "'about 5' for AAA on line {} is not a number"),
        ("2024-02-01,inf,6", "'inf' for AAA on line {} is not a number"),
        ('2024-02-01,"5,25",6', "'5,25' for AAA on line {} has another decimal mark"),
        ("2024-02-30,5,6", "'2024-02-30' on line {} is not a date"),
        ("2024-O2-01,5,6", "'2024-O2-01' on line {} is not a date"),
        (",5.5,6.5", "line {} have no date"),
        ("2024-02-01,1,234.5,6", "more cells on line {}"),
        ('2024-02-01,"5,6', "quote on line {} is never closed"),
    ],
)
@pytest.mark.parametrize("number", [2, 7])
def test_a_bad_row_is_refused_by_its_line(line, message, number):
    lines = table("Date,AAA,BBB", WIDE).split("\n")
    lines.insert(number - 1, line)
    with pytest.raises(DataError, match="^prices.csv: .*" + message.format(number)):
        load("\n".join(lines))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Date,AAA,BBB\n", "No rows of dates"),
        ("ticker,shares\nAAA,12000\nBBB,30000\n", "No rows of dates"),
        ("Dear Sir,\nthank you.\n", "No rows of dates"),
        (table("Date", "{d:%F}"), "No rows of dates"),
        (table("Date,Note", "{d:%F},fine"), "no numbers"),
        (table("Date,Close", "{d:%F},1,{a}"), "more cells on line 2"),
        (table("Date Adj Close Volume", "{d:%F} {a} 5"), "Spaces both separate"),
        (table("Date,AAA,BBB", "{d:%F},{a},1%"), "percent signs, but not AAA"),
        (table("", WIDE), "column 2, 3 have no ticker"),
        (table("Date,AAA,BBB", WIDE, footer="2024-02-01,14"), "cut short"),
        ("<!DOCTYPE html><html>Too many requests</html>", "web page"),
        ('{"chart": {"result": null}}', "JSON"),
    ],
)
def test_what_is_no_table_of_prices_is_refused(text, message):
    with pytest.raises(DataError, match=message):
        load(text)


def test_a_year_and_a_month_are_its_last_day():
    prices = load("Year,Month,AAA\n2024,1,10.5\n2024,2,11.5").prices
    assert prices["AAA"].to_dict() == {pd.Timestamp("2024-01-31"): 10.5, pd.Timestamp("2024-02-29"): 11.5}
