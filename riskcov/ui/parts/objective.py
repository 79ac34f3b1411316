"""The controls for what a rebalance aims at, and for the expected returns that some aims need."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from riskcov.book.config import with_backtest_settings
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

_OWN_SETTING = {
    "mean-variance": "risk_aversion",
    "target-volatility": "target_volatility",
    "target-return": "target_return",
    "max-sharpe": "risk_free",
    "min-cvar": "cvar_level",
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
    setting, name = workspace.setting, workspace.settings.objective.name
    binding = replace(setting("objective.name"), write=lambda name: _choose_objective(workspace, name))
    help = "\n".join(f"- **{label}**: {meaning}" for label, meaning in OBJECTIVES.values())
    controls.select(binding, "Objective", help, {key: label for key, (label, _) in OBJECTIVES.items()})
    if name in _OWN_SETTING:
        controls.setting(workspace, f"objective.{_OWN_SETTING[name]}")


def objective_table(workspace: Workspace, assets: Sequence[str], names: Collection[str]) -> None:
    """The weights or the risk budgets, if one of the objectives `names` takes them."""
    settings, setting = workspace.settings, workspace.setting
    if "target-weights" in names:
        left, right = st.columns([2, 3])
        with left:
            help = "A ticker and its weight on each row."
            upload_table(workspace, "objective.weights", "File of your weights", help)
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
            upload_table(workspace, "objective.risk_budgets", "File of risk budgets", help)
            st.caption("Assets that are not listed share equally what is left of 100%.")
        with right:
            among = list(dict.fromkeys((*(setting("portfolio.groups").read() or {}).values(), *assets)))
            edit_mapping(
                setting("objective.risk_budgets"),
                Column("Asset or group", among=among),
                Column("Share of risk", "percent"),
            )


def expected_returns(workspace: Workspace, assets: Sequence[str]) -> None:
    setting = workspace.setting
    left, right = st.columns([2, 3])
    with left:
        binding = replace(setting("expected.source"), write=partial(_choose_source, workspace))
        source = controls.setting(workspace, binding.name, _SOURCES, binding=binding)
        if source != "none":
            controls.setting(workspace, "objective.risk_free", step=0.25)
        if source == "own":
            help = "A ticker and an annual return on each row."
            upload_table(workspace, "expected.values", "File of expected returns", help)
        elif source == "black-litterman":
            help = "Market weights or capitalisations, for the starting point. Without them, equal weights."
            upload_table(workspace, "expected.market", "File of market weights", help)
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
    edit_rows(workspace.setting("expected.views"), columns)
    if workspace.settings.expected.market:
        forget = partial(workspace.setting("expected.market").write, None)
        controls.button(workspace, "Start from equal weights, not the market weights", forget)


def _choose_objective(workspace: Workspace, name: str) -> None:
    """An objective that needs a target starts with one, which then shows in its control."""
    changes: dict[str, object] = {"name": name}
    if name in _FIRST_TARGETS:
        key, first = _FIRST_TARGETS[name]
        if getattr(workspace.settings.objective, key) is None:
            changes[key] = first
    if name in NO_ROBUST_FORM:
        changes["robust"] = False
    workspace.change(objective=changes)


def _choose_source(workspace: Workspace, source: str) -> None:
    portfolio = workspace.portfolio
    if not workspace.is_backtest:
        workspace.save(replace(portfolio, mandate=portfolio.mandate.with_expected_source(source)))
    elif copy := with_backtest_settings(portfolio, workspace.settings).backtest_copy:
        changed = replace(copy, mandate=copy.mandate.with_expected_source(source))
        workspace.save(replace(portfolio, backtest_copy=changed))
