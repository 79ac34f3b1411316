"""Comparisons of models, and backtests."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from riskcov.data.returns import log_returns
from riskcov.evaluation.compare import compare_models
from riskcov.evaluation.results import Backtest, Comparison
from riskcov.evaluation.strategies import BlackLitterman
from riskcov.evaluation.workers import Workers
from riskcov.portfolio.expected import ExpectedReturns
from riskcov.progress import Reporter, silent
from riskcov.workflows.mandate import (
    expected_source,
    idle_inputs,
    make_mandate,
    market_weights,
    own_values,
    views,
)
from riskcov.workflows.prices import Prices
from riskcov.workflows.settings import Settings

COMPARISON, BACKTEST = "comparison", "backtest"
_WHOLE_MODEL = ("name", "seed", "device", "options")

# The settings that each kind of study depends on: whole sections, or only some of their keys.
_DEPENDS_ON: dict[str, dict[str, tuple[str, ...] | None]] = {
    COMPARISON: {"compare": None, "model": ("seed", "device")},
    BACKTEST: {
        **dict.fromkeys(("backtest", "objective", "expected", "limits")),
        "model": _WHOLE_MODEL,
        "portfolio": ("groups", "benchmark"),
        "trading": ("cost_bp", "payback_years"),
    },
}


@dataclass(frozen=True, eq=False)
class Study:
    """A result with the data and the settings that it was computed from."""

    prices: Prices
    settings: Settings
    result: Comparison | Backtest

    @property
    def kind(self) -> str:
        return COMPARISON if isinstance(self.result, Comparison) else BACKTEST

    @property
    def models(self) -> tuple[str, ...]:
        return self.settings.compare.models if self.kind == COMPARISON else (self.settings.model.name,)


def study_settings(kind: str, settings: Settings) -> dict[str, Any]:
    """Only what a study of this kind depends on, so that no other change makes it look out of date."""
    plain, depends_on = settings.to_dict(), _DEPENDS_ON[kind]
    if settings.model.options and settings.model.name in settings.compare.models:
        depends_on = depends_on | {"model": _WHOLE_MODEL}
    return {
        section: {key: value for key, value in plain[section].items() if keys is None or key in keys}
        for section, keys in depends_on.items()
    }


def compare_study(
    prices: Prices, settings: Settings, progress: Reporter = silent, workers: Workers | None = None
) -> Study:
    result = compare_models(
        log_returns(prices.table), settings.for_comparison(), workers=workers, progress=progress
    )
    if settings.model.options and (name := settings.model.name) not in settings.compare.models:
        unused = f"model.options was not used: it belongs to {name} (model.name), which is not compared."
        result = replace(result, warnings=(unused, *result.warnings))
    return Study(prices, settings, result)


def backtest_study(
    prices: Prices, settings: Settings, progress: Reporter = silent, workers: Workers | None = None
) -> Study:
    from riskcov.evaluation.backtest import run_backtest  # loads arch, which no page needs

    source, own, implied = expected_source(settings), None, None
    if source == "own":
        own = ExpectedReturns(pd.Series(own_values(settings)), source, "")
    elif source == "black-litterman":
        implied = BlackLitterman(views(settings), market_weights(settings), settings.objective.risk_free)
    mandate = replace(make_mandate(settings, list(prices.table.columns)), expected=own)
    result = run_backtest(
        prices.table, mandate, settings.for_backtest(), expected=implied, workers=workers, progress=progress
    )
    warnings = idle_inputs(settings, list(prices.table.columns)) + result.warnings
    return Study(prices, settings, replace(result, warnings=warnings))
