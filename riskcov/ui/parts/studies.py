"""Finding the comparison, backtest or track record for the settings shown, or running it."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from riskcov.book.saved import find_study, open_study
from riskcov.book.studies import Study
from riskcov.jobs.tasks import JobRequest
from riskcov.settings import BACKTEST, Settings
from riskcov.ui.messages import explained
from riskcov.ui.parts.jobs import follow
from riskcov.ui.workspace import Workspace


def study_in_use(workspace: Workspace, kind: str) -> Study | None:
    """A backtest bears the portfolio's name, which is no setting that it depends on."""
    store, prices_id = workspace.store, workspace.prices_id
    study = workspace.open(open_study, prices_id and find_study(store, prices_id, kind, workspace.settings))
    if study is None or kind != BACKTEST:
        return study
    return replace(study, settings=study.settings.changed(portfolio={"name": workspace.portfolio.name}))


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
                    workspace.choices.adopt(workspace.choices.settings)  # a backtest's are now its own
                    workspace.submit(ask(workspace.prices_id or "", workspace.settings))
                    st.rerun()
    return None
