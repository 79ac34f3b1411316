"""A column of cells to dates, times and offsets from UTC."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcov.data.options import NeedsOption
from riskcov.data.tables.grid import distinct, matches
from riskcov.data.tables.notes import Notes, quoted
from riskcov.data.tables.spellings import ORDERS, read_day
from riskcov.errors import DataError

_CLOCK = (
    r"(?i)^(?P<day>.*?)(?:[t\s,_;-]+(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:\.\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>z|utc|gmt)?\s*(?:(?P<hours>[-+][01]?\d):?(?P<minutes>[0-5]\d)?)?\s*(?:[a-z][a-z/_]{1,30})?)?$"
)
_ISO = r"^\d{4}-\d\d-\d\d([ T]\d\d:\d\d:[\d.]+(Z|[-+][\d:]+)?)?$"
_REWRITES = (
    (r"\s+", " "),
    (r"^(\d{5,8})[.,]0+$", r"\1"),  # 20240131.0
    (r"^(19|20)[., ](\d{3})[., ](\d{3})$", r"\1\2\3"),  # 20,240,131
    (r"^((?:19|20)\d{6})[T ]?([0-2]\d)([0-5]\d)([0-5]\d)?(Z?)$", r"\1 \2:\3:\4\5"),  # 202401311600
    (r":(Z?)$", r"\1"),
    (r"^(\w{3} \w{3} \d\d?) ([\d:]{8}(?: [A-Z]+)?) (\d{4})$", r"\1 \3 \2"),  # Wed Jan 31 16:00:00 EST 2024
    (r"(\.\d{4} \d\d?)\.(\d\d)(?:\.\d\d)?$", r"\1:\2"),  # 31.01.2024 17.30
    (r" \([A-Za-z ]+\)$", ""),  # a zone's name in brackets
)
_SERIAL = r"^[1-7]\d{4}[.,]\d+$"
_EPOCH = r"^(\d{9,19}(\.\d+)?|\d\.\d{8,}e\+?(0?9|1[0-8]))$"
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SERIAL_NOTE = "dates as spreadsheet serial numbers"
NO_OFFSET = np.timedelta64("NaT", "ns")


@dataclass(frozen=True)
class Stamps:
    """Local clock times, and their offsets from UTC, which are NaT where the file gives none."""

    local: np.ndarray
    offsets: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Stamps":
        return Stamps(self.local[rows], self.offsets[rows])


def are_dates(cells: pa.Array, counted: bool = True) -> np.ndarray:
    """Which cells have the shape of a date. `counted` admits serial and epoch numbers too."""
    codes, texts = distinct(cells)
    texts = _tidy(texts)
    day_codes, days = distinct(pc.extract_regex(texts, _CLOCK).field("day"))
    possible = matches(days, r"\d")
    possible[possible] = [read_day(day) is not None for day in days.filter(possible).to_pylist()]
    dated = possible[day_codes]
    if counted:
        return (dated | matches(texts, _SERIAL) | _are_epochs(texts))[codes]
    return (dated & ~matches(texts, r"^\d{5,6}$"))[codes]


def read_dates(cells: pa.Array, order: str | None, place: Callable[[int], str], notes: Notes) -> Stamps:
    """Read cells that `are_dates`. One order of day and month must fit them all."""
    codes, texts = distinct(cells)
    texts = _tidy(texts)
    local = np.empty(len(texts), "M8[ns]")
    offsets = np.full(len(texts), NO_OFFSET)
    serial, epoch = matches(texts, _SERIAL), _are_epochs(texts)
    if serial.any():
        notes.say(_SERIAL_NOTE)
        days = pc.replace_substring(texts.filter(serial), ",", ".").cast(pa.float64()).to_numpy()
        local[serial] = np.datetime64("1899-12-30") + np.round(days * 86400).astype("m8[s]")
    if epoch.any():
        notes.say("dates as Unix time")
        local[epoch], offsets[epoch] = _from_epoch(texts.filter(epoch)), 0
    if (written := ~serial & ~epoch).any():
        clock = pc.extract_regex(texts.filter(written), _CLOCK)
        day_codes, spelt = distinct(clock.field("day"))

        def where(day: int) -> str:
            row = int(np.argmax(codes == np.flatnonzero(written)[np.argmax(day_codes == day)]))
            return f"{quoted(cells[row].as_py())} on {place(row)}"

        local[written] = _read_days(spelt.to_pylist(), order, where, notes)[day_codes] + _time_of_day(clock)
        offsets[written] = _offsets(clock)
    return Stamps(local[codes], offsets[codes])


def _tidy(texts: pa.Array) -> pa.Array:
    if matches(texts, _ISO).all():
        return texts
    texts = pc.utf8_trim(pc.utf8_normalize(texts, "NFKC"), "'=\"")
    for pattern, plain in _REWRITES:
        texts = pc.replace_substring_regex(texts, pattern, plain)
    return texts


def _are_epochs(texts: pa.Array) -> np.ndarray:
    """A series that starts before 1970 counts up through zero, and so has short numbers too."""
    early = len(texts) and matches(texts[:3], r"^-\d{8,13}$").any()
    return matches(texts, r"^-?\d{1,13}$" if early else f"{_EPOCH}|^-\\d{{9,10}}$")


def _from_epoch(texts: pa.Array) -> np.ndarray:
    counts = texts.cast(pa.float64()).to_numpy()
    # Seconds, milliseconds, microseconds or nanoseconds: whichever gives a time before 2128.
    per_second = 1000.0 ** np.searchsorted([5e9, 5e12, 5e15], np.abs(counts))
    if (counts / per_second > 5e9).any():
        raise DataError("The dates are numbers that fit no calendar. Write them as YYYY-MM-DD.")
    return np.round(counts / per_second * 1000).astype("M8[ms]")


def _read_days(texts: list[str], order: str | None, where: Callable[[int], str], notes: Notes) -> np.ndarray:
    table = np.array([read_day(text) for text in texts], "M8[D]")
    readings = dict(zip(ORDERS, table.T, strict=True))
    if (impossible := np.isnat(table).all(axis=1)).any():
        raise DataError(f"{where(int(impossible.argmax()))} is not a date. Correct it.")
    evident = (table == table[:, :1]).all(axis=1)
    if evident.all():
        notes.say(_evident_form(texts[0]))
        return table[:, 0]
    fitting = [name for name in ([order] if order else ORDERS) if not np.isnat(readings[name]).any()]
    if not fitting:
        nearest = order or min(ORDERS, key=lambda name: np.isnat(readings[name]).sum())
        misfit = where(int(np.isnat(readings[nearest]).argmax()))
        cause = f"{misfit} is not a date with the {_ORDER_NAMES[nearest]}"
        if order:
            raise NeedsOption(f"{cause}.", "date_order", [name for name in ORDERS if name != order])
        raise DataError(f"{cause}, as the others are. Write all dates in one order.")
    first, *rivals = _plausible(fitting, readings, texts)
    for rival in rivals:
        if (differ := readings[first] != readings[rival]).any():
            day = int(differ.argmax())
            both = f"{readings[first][day]} or {readings[rival][day]}"
            cause = f"The dates read both ways: {where(day)} may be {both}."
            raise NeedsOption(cause, "date_order", [first, *rivals])
    _refuse_half_converted(readings[first], evident, where)
    notes.say(f"dates {_ORDER_NAMES[first]}")
    return readings[first]


def _evident_form(text: str) -> str:
    if re.fullmatch(r"\d{5}", text):
        return _SERIAL_NOTE
    return "dates year first" if text[:4].isdigit() else f"dates like {text}"


def _plausible(orders: list[str], readings: dict[str, np.ndarray], texts: list[str]) -> list[str]:
    if "dmy" in orders and all(re.fullmatch(r"\d\d?\. ?\d\d?\. ?\d{4}\.?", text) for text in texts):
        return ["dmy"]  # no country puts the month first between points
    # Month starts read the other way round are twelve days in a row, and then a leap of a year.
    steps = {name: np.abs(np.diff(readings[name]).astype(int)) for name in orders}
    even = [name for name, gaps in steps.items() if len(gaps) > 3 and gaps.max() <= 1.25 * gaps.min()]
    leaping = [name for name, gaps in steps.items() if len(gaps) and gaps.max() > 10 * np.median(gaps)]
    if {"dmy", "mdy"} == {*even, *leaping} - {"ymd"} and even in (["dmy"], ["mdy"]):
        return even
    others = [name for name in orders if name != "ymd"]
    if others in ([], orders) or len(texts) < 2:
        return orders
    # With two-digit years, taking the day for the year makes neighbouring rows lie years apart.
    step = {name: np.median(gaps) for name, gaps in steps.items()}
    usual = min(step[name] for name in others)
    if 3 * step["ymd"] < usual:
        return ["ymd"]
    return others if 3 * usual < step["ymd"] or re.search(r"[^\W\d]{3}", texts[0]) else orders


def _refuse_half_converted(days: np.ndarray, evident: np.ndarray, where: Callable[[int], str]) -> None:
    """A spreadsheet set to the other order misreads the dates up to the 12th, and leaves the rest."""
    steps = np.diff(days).astype(int)
    converted = days[evident].tolist()
    swappable = converted and all(day.day <= 12 for day in converted)
    if not swappable or (steps >= 0).all() or (steps <= 0).all():
        return
    swapped = days.copy()
    swapped[evident] = [day.replace(month=day.day, day=day.month) for day in converted]
    if np.abs(np.diff(swapped)).sum() < np.abs(np.diff(days)).sum() / 2:
        raise DataError(
            f"A spreadsheet seems to have swapped day and month in some dates, such as "
            f"{where(int((swapped != days).argmax()))}. Give the file as it was first exported."
        )


def _part(clock: pa.StructArray, name: str) -> np.ndarray:
    texts = clock.field(name)
    return pc.if_else(pc.equal(texts, ""), "0", texts).cast(pa.float64()).to_numpy()


def _time_of_day(clock: pa.StructArray) -> np.ndarray:
    hour, half = _part(clock, "hour"), clock.field("half")
    hour = np.where(matches(half, "."), hour % 12 + 12 * matches(half, "p"), hour)
    seconds = 3600 * hour + 60 * _part(clock, "minute") + _part(clock, "second")
    return np.round(seconds * 1000).astype("m8[ms]")


def _offsets(clock: pa.StructArray) -> np.ndarray:
    hours = _part(clock, "hours")
    minutes = (60 * hours + np.copysign(_part(clock, "minutes"), hours)).astype("m8[m]")
    return np.where(
        matches(clock.field("zone"), ".") | matches(clock.field("hours"), "."), minutes, NO_OFFSET
    )
