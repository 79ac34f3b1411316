"""What every run of a page, or of one panel of it, does around its view."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from typing import Concatenate, ParamSpec

import streamlit as st

from riskcov.errors import StoreError
from riskcov.store import Store
from riskcov.ui.auth import account_panel, require_owner
from riskcov.ui.editors import report_lost_edit
from riskcov.ui.messages import explained, hold_back, messages_on_top
from riskcov.ui.navigation import PAGES, go, route, routed
from riskcov.ui.parts.downloads import answering_downloads
from riskcov.ui.parts.jobs import watch_others
from riskcov.ui.switcher import no_such_portfolio
from riskcov.ui.tab import this_tab
from riskcov.ui.widgets import save_edits
from riskcov.ui.workspace import Workspace

Arguments = ParamSpec("Arguments")

_WATCH_SECONDS = 2
_whole_page: ContextVar[bool] = ContextVar("whole page", default=False)


def show(view: Callable[[Workspace], None]) -> None:
    if not routed():
        route()  # runs the calling page again, this time under the menu
        return
    owner, token = require_owner(), _whole_page.set(True)
    try:
        with messages_on_top(), _run(owner) as workspace:
            workspace.tab.page = view.__module__
            for problem in workspace.book.problems:
                hold_back(problem)
            place = PAGES[view.__module__.rpartition(".")[2]]
            with explained():
                (no_such_portfolio if workspace.missing_id and not place.shared else view)(workspace)
            with st.sidebar:
                watch_others(workspace)
            _keep_up(workspace.store)
    finally:
        _whole_page.reset(token)
    with st.sidebar:
        account_panel()


def panel(
    draw: Callable[Concatenate[Workspace, Arguments], None],
) -> Callable[Concatenate[Workspace, Arguments], None]:
    """Make a part of a page answer its own controls. The rest runs again only if it is outdated."""

    @wraps(draw)
    def guarded(drawn: Workspace, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        if _whole_page.get():
            with messages_on_top():
                draw(drawn, *args, **kwargs)
            return
        owner = require_owner()  # a sign-in may run out while the page stays open
        with messages_on_top(), _run(owner) as workspace:
            if workspace.basis != drawn.basis:
                st.rerun()
            with explained():
                draw(workspace, *args, **kwargs)

    return st.fragment(guarded)


@contextmanager
def _run(owner: str) -> Iterator[Workspace]:
    """Save the user's edits, follow a button that leads on, and only then read the book."""
    tab = this_tab()
    save_edits()
    if page := tab.next_page:
        tab.next_page = None
        go(page)
    workspace = Workspace(owner)
    changed_elsewhere, tab.stamp = tab.stamp != workspace.stamp, workspace.stamp
    with answering_downloads(changed_elsewhere):
        yield workspace
    report_lost_edit()


@st.fragment(run_every=_WATCH_SECONDS)
def _keep_up(store: Store) -> None:
    """Draw the page again once another tab or a job has changed the book.

    A page with a timer is also one that the browser asks for anew when it finds a restarted server.
    """
    with suppress(StoreError):  # the next run says why
        if not _whole_page.get() and store.stamp() != this_tab().stamp:
            st.rerun()
