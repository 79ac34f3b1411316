"""Making, copying, renaming and deleting portfolios."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from riskcov.book.portfolio import Portfolio
from riskcov.store.expiry import DAYS_KEPT
from riskcov.ui import controls
from riskcov.ui.messages import plain
from riskcov.ui.workspace import Workspace

_LONGEST_NAME = 80


def manage(workspace: Workspace) -> None:
    portfolios, seen = workspace.book.portfolios, workspace.portfolio
    _named(workspace, "New", "Create", "", portfolios.create)
    if seen.id:
        copy_name = portfolios.free_name(f"Copy of {seen.name}")
        _named(workspace, "Copy", "Make the copy", copy_name, partial(portfolios.copy, seen))
    _named(workspace, "Rename", "Save the name", seen.name, partial(portfolios.rename, seen))
    if seen.id:
        with st.popover("Delete", key=f"delete {seen.id}"):
            st.markdown(
                f"Delete **{plain(seen.name)}**, with its history and mandate? It can be restored for "
                f"{DAYS_KEPT} days."
            )
            controls.button(
                workspace, "Delete the portfolio", partial(portfolios.delete, seen), type="primary"
            )


def _named(
    workspace: Workspace, title: str, button: str, first: str, act: Callable[[str], Portfolio]
) -> None:
    key = f"{title} {workspace.portfolio.id} {workspace.portfolio.name}"  # so that it closes when done

    def submit() -> None:
        workspace.open_saved(act(st.session_state[f"name {key}"]))

    with st.popover(title, key=key), st.form(f"form {key}", border=False):
        label = {"New": "Name of the new portfolio", "Copy": "Name of the copy", "Rename": "New name"}[title]
        help = "It stands on every page and report, and in the names of downloaded files."
        st.text_input(label, first, max_chars=_LONGEST_NAME, key=f"name {key}", help=help)
        controls.button(workspace, button, submit, submits=True, type="primary")
