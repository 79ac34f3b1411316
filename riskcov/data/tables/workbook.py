"""The sheets of a workbook as grids."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from riskcov.data.options import NeedsOption
from riskcov.data.tables import limits
from riskcov.data.tables.delimited import read_delimited
from riskcov.data.tables.grid import Grid, batches_of_rows, grid_of_batches
from riskcov.errors import DataError


def read_workbook(data: bytes, sheet: str | None) -> list[Grid]:
    """The named sheet, or every visible one that is not empty. Formulas give their saved values."""
    text = _unpacked(data, sheet)
    limits.check_size(len(text), len(data))
    summary, *lines = text.splitlines()
    names, heights, formatted = json.loads(summary)
    if sheet is not None and not heights:
        raise NeedsOption(f"There is no sheet named {sheet!r}.", "sheet", names)
    rows, grids = map(json.loads, lines), []
    for name, height in heights.items():
        grid = grid_of_batches(batches_of_rows(next(rows) for _ in range(height)))
        grids.append(replace(grid, sheet=name, formats_lost=not formatted))
    return [_split_pasted(grid) for grid in grids if len(grid.filled_rows)]


def _unpacked(data: bytes, sheet: str | None) -> bytes:
    """calamine fills the whole rectangle that the cells span, and aborts its process if that is too large."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheets.py")), json.dumps(sheet)]
    allowed, pipe = limits.workbook_memory(len(data)), subprocess.PIPE
    with ThreadPoolExecutor(1) as pool, psutil.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as child:
        reply = pool.submit(child.communicate, data)
        while not wait([reply], 0.01).done:
            with suppress(psutil.Error):  # it has just ended
                reader = (child.children() or [child])[0]  # on Windows, a launcher starts Python
                if reader.memory_info().rss > allowed:
                    reader.kill()
        text, complaint = reply.result()
    cause = complaint.decode(errors="replace").strip().rpartition("\n")[2].rpartition("Error: ")[2][:200]
    advice = "Delete any cell that lies far from the table, and save it again, or as CSV."
    if child.returncode == 1 and "limit" not in cause:
        raise DataError(f"This is not a readable workbook ({cause}). Remove any password. {advice}")
    if child.returncode:
        raise limits.TooLarge(f"Reading it takes more than the limit of {allowed / 1e6:,.0f} MB. {advice}")
    return text


def _split_pasted(grid: Grid) -> Grid:
    """A CSV file opened with the wrong separator has each of its lines in one cell."""
    if grid.extents.max() > 1:
        return grid
    lines = grid.block(range(len(grid)), [0]).to_pylist()
    try:
        return replace(read_delimited("\n".join(lines).encode(), None), sheet=grid.sheet)
    except DataError:  # a sheet of notes
        return grid
