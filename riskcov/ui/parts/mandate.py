"""All the controls of a rebalance, and of a backtest's copy: objective, limits, costs and posterior."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from riskcov.errors import name_some
from riskcov.optimiser.objective import NO_ROBUST_FORM
from riskcov.settings import SETTINGS
from riskcov.ui import controls
from riskcov.ui.editors import by_name, edit_rows
from riskcov.ui.parts.holdings import capital
from riskcov.ui.parts.objective import expected_returns, objective, objective_table
from riskcov.ui.parts.trading import trading
from riskcov.ui.parts.uploads import upload_table
from riskcov.ui.tables import Column
from riskcov.ui.widgets import Binding
from riskcov.ui.workspace import Workspace

_LIMITS = [setting for setting in SETTINGS.values() if setting.limit]
_PLACED_BY_HAND = ("limits.max_weight", "limits.net_exposure", "limits.bounds")  # the rest fill a tab
_IN_SUMMARY = ("trading.lot_size", "trading.min_trade", "trading.min_fee", "objective.robust")


def mandate(workspace: Workspace, assets: Sequence[str], walk: Callable[[], None] | None = None) -> None:
    """A backtest gives the controls of its `walk`, and gets none of those that only a trade list uses."""
    trades = walk is None
    panels: dict[str, Callable[[], None]] = {
        "Objective": partial(_main, workspace, assets, trades),
        **({} if walk is None else {"Walk": walk}),
        "Expected returns": partial(expected_returns, workspace, assets),
        "Limits": partial(_limits, workspace, assets),
        "Bounds": partial(_bounds, workspace, assets),
        "Trading": partial(trading, workspace, assets, trades),
        "Uncertainty": partial(_posterior, workspace, trades),
    }
    with st.container(border=True):
        controls.tabs(workspace, "rebalance.controls" if trades else "backtest.controls", panels)


def summary(workspace: Workspace) -> str:
    """The settings in force that the first tab does not show, so that none is forgotten."""
    settings = workspace.settings
    hidden = [
        one for one in (*_LIMITS, *map(SETTINGS.__getitem__, _IN_SUMMARY)) if one.key != "limits.max_weight"
    ]
    parts = [
        f"{one.label.lower()} {one.show(value)}"
        for one in hidden
        if (value := settings.value_of(one)) not in (one.default, {})
    ]
    if references := settings.data.reference:
        parts.append(f"no trades in the references {name_some(references, 4)}")
    return f"Also in force: {'; '.join(parts)}." if parts else ""


def _main(workspace: Workspace, assets: Sequence[str], trades: bool) -> None:
    portfolio, settings = workspace.portfolio, workspace.settings
    with st.grid(5, min_column_width=160):
        objective(workspace)
        controls.setting(workspace, "limits.max_weight")
        controls.setting(workspace, "trading.cost_bp")
        if trades and not portfolio.statement.is_given:
            capital(workspace)
        if trades and (portfolio.statement.is_given or portfolio.pending):
            controls.setting(workspace, "portfolio.deposit", step=1000.0, format="%.2f")
    objective_table(
        workspace, assets, {settings.objective.name, *(() if trades else settings.backtest.strategies)}
    )


def _limits(workspace: Workspace, assets: Sequence[str]) -> None:
    settings = workspace.settings
    applies = {
        "limits.gross_exposure": settings.limits.allows_borrowing,
        "limits.tracking_error": settings.portfolio.benchmark,
    }
    shown = [
        one
        for one in _LIMITS
        if one.key not in _PLACED_BY_HAND
        and (applies.get(one.key, True) or settings.value_of(one) is not None)
    ]
    with st.grid(4, min_column_width=160):
        _net_exposure(workspace)
        for limit in (one for one in shown if tuple not in one.types):
            controls.setting(workspace, limit.key)
    for limit in (one for one in shown if tuple in one.types):
        # Names from other data stay on offer: they are still in force until they are removed.
        controls.setting(workspace, limit.key, list(dict.fromkeys((*assets, *settings.value_of(limit)))))


def _net_exposure(workspace: Workspace) -> None:
    """The second field, which makes it a range, appears once the first is filled in."""
    setting, limits = workspace.setting("limits.net_exposure"), workspace.settings.limits
    (low, high), given = limits.net_span, limits.net_exposure is not None

    def write(low: float | None, high: float | None) -> None:
        setting.write(low if low is None or high in (None, low) else [low, high])

    upper = high if high > low else None
    first = replace(setting, read=lambda: low if given else None, write=lambda typed: write(typed, upper))
    controls.setting(workspace, setting.name, binding=first, step=10.0)
    if given:
        second = Binding(f"{setting.name} up to", lambda: upper, partial(write, low), setting.owner)
        help = "Makes it a range, in which the objective chooses how much cash to hold."
        controls.percent(second, "Net exposure up to", help, placeholder="Exactly that", step=10.0)


def _bounds(workspace: Workspace, assets: Sequence[str]) -> None:
    groups = workspace.settings.portfolio.groups or {}
    left, right = st.columns([2, 3])
    with left:
        help = "A ticker or a group, and its lower and upper weight, on each row."
        upload_table(workspace, "limits.bounds", "File of bounds", help)
        st.caption("To bound a group, first give the groups on the Portfolio page.")
    with right:
        edit_rows(
            workspace.setting("limits.bounds"),
            {
                "name": Column("Asset or group", among=list(dict.fromkeys((*groups.values(), *assets)))),
                "lower": Column("At least", "percent", "The lowest weight.", required=False),
                "upper": Column("At most", "percent", "The highest weight.", required=False),
            },
            lambda bounds: [{"name": name, **pair} for name, pair in bounds.items()],
            by_name,
        )


def _posterior(workspace: Workspace, trades: bool) -> None:
    with st.container(horizontal=True, gap="large"):
        without = workspace.settings.objective.name in NO_ROBUST_FORM
        controls.setting(workspace, "objective.robust", disabled=without)
        if trades:
            controls.setting(workspace, "trading.bands")
            controls.setting(workspace, "trading.skip_inside_band")
    st.caption("These use the model's measure of its own uncertainty, which the baselines do not have.")
