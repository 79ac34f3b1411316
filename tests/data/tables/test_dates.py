import pandas as pd
import pytest

from riskcov.data.options import NeedsOption
from riskcov.errors import DataError
from tests.data.tables.writing import DATES, load

SERIALS = (DATES - pd.Timestamp("1899-12-30")).days


def read(cells, header="Date", **options):
    text = "\n".join([f"{header};A", *(f"{cell};1.5" for cell in cells)])
    return list(load(text, **options).prices.index)


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "%Y/%m/%d",
            "%Y.%m.%d",
            "%Y%m%d",
            "%Y%m%d.0",
            "%d%m%Y",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%d-%m-%Y",
        ),
        *(
            "%d/%m/%y",
            "%m/%d/%y",
            "%y-%m-%d",
            "%d.%m.%y",
            "%d %b %Y",
            "%d-%b-%y",
            "%d%b%Y",
            "%b %d, %Y",
            "%Y-%b-%d",
        ),
        *(
            "%A, %B %dth, %Y",
            "%a %d/%m/%Y",
            "%d. Januar %Y",
            "%d janv. %Y",
            "%d de enero de %Y",
            "%d января %Y г.",
        ),
        *(
            "%Y年%m月%d日",
            "%Y. %m. %d.",
            "%FT00:00:00.000Z",
            "%F 00:00:00+09:00",
            "%m/%d/%Y 4:00:00 PM",
            "%F 16:00 EST",
        ),
        *(
            "%a %b %d %Y 00:00:00 GMT-0500 (Eastern Standard Time)",
            "%a %b %d 00:00:00 EST %Y",
            "%d.%m.%Y 17.30",
        ),
    ],
)
def test_spellings_of_a_date(spelling):
    assert read(DATES.strftime(spelling)) == list(DATES)


@pytest.mark.parametrize("header", ["Date", ""])
@pytest.mark.parametrize(
    "counts", [SERIALS, SERIALS + 2 / 3, *(DATES.as_unit(unit).asi8 for unit in ("s", "ms", "us", "ns"))]
)
def test_serial_numbers_and_unix_time(counts, header):
    assert read(counts, header) == list(DATES)


@pytest.mark.parametrize("spelling", ["%Y-%m", "%Y%m", "%m/%Y", "%b %Y", "%b-%y", "%YM%m"])
def test_a_month_stands_for_its_last_day(spelling):
    months = pd.date_range("2023-10-31", periods=6, freq="ME")
    assert read(months.strftime(spelling)) == list(months)


def test_dates_that_read_both_ways_need_the_option():
    cells = ["01/02/2024", "01/03/2024"]
    with pytest.raises(
        NeedsOption, match=r"line 2 may be 2024-02-01 or 2024-01-02.*--date-order\) to dmy or mdy"
    ):
        read(cells)
    assert read(cells, date_order="dmy") == [pd.Timestamp("2024-02-01"), pd.Timestamp("2024-03-01")]
    assert read(cells, date_order="mdy") == [pd.Timestamp("2024-01-02"), pd.Timestamp("2024-01-03")]


def test_one_order_must_fit_every_row():
    with pytest.raises(DataError, match=r"'01/15/2024' on line 4 .* one order"):
        read(["13/01/2024", "14/01/2024", "01/15/2024"])
    with pytest.raises(NeedsOption, match="not a date with the month first"):
        read(["13/01/2024"], date_order="mdy")


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    cells = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in DATES]
    with pytest.raises(DataError, match="swapped day and month"):
        read(cells)
