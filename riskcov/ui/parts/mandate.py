"""All the controls of a rebalance, and of a backtest's copy: objective, limits, costs and posterior."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from riskcov.errors import name_some
from riskcov.optimiser.objective import NO_ROBUST_FORM
from riskcov.ui import controls, glossary
from riskcov.ui.choices import Binding
from riskcov.ui.editors import by_name, edit_rows
from riskcov.ui.parts.holdings import capital
from riskcov.ui.parts.objective import expected_returns, objective, objective_table
from riskcov.ui.parts.trading import trading
from riskcov.ui.parts.uploads import upload_table
from riskcov.ui.tables import Column
from riskcov.ui.workspace import Workspace

# Label, help, and the least and most that can be typed, in percent.
_LIMITS = {
    "min_weight": ("Minimum weight", "The least weight of every asset, held or not.", -100, 100),
    "min_position": ("Minimum if held", "Smaller positions are closed. Met by a heuristic.", 0, 100),
    "turnover": ("Turnover", glossary.TURNOVER, 0, 300),
    "cash_buffer": ("Cash buffer", "The share of the portfolio that stays in cash.", 0, 99),
    "max_short": ("Largest short", "Allows short positions, each up to this size. Empty: long only.", 0, 100),
    "gross_exposure": ("Gross exposure", "Long plus short positions, as a share of value.", 0, 1000),
    "tracking_error": ("Tracking error", "The most volatility against the benchmark, a year.", 0, 99),
}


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
        controls.tabs(workspace.choices.view("rebalance.controls" if trades else "backtest.controls"), panels)


def summary(workspace: Workspace) -> str:
    """The settings in force that the first tab does not show, so that none is forgotten."""
    settings, parts = workspace.settings, []
    limits = settings.limits
    for name, (label, *_) in _LIMITS.items():
        if (value := getattr(limits, name)) is not None:
            parts.append(f"{label.lower()} {100 * value:g}%")
    net, rules = " to ".join(f"{100 * end:g}%" for end in dict.fromkeys(limits.net_span)), settings.trading
    others = {
        f"net exposure {net}": limits.net_span != (1, 1),
        "lot sizes": rules.lot_size,
        f"orders of {rules.min_trade:,.10g} or more": rules.min_trade,
        f"commissions of {rules.min_fee:,.10g} or more": rules.min_fee,
        f"at most {limits.max_holdings} holdings": limits.max_holdings,
        f"bounds on {name_some(limits.bounds or (), 4)}": limits.bounds,
        f"no trades in {name_some(limits.do_not_trade, 4)}": limits.do_not_trade,
        f"no trades in the references {name_some(settings.data.reference, 4)}": settings.data.reference,
        "robust objective": settings.objective.robust,
    }
    parts += [text for text, value in others.items() if value]
    return f"Also in force: {'; '.join(parts)}." if parts else ""


def _main(workspace: Workspace, assets: Sequence[str], trades: bool) -> None:
    setting = workspace.choices.setting
    with st.grid(5, min_column_width=160):
        objective(workspace)
        help = "The most that any one asset may weigh."
        most = (
            199 if workspace.settings.limits.max_short or workspace.settings.limits.net_span[1] > 1 else 100
        )
        controls.percent(
            setting("limits.max_weight"), "Maximum weight", help, 0.01, most, placeholder="No limit"
        )
        help = "Commission and spread on each trade, in hundredths of a percent. The optimiser weighs them."
        limits = {"min_value": 0.0, "max_value": 1000.0, "step": 1.0, "format": "%g"}
        controls.number(setting("trading.cost_bp"), "Trading cost (bp)", help, **limits)
        if trades and not workspace.settings.portfolio.holdings:
            capital(workspace)
        if trades and (workspace.settings.portfolio.holdings or workspace.settings.portfolio.deposit):
            help = "Money to add with this rebalance. A negative amount is withdrawn."
            controls.number(setting("portfolio.deposit"), "Deposit", help, step=1000.0, format="%.2f")
    settings = workspace.settings
    objective_table(
        workspace, assets, {settings.objective.name, *(() if trades else settings.backtest.strategies)}
    )


def _limits(workspace: Workspace, assets: Sequence[str]) -> None:
    setting, limits = workspace.choices.setting, workspace.settings.limits
    applies = {
        "gross_exposure": limits.max_short or limits.net_span[1] > 1,
        "tracking_error": workspace.settings.portfolio.benchmark,
    }
    with st.grid(4, min_column_width=160):
        _net_exposure(workspace)
        for name, (label, help, least, most) in _LIMITS.items():
            if applies.get(name, True) or getattr(limits, name) is not None:
                controls.percent(setting(f"limits.{name}"), label, help, least, most, placeholder="No limit")
        help = "The most assets to hold. Met by a heuristic, so the result may not be the very best."
        controls.number(setting("limits.max_holdings"), "Holdings", help, min_value=1, placeholder="No limit")
    # Names from other data stay on offer: they are still in force until they are removed.
    among = list(dict.fromkeys((*assets, *workspace.settings.limits.do_not_trade)))
    help = "These positions keep their number of shares."
    controls.several(setting("limits.do_not_trade"), "Do not trade", help, among, placeholder="None")


def _net_exposure(workspace: Workspace) -> None:
    """The second field, which makes it a range, appears once the first is filled in."""
    setting, limits = workspace.choices.setting("limits.net_exposure"), workspace.settings.limits
    (low, high), given = limits.net_span, limits.net_exposure is not None

    def write(low: float | None, high: float | None) -> None:
        setting.write(low if low is None or high in (None, low) else [low, high])

    upper = high if high > low else None
    first = Binding(setting.key, lambda: low if given else None, lambda typed: write(typed, upper))
    help = "Longs less shorts. 0 is market neutral. Above 100 is on margin, at the risk-free rate."
    controls.percent(first, "Net exposure", help, -1000, 1000, placeholder="100", step=10.0)
    if given:
        second = Binding(f"{setting.key} up to", lambda: upper, partial(write, low))
        help = "Makes it a range, in which the objective chooses how much cash to hold."
        controls.percent(
            second, "Net exposure up to", help, -1000, 1000, placeholder="Exactly that", step=10.0
        )


def _bounds(workspace: Workspace, assets: Sequence[str]) -> None:
    groups = workspace.choices.setting("portfolio.groups").read() or {}
    left, right = st.columns([2, 3])
    with left:
        help = "A ticker or a group, and its lower and upper weight, on each row."
        upload_table(workspace, "limits.bounds", "bounds", "File of bounds", help)
        st.caption("To bound a group, first give the groups on the Portfolio page.")
    with right:
        edit_rows(
            workspace.choices.setting("limits.bounds"),
            {
                "name": Column("Asset or group", among=list(dict.fromkeys((*groups.values(), *assets)))),
                "lower": Column("At least", "percent", "The lowest weight.", required=False),
                "upper": Column("At most", "percent", "The highest weight.", required=False),
            },
            lambda bounds: [{"name": name, **pair} for name, pair in bounds.items()],
            by_name,
        )


def _posterior(workspace: Workspace, trades: bool) -> None:
    setting = workspace.choices.setting
    with st.container(horizontal=True, gap="large"):
        help = "Guards against the worse of the model's covariance draws, not only their mean."
        without = workspace.settings.objective.name in NO_ROBUST_FORM
        controls.toggle(setting("objective.robust"), "Robust objective", help, disabled=without)
        if trades:
            help = "The range that holds each target weight in 90% of the draws. Takes tens of solves."
            controls.toggle(setting("trading.bands"), "Bands around the target", help)
            help = "Leaves a position alone when its weight is already inside the band."
            controls.toggle(setting("trading.skip_inside_band"), "Skip trades inside the band", help)
    st.caption("These use the model's measure of its own uncertainty, which the baselines do not have.")
