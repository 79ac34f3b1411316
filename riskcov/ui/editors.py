"""Tables that a user types into, each bound to a setting."""

import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from riskcov.errors import ConflictError, SettingsError, name_some
from riskcov.ui.messages import hold_back
from riskcov.ui.tab import this_tab
from riskcov.ui.tables import Column
from riskcov.ui.widgets import Binding

Rows = list[dict[str, Any]]

_DIGITS = 10
_EDITED = "edited table"


@dataclass
class _Sitting:
    """Streamlit keeps edits as changes to the table that it was given, so that table must not follow them."""

    key: str
    start: pd.DataFrame
    edited: pd.DataFrame
    saved: Any
    owner: object
    just_saved: bool = False


def edit_rows(
    binding: Binding,
    columns: Mapping[str, Column],
    to_rows: Callable[[Any], Rows] = list,
    from_rows: Callable[[Rows], Any] = list,
) -> None:
    """Edit the setting as rows. Draw this before anything that reads the setting."""
    state, slot, value = st.session_state, f"sitting {binding.name}", binding.read()
    sitting: _Sitting | None = state.get(slot)
    owner = (this_tab().page, binding.owner)
    if sitting is not None and sitting.just_saved:
        sitting.owner, sitting.just_saved = owner, False  # the first change gives a blank portfolio its id
    if sitting is None or sitting.key not in state or (sitting.saved, sitting.owner) != (value, owner):
        start = _to_frame(to_rows(value) if value else [], columns)
        sitting = state[slot] = _Sitting(f"{binding.name} {uuid.uuid4().hex[:8]}", start, start, value, owner)
    config = {name: _configure(column) for name, column in columns.items()}
    edited = st.data_editor(
        sitting.start,
        key=sitting.key,
        column_config=config,
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        on_change=partial(state.update, {_EDITED: sitting.key}),
    )
    if state.get(_EDITED) == sitting.key:
        del state[_EDITED]
    st.caption("Click the last row to add one, or paste from a spreadsheet. Tick a row to delete it.")
    if not edited.equals(sitting.edited):
        try:
            binding.write(from_rows(_from_frame(edited, columns)) or None)
        except ConflictError as conflict:
            del state[slot]
            hold_back(conflict)
            st.rerun()
        sitting.edited, sitting.saved, sitting.just_saved = edited, binding.read(), True
        st.rerun()  # so that all of the page rests on the edit


def report_lost_edit() -> None:
    """Call it after the page: an edit that no editor has taken up was made to a table that is gone."""
    if st.session_state.pop(_EDITED, None):
        hold_back(
            "Your last edit to a table was not saved, since another tab had changed that table, or you had "
            "left it. Make the edit again if you want it."
        )


def edit_mapping(binding: Binding, name: Column, value: Column) -> None:
    """Edit a setting that gives one value for each name."""
    edit_rows(
        binding,
        {"name": name, "value": value},
        lambda saved: [{"name": key, "value": item} for key, item in saved.items()],
        lambda rows: {key: row["value"] for key, row in by_name(rows).items()},
    )


def by_name(rows: Rows) -> dict[str, dict[str, Any]]:
    """The other cells of each row, under its "name"."""
    names = pd.Index([row["name"] for row in rows])
    if names.has_duplicates:
        twice = name_some(names[names.duplicated()].unique())
        raise SettingsError(f"The table lists {twice} more than once. Keep one row for each.")
    return {row["name"]: {key: cell for key, cell in row.items() if key != "name"} for row in rows}


def _to_frame(rows: Rows, columns: Mapping[str, Column]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=list(columns))
    for name, column in columns.items():
        frame[name] = frame[name].astype("string" if column.kind == "text" else float)
        if column.kind == "percent":
            frame[name] = (100 * frame[name]).round(_DIGITS)
    return frame


def _from_frame(frame: pd.DataFrame, columns: Mapping[str, Column]) -> Rows:
    rows = []
    for number, cells in enumerate(frame.to_dict("records"), 1):
        row = {name: _stored(cells[name], column) for name, column in columns.items()}
        filled = {name: cell for name, cell in row.items() if cell not in (None, "")}
        lacking = [column.label for name, column in columns.items() if column.required and name not in filled]
        if filled and lacking:
            raise SettingsError(f"Row {number} has no {lacking[0]}. Fill it in, or delete the row.")
        if filled:
            rows.append(filled)
    return rows


def _stored(cell: Any, column: Column) -> Any:
    if pd.isna(cell):
        return None
    if column.kind == "text":
        return str(cell).strip()
    return round(cell / 100, _DIGITS + 2) if column.kind == "percent" else float(cell)


def _configure(column: Column) -> Any:
    shared: dict[str, Any] = {"help": column.help, "required": column.required}
    if column.among is not None:
        return st.column_config.SelectboxColumn(column.label, options=column.among, **shared)
    if column.kind == "text":
        return st.column_config.TextColumn(column.label, **shared)
    label = f"{column.label} (%)" if column.kind == "percent" else column.label
    return st.column_config.NumberColumn(label, format="%.12g", **shared)
