"""What the Compare and Backtest pages share: finding the result for the settings shown, or running it."""

from collections.abc import Callable

import streamlit as st

from riskcov.ui.messages import explained
from riskcov.ui.parts.jobs import follow
from riskcov.ui.workspace import Workspace
from riskcov.workflows.saved import find_study, open_study
from riskcov.workflows.settings import Settings
from riskcov.workflows.studies import Study
from riskcov.workflows.tasks import JobRequest


def study_in_use(workspace: Workspace, kind: str) -> Study | None:
    return workspace.open(
        open_study,
        workspace.prices_id and find_study(workspace.store, workspace.prices_id, kind, workspace.settings),
    )


def require_study(
    workspace: Workspace, kind: str, ask: Callable[[str, Settings], JobRequest], about: str
) -> Study | None:
    """The study of these prices and settings. Without one, shows its job, or offers to start it."""
    if study := study_in_use(workspace, kind):
        return study
    request = ask(workspace.prices_id or "", workspace.settings)
    if not follow(workspace, workspace.job_for(request)):
        with st.container(border=True):
            st.markdown(f"There is no {kind} yet with these prices and settings. {about}")
            if st.button(f"Run the {kind}", type="primary", icon=":material/play_arrow:"):
                with explained():
                    workspace.submit(request)
                    st.rerun()
    return None
