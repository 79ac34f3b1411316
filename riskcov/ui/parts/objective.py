"""The controls for what a rebalance aims at, and for the expected returns that some aims need."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from riskcov.data.holdings import CASH
from riskcov.optimiser.objective import NO_ROBUST_FORM
from riskcov.ui import controls
from riskcov.ui.editors import edit_mapping, edit_rows
from riskcov.ui.parts.uploads import upload_table
from riskcov.ui.tables import Column
from riskcov.ui.workspace import Workspace

OBJECTIVES = {
    "min-variance": ("Minimum variance", "The calmest portfolio. Needs no expected returns."),
    "mean-variance": ("Mean-variance", "Expected return less a penalty for variance."),
    "target-volatility": ("Target volatility", "The highest expected return within a volatility."),
    "target-return": ("Target return", "The calmest portfolio that reaches an expected return."),
    "max-sharpe": ("Maximum Sharpe ratio", "The most expected return above cash for each unit of risk."),
    "risk-parity": ("Risk parity", "Every asset contributes the same risk, or the budget that you give it."),
    "hrp": ("Hierarchical risk parity", "Shares risk out among clusters of assets that move together."),
    "min-cvar": ("Minimum CVaR", "The least average loss in the worst outcomes that are forecast."),
    "min-tracking-error": ("Minimum tracking error", "As close to the benchmark as the limits allow."),
    "target-weights": ("My own weights", "Your model portfolio, or the nearest one that the limits allow."),
}

_FIRST_TARGETS = {"target-volatility": ("target_volatility", 0.2), "target-return": ("target_return", 0.08)}
_SOURCES = {
    "auto": "Only if the objective needs them",
    "none": "None",
    "history": "Shrunk history",
    "own": "My own",
    "black-litterman": "Black-Litterman, with my views",
}


def objective(workspace: Workspace) -> None:
    """The objective, and the one setting that goes with it."""
    setting, name = workspace.choices.setting, workspace.settings.objective.name
    binding = replace(setting("objective.name"), write=lambda name: _choose_objective(workspace, name))
    help = "\n".join(f"- **{label}**: {meaning}" for label, meaning in OBJECTIVES.values())
    controls.select(binding, "Objective", help, {key: label for key, (label, _) in OBJECTIVES.items()})
    if name == "mean-variance":
        help = "The higher, the calmer the portfolio. 2 to 10 is usual."
        controls.number(setting("objective.risk_aversion"), "Risk aversion", help, step=1.0, format="%g")
    elif name == "target-volatility":
        help = "The most forecast volatility to accept, a year."
        controls.percent(setting("objective.target_volatility"), "Target volatility", help, 0.01, 199)
    elif name == "target-return":
        help = "The least expected return to accept, a year."
        controls.percent(setting("objective.target_return"), "Target return", help, -99, 199)
    elif name == "max-sharpe":
        _risk_free(workspace)
    elif name == "min-cvar":
        help = "At 95, the worst 5% of outcomes are averaged."
        controls.percent(setting("objective.cvar_level"), "CVaR level", help, 50, 99.5)


def objective_table(workspace: Workspace, assets: Sequence[str], names: Collection[str]) -> None:
    """The weights or the risk budgets, if one of the objectives `names` takes them."""
    settings, setting = workspace.settings, workspace.choices.setting
    if "target-weights" in names:
        left, right = st.columns([2, 3])
        with left:
            help = "A ticker and its weight on each row."
            upload_table(workspace, "objective.weights", "own weights", "File of your weights", help)
            st.caption("They add up to 100%, with any cash as CASH. An asset that is not listed is sold.")
        with right:
            edit_mapping(
                setting("objective.weights"),
                Column("Asset", among=[*assets, CASH]),
                Column("Weight", "percent"),
            )
    if "risk-parity" in names:
        left, right = st.expander("Risk budgets", expanded=bool(settings.objective.risk_budgets)).columns(
            [2, 3]
        )
        with left:
            help = "A ticker or a group, and its share of the risk, on each row."
            upload_table(workspace, "objective.risk_budgets", "risk budgets", "File of risk budgets", help)
            st.caption("Assets that are not listed share equally what is left of 100%.")
        with right:
            among = list(dict.fromkeys((*(setting("portfolio.groups").read() or {}).values(), *assets)))
            edit_mapping(
                setting("objective.risk_budgets"),
                Column("Asset or group", among=among),
                Column("Share of risk", "percent"),
            )


def expected_returns(workspace: Workspace, assets: Sequence[str]) -> None:
    setting = workspace.choices.setting
    left, right = st.columns([2, 3])
    with left:
        help = "The model forecasts only risk. Any expected returns come from here."
        binding = replace(setting("expected.source"), write=lambda source: _choose_source(workspace, source))
        source = controls.select(binding, "Expected returns", help, _SOURCES)
        if source != "none":
            _risk_free(workspace)
        if source == "own":
            help = "A ticker and an annual return on each row."
            upload_table(workspace, "expected.values", "expected", "File of expected returns", help)
        elif source == "black-litterman":
            help = "Market weights or capitalisations, for the starting point. Without them, equal weights."
            upload_table(workspace, "expected.market", "weights", "File of market weights", help)
    with right:
        if source == "own":
            returns = Column("Expected return a year", "percent", "Give one for every asset.")
            edit_mapping(setting("expected.values"), Column("Asset", among=assets), returns)
        elif source == "black-litterman":
            _views(workspace, assets)


def _views(workspace: Workspace, assets: Sequence[str]) -> None:
    columns = {
        "asset": Column("Asset", among=assets),
        "expected": Column("Return a year", "percent", "What it returns, or by how much it beats the other."),
        "versus": Column("More than", help="Empty for a view on one asset.", among=assets, required=False),
        "confidence": Column("Confidence", "percent", "100 is certain. Empty is 50.", required=False),
    }
    edit_rows(workspace.choices.setting("expected.views"), columns)
    if market := workspace.settings.expected.market:
        forget = partial(workspace.choices.setting("expected.market").write, None)
        st.button(f"Start from equal weights, not the {len(market)} market weights", on_click=forget)


def _risk_free(workspace: Workspace) -> None:
    help = "What cash earns in a year."
    controls.percent(
        workspace.choices.setting("objective.risk_free"), "Risk-free rate", help, -10, 50, step=0.25
    )


def _choose_objective(workspace: Workspace, name: str) -> None:
    """An objective that needs a target starts with one, which then shows in its control."""
    changes: dict[str, object] = {"name": name}
    if name in _FIRST_TARGETS:
        key, first = _FIRST_TARGETS[name]
        if getattr(workspace.settings.objective, key) is None:
            changes[key] = first
    if name in NO_ROBUST_FORM:
        changes["robust"] = False
    workspace.choices.change(objective=changes)


def _choose_source(workspace: Workspace, source: str) -> None:
    """Left in the settings, figures and views would decide "auto", so they are set aside until wanted."""
    choices, tables = workspace.choices, workspace.settings.to_dict()["expected"]
    if source == "auto":
        choices.aside().write(tables)
        choices.change(expected={"source": source, "values": None, "views": None, "market": None})
    else:
        earlier = choices.aside().read() if tables["source"] == "auto" else {}
        choices.change(expected=earlier | {"source": source})
