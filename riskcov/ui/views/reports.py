"""The Reports page: every table as CSV, a zip of them all, the HTML report and the config file."""

from functools import partial

import streamlit as st

from riskcov.book.caching import Cache
from riskcov.book.reporting import portfolio_report
from riskcov.book.state_file import starting_state
from riskcov.evaluation.results import TrackRecord
from riskcov.market.exchange import RATES_SNAPSHOT
from riskcov.market.forecast import Forecast
from riskcov.market.growth import SNAPSHOT, is_snapshot
from riskcov.market.prices import Prices
from riskcov.notices import Notice
from riskcov.reports.composition import rates_snapshot, snapshot, study_report
from riskcov.reports.report import CONFIG, HTML, Report
from riskcov.settings import BACKTEST, COMPARISON, TRACK_RECORD
from riskcov.ui import controls, layout
from riskcov.ui.messages import note, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.downloads import download, each_file, name_in, whole_report
from riskcov.ui.parts.fitting import require_forecast, require_prices
from riskcov.ui.parts.notices import link_to_remedy, show_notices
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
    controls.tabs(workspace, "reports.tab", panels)


def _main(workspace: Workspace) -> None:
    if (forecast := require_forecast(workspace)) is None:
        return
    study = study_in_use(workspace, TRACK_RECORD)
    analysis = workspace.analysis()
    settings = workspace.settings
    record = study.result if study and isinstance(study.result, TrackRecord) else None
    # Few are kept, since each holds all its tables.
    kept: Cache = analysis.market.results.setdefault("reports", Cache(2))
    with layout.calculating():
        report = kept.get(
            repr((analysis.portfolio, settings, record is None)),
            partial(portfolio_report, analysis, settings, record),
        )
    if blocker := analysis.blocker:
        has = "only the forecast" if "risk.csv" not in report.files else "the risk, but no orders"
        warn([f"This report has {has}. {blocker.text}"])
        link_to_remedy(blocker)
    _offer(workspace, report, "report", forecast.prices, forecast)
    held = not analysis.valuation_blocker and analysis.valuation.shares.any()
    if record is None and held:
        layout.section("Track record", "How the value at risk has fared on these holdings.")
        run_track_record(workspace)


def _study(workspace: Workspace, kind: str, command: str) -> None:
    if study := study_in_use(workspace, kind):
        _offer(workspace, study_report(study), command, study.prices)
    else:
        st.markdown(f"There is no {kind} yet with these prices and settings.")
        link(command, f"Run a {kind}")


def _offer(
    workspace: Workspace, report: Report, command: str, prices: Prices, forecast: Forecast | None = None
) -> None:
    with st.container(horizontal=True):
        whole_report(report, command)
    show_notices(Notice(**notice) for notice in report.run["notices"] if notice["severity"] != "blocker")
    layout.section("Tables", "Each has its units and as-of date. run.json records how the run was made.")
    if forecast:
        controls.setting(workspace, "output.factored_only")
    each_file(report, [name for name in report.files if name not in (HTML, CONFIG)])
    _repeat(report, command, prices, forecast)


def _repeat(report: Report, command: str, prices: Prices, forecast: Forecast | None) -> None:
    """All the files with which the command gives the same figures."""
    layout.section("Repeat or schedule this run", "The config file holds every setting, holdings included.")
    config, state = name_in(report, CONFIG), name_in(report, "state.npz")
    notes, line = [], f"riskcov {command} --config {config} --out {command}"
    with st.container(horizontal=True):
        download("Config file", config, partial(report.file, CONFIG))
        if forecast and forecast.start:
            download("State file", state, partial(starting_state, forecast))
            line += f" --state {state}"
            notes.append(
                "This forecast was updated from an earlier fit, which the state file holds. The command "
                "replaces that file with the new state, so keep a copy to repeat the run more than once."
            )
        if is_snapshot(prices):
            download("Prices file", SNAPSHOT, partial(snapshot, prices))
            notes.append("No one source gives these prices again, so keep the prices file beside the config.")
        elif prices.origin.prices or prices.origin.newer:
            notes.append(
                "It names your price files as they were uploaded, so keep it in the same folder as them."
            )
        if RATES_SNAPSHOT in prices.origin.fx:
            download("Rates file", RATES_SNAPSHOT, partial(rates_snapshot, prices))
            notes.append("Keep the file of exchange rates beside the config.")
    st.code(line, language=None)
    note(notes)
