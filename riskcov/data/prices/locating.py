"""Where the dates are in a grid."""

import re

import numpy as np

from riskcov.data.tables import words
from riskcov.data.tables.dates import are_dates
from riskcov.data.tables.grid import Grid, matches
from riskcov.data.tables.notes import NoTable

_HEAD_ROWS = 200


def row_of_dates(grid: Grid) -> int | None:
    """The header row of a table whose dates run across."""
    rows = grid.filled_rows[:30]
    width = min(int(grid.extents[rows].max(initial=0)), 40)
    if width < 3:
        return None
    cells = grid.block(rows, range(width))
    counts = are_dates(cells, counted=False).reshape(-1, width).sum(axis=1)
    best = int(counts.argmax())
    across = counts[best] >= 2 and counts[best] > 0.55 * min(grid.extents[rows[best]], width)
    below = counts[best + 1 :]
    return int(rows[best]) if across and len(below) and not below.any() else None


def find_start(grid: Grid) -> tuple[int, int]:
    """The column of dates, and the first row of data."""
    rows = np.flatnonzero((grid.extents > 0) & np.logical_or.accumulate(grid.extents > 1))[:_HEAD_ROWS]
    width = int(grid.extents[rows].max(initial=0))
    columns = [n for n in range(width) if n < 16 or n >= width - 3]
    cells = grid.block(rows, columns)
    shape = len(rows), len(columns)
    texts = np.array(cells.to_pylist(), object).reshape(shape)
    written, counted = (are_dates(cells, counted).reshape(shape) for counted in (False, True))
    candidates = []
    for n, column in enumerate(columns):
        if not counted[:, n].any():
            continue
        ranks = [rank for text in texts[~counted[:, n], n] if (rank := words.DATE.rank(text)) is not None]
        leads = not (texts[counted[:, n], :n] != "").any()
        bare = leads and not written[:, n].any() and _is_calendar(texts[counted[:, n], n])
        dated = counted[:, n] if ranks or bare else written[:, n]
        start, length = _first_run(dated, texts[:, n])
        if length and (ranks or length > (len(rows) - start) / 4 or length > 2):
            doubtful = not (leads or written[:, n].any())  # DAY and DT are tickers too
            rank = min(ranks, default=1000)
            candidates.append((-min(length, 2), doubtful, rank, -length, column, int(rows[start])))
    if not candidates:
        raise NoTable(
            "No rows of dates and prices were found. A price file needs a column of dates, such as "
            "2024-01-31, and a column of numbers for each asset."
        )
    return min(candidates)[-2:]


def _is_calendar(texts: np.ndarray) -> bool:
    """Whether bare numbers under no known heading move one way, as dates do and prices do not."""
    steps = np.diff([float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)])
    return len(steps) >= 4 and max((steps > 0).mean(), (steps < 0).mean()) > 0.95


def _first_run(dated: np.ndarray, texts: np.ndarray) -> tuple[int, int]:
    """Where the dates start, and how many follow. A date or two above the header belong to the title."""
    if not dated.any():
        return 0, 0
    start = int(dated.argmax())
    for row in np.flatnonzero(~dated):
        heads = texts[row] in words.DATE or not texts[row]
        if row > start and heads and 0 < dated[:row].sum() <= 2 and dated[row:].any():
            repeats = texts[row] in texts[:start] or any(text in words.DATE for text in texts[:start])
            if not repeats:
                start = int(row + dated[row:].argmax())
    return start, int(dated[start:].sum())


def date_columns(grid: Grid, header: list[list[str]], first: int, column: int, width: int) -> list[int]:
    """The date columns of tables that stand side by side: evenly spaced, or under one heading."""
    cells = grid.block([first], range(width))
    written = are_dates(cells, counted=False) & ~matches(cells, r"^\d+$")
    names = [re.sub(r"\.\d+$", "", name) for name in header[-1]] if header else [""] * width
    alike = [n for n in range(width) if names[n] == names[column] and (written[n] or names[n] in words.DATE)]
    for starts in (np.flatnonzero(written).tolist(), alike):
        gaps = np.diff([*starts, width])
        if column in starts and len(starts) > 1 and gaps.min() > 1:
            even = len(set(gaps[:-1])) == 1 and 0 <= gaps[0] - gaps[-1] <= 1
            if starts is alike or (even and not words.TICKER.find(names)):
                return starts
    return [column]
