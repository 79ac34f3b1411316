"""Stress tests on the screen: shocks, replays of any two dates, and who loses what in each."""

from functools import partial

import pandas as pd
import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.errors import SettingsError
from riskcov.market.forecast import Forecast
from riskcov.reports.figures.portfolio import losses_figure, stress_figure
from riskcov.reports.readable import Columns, estimate, percent, text_table, title
from riskcov.risk.scenarios import Scenario
from riskcov.risk.stress import Stress
from riskcov.ui import controls, layout
from riskcov.ui.editors import edit_mapping
from riskcov.ui.messages import plain
from riskcov.ui.parts.notices import show_notices
from riskcov.ui.tables import Column, show_table, show_text_table
from riskcov.ui.workspace import Workspace

_SHOWN = "risk.scenario"
_LOSSES = {
    "asset": Column("Asset"),
    "move": Column("Its move", "percent"),
    "money": Column("Gain or loss", "money"),
    "basis": Column("The move is", help="An estimate is what the forecast expects, given the other assets."),
}


def stress(workspace: Workspace, analysis: Analysis, names: tuple[str, ...]) -> None:
    setting, forecast, valuations = workspace.setting, analysis.forecast, analysis.valuations(names)
    left, right = st.columns([1, 2], gap="medium")
    with left:
        _own_scenarios(workspace, forecast)
        layout.section("Shock some assets", "The forecast carries their moves to all the other assets.")
        shocked = analysis.portfolio.questions.shocks
        among = list(dict.fromkeys((*analysis.market.assets, *analysis.valuation.foreign_cash, *shocked)))
        edit_mapping(setting("risk.shocks"), Column("Asset", among=among), Column("Move", "percent"))
        controls.setting(workspace, "risk.correlation_strength", step=10.0)
    with right:
        tested = analysis.stress_of(names)
        notices = (*analysis.answerable.notices, *tested.notices)
        show_notices(one for one in notices if one.setting in ("risk.shocks", "risk.scenarios"))
        layout.chart(stress_figure(tested.returns), "stress tests")
    name, held = next(iter(valuations.items()))
    _losses(workspace, tested, list(valuations), held.value)
    layout.section("All scenarios", "Today's weights are bought and held through each.")
    columns: Columns = {
        "scenario": ("Scenario", str),
        **{one: (title(one), percent) for one in valuations},
        "money": (f"{title(name)}, in money", estimate),
        "note": ("Note", str),
    }
    show_text_table(text_table(tested.returns.assign(money=tested.returns[name] * held.value), columns))


def _own_scenarios(workspace: Workspace, forecast: Forecast) -> None:
    setting = workspace.setting("risk.scenarios")
    dates = forecast.observed.index
    state = st.session_state

    def add() -> None:
        if not (state["replay from"] and state["replay to"]):
            raise SettingsError("A replay needs two dates. Give both.")
        scenario = Scenario(state["replay from"], state["replay to"], " ".join(state["replay name"].split()))
        scenario.rows(pd.DatetimeIndex(dates))
        setting.write(list(dict.fromkeys([*setting.read(), str(scenario)])))
        workspace.tab.views[_SHOWN] = scenario.label

    def remove(text: str) -> None:
        setting.write([other for other in setting.read() if other != text])

    layout.section(
        "Replay two dates", "From the close of one to the close of the other. Saved with the portfolio."
    )
    with st.form("replay", border=False):
        with st.grid(2, min_column_width=110):
            help = f"The prices run from {dates[0].date()} to {dates[-1].date()}."
            for label in ("From", "To"):
                st.date_input(label, None, key=f"replay {label.lower()}", help=help, **controls.ANY_DAY)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input(
                "Name", key="replay name", help="For the tables and reports.", placeholder="Optional"
            )
            controls.button(workspace, "Replay", add, submits=True)
    for text in dict.fromkeys(setting.read()):
        with layout.row(border=False):
            st.markdown(plain(Scenario.parse(text).label), width="stretch", wrap=True)
            controls.button(workspace, "Remove", partial(remove, text), about=text)


def _losses(workspace: Workspace, tested: Stress, names: list[str], value: float) -> None:
    layout.section("Who loses what", "The parts add up to the portfolio's return in the scenario.")
    labels = list(tested.by_asset["scenario"].unique())
    help = "Any but the one on correlations, which moves no price."
    if not labels:
        return
    worst = tested.returns.loc[labels, names[0]].idxmin()
    label = controls.select(workspace.view(_SHOWN, worst, saved=False), "Scenario", help, labels, width=480)
    parts = tested.by_asset[tested.by_asset["scenario"] == label].set_index("asset")
    left, right = st.columns(2)
    with left:
        marked = [
            f"{asset} (estimated)" if guessed else asset for asset, guessed in parts["estimated"].items()
        ]
        layout.chart(losses_figure(parts[names].set_axis(marked)), "losses by asset")
    with right:
        own = parts[parts[names[0]] != 0].sort_values(names[0])
        basis = own["estimated"].map({True: "estimated", False: "given" if label == labels[0] else "real"})
        show_table(own.assign(money=own[names[0]] * value, basis=basis), _LOSSES)
