"""Cells to numbers, in any common spelling."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcov.data.options import NeedsOption, remedy
from riskcov.data.tables.grid import Grid, Indices, matches
from riskcov.data.tables.notes import Notes, quoted
from riskcov.data.tables.words import CURRENCIES
from riskcov.errors import DataError

# Blanks, dashes, the usual words and a spreadsheet's errors.
MISSING = (
    r"^([-–—….?*_:\s]*|-?nan|n\.?/?[ad]\.?|<na>|nat|null|none|nil|missing|\\n|k\.?\s?a\.?|n\.?[cmv]\.?"
    r"|#[a-zа-я/].*|\$\$er.*|holiday|closed|halted|suspended|no data|not available)$"
)
_REASON_CODE = "^[a-e]$"  # CRSP says by a letter why a number is missing
_CURRENCY = rf"(?:[a-z]{{0,2}}[$€£¥₹₩₽₺₪฿¢]|{'|'.join(sorted(CURRENCIES))}|gbx|kr[.,]?|zł|kč|fr[.,]|円|元|원)"
_AROUND = rf"(?i)^([-+(]?)\s*{_CURRENCY}?\s*([-+(]?)\s*(.*?)\s*(?:{_CURRENCY}|%|p)?\s*(\)?)\s*%?$"
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$"
_GROUPED = r"^[-+]?[1-9]\d{0,2}(([, '’]\d{3})+|(,\d\d)+,\d{3})(\.\d*)?$"
_SAMPLE = 20_000


@dataclass(frozen=True)
class Numbers:
    """Rows x columns. `values` is NaN where a cell is missing, or `unreadable` as anything else."""

    values: np.ndarray
    unreadable: np.ndarray
    percent: np.ndarray  # per column: whether any cell has a percent sign, which `values` ignores
    mark: str


def read_numbers(
    grid: Grid, rows: np.ndarray, columns: Indices, decimal: str | None, notes: Notes
) -> Numbers:
    mark = decimal or _find_mark(grid, rows, columns, notes)
    if mark == "comma":
        notes.say("decimal commas")
    values = np.empty((len(rows), len(columns)))
    unreadable, percent = np.zeros(values.shape, bool), np.zeros(len(columns), bool)
    for part, cells in grid.blocks(rows, columns):
        parsed, bad, signs = (array.reshape(-1, len(columns)) for array in _parse(cells, mark))
        values[part], unreadable[part] = parsed, bad
        percent |= signs.any(axis=0)
    return Numbers(values, unreadable, percent, mark)


def not_a_number(grid: Grid, row: int, column: int, name: str) -> DataError:
    cell = grid.cell(row, column)
    cause = f"{quoted(cell)} for {name} on {grid.place(row)}"
    if is_number(cell):
        return DataError(
            f"{cause} has another decimal mark than expected. Correct it. Or: {remedy('decimal')}"
        )
    return DataError(f"{cause} is not a number. Correct the cell.")


def are_numbers(cells: pa.Array) -> np.ndarray:
    """Which cells hold a number, with either decimal mark."""
    values, unreadable, _ = _parse(cells, "point")
    if unreadable.any():
        values[unreadable] = _parse(cells.filter(unreadable), "comma")[0]
    return ~np.isnan(values)


def is_number(cell: str) -> bool:
    return bool(re.search(r"\d", cell) and are_numbers(pa.array([cell]))[0])


def is_missing(cell: str) -> bool:
    return bool(re.match(MISSING, cell, re.IGNORECASE))


def _parse(cells: pa.Array, mark: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values, which cells are unreadable, and which have a percent sign."""
    if mark == "comma":
        cells = _swap_marks(cells)
    unreadable, percent = np.zeros(len(cells), bool), np.zeros(len(cells), bool)
    try:
        values = _floats(cells, pc.not_equal(cells, ""))
    except pa.ArrowInvalid:
        plain = matches(cells, _PLAIN)
        values, rest = _floats(cells, plain), cells.filter(~plain)
        values[~plain] = _parse_dressed(rest)
        written = _swap_marks(rest) if mark == "comma" else rest
        unreadable[~plain] = np.isnan(values[~plain]) & ~matches(written, f"{MISSING}|{_REASON_CODE}")
        percent[~plain] = matches(rest, "%")
    infinite = np.abs(values) > 1e100  # no amount is that large, and its square would overflow
    values[infinite] = np.nan
    return values, unreadable | infinite, percent


