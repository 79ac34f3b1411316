"""The choice of reference series, and a portfolio's exposures to them."""

from dataclasses import replace

import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.data.yahoo import parse_tickers
from riskcov.jobs.tasks import download_job
from riskcov.market.forecast import Forecast
from riskcov.market.references import USUAL, check_references
from riskcov.reports.figures.portfolio import exposures_figure
from riskcov.reports.risk_sections import BETAS
from riskcov.reports.sentences import exposure_sentence
from riskcov.settings import DataSettings
from riskcov.ui import controls, layout
from riskcov.ui.messages import note, plain
from riskcov.ui.parts.jobs import follow
from riskcov.ui.parts.notices import show_notices
from riskcov.ui.tables import Column, show_table
from riskcov.ui.workspace import Workspace

_BETAS = {
    "reference": Column("Reference"),
    "about": Column("Stands for"),
    "current": Column("Beta, current", "decimal", BETAS),
    "target": Column("Beta, target", "decimal", BETAS),
}


def exposures(workspace: Workspace, analysis: Analysis, names: tuple[str, ...]) -> None:
    with st.container(border=True):
        _choose(workspace, analysis.forecast)
        _download(workspace, analysis.forecast)
    risk = analysis.risk_of(names)
    if (betas := risk.exposures) is None:
        st.info("Choose references, such as an index, to see how the portfolio moves with each.")
        return
    st.markdown(plain(exposure_sentence(risk, names[0])))
    left, right = st.columns(2)
    with left:
        layout.chart(exposures_figure(betas), "betas to the references")
    with right:
        about = betas.index.map(USUAL)
        show_table(betas.assign(about=about) if about.notna().any() else betas, _BETAS)
    note(
        [BETAS, "A reference can be shocked under Stress tests, and be the benchmark on the Portfolio page."]
    )


def _choose(workspace: Workspace, forecast: Forecast) -> None:
    setting = workspace.setting("data.reference")

    def write(names: list[str]) -> None:
        if not set(names) < set(setting.read()):  # taking one away always helps
            check_references(forecast.prices, names)
        setting.write(names)

    controls.setting(
        workspace, setting.name, forecast.priced, binding=replace(setting, write=write), placeholder="None"
    )


def _download(workspace: Workspace, forecast: Forecast) -> None:
    """A series that is already in the prices may be one that a client trades, so it is left as it is."""
    prices, job = forecast.prices, workspace.download
    if follow(workspace, job) and job and job.active:
        return
    if not prices.tickers:
        st.caption(
            "To use an index or a factor, add its column to the price file. Downloads come with a usual set."
        )
        return
    chosen = workspace.book.chosen_settings.data.reference
    show_notices(failure for failure in prices.failure_notices() if failure.concerns(chosen))
    usual = ", ".join(name for name in USUAL if name not in prices.table)
    typed = workspace.view("references to download", usual, saved=False)

    def download() -> None:
        new = [name for name in parse_tickers(typed.read()) if name not in prices.raw]
        workspace.submit(download_job(DataSettings(tickers=tuple(new)), forecast.model))
        workspace.change(data={"reference": list(dict.fromkeys((*chosen, *new)))})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "The usual set: " + "; ".join(f"{plain(name)} for {about}" for name, about in USUAL.items())
        controls.text(typed, "References to download", help, placeholder="GLD, TLT")
        controls.button(workspace, "Download references", download, icon=":material/cloud_download:")
