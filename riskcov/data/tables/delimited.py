"""Separated text to a grid."""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcov.data.tables.encoding import to_utf8
from riskcov.data.tables.grid import Grid, batches_of_rows, grid_of_batches
from riskcov.data.tables.limits import check_shape, check_size
from riskcov.data.tables.notes import NoTable
from riskcov.errors import DataError

# A tie goes to the earlier one, since commas are also decimal marks.
_SEPARATORS = ("\t", ";", "|", ",")
_BATCH_BYTES = 2_000_000
_END = "\x00end of file\x00"


def read_delimited(data: bytes, encoding: str | None) -> Grid:
    text, guessed = to_utf8(data, encoding)
    check_size(len(text))
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    _refuse_other_text(text)
    if declared := re.match(rb'"?sep=([\t -~])"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text, separator = text[declared.end() :], declared[1].decode()
    else:
        text = _unwrapped(text)
        separator = _find_separator(text)
    check_shape(text.count(b"\n") + (text.count(separator.encode()) if separator != " " else 0))
    grid = _split_quoted(text, separator) if b'"' in text else grid_of_batches(_split_plain(text, separator))
    return replace(grid, separator=separator, guessed_encoding=guessed)


def _refuse_other_text(text: bytes) -> None:
    if not re.search(rb"[^\s\x00]", text):
        raise NoTable("The file is empty. Export it again.")
    if re.match(rb"\s*<(!doctype|html|\?xml|table|head|body)\b", text, re.IGNORECASE):
        raise NoTable("This is a web page or XML, not a table. Download it again, or save it as CSV.")
    if re.match(rb'\s*(\[\s*)?(\{\s*"|\[\s*["\d])', text):
        raise NoTable("This is JSON, not a table. Save the data as CSV.")


def _sample_lines(text: bytes) -> list[bytes]:
    """Lines from the start, and from further down in case the preamble is long. Comments do not count."""
    lines = [line for line in text[:_BATCH_BYTES].split(b"\n") if line.strip() and not line.startswith(b"# ")]
    return lines[:100] + lines[100 :: len(lines) // 300 + 1]


def _unwrapped(text: bytes) -> bytes:
    """Undo a spreadsheet's saving of each whole line as one quoted cell."""
    lines = _sample_lines(text)[:20]
    if not lines or not all(re.fullmatch(rb'"(?:[^"]|"")*+"\s*', line) and b"," in line for line in lines):
        return text
    return re.sub(rb'(?m)^"|"[ \t]*$', b"", text).replace(b'""', b'"')


def _find_separator(text: bytes) -> str:
    """The mark that stands outside quotes on the most lines, the same number of times. Else spaces."""
    lines = re.sub(rb'"[^"]*"', b"x", b"\n".join(_sample_lines(text))).split(b"\n")

    def score(separator: str) -> int:
        mark = separator.encode()
        if not any(mark in line.rstrip(mark) for line in lines):  # it only ends the lines
            return 0
        counts = Counter(line.count(mark) for line in lines)
        del counts[0]
        return counts.total() + max(counts.values(), default=0)

    best = max(_SEPARATORS, key=score)
    return best if score(best) >= score(" ") / 2 else " "


def _split_plain(text: bytes, separator: str) -> Iterator[tuple[pa.Array, np.ndarray]]:
    """The fast path: without quotes, Arrow splits the text and no cell becomes a Python object."""
    start = 0
    while start < len(text):
        stop = text.find(b"\n", start + _BATCH_BYTES)
        stop = len(text) if stop < 0 else stop
        if stop - start > 2 * _BATCH_BYTES:  # one very long line
            check_shape(0, text.count(separator.encode(), start + _BATCH_BYTES, stop))
        lines = pc.split_pattern(pa.array([text[start:stop]], pa.string()), "\n").flatten()
        if separator == " ":
            rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
        else:
            rows = pc.split_pattern(lines, separator)
        yield rows.flatten(), np.diff(rows.offsets)
        start = stop + 1


def _split_quoted(text: bytes, separator: str) -> Grid:
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")
    ends = array("q", [0])

    def checked(line: str) -> str:
        if len(line) > _BATCH_BYTES:
            check_shape(0, line.count(separator))
        return line.strip(" \n") + "\n" if separator == " " else line

    def rows() -> Iterator[list[str]]:
        reader = csv.reader(chain(map(checked, lines), [_END]), delimiter=separator, skipinitialspace=True)
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise csv.Error
            ends.append(reader.line_num)
            yield row

    try:
        grid = grid_of_batches(batches_of_rows(rows()))
    except (csv.Error, ValueError):
        raise DataError(f"A quote on line {ends[-1] + 1} is never closed. Close or remove it.") from None
    return replace(grid, lines=np.array(ends[:-1], int) + 1)
