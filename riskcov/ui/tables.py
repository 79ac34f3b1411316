"""Tables on the screen. Their cells are literal text, or numbers that sort as numbers."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import pandas as pd
import streamlit as st

_FORMATS = {
    "decimal": "%,.2f",
    "money": "%,.0f",
    "count": "%,.10g",
    "percent": "%.2f%%",
    "probability": "%.3f",
    "figure": "%,.4f",
}
_MOST_ROWS, _ROW_HEIGHT = 12, 35


class Column(NamedTuple):
    """`among` lists what an editor offers in a column of text."""

    label: str
    kind: Literal["text", "decimal", "money", "count", "percent", "probability", "figure"] = "text"
    help: str | None = None
    among: Sequence[str] | None = None
    required: bool = True


def show_table(table: pd.DataFrame, columns: Mapping[str, Column], **options: Any) -> Any:
    """Those of `columns` that the table or its index has."""
    flat = table.reset_index()
    present = {name: column for name, column in columns.items() if name in flat}
    shown = flat[list(present)].assign(
        **{name: 100 * flat[name] for name, column in present.items() if column.kind == "percent"}
    )
    config = {
        name: st.column_config.TextColumn(column.label, help=column.help)
        if column.kind == "text"
        else st.column_config.NumberColumn(column.label, help=column.help, format=_FORMATS[column.kind])
        for name, column in present.items()
    }
    return st.dataframe(shown, column_config=config, **_frame(len(shown)) | options)


def show_text_table(table: pd.DataFrame) -> None:
    """A table that `riskcov.reports.readable` has already put into words."""
    config = {name: st.column_config.TextColumn(alignment="right") for name in table.attrs["numbers"]}
    st.dataframe(table, column_config=config, hide_index=True, height="content")


def _frame(rows: int) -> dict[str, Any]:
    height = "content" if rows <= _MOST_ROWS else (_MOST_ROWS + 1) * _ROW_HEIGHT
    return {"hide_index": True, "placeholder": "–", "height": height}
