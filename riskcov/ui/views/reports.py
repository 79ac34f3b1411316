"""The Reports page: every table as CSV, a zip of them all, the HTML report and the config file."""

from functools import partial

import streamlit as st

from riskcov.book.export import study_report
from riskcov.errors import RiskcovError
from riskcov.evaluation.results import TrackRecord
from riskcov.reports.report import CONFIG, HTML, Report
from riskcov.settings import BACKTEST, COMPARISON, TRACK_RECORD
from riskcov.ui import controls, layout, results
from riskcov.ui.choices import Binding
from riskcov.ui.messages import warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.downloads import download, each_file, name_in, whole_report
from riskcov.ui.parts.fitting import require_forecast, require_prices
from riskcov.ui.parts.past import run_track_record
from riskcov.ui.parts.studies import study_in_use
from riskcov.ui.workspace import Workspace


def render(workspace: Workspace) -> None:
    layout.heading(workspace, "Reports")
    if require_prices(workspace) is None:
        return
    panels = {
        "Forecast and rebalance": partial(_main, workspace),
        "Comparison": partial(_study, workspace, COMPARISON, "compare"),
        "Backtest": partial(_study, workspace.for_backtest(), BACKTEST, "backtest"),
    }
    controls.tabs(workspace.choices.view("reports.tab"), panels)


def _main(workspace: Workspace) -> None:
    if (forecast := require_forecast(workspace)) is None:
        return
    study = study_in_use(workspace, TRACK_RECORD)
    record = study.result if study and isinstance(study.result, TrackRecord) else None
    try:
        rebalance = results.rebalance(workspace, forecast)
        report = results.report(workspace, forecast, rebalance, record)
        held = bool(rebalance.before.shares.any())
    except RiskcovError as error:
        warn([f"This report has only the forecast, since the rest cannot be made. {error}"])
        link("rebalance", "Go to the rebalance")
        report, held = results.report(workspace, forecast, None), False
    _offer(report, "report", workspace.choices.setting("output.factored_only"))
    if record is None and held:
        layout.section("Track record", "How the value at risk has fared on these holdings.")
        run_track_record(workspace)


def _study(workspace: Workspace, kind: str, command: str) -> None:
    if study := study_in_use(workspace, kind):
        _offer(study_report(study), command)
    else:
        st.markdown(f"There is no {kind} yet with these prices and settings.")
        link(command, f"Run a {kind}")


def _offer(report: Report, command: str, factored_only: Binding | None = None) -> None:
    with st.container(horizontal=True):
        whole_report(report, command)
    warn(report.warnings)
    layout.section("Tables", "Each has its units and as-of date. run.json records how the run was made.")
    if factored_only:
        help = "They grow with the square of the assets. The factor files give the same covariance."
        controls.toggle(factored_only, "Leave out the covariance and correlation matrices", help)
    each_file(report, [name for name in report.files if name not in (HTML, CONFIG)])
    layout.section("Repeat or schedule this run", "The config file holds every setting, holdings included.")
    with st.container(horizontal=True, vertical_alignment="center"):
        config = name_in(report, CONFIG)
        download("Config file", config, partial(report.file, CONFIG))
        st.code(f"riskcov {command} --config {config} --out {command}", language=None)
    if any(map(report.run["settings"]["data"].get, ("prices", "newer"))):
        st.caption("It names your price files as they were uploaded, so keep it in the same folder as them.")
