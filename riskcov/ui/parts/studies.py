"""What the Compare and Backtest pages share: finding the result for the settings shown, or running it."""

from collections.abc import Callable

import streamlit as st

from riskcov.ui.desk import Desk
from riskcov.ui.messages import explained
from riskcov.ui.parts.jobs import follow
from riskcov.workflows.saved import find_study, open_study
from riskcov.workflows.settings import Settings
from riskcov.workflows.studies import Study
from riskcov.workflows.tasks import JobRequest


def study_in_use(desk: Desk, kind: str) -> Study | None:
    return desk.open(
        open_study, desk.prices_id and find_study(desk.store, desk.prices_id, kind, desk.settings)
    )


def require_study(
    desk: Desk, kind: str, ask: Callable[[str, Settings], JobRequest], about: str
) -> Study | None:
    """The study of these prices and settings. Without one, shows its job, or offers to start it."""
    if study := study_in_use(desk, kind):
        return study
    request = ask(desk.prices_id or "", desk.settings)
    if not follow(desk, desk.job_for(request)):
        with st.container(border=True):
            st.markdown(f"There is no {kind} yet with these prices and settings. {about}")
            if st.button(f"Run the {kind}", type="primary", icon=":material/play_arrow:"):
                with explained():
                    desk.submit(request)
                    st.rerun()
    return None
