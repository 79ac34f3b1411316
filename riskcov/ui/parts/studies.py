"""Finding the comparison, backtest or track record for the settings shown, or running it."""

from dataclasses import replace

import streamlit as st

from riskcov.book.studies import find_study, open_study
from riskcov.jobs.tasks import JobRequest, study_job
from riskcov.reports.results import Study
from riskcov.settings import BACKTEST
from riskcov.ui import controls
from riskcov.ui.parts.jobs import follow
from riskcov.ui.workspace import Workspace


def study_in_use(workspace: Workspace, kind: str) -> Study | None:
    """A backtest bears the portfolio's name, which is no setting that it depends on."""
    book = workspace.book
    study = book.open(
        open_study, book.prices_id and find_study(book.store, book.prices_id, kind, workspace.settings)
    )
    if study is None or kind != BACKTEST:
        return study
    return replace(study, settings=study.settings.changed(portfolio={"name": workspace.portfolio.name}))


def require_study(workspace: Workspace, kind: str, about: str) -> Study | None:
    """The study of these prices and settings. Without one, shows its job, or offers to start it."""
    if study := study_in_use(workspace, kind):
        return study

    def request() -> JobRequest:
        return study_job(kind, workspace.book.prices_id or "", workspace.settings, workspace.portfolio.id)

    def run() -> None:
        workspace.adopt(workspace.settings)  # a backtest's are now its own
        workspace.submit(request())

    if not follow(workspace, workspace.job_for(request())):
        with st.container(border=True):
            st.markdown(f"There is no {kind} yet with these prices and settings. {about}")
            controls.button(
                workspace, f"Run the {kind}", run, lasting=True, type="primary", icon=":material/play_arrow:"
            )
    return None
