"""An uploaded table as it stands, with its reading marked, and the user's own choice of columns."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from riskcov.ui.column_layouts import ROLES, Layout, as_option

_LABELS = {"name": "Product name", "value": "Market value", "shares": "Shares"}
_MARKED = "background-color: rgba(86, 180, 233, 0.25)"


def choose_columns(key: str, layout: Layout, chosen: bool, use: Callable[[dict[str, int]], None]) -> None:
    """`use` takes the line of the header and a column's number for each role, or nothing for automatic."""
    marks, key = layout.marks, f"columns {key} {hash(repr(layout))}"
    _raw_table(layout)
    lines = list(layout.rows)
    first = lines.index(marks["header"]) if marks.get("header") in lines else 0
    with st.grid(4, min_column_width=150):
        line = st.selectbox(
            "Header line", lines, first, key=f"{key} header", help="The line that names the columns."
        )
        header, width = layout.rows[line], max(map(len, layout.rows.values()))
        names = {n: f"{n}: {heading[:40]}" for n, heading in enumerate((header + [""] * width)[:width], 1)}
        picked = {
            role: st.selectbox(
                f"{_LABELS.get(role, role.title())} column",
                [0, *names],
                marks[role] if marks.get(role) in names else 0,
                format_func=lambda n: names.get(n, "Not chosen"),
                key=f"{key} {role}",
                help="What is not chosen is found as usual.",
            )
            for role in ROLES[layout.kind]
        }
    choice = {"header": line} | {role: n for role, n in picked.items() if n}
    with st.container(horizontal=True):
        st.button("Read it this way", type="primary", key=f"{key} use", on_click=use, args=(choice,))
        if chosen:
            st.button("Forget my choice", key=f"{key} forget", on_click=use, args=({},))
    st.caption(f"Kept for files with this header. On the command line: `--columns {as_option(choice)}`")


def _raw_table(layout: Layout) -> None:
    width = max(map(len, layout.rows.values()), default=0)
    rows = [[*row, *[""] * (width - len(row))] for row in layout.rows.values()]
    table = pd.DataFrame(rows, list(layout.rows))
    roles = {number: role for role, number in layout.marks.items() if role != "header"}
    table.columns = [f"{n}: {roles[n]}" if n in roles else str(n) for n in range(1, table.shape[1] + 1)]
    top = layout.marks.get("header", 0)
    styles = [
        [_MARKED if line == top or (line > top and n in roles) else "" for n in range(1, table.shape[1] + 1)]
        for line in table.index
    ]
    marked = table.rename_axis("Line").style.apply(
        lambda _: pd.DataFrame(styles, table.index, table.columns), axis=None
    )
    st.dataframe(marked, height=min(35 * len(table) + 38, 320))
