"""Making, copying, renaming and deleting portfolios."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from riskcov.book import editing
from riskcov.book.portfolio import Portfolio
from riskcov.ui.messages import held_back, plain
from riskcov.ui.workspace import Workspace

_LONGEST_NAME = 80


def manage(workspace: Workspace) -> None:
    """Each button acts on the portfolio as it was when the button was drawn."""
    store, seen = workspace.store, workspace.portfolio
    _named(workspace, "New", "Create", "", partial(editing.create_portfolio, store))
    if seen.id:
        copy_name = editing.free_name(store, f"Copy of {seen.name}")
        _named(workspace, "Copy", "Make the copy", copy_name, partial(editing.copy_portfolio, store, seen))
    _named(workspace, "Rename", "Save the name", seen.name, partial(editing.rename_portfolio, store, seen))
    if seen.id:
        with st.popover("Delete", key=f"delete {seen.id}"):
            st.markdown(
                f"Delete **{plain(seen.name)}**, with its history and mandate? This cannot be undone."
            )
            st.button("Delete for good", type="primary", on_click=_delete, args=(workspace, seen))


def _named(
    workspace: Workspace, title: str, button: str, first: str, act: Callable[[str], Portfolio]
) -> None:
    key = f"{title} {workspace.portfolio.id} {workspace.portfolio.name}"  # so that it closes when done

    def submit() -> None:
        with held_back():
            workspace.choices.choose(act(st.session_state[f"name {key}"]))

    with st.popover(title, key=key), st.form(f"form {key}", border=False):
        label = {"New": "Name of the new portfolio", "Copy": "Name of the copy", "Rename": "New name"}[title]
        help = "It stands on every page and report, and in the names of downloaded files."
        st.text_input(label, first, max_chars=_LONGEST_NAME, key=f"name {key}", help=help)
        st.form_submit_button(button, type="primary", on_click=submit)


def _delete(workspace: Workspace, seen: Portfolio) -> None:
    with held_back():
        workspace.store.portfolios.delete(seen.entry)
        workspace.choices.choose(Portfolio.blank())
