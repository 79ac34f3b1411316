"""Background jobs on the screen: progress, cancel and retry."""

from functools import partial

import streamlit as st

from riskcov.jobs import Job
from riskcov.reports.figures.forecast import bound_figure
from riskcov.ui import controls, layout
from riskcov.ui.messages import explained, plain, refuse, sentence
from riskcov.ui.navigation import link
from riskcov.ui.workspace import Workspace

_POLL_SECONDS = 0.7


def follow(workspace: Workspace, job: Job | None) -> bool:
    """Show a job that is running, failed or was cancelled. Returns whether there was one to show."""
    if job is None or job.status == "done":
        return False
    workspace.followed.add(job.id)
    with st.container(border=True):
        if job.active:
            _progress(workspace, job.id)
        else:
            _ending(workspace, job)
    return True


def watch_others(workspace: Workspace) -> None:
    """A line for each job that the page itself does not show: those running, and the last if it failed."""
    others = [job for job in workspace.jobs if job.id not in workspace.followed]
    if running := [job.id for job in others if job.active]:
        _brief_progress(workspace, running)
    elif others and others[0] is workspace.jobs[0] and others[0].status == "failed":
        st.caption(f":red[Failed:] {plain(others[0].label)}")
        link("saved", "See why")


@st.fragment(run_every=_POLL_SECONDS)
def _progress(workspace: Workspace, job_id: str) -> None:
    with explained():
        job, progress = _still_active(workspace, job_id), workspace.queue.progress(job_id)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(job.label)}**", width="stretch")
            if progress.device:
                st.badge(f"Device: {plain(progress.device)}", icon=":material/memory:", color="gray")
            if st.button("Cancel", key=f"cancel {job_id}"):
                workspace.queue.cancel(job_id)
                st.rerun()
        waiting = f"Waiting for a free worker; jobs ahead: {job.ahead}"
        st.progress(progress.fraction, sentence(waiting if job.status == "queued" else progress.message))
        if len(progress.bound) > 1:
            layout.chart(bound_figure(progress.bound), f"the bound so far in job {job_id}")
        st.caption("This runs in the background. You can use other pages, reload or close this tab.")


@st.fragment(run_every=_POLL_SECONDS)
def _brief_progress(workspace: Workspace, job_ids: list[str]) -> None:
    with explained():
        for job_id in job_ids:
            st.progress(
                workspace.queue.progress(job_id).fraction, plain(_still_active(workspace, job_id).label)
            )


def _still_active(workspace: Workspace, job_id: str) -> Job:
    """The job as it stands now. Once it has ended, the whole page runs again to show what came of it."""
    job = workspace.queue.find(job_id)
    if job is None or not job.active:
        st.rerun()
    return job


def _ending(workspace: Workspace, job: Job) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        ending = "failed" if job.status == "failed" else "was cancelled"
        st.markdown(f"**{plain(job.label)}** {ending}.", width="stretch")
        controls.button(
            workspace, "Retry", partial(workspace.queue.retry, job.id), about=job.id, type="primary"
        )
        controls.button(workspace, "Dismiss", partial(workspace.queue.delete, job.id), about=job.id)
    if job.status == "failed":
        refuse(job.error)
