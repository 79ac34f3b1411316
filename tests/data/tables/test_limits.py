import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
import zlib

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from riskcov.data.tables import limits
from riskcov.data.tables.limits import TooLarge
from riskcov.errors import DataError
from tests.data.tables.writing import PRICES, assert_same, load, rows_of, workbook, zipped

CSV = PRICES.to_csv().encode()


def parquet(column):
    stream = io.BytesIO()
    pq.write_table(pa.table({"a": column}), stream, compression="zstd", store_schema=False)
    return stream.getvalue()


def with_sheet(rows):
    source = zipfile.ZipFile(io.BytesIO(workbook(Data=[["x"]])))
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    return zipped(
        {name: source.read(name) for name in source.namelist()} | {"xl/worksheets/sheet1.xml": sheet}
    )


BOMBS = {
    "gzip": lambda: gzip.compress(b"0" * 1_000_000) * 2000,
    "gzip in gzip": lambda: gzip.compress(gzip.compress(b"0" * 1_000_000) * 2000),
    "bzip2": lambda: bz2.compress(b"0" * 1_000_000) * 2000,
    "zip": lambda: zipped({"a.csv": b"0" * 40_000_000}),
    "zip of many": lambda: zipped({f"{n}.csv.gz": gzip.compress(CSV + b" " * 4_000_000) for n in range(12)}),
    "xlsx": lambda: with_sheet(" " * 40_000_000),
    "xlsx, far cells": lambda: with_sheet(
        "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(1, 900))
    ),
    "parquet, rows": lambda: parquet(pa.nulls(10_000_000, pa.int8())),
    "parquet, one long text": lambda: parquet(
        pa.DictionaryArray.from_arrays(np.zeros(50_000, "i4"), ["x" * 100_000])
    ),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_file_that_expands_hugely_is_refused(kind, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 5_000_000)
    with pytest.raises(TooLarge, match="limit"):
        load(BOMBS[kind]())


def test_a_workbook_that_understates_the_size_of_a_part_is_refused():
    stream = io.BytesIO(with_sheet('<row r="1"><c r="A1"><v>1</v></c></row>' + " " * 1_000_000))
    with zipfile.ZipFile(stream, "a") as archive:
        part = archive.getinfo("xl/worksheets/sheet1.xml")
        part.file_size, part.CRC = 1, zlib.crc32(b"<")
        archive.comment = b"so that the directory is written again"
    with pytest.raises(DataError, match="not a readable workbook"):
        load(stream.getvalue())


def test_a_stream_is_measured_without_being_kept():
    bomb = BOMBS["gzip"]()[:200_000]
    tracemalloc.start()
    with pytest.raises(TooLarge):
        load(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < limits.ALWAYS_UNPACKED / 4


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_BYTES", 100), ("MAX_CELLS", 30), ("MAX_COLUMNS", 2), ("MAX_FILES", 0)]
)
def test_each_limit_is_enforced(limit, value, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(TooLarge, match="limit"):
        load(CSV)


def test_a_short_long_table_cannot_pivot_into_a_huge_frame():
    days = pd.date_range("1970-01-01", periods=11_000)
    with pytest.raises(TooLarge, match="cells"):
        load("date,ticker,close\n" + "\n".join(f"{day:%F},T{n},1" for n, day in enumerate(days)))


def test_five_thousand_assets():
    prices = pd.DataFrame(np.arange(1, 70_001).reshape(14, -1) / 4, PRICES.index).add_prefix("T")
    assert_same(load(prices.to_csv()).prices, prices)


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(CSV),
        bz2.compress(CSV),
        lzma.compress(CSV),
        zipped({"a.csv": CSV}),
        workbook(A=rows_of(PRICES)),
        PRICES.to_parquet(),
    ],
    ids=["gzip", "bzip2", "xz", "zip", "xlsx", "parquet"],
)
def test_a_container_is_read_whole_or_refused_when_cut_short(data):
    assert_same(load(data).prices)
    with pytest.raises(DataError, match="again"):
        load(data[:-30])
