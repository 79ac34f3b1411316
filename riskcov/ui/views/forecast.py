"""The Forecast page. Each chart answers its own controls, from the saved forecast."""

import pandas as pd
import streamlit as st

from riskcov.data.labels import date_labels
from riskcov.market.forecast import Forecast
from riskcov.reports.figures import forecast as figures
from riskcov.reports.figures.heatmap import correlation_figure
from riskcov.ui import controls, glossary, layout
from riskcov.ui.navigation import link
from riskcov.ui.parts.assets import choose_assets, held, named_sets
from riskcov.ui.parts.fitting import model_settings, require_forecast
from riskcov.ui.parts.links import linked_series
from riskcov.ui.parts.notices import show_notices
from riskcov.ui.shell import panel
from riskcov.ui.workspace import Workspace

_READABLE = 20
_TOP_ROW, _SECOND_ROW = 440, 400


def render(workspace: Workspace) -> None:
    with layout.heading(workspace, "Forecast"):
        controls.setting(workspace, "model.horizon", width=130)
        model_settings(workspace)
    if (forecast := require_forecast(workspace)) is None:
        return
    assets = workspace.analysis().assets()
    show_notices(
        one for one in (*forecast.prices.failure_notices(), *forecast.notices) if one.concerns(assets)
    )
    for row in ((_volatility, _correlations), (_ranking, _pair)):
        for column, draw in zip(st.columns(2, border=True), row, strict=True):
            with column:
                draw(workspace, forecast)
    linked_series(forecast.diagnostics, held(workspace, forecast.assets))
    _diagnostics(forecast)
    link("rebalance", "Next: rebalance")


@panel
def _volatility(workspace: Workspace, forecast: Forecast) -> None:
    help = (
        "The fitted history, then the forecast. The band holds 90% of the model's posterior draws. "
        "The default model expects a spike where an asset jumped a quarter or a year before, as on earnings. "
        "Beside stocks, a coin's return from Friday to Monday counts as Monday's."
    )
    layout.section("Volatility", help)
    # The most volatile, a middling one and the calmest, whose bands overlap least.
    ranked = figures.most_volatile(forecast, len(forecast.assets))
    ranked = held(workspace, ranked) or ranked
    first = list(dict.fromkeys(ranked[place] for place in (0, len(ranked) // 2, -1)))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        assets = choose_assets(workspace, "forecast.assets", forecast.assets, first)
        whole = _whole_history(workspace, "forecast.whole")
    layout.chart(figures.volatility_figure(forecast, forecast.history, assets, whole), "volatility", _TOP_ROW)


@panel
def _correlations(workspace: Workspace, forecast: Forecast) -> None:
    layout.section("Correlations", "Assets that move together stand side by side, in one order at all steps.")
    with st.container(horizontal=True, gap="medium"):
        assets = _subset(workspace, forecast, "forecast.heatmap")
        steps = dict(enumerate(["Whole horizon", *date_labels(pd.DatetimeIndex(forecast.dates))]))
        help = "One period of the horizon, or all of it, with news that reaches some markets a period late."
        step = controls.slider(workspace.view("forecast.step"), "Step", help, steps)
    layout.chart(correlation_figure(forecast, step - 1 if step else None, assets), "correlations", _TOP_ROW)


@panel
def _ranking(workspace: Workspace, forecast: Forecast) -> None:
    layout.section("Most volatile", glossary.VOLATILITIES)
    assets = _subset(workspace, forecast, "forecast.ranking")
    layout.chart(figures.ranking_figure(forecast, assets), "the most volatile assets")


@panel
def _pair(workspace: Workspace, forecast: Forecast) -> None:
    assets, view = forecast.assets, workspace.view
    help = (
        "The correlation of two assets' returns within one period: fitted history, then the forecast. "
        "Risk rests on that over the horizon, which is higher where one price follows the other late."
    )
    layout.section("One pair over time", help)
    if len(assets) == 1:
        st.caption("A correlation needs a second asset.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first = controls.select(view("forecast.first"), "Asset", "Type to search.", assets)
        others = [asset for asset in assets if asset != first]
        second = controls.select(view("forecast.second"), "With", "Type to search.", others)
        whole = _whole_history(workspace, "forecast.whole_pair")
    figure = figures.pair_figure(forecast, forecast.history, first, second, whole)
    layout.chart(figure, "the pair's correlation", _SECOND_ROW)


def _whole_history(workspace: Workspace, key: str) -> bool:
    binding = workspace.view(key)
    controls.toggle(binding, "All history", "From the first price, on a sample of the early dates.")
    return bool(binding.read())


def _subset(workspace: Workspace, forecast: Forecast, key: str) -> list[str]:
    assets = list(forecast.assets)
    sets = {"All assets": assets, **named_sets(workspace, assets)}
    if len(assets) > _READABLE:
        sets[f"The {_READABLE} most volatile"] = figures.most_volatile(forecast, _READABLE)
    if len(sets) == 1:
        return assets
    help = "Your holdings and groups are offered here, once they are on the Portfolio page."
    return sets[controls.select(workspace.view(key), "Show", help, list(sets))]


def _diagnostics(forecast: Forecast) -> None:
    folder = st.expander("How the fit went", key="diagnostics", on_change="rerun")
    if not folder.open:
        return
    went = forecast.diagnostics
    facts = {"device": went.device, "seed": went.seed, "converged": "yes" if went.converged else "no"}
    rows = [
        (name.replace("_", " ").capitalize(), f"{fact:.4g}" if isinstance(fact, float) else str(fact))
        for name, fact in (facts | went.details).items()
    ]
    left, right = folder.columns(2)
    left.dataframe(pd.DataFrame(rows, columns=["Fact", "Value"]), hide_index=True)
    if went.bound:
        with right:
            layout.chart(figures.bound_figure(went.bound), "the bound")
            st.caption("The bound rises as the model learns, and levels off when the fit has converged.")
