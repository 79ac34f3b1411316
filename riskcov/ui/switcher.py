"""Choosing the portfolio that a tab shows. The choice lives in the address, so each tab keeps its own."""

import streamlit as st

from riskcov.book.portfolio import Portfolio
from riskcov.ui import controls
from riskcov.ui.choices import PORTFOLIO, Binding
from riskcov.ui.messages import plain, refuse
from riskcov.ui.workspace import Workspace

_HELP = "Each has its own holdings, mandate and target. Make another on the Portfolio page."


def switcher(workspace: Workspace) -> None:
    portfolio = workspace.portfolio
    names = workspace.store.portfolios.names() if portfolio.id else {"": portfolio.name}
    # Only the address changes, so that an edit which arrives with the switch goes to the old portfolio.
    binding = Binding("switcher", lambda: portfolio.id, lambda id: st.query_params.update({PORTFOLIO: id}))
    controls.select(binding, "Portfolio", _HELP, names, width=220)


def no_such_portfolio(workspace: Workspace) -> None:
    """No other is shown unasked, since its figures would be taken for those of the one that was meant."""
    st.title("Portfolio not found", anchor=False)
    refuse("The portfolio of this link has been deleted, or is not among yours. Choose another.")
    others = [Portfolio(entry) for entry in workspace.store.portfolios.list()] or [Portfolio.blank()]
    with st.container(horizontal=True):
        for portfolio in others:
            st.button(plain(portfolio.name), on_click=workspace.choices.choose, args=(portfolio,))
