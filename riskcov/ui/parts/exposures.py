"""The choice of reference series, and a portfolio's exposures to them."""

from dataclasses import replace

import streamlit as st

from riskcov.book.tickers import prices_to_download
from riskcov.data.yahoo import parse_tickers
from riskcov.market.forecast import Forecast
from riskcov.market.references import USUAL, check_references
from riskcov.reports.figures.portfolio import exposures_figure
from riskcov.reports.risk_sections import BETAS
from riskcov.reports.sentences import exposure_sentence
from riskcov.trading.valuation import Valuations
from riskcov.ui import controls, layout, results
from riskcov.ui.messages import explained, note, plain, warn
from riskcov.ui.parts.fetching import start_download
from riskcov.ui.parts.jobs import follow
from riskcov.ui.tables import Column, show_table
from riskcov.ui.workspace import Workspace

_BETAS = {
    "reference": Column("Reference"),
    "about": Column("Stands for"),
    "current": Column("Beta, current", "decimal", BETAS),
    "target": Column("Beta, target", "decimal", BETAS),
}


def exposures(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> None:
    with st.container(border=True):
        _choose(workspace, forecast)
        _download(workspace, forecast)
    check_references(forecast.prices, workspace.settings.data.reference)
    risk = results.risk(workspace, forecast, valuations)
    if (betas := risk.exposures) is None:
        st.info("Choose references, such as an index, to see how the portfolio moves with each.")
        return
    st.markdown(plain(exposure_sentence(risk, next(iter(valuations)))))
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
    setting = workspace.choices.setting("data.reference")

    def write(names: list[str]) -> None:
        if not set(names) < set(setting.read()):  # taking one away always helps
            check_references(forecast.prices, names)
        setting.write(names)

    help = "They are forecast with the rest, but no portfolio's rebalance buys or sells them."
    binding = replace(setting, read=lambda: workspace.settings.data.reference, write=write)
    controls.several(binding, "References", help, forecast.assets, placeholder="None")


def _download(workspace: Workspace, forecast: Forecast) -> None:
    """A series that is already in the prices may be one that a client trades, so it is left as it is."""
    prices, job = forecast.prices, workspace.awaited
    if follow(workspace, job) and job and job.active:
        return
    if not prices.refreshable:
        st.caption(
            "To use an index or a factor, add its column to the price file. Downloads come with a usual set."
        )
        return
    warn(prices.failures)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        usual = ", ".join(name for name in USUAL if name not in prices.table)
        help = "The usual set: " + "; ".join(f"{plain(name)} for {about}" for name, about in USUAL.items())
        typed = st.text_input("References to download", usual, help=help, placeholder="GLD, TLT")
        if st.button("Download references", icon=":material/cloud_download:", disabled=not typed.strip()):
            with explained():
                names = list(dict.fromkeys((*workspace.settings.data.reference, *parse_tickers(typed))))
                workspace.choices.change(data={"reference": names})
                start_download(workspace, prices_to_download(workspace.settings, prices, names), "risk")
