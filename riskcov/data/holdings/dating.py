"""The day on which an export's quantities held."""

import re
from collections import defaultdict
from collections.abc import Iterable

from riskcov.data.tables import words
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.records import Records
from riskcov.data.tables.spellings import read_day
from riskcov.errors import DataError

SEVERAL_DATES = "The file gives the holdings on several dates. Keep only the rows of the latest."

_INTRODUCES = re.compile(
    r"(?i)\b(as (of|at|on)|(statement|report|valuation|position|holdings|export) date|date downloaded|period"
    r"|(positions|holdings|portfolio) (on|at|for)|per|stichtag|stand|bestand vom|au)\b|^date\b"
)
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\b(19|20)\d{6}\b"
    r"|\d\d?[-. ]+[^\W\d]{3,9}[-., ]+\d{2,4}|[^\W\d]{3,9}[-. ]+\d\d?[-, ]+\d{4}"
)
_SERIAL = re.compile(r"[3-6]\d{4}")  # a spreadsheet's number for a day
_LONGEST_TITLE = 200


def holdings_date(table: Records, key: int, has_figures: bool, notes: Notes) -> str | None:
    """From a column or a title. A column that is only called Date may be that of the purchases.

    So that one counts only where the table `has_figures`, prices or values, to check it by.
    """
    _refuse_history(table, key)
    column = words.AS_OF.best(table.header)
    if column is None and has_figures:
        column = next((n for n, heading in enumerate(table.header) if heading.lower() == "date"), None)
    written = (_DATE.search(cell) or _SERIAL.fullmatch(cell) for cell in set(table.column(column)))
    days = {_day(found[0]) for found in written if found}
    if days and None not in days and (len(days) == 1 or table.header[column or 0] in words.AS_OF):
        date: str | None = max(filter(None, days))
    else:
        inside = set(table.rows[table.numeric.any(axis=1)].tolist())
        outside = (row for row in table.grid.filled_rows.tolist() if row not in inside)
        date = date_in_titles(" ".join(table.grid.row(row)).strip() for row in outside)
    if date:
        notes.say(f"held on {date}")
    return date


def date_in_titles(lines: Iterable[str]) -> str | None:
    """The first that is given as the date of the holdings. Of a period, it is the end."""
    for line in lines:
        if len(line) < _LONGEST_TITLE and (words := _INTRODUCES.search(line)):
            dates = [found[0] for found in _DATE.finditer(line, words.end())]
            if dates:
                return _day(dates[-1] if words[0].lower() == "period" else dates[0])
    return None


def _day(text: str) -> str | None:
    """None for one such as 03/04/2024, which reads both ways. The prices then tell the date."""
    day_first, month_first, year_first = read_day(text) or (None,) * 3
    readings = {day_first} if re.fullmatch(r"\d+\.\d+\.\d{4}", text) else {day_first, month_first}
    days = readings - {None} or {year_first} - {None}
    return str(days.pop()) if len(days) == 1 else None


def _refuse_history(table: Records, key: int) -> None:
    """Lots are bought on scattered dates. The same tickers on each of several dates must not be added up."""
    stated = words.AS_OF.best(table.header)
    column = words.DATE.best(table.header) if stated is None else stated
    dates: dict[str, set[str]] = defaultdict(set)
    for ticker, date in zip(table.column(key), table.column(column), strict=True):
        if ticker and date:
            dates[ticker].add(date)
    every, pairs = set().union(*dates.values()), sum(map(len, dates.values()))
    is_full = min(len(dates), len(every)) > 1 and pairs > 0.75 * len(dates) * len(every)
    if is_full or (stated is not None and pairs > len(dates)):
        raise DataError(SEVERAL_DATES)
