"""What every page does around its view: set-up, sign-in, refusals and the list of running jobs."""

from collections.abc import Callable

import streamlit as st

from riskcov.ui.auth import account_panel, require_owner
from riskcov.ui.editors import report_lost_edit
from riskcov.ui.messages import explained, messages_on_top
from riskcov.ui.navigation import route, routed
from riskcov.ui.parts.jobs import watch_others
from riskcov.ui.switcher import no_such_portfolio
from riskcov.ui.workspace import Workspace


def show(view: Callable[[Workspace], None]) -> None:
    if not routed():
        route()  # runs the calling page again, this time under the menu
        return
    owner = require_owner()
    with messages_on_top():
        workspace = Workspace(owner)
        with explained():
            (view if workspace.portfolio_found else no_such_portfolio)(workspace)
        report_lost_edit()
        with st.sidebar:
            watch_others(workspace)
    with st.sidebar:
        account_panel()