def _parse_dressed(cells: pa.Array) -> np.ndarray:
    """Numbers with currency signs, thousands marks, brackets or a trailing minus."""
    cells = _bare(cells)
    valid = matches(cells, f"{_PLAIN}|{_GROUPED}")
    return _floats(pc.replace_substring_regex(cells, "[, '’]", ""), valid)


def _bare(cells: pa.Array) -> pa.Array:
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pc.replace_substring_regex(pc.utf8_normalize(cells, "NFKC"), "[−–]", "-")
    cells = pc.replace_substring_regex(pc.utf8_trim(cells, "'=\""), _AROUND, r"\1\2\3\4")
    return pc.replace_substring_regex(cells, r"^\((.*)\)$|^(.*\d)-$", r"-\1\2")


def _floats(cells: pa.Array, valid: pa.Array | np.ndarray) -> np.ndarray:
    numbers = pc.if_else(valid, cells, pa.scalar(None, pa.string())).cast(pa.float64())
    return numbers.to_numpy(zero_copy_only=False, writable=True)


def _swap_marks(cells: pa.Array) -> pa.Array:
    """Exchange points and commas in the array's bytes, so that one grammar serves both conventions."""
    validity, offsets, data = cells.buffers()
    swapped = pa.py_buffer((data.to_pybytes() if data else b"").translate(bytes.maketrans(b".,", b",.")))
    return pa.Array.from_buffers(cells.type, len(cells), [validity, offsets, swapped], offset=cells.offset)


def _find_mark(grid: Grid, rows: np.ndarray, columns: Indices, notes: Notes) -> str:
    """The mark that reads more cells. Only numbers such as 1,234 read both ways."""
    step = max(len(rows) * len(columns) // _SAMPLE, 1)
    if mark := _evident_mark(grid.block(rows[::step], columns)):
        return mark
    doubtful, count, example = 0, 0, ""
    for _, cells in grid.blocks(rows, columns):
        if mark := _evident_mark(cells):
            return mark
        numbers = are_numbers(cells)
        marked = cells.filter(numbers & matches(cells, r"\d[.,]\d"))
        doubtful, count = doubtful + len(marked), count + int(numbers.sum())
        example = example or (marked[0].as_py() if len(marked) else "")
    if not doubtful or (grid.separator in (None, ",") and "," not in example):
        return "point"
    others = grid.cells.slice(
        grid.starts[rows[0]], min(grid.starts[rows[-1] + 1] - grid.starts[rows[0]], _SAMPLE)
    )
    return _evident_mark(others) or _usual_mark(grid.separator, example, doubtful, count, notes)


def _evident_mark(cells: pa.Array) -> str | None:
    point, comma = (~np.isnan(_parse(cells, mark)[0]) for mark in ("point", "comma"))
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    return None if not points + commas else "point" if points >= commas else "comma"


def _usual_mark(separator: str | None, example: str, doubtful: int, count: int, notes: Notes) -> str:
    written = "comma" if "," in example else "point"
    if doubtful == count >= 10 and (written == "point" or separator == ";"):
        mark = written  # every number has three decimals
    elif separator == "," and doubtful < count:
        mark = "point"  # whole numbers, of which the large ones have a thousands comma
    else:
        raise NeedsOption(
            f"In {quoted(example)} the {written} may mark decimals or thousands, "
            "and no other number shows which.",
            "decimal",
            ("point", "comma"),
        )
    role = "decimals" if mark == written else "thousands"
    notes.warn(
        f"The {written} in {quoted(example)} was taken to mark {role}. If it does not: {remedy('decimal')}"
    )
    return mark
