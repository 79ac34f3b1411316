"""Random tables in random dialects read back, and damaged files end only in a RiskcovError."""

import contextlib
import csv
import gzip
import io
import os
import random
import string
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from riskcov.data.holdings import Holdings, read_holdings
from riskcov.data.keyed import read_bounds, read_expected_returns, read_groups, read_weights
from riskcov.data.prices import load_prices
from riskcov.errors import RiskcovError
from tests.data.holdings.test_reading import EXPORTS
from tests.data.prices.test_layouts import ONE_ASSET, TWO_ASSETS
from tests.data.tables.writing import PRICES, assert_same, load, rows_of, upload, workbook, zipped

SEEDS = range(int(os.environ.get("RISKCOV_FUZZ_SEEDS", "60")))
DATE_SPELLINGS = [
    "%F",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%F 16:00:00-05:00",
]
AWKWARD = [
    "NA",
    "TRUE",
    "0700",
    "=1+1",
    "<b>$x$</b>",
    "BRK.B",
    "^GSPC",
    "A",
    "7203.T",
    "Nestlé",
    "A,B",
    'Q"Q',
]
DEBRIS = [
    *'",;\t\n\r .-+%$(0e:/\x00é２',
    "",
    "1e999",
    "9" * 30,
    "Date",
    "Close",
    "ticker",
    "shares",
    "CASH",
    "Header",
]
DEBRIS += ["2024-01-09", "31/12/99", "45000", "-5", "0", "N/A", "Total", "weight", "12:30", "1,234", "\n\n"]


def tickers(rng):
    plain = {"Z" + "".join(rng.choices(string.ascii_uppercase, k=3)) for _ in range(rng.randint(2, 5))}
    return sorted(plain) + rng.sample(AWKWARD, rng.randint(0, 3))


def speller(rng):
    """A way to write numbers."""
    decimal, thousands = rng.choice([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")])
    dress, missing = (
        rng.choice(["{}", "{}", "${}", "{} €"]),
        rng.choice(["", "N/A", "#N/A", ".", "null", "--"]),
    )
    marks = str.maketrans({".": decimal, ",": thousands})
    return lambda x: missing if np.isnan(x) else dress.format(f"{x:,.2f}".translate(marks))


def save(rng, header, rows):
    order = rng.sample(range(len(header)), len(header)) if rng.random() < 0.3 else range(len(header))
    rows = [[row[n] for n in order] + [""] * (len(rows) % 2) for row in [header, *rows]]
    rows.insert(rng.randint(1, len(rows)), [])
    rows = rng.choice([[], [["Übersicht, 2024"], []], [["As of", "2024-01-31"]]]) + rows
    rows += rng.choice([[], [[], ["Source: a vendor; all rights reserved"]]])
    if rng.random() < 0.1:
        return workbook(Data=[["'" + cell if cell.startswith("=") else cell for cell in row] for row in rows])
    text = io.StringIO()
    quoting, end = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=end).writerows(rows)
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    return rng.choice([data, data, gzip.compress(data), zipped({"inner.csv": data})])


@pytest.mark.parametrize("seed", SEEDS)
def test_random_prices_read_back(seed):
    rng, generator = random.Random(seed), np.random.default_rng(seed)
    start = pd.Timestamp("1990-01-01") + pd.Timedelta(days=rng.randrange(13_000))
    dates, names = pd.bdate_range(start, periods=rng.randint(15, 40), name="Date", unit="ns"), tickers(rng)
    values = 10 ** generator.uniform(0, 5, len(names)) * generator.uniform(1, 1.1, (len(dates), len(names)))
    values[1:, 1:][generator.random(values[1:, 1:].shape) < 0.1] = np.nan
    prices = pd.DataFrame(values.round(2), dates, names)
    spell, spelling = speller(rng), rng.choice(DATE_SPELLINGS)
    written = prices[:: rng.choice([1, -1])].map(spell).rename(index=lambda day: day.strftime(spelling))
    header, rows = [rng.choice(["Date", "DATUM", "fecha"]), *names], list(written.itertuples())
    if rng.random() < 0.4:
        rows = [(day, name, cell, "100") for (day, name), cell in written.stack().items()]
        header, rows = [header[0], "Symbol", "Close", "Volume"], rng.sample(rows, len(rows))
    assert_same(load(save(rng, header, rows)).prices, prices)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_holdings_read_back(seed):
    rng = random.Random(seed)
    values = {name: round(rng.uniform(-1e3, 1e5), 2) for name in [*tickers(rng), "CASH"]}
    spell = speller(rng)
    rows = [(name, spell(value), "checked") for name, value in values.items()]
    data = save(rng, [rng.choice(["Ticker", "SYMBOL"]), rng.choice(["Value", "Marktwert"]), "Remarks"], rows)
    assert replace(read_holdings(upload(data)), currency=None) == Holdings(values, unit="values")


def damaged(rng, data):
    for _ in range(rng.choice([1, 2, 5, 20])):
        at, span = rng.randrange(len(data) + 1), rng.choice([0, 0, 1, 1, 3, 10, 200])
        at = at // 8 if rng.random() < 0.3 else at  # headers matter most
        piece = rng.choice(
            [rng.choice(DEBRIS).encode()] * 4 + [rng.randbytes(1), data[rng.randrange(at + 1) : at]]
        )
        data = data[:at] + piece + data[at + span :]
    return data


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_files_give_a_result_or_a_refusal(seed):
    rng = random.Random(seed)
    text = rng.choice([*TWO_ASSETS.values(), *ONE_ASSET.values(), PRICES.pct_change().to_csv()]).encode()
    packed = rng.choice(
        [gzip.compress(text), zipped({"a.csv": text}), PRICES.to_parquet(), workbook(A=rows_of(PRICES))]
    )
    spot = rng.randrange(len(packed))
    soup = "\n".join(
        ",".join(rng.choices(DEBRIS[-19:], k=rng.randint(1, 4))) for _ in range(rng.randint(1, 6))
    )
    small = [soup.encode(), damaged(rng, rng.choice(list(EXPORTS.values())).encode())]
    for data in [damaged(rng, text), packed[:spot] + rng.randbytes(1) + packed[spot + 1 :], *small]:
        with contextlib.suppress(RiskcovError):
            prices = load_prices(upload(data, "AAA.csv")).prices
            assert (
                prices.index.is_unique and prices.index.is_monotonic_increasing and prices.columns.is_unique
            )
            assert 0 < prices.min().min() <= prices.max().max() < np.inf
    for data in small:
        for read in (
            read_holdings,
            rng.choice([read_groups, read_bounds, read_weights, read_expected_returns]),
        ):
            with contextlib.suppress(RiskcovError):
                read(upload(data))
