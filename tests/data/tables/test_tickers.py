import pytest

from riskcov.data.tables.tickers import clean_ticker, ticker_in_name


@pytest.mark.parametrize(
    ("name", "ticker"),
    [
        *((name, "ABC") for name in ("ABC.csv", "abc.CSV.gz", "ABC (1).csv", "abc_us_d.csv", "abc.us.txt")),
        *(
            (name, "ABC")
            for name in ("HistoricalData_ABC.csv", "ABC Historical Data.csv", "Datos históricos ABC.csv")
        ),
        *(
            (name, "ABC")
            for name in ("My prices - ABC.csv", "NASDAQ_ABC, 1D.csv", "ABC_2020-01-01_2024-01-01.csv")
        ),
        *(
            (name, "ABC")
            for name in ("daily_adjusted_ABC.csv", "Abc Inc (ABC) history.csv", "ABC-history.csv")
        ),
        *((name, "ABC") for name in ("ABC US Equity.xlsx", "abc_2024.csv", "ABC - Sheet1.csv")),
        *(
            (f"{ticker}.csv", ticker)
            for ticker in ("BRK-B", "0700.HK", "7203", "BTC-USD", "^GSPC", "EURUSD=X", "D", "NA")
        ),
        ("d_us_d.csv", "D"),
        ("Download Data - STOCK_US_XNAS_ABC.csv", "ABC"),
        ("EUR_USD Historical Data.csv", "EUR_USD"),
        *(
            (name, None)
            for name in ("prices.csv", "HistoricalData_1672261234.csv", "Book1.xlsx", "download (3).csv", "")
        ),
    ],
)
def test_the_ticker_in_a_file_name(name, ticker):
    assert ticker_in_name(name) == ticker


@pytest.mark.parametrize(
    ("cell", "ticker"),
    [
        ('="0700"', "0700"),
        ("VOD LN Equity", "VOD LN"),
        ("spx index", "SPX"),
        ("ＫＯ", "KO"),
        ("asset_1", "asset_1"),
    ],
)
def test_the_ticker_in_a_cell(cell, ticker):
    assert clean_ticker(cell) == ticker
