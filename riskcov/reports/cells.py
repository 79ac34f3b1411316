"""CSV that a spreadsheet opens without running anything in it."""

import csv
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from riskcov.data.labels import date_labels

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FIGURES = "%.15g"


def safe_cell(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def write_csv(table: pd.DataFrame, stream: Any) -> None:
    """Write a table; its index too, if that has a name."""
    if table.index.name is not None and table.notna().all(axis=None) and (table.dtypes == "float64").all():
        write_numbers([table], stream)
        return
    named = table.index.name is not None
    cells = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells.isetitem(position, _texts(pd.Index(table.iloc[:, position])))
    cells.index = pd.Index(_texts(table.index), name=safe_cell(table.index.name))
    cells.columns = pd.Index(_texts(table.columns))
    cells.to_csv(stream, index=named, float_format=_FIGURES, lineterminator="\n")


def write_numbers(blocks: Iterable[pd.DataFrame], stream: Any) -> None:
    """A table of numbers, given as blocks of rows. This is several times faster than pandas."""
    write_label = csv.writer(stream, lineterminator="").writerow
    for number, block in enumerate(blocks):
        if number == 0:
            header = map(safe_cell, [block.index.name, *block.columns])
            csv.writer(stream, lineterminator="\n").writerow(header)
        row_format = f",{_FIGURES}" * block.shape[1] + "\n"
        for label, row in zip(_texts(block.index), block.to_numpy(), strict=True):
            write_label([label])
            stream.write(row_format % tuple(row.tolist()))


def _texts(values: pd.Index) -> list:
    if isinstance(values, pd.DatetimeIndex):
        # The offset keeps apart the two hours that share a name when clocks go back.
        return date_labels(values) if values.tz is None else [stamp.isoformat(" ") for stamp in values]
    return [safe_cell(value) for value in values.tolist()]
