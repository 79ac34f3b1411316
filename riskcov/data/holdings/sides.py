"""Which positions are short, where the file does not simply give a negative amount."""

import re

from riskcov.data.tables import words
from riskcov.data.tables.records import Records

_SHORT_TITLE = re.compile(r"(?i)shorts?( (positions?|sales|stocks?|equit(y|ies)|holdings|book))?:?")


def marked_short(table: Records) -> list[bool]:
    """Which rows a column or a title marks as short. Under Type, a bare S may be a stock."""
    shorts = _under_short_title(table)
    for column in words.SIDE.find(table.header):
        sides = [side.lower() for side in table.column(column)]
        lettered = table.header[column] not in words.ASSET_CLASS
        marks = ("short", "s") if lettered else ("short",)
        shorts = [short or side in marks for short, side in zip(shorts, sides, strict=True)]
    return shorts


def _under_short_title(table: Records) -> list[bool]:
    grid, short, under = table.grid, False, {}
    for row in grid.filled_rows.tolist():
        if grid.extents[row] == 1:
            short = bool(_SHORT_TITLE.fullmatch(grid.cell(row, 0)))
        under[row] = short
    return [under[row] for row in table.rows.tolist()]
