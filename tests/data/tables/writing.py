"""Small tables, and ways to write them."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd

from riskcov.data.options import ReadOptions
from riskcov.data.prices import load_prices
from riskcov.data.tables.sources import Upload

DATES = pd.bdate_range("2024-01-08", periods=14, name="Date", unit="ns")
_WALK = np.random.default_rng(0).normal(0, 0.015, (len(DATES), 2)).cumsum(axis=0)
PRICES = pd.DataFrame(([140, 61] * np.exp(_WALK)).round(2), DATES, ["AAA", "BBB"])


def upload(content, name="prices.csv"):
    return Upload(name, content.encode() if isinstance(content, str) else content)


def load(data, name="prices.csv", **options):
    return load_prices(upload(data, name), ReadOptions(**options))


def table(header, *lines, footer=""):
    """PRICES through format strings: `d` is the date, `a` and `b` the prices, `x` a decoy, `n` a counter."""
    rows = list(enumerate(PRICES.itertuples()))
    body = [line.format(d=d, a=a, b=b, x=round(a + 3, 2), n=n) for line in lines for n, (d, a, b) in rows]
    return "\n".join([*([header] if header else []), *body, footer])


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
        for cell, shown in dict(formats).items():
            sheet[cell].number_format = shown
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def rows_of(frame):
    return [["Date", *frame.columns], *frame.itertuples()]


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def assert_same(actual, expected=PRICES):
    pd.testing.assert_frame_equal(actual, expected, check_freq=False, check_like=True, rtol=1e-12)
    assert actual.index.is_monotonic_increasing
