"""The files in `workbooks/` are `PRICES` and a table of bounds shown in percent, saved by LibreOffice."""

import io
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from riskcov.data.keyed import read_bounds
from riskcov.data.options import ReadOptions
from riskcov.errors import DataError
from tests.data.tables.writing import PRICES, assert_same, load, rows_of, upload, workbook, zipped

BOOKS = Path(__file__).with_name("workbooks")


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_workbooks_are_read_or_refused_when_cut_short(kind):
    data = (BOOKS / f"book.{kind}").read_bytes()
    assert_same(load(data, "named wrongly.csv", sheet="prices").prices)
    with pytest.raises(DataError, match="again"):
        load(data[: len(data) // 2])


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_percent_format_that_is_lost_is_not_applied_twice(kind):
    with pytest.raises(DataError, match="may hold fractions"):
        read_bounds(BOOKS / f"book.{kind}", ReadOptions(sheet="Bounds"))


def test_formats_are_found_on_any_sheet_and_in_any_column():
    rows = [[], [None] * 26 + ["ticker", "max %"], [None] * 26 + [700, 0.05]]
    book = workbook({"AA3": "0000", "AB3": '0.0%" at most"'}, Notes=[["about"]], Bounds=rows)
    assert read_bounds(upload(book))["upper"].to_dict() == {"0700": 0.05}


def with_cell_at(place):
    book, stream = openpyxl.load_workbook(io.BytesIO(workbook(A=rows_of(PRICES)))), io.BytesIO()
    book.active[place] = "x"
    book.save(stream)
    return stream.getvalue()


def ods_with_far_cell():
    source = zipfile.ZipFile(BOOKS / "book.ods")
    far = (
        '<table:table-row table:number-rows-repeated="9000"><table:table-cell/></table:table-row>'
        '<table:table-row><table:table-cell table:number-columns-repeated="9000"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    content = source.read("content.xml").decode().replace("</table:table>", far, 1)
    return zipped({name: source.read(name) for name in source.namelist()} | {"content.xml": content})


@pytest.mark.parametrize("make", [lambda: with_cell_at("XFD1048576"), ods_with_far_cell], ids=["xlsx", "ods"])
def test_a_far_off_cell_is_refused_by_that_name(make):
    with pytest.raises(DataError, match="far from the table"):
        load(make())


@pytest.mark.skipif(sys.platform != "linux", reason="measures memory as Linux does")
def test_a_far_off_cell_takes_little_memory(tmp_path):
    """Filled out, this sheet would take 3 GB."""
    (tmp_path / "far.xlsx").write_bytes(with_cell_at("ZZ140000"))
    script = (
        "import resource, sys, riskcov\n"
        "try: riskcov.read_prices(sys.argv[1])\n"
        "except riskcov.RiskcovError: print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    kilobytes = subprocess.check_output([sys.executable, "-c", script, tmp_path / "far.xlsx"])
    assert int(kilobytes) < 1_500_000


def test_a_stray_cell_within_reach_costs_nothing():
    assert_same(load(with_cell_at("A50000")).prices)
