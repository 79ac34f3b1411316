"""Choosing the portfolio that a tab shows. The choice lives in the address, so each tab keeps its own."""

from functools import partial

import streamlit as st

from riskcov.book.portfolio import Portfolio
from riskcov.book.portfolios import FIRST_NAME
from riskcov.store.expiry import DAYS_KEPT
from riskcov.ui import controls
from riskcov.ui.messages import plain, refuse
from riskcov.ui.widgets import Binding
from riskcov.ui.workspace import Workspace

_HELP = "Each has its own holdings, mandate and target. Make another on the Portfolio page."


def switcher(workspace: Workspace) -> None:
    portfolio = workspace.portfolio
    binding = Binding("switcher", lambda: portfolio.id, workspace.choose)
    controls.select(binding, "Portfolio", _HELP, workspace.names or {"": portfolio.name}, width=220)


def no_such_portfolio(workspace: Workspace) -> None:
    """No other is shown unasked, since its figures would be taken for those of the one that was meant."""
    deleted = [one for one, _ in workspace.book.portfolios.deleted() if one.id == workspace.missing_id]
    if deleted:
        st.title("Portfolio deleted", anchor=False)
        st.markdown(
            f"**{plain(deleted[0].name)}** has been deleted. It can be restored, here or under Saved work, "
            f"for {DAYS_KEPT} days from its deletion."
        )
        controls.button(
            workspace, "Restore it", partial(restore, workspace, deleted[0]), icon=":material/undo:"
        )
    else:
        st.title("Portfolio not found", anchor=False)
        refuse("The portfolio of this link has been deleted, or is not among yours. Choose another.")
    st.caption("Go on with")
    with st.container(horizontal=True):
        for id, name in (workspace.names or {"": FIRST_NAME}).items():
            controls.button(workspace, plain(name), partial(workspace.choose, id), about=id)


def restore(workspace: Workspace, deleted: Portfolio) -> None:
    workspace.open_saved(workspace.book.portfolios.restore(deleted))
