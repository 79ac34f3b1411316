import csv
import io

import numpy as np
import pandas as pd
import pytest

from riskcov.reports.cells import safe_cell, write_csv
from riskcov.reports.readable import count, decimal, estimate, money, order, percent, price


def csv_bytes(table):
    text = io.StringIO()
    write_csv(table, text)
    return text.getvalue().encode()


def rows(table):
    return list(csv.reader(io.StringIO(csv_bytes(table).decode())))


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t=1", " =1", "-"])
def test_formulas_become_text(text):
    assert safe_cell(text) == f"'{text}"


@pytest.mark.parametrize("cell", ["-1.5", "+2", "-1e-05", "A=B", "<b>$x$</b>", "0700", -3.0, None])
def test_numbers_and_harmless_text_stay(cell):
    assert safe_cell(cell) == cell


@pytest.mark.parametrize("cell, written", [(-1.5, "-1.5"), ("@x", "'@x"), (np.nan, "")])
def test_header_index_and_corner_are_safe_too(cell, written):
    table = pd.DataFrame({'=a,"b"': [cell]}, pd.Index(["+c,d"], name="-e"))
    assert rows(table) == [["'-e", '\'=a,"b"'], ["'+c,d", written]]


def test_a_matrix_reads_back():
    names = list("ABC")
    matrix = pd.DataFrame(np.random.default_rng(0).normal(0, 1e-6, (3, 3)), pd.Index(names, name="x"), names)
    back = pd.read_csv(io.BytesIO(csv_bytes(matrix)), index_col=0)
    pd.testing.assert_frame_equal(back, matrix, rtol=1e-12, atol=0)


def test_an_index_without_a_name_is_left_out():
    assert rows(pd.DataFrame({"a": [120.0], "ok": [True]})) == [["a", "ok"], ["120", "True"]]


@pytest.mark.parametrize(
    "dates, written",
    [
        (pd.to_datetime(["2024-01-02"]), "2024-01-02"),
        (pd.to_datetime(["2024-01-02 09:35"]), "2024-01-02 09:35"),
        (pd.to_datetime(["2024-01-02 09:35"]).tz_localize("America/New_York"), "2024-01-02 09:35:00-05:00"),
    ],
)
def test_dates_are_iso(dates, written):
    assert rows(pd.DataFrame({"date": dates}))[1] == [written]


def test_numbers_for_people():
    assert decimal(47895.005) == "47,895.01"
    assert [percent(one) for one in (-1e-9, 0.00234, 0.18249)] == ["0.0%", "0.23%", "18.2%"]
    assert (estimate(4270.63, "USD"), money(47895.51), order(-100.0)) == ("4,270 USD", "47,896", "Sell 100")
    assert [count(1200), count(250.5), count(0)] == ["1,200", "250.5", "0"]
    assert price(0.006712) == "0.006712"
