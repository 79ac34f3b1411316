"""The space that saved work takes, clearing what is old, and restoring what was deleted."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

import streamlit as st

from riskcov.book import tidying
from riskcov.errors import counted, name_all
from riskcov.store import Entry
from riskcov.store.expiry import DAYS_KEPT
from riskcov.ui import controls, layout
from riskcov.ui.messages import bullets, plain
from riskcov.ui.switcher import restore
from riskcov.ui.workspace import Workspace

_PER_PAGE, _LINES_WITHOUT_SCROLLING = 8, 5


class _Deleted(NamedTuple):
    id: str
    name: str
    kind: str
    when: datetime
    restore: Callable[[], object]
    erase: Callable[[], object]


def space(workspace: Workspace) -> None:
    if not (used := tidying.space_used(workspace.store)):
        return
    old = tidying.old_work(workspace.book)
    with layout.row(border=False):
        kinds = name_all([f"{megabytes(size)} of {kind}" for kind, size in used.items()])
        st.markdown(
            f"Space used: **{megabytes(sum(used.values()))}**, in {kinds}.", width="stretch", wrap=True
        )
        named = [entry.id for entry in (*old.runs, *old.prices)]
        with st.popover("Clear old runs", disabled=not old.runs, key=f"clear {hash(tuple(named))}"):
            st.markdown(
                f"Delete {_counted(old.runs, 'run')}? The newest prices and forecasts stay, as do the ones "
                f"before them and the latest studies. What is cleared can be restored for {DAYS_KEPT} days."
            )
            _names(old.runs)
            with_prices = workspace.view("clear prices", saved=False)
            if old.prices:
                also, help = (
                    f"Also {_counted(old.prices, 'table')} of prices",
                    "Newer prices have all their series.",
                )
                controls.toggle(with_prices, also, help)
                _names(old.prices)

            def clear() -> None:
                tidying.clear(workspace.store, old, bool(with_prices.read()))

            controls.button(workspace, "Clear them", clear, about=hash(tuple(named)), type="primary")


def deleted_work(workspace: Workspace) -> None:
    store, portfolios = workspace.store, workspace.book.portfolios
    deleted = [
        _Deleted(
            one.id,
            one.name,
            "Portfolio",
            when,
            partial(restore, workspace, one),
            partial(portfolios.erase, one),
        )
        for one, when in portfolios.deleted()
    ]
    for kind, records in {"Prices": store.prices, "Run": store.runs, "Settings": store.settings}.items():
        deleted += [
            _Deleted(
                one.id,
                one.name,
                kind,
                one.deleted,
                partial(records.restore, one.id),
                partial(records.erase, one.id),
            )
            for one in records.deleted()
            if one.deleted
        ]
    if not deleted:
        st.markdown(f"Nothing is here. What you delete can be restored from here for {DAYS_KEPT} days.")
    for one in layout.paged(sorted(deleted, key=lambda one: one.when, reverse=True), _PER_PAGE):
        with layout.row():
            until = layout.local_time(one.when + timedelta(days=DAYS_KEPT))
            facts = f"{one.kind} · deleted {layout.local_time(one.when)} · kept until {until}"
            st.markdown(f"**{plain(one.name)}**  \n:gray[{plain(facts)}]", width="stretch", wrap=True)
            controls.button(workspace, "Restore", one.restore, about=one.id)
            with st.popover("Erase", key=f"erase {one.id}"):
                along = ", and the runs on it" * (one.kind == "Prices")
                st.markdown(
                    f"Remove **{plain(one.name)}**{along} now, to free the space? This cannot be undone."
                )
                controls.button(workspace, "Delete for good", one.erase, about=one.id, type="primary")


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"


def _counted(entries: Sequence[Entry], noun: str) -> str:
    return f"{counted(len(entries), f'old {noun}')} ({megabytes(sum(entry.size for entry in entries))})"


def _names(entries: Sequence[Entry]) -> None:
    with st.container(height=140 if len(entries) > _LINES_WITHOUT_SCROLLING else "content", border=False):
        st.caption(bullets(f"{entry.name}, saved {layout.local_time(entry.created)}" for entry in entries))
