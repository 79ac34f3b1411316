import gzip
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from riskcov.data.options import NeedsOption, ReadOptions
from riskcov.data.prices import load_prices, read_prices
from riskcov.data.tables.sources import Upload
from riskcov.errors import DataError, SettingsError
from tests.data.tables.writing import PRICES, assert_same, load, rows_of, upload, workbook, zipped

CLOSES = {ticker: PRICES[ticker].rename("Close").to_csv() for ticker in PRICES}
MERGED = [row for day, a, b in PRICES.itertuples() for row in ([day, "AAA", a], [None, "BBB", b])]


def test_a_folder_a_list_and_an_archive_give_one_frame(tmp_path):
    members = {"AAA.csv": CLOSES["AAA"].encode(), "bbb_us_d.csv.gz": gzip.compress(CLOSES["BBB"].encode())}
    for name, data in members.items():
        (tmp_path / name).write_bytes(data)
    assert_same(read_prices([tmp_path / name for name in members]))
    (tmp_path / ".hidden.csv").write_text("x")
    (tmp_path / "README.md").write_text("x")
    assert_same(read_prices(str(tmp_path)))
    assert_same(load(zipped({**members, "__MACOSX/._AAA.csv": "x"}), "all.zip").prices)


def test_a_stray_file_in_a_folder_is_named_and_one_chosen_by_hand_is_refused(tmp_path):
    PRICES.to_csv(tmp_path / "prices.csv")
    (tmp_path / "notes.txt").write_text("Bought on Monday.")
    with pytest.warns(UserWarning, match="notes.txt holds no table"):
        assert_same(read_prices(tmp_path))
    with pytest.raises(DataError, match=r"notes\.txt: No rows"):
        read_prices(sorted(tmp_path.iterdir()))


def test_missing_sources_are_refused(tmp_path):
    for source, message in [
        (tmp_path / "no.csv", "does not exist"),
        (tmp_path, "holds no"),
        ([], "No file"),
        (5, "int"),
    ]:
        with pytest.raises(DataError, match=message):
            read_prices(source)


def test_a_nameless_file_asks_for_its_ticker():
    with pytest.raises(NeedsOption, match="--ticker") as refusal:
        load(CLOSES["AAA"], "HistoricalData_1672261234567.csv")
    copy = pickle.loads(pickle.dumps(refusal.value))
    assert (copy.option, copy.file, str(copy)) == (
        "ticker",
        "HistoricalData_1672261234567.csv",
        str(refusal.value),
    )
    assert_same(load(CLOSES["AAA"], ticker="AAA").prices, PRICES[["AAA"]])
    assert_same(
        load_prices([Upload("data.csv", text.encode(), name) for name, text in CLOSES.items()]).prices
    )


def test_the_ticker_option_goes_to_the_one_file_that_needs_it():
    assert_same(read_prices([upload(CLOSES["AAA"], "AAA.csv"), upload(CLOSES["BBB"])], ticker="BBB"))
    with pytest.raises(DataError, match="several files"):
        read_prices([upload(text) for text in CLOSES.values()], ticker="AAA")


def test_files_of_different_years_join():
    assert_same(read_prices([upload(PRICES[7:].to_csv()), upload(PRICES[:7].to_csv())]))


@pytest.mark.parametrize(
    "texts",
    [
        ["Date,A\n2024-01-02,1\n2024-01-02,2\n2024-01-03,3"],
        ["Date,A,A\n2024-01-02,1,2\n2024-01-03,3,3"],
        ["Date,ticker,close\n2024-01-02,A,1\n2024-01-02,A,2\n2024-01-03,A,3"],
        ["Date,A\n2024-01-02,1", "Date,A\n2024-01-02,2\n2024-01-03,3"],
    ],
)
def test_two_prices_for_one_date_need_a_choice(texts):
    files = list(map(upload, texts))
    with pytest.raises(NeedsOption, match=r"A has two different values on 2024-01-02: 1 and 2.*--duplicates"):
        load_prices(files)
    for keep, price in [("first", 1), ("last", 2)]:
        loaded = load_prices(files, ReadOptions(duplicates=keep))
        assert loaded.prices["A"].tolist() == [price, 3]
        assert f"the {keep} was kept" in loaded.warnings[0]


@pytest.mark.parametrize("price", ["0", "-0.4", "(0.4)"])
def test_a_price_at_or_below_zero_is_refused_or_missing_on_request(price):
    text = f"Date,A,B\n2024-01-02,20.1,5\n2024-01-03,{price},5\n2024-01-04,20.3,5"
    with pytest.raises(NeedsOption, match=r"A on 2024-01-03.*--non-positive"):
        load(text)
    loaded = load(text, non_positive="missing")
    np.testing.assert_array_equal(loaded.prices["A"], [20.1, np.nan, 20.3])
    assert "A on 2024-01-03" in loaded.warnings[0]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Notes": [["Exported", "2024-01-25"]], "Data": rows_of(PRICES)},
        {"Volume": rows_of(PRICES * 9), "Prices": rows_of(PRICES)},
        {"Early": rows_of(PRICES[:7]), "Late": rows_of(PRICES[7:])},
        {ticker: rows_of(PRICES[ticker].to_frame("Close")) for ticker in PRICES},
        {"Merged": [["Date", "Ticker", "Close"], *MERGED]},
        {"Pasted": [[line] for line in PRICES.to_csv().splitlines()]},
    ],
)
def test_the_sheets_that_hold_prices_are_found(sheets):
    assert_same(load(workbook(**sheets), "book.xlsx").prices)


def test_rival_sheets_need_a_choice():
    book = workbook(Dollars=rows_of(PRICES), Euros=rows_of(PRICES * 2))
    for sheet in (None, "Yen"):
        with pytest.raises(NeedsOption, match=r"--sheet\) to Dollars or Euros"):
            load(book, sheet=sheet)
    assert_same(load(book, sheet="euros").prices, PRICES * 2)


def test_a_workbook_keeps_tickers_that_it_made_numbers_or_booleans():
    book = workbook({"B1": "0000"}, Data=rows_of(PRICES.set_axis([700, True], axis=1)))
    assert list(load(book).prices) == ["0700", "TRUE"]


@pytest.mark.parametrize(
    "frame",
    [
        PRICES,
        PRICES.rename_axis(None).astype("float32"),
        PRICES.tz_localize("Asia/Tokyo"),
        PRICES.set_axis(PRICES.index.date),
        pd.concat({"Open": PRICES + 1, "Close": PRICES}, axis=1),
        PRICES.reset_index()
        .melt("Date", var_name="ticker")
        .astype({"ticker": "category"})
        .sample(frac=1, random_state=0),
    ],
)
def test_parquet(frame):
    assert_same(load(frame.to_parquet(), "misnamed.csv").prices)


@pytest.mark.parametrize(
    "overrides", [{"dayfirst": "yes"}, {"date_order": "ydm"}, {"encoding": "rot13"}, {"sheet": 1}]
)
def test_a_bad_option_is_refused(overrides):
    with pytest.raises(SettingsError):
        read_prices(upload(PRICES.to_csv()), **overrides)


def test_reading_loads_no_heavy_library():
    code = "import sys, riskcov.data.prices, riskcov.data.keyed\n"
    code += "print({'torch', 'cvxpy', 'streamlit'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
