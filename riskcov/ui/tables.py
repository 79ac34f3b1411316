"""Tables on the screen. Their cells are literal text, or numbers that sort as numbers."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import pandas as pd
import streamlit as st

from riskcov.ui.messages import plain

_FORMATS = {
    "decimal": "%,.2f",
    "money": "%,.0f",
    "count": "%,.10g",
    "percent": "%.1f%%",
    "small percent": "%.2f%%",
    "probability": "%.3f",
    "figure": "%,.4f",
}
_MOST_ROWS, _ROW_HEIGHT = 12, 35


class Column(NamedTuple):
    """`among` lists what an editor offers in a column of text."""

    label: str
    kind: Literal[
        "text", "decimal", "money", "count", "percent", "small percent", "probability", "figure", "price"
    ] = "text"
    help: str | None = None
    among: Sequence[str] | None = None
    required: bool = True


def show_table(table: pd.DataFrame, columns: Mapping[str, Column], **options: Any) -> Any:
    """Those of `columns` that the table or its index has."""
    flat = table.reset_index()
    present = {name: column for name, column in columns.items() if name in flat}
    shown = flat[list(present)].assign(
        **{name: 100 * flat[name] for name, column in present.items() if "percent" in column.kind}
    )
    config = {name: _configured(column, shown[name]) for name, column in present.items()}
    return st.dataframe(shown, column_config=config, **_frame(len(shown)) | options)


def show_text_table(table: pd.DataFrame) -> None:
    """A table that `riskcov.reports.readable` has put into words. Its cells wrap, so sentences show whole."""
    cells = [list(map(plain, row)) for row in table.to_numpy(object).tolist()]
    st.table(pd.DataFrame(cells, columns=table.columns, dtype=object), hide_index=True, border="horizontal")


def _configured(column: Column, cells: pd.Series) -> Any:
    if column.kind == "text":
        return st.column_config.TextColumn(column.label, help=column.help)
    kind = column.kind if column.kind != "price" else "figure" if (cells < 10).any() else "decimal"
    return st.column_config.NumberColumn(column.label, help=column.help, format=_FORMATS[kind])


def _frame(rows: int) -> dict[str, Any]:
    height = "content" if rows <= _MOST_ROWS else (_MOST_ROWS + 1) * _ROW_HEIGHT
    return {"hide_index": True, "placeholder": "–", "height": height}
