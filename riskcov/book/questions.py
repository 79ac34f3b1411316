"""The questions on a portfolio's risk: which of them the prices can answer, and the answers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from riskcov.book.exposure import seen_by
from riskcov.book.mandate import Mandate
from riskcov.book.portfolio import Portfolio
from riskcov.book.what_if import what_if
from riskcov.data.alignment import align, align_benchmark
from riskcov.data.lookalikes import respelt
from riskcov.errors import RiskcovError
from riskcov.market.forecast import Forecast
from riskcov.notices import Notice
from riskcov.optimiser.expected import ExpectedReturns
from riskcov.risk.history import risk_history
from riskcov.risk.horizons import near_term
from riskcov.risk.optimisation_bias import bias_ratio
from riskcov.risk.report import RiskReport, assess
from riskcov.risk.scenarios import Scenario
from riskcov.risk.stress import Stress, stress_test
from riskcov.risk.tails import return_distribution
from riskcov.settings.portfolio import RiskSettings
from riskcov.trading.options import Option
from riskcov.trading.valuation import Valuation, Valuations, weights_of

_LEFT_OUT = {
    "risk.shocks": "Your shock is left out of the stress tests.",
    "risk.scenarios": "One of your replays is left out of the stress tests.",
    "risk.what_if": "The what-if is left out.",
    "portfolio.benchmark": "There is no tracking error or beta.",
}


@dataclass(frozen=True, eq=False)
class Answerable:
    """What can be asked of the prices. `refusals` has the key of each setting that cannot, and the reason."""

    questions: RiskSettings
    benchmark: pd.Series | None
    references: tuple[str, ...]
    refusals: tuple[tuple[str, RiskcovError], ...]

    @property
    def notices(self) -> tuple[Notice, ...]:
        return tuple(Notice("warning", f"{_LEFT_OUT[key]} {why}", setting=key) for key, why in self.refusals)


def answerable(
    portfolio: Portfolio, held: Valuation, prices: pd.DataFrame, references: tuple[str, ...]
) -> Answerable:
    """A question that was kept may name an asset or a date that later prices no longer have."""
    asked, dates, refusals = portfolio.questions, pd.DatetimeIndex(prices.index), []
    benchmark = portfolio.mandate.benchmark_weights(held.assets, (*references, *held.never_bought))

    def passes(key: str, check: Callable[..., object], *arguments: object) -> bool:
        try:
            check(*arguments)
        except RiskcovError as refusal:
            refusals.append((key, refusal))
            return False
        return True

    if asked.what_if and not passes(
        "risk.what_if", what_if, held, asked.what_if, portfolio.statement.matches.columns
    ):
        asked = replace(asked, what_if={})
    if asked.shocks and not passes("risk.shocks", align, asked.shocks, held.assets, "the shocks", 0.0):
        asked = replace(asked, shocks={})
    replays = [text for text in asked.scenarios if passes("risk.scenarios", Scenario.parse(text).rows, dates)]
    if benchmark is not None and not passes("portfolio.benchmark", align_benchmark, benchmark, held.assets):
        benchmark = None
    return Answerable(replace(asked, scenarios=tuple(replays)), benchmark, references, tuple(refusals))


def assess_risk(
    forecast: Forecast,
    valuations: Valuations,
    mandate: Mandate,
    asked: Answerable,
    expected: ExpectedReturns | None,
) -> RiskReport:
    forecast = _covering(forecast, valuations)
    return assess(
        forecast,
        weights_of(valuations),
        {name: one.value for name, one in valuations.items()},
        confidence=asked.questions.confidence,
        groups=respelt(mandate.groups, forecast.assets) or None,
        benchmark=asked.benchmark,
        references=asked.references,
        expected=expected.values if expected else None,
        risk_free=mandate.objective.risk_free,
    )


def stress_tests(forecast: Forecast, valuations: Valuations, asked: RiskSettings) -> Stress:
    covering, held = _covering(forecast, valuations), next(iter(valuations.values()))
    options = {asset: partial(_revalued, one.option) for asset, one in held.instruments.items() if one.option}
    return stress_test(
        covering,
        weights_of(valuations),
        covering.observed.dropna(how="all"),
        forecast.period_ends,
        shocks=asked.shocks,
        scenarios=list(map(Scenario.parse, asked.scenarios)),
        strength=asked.correlation_strength,
        confidence=asked.confidence,
        curved=options,
        overlay=(*held.derivatives, *held.foreign_cash),
    )


def _revalued(option: Option, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    gains = option.price_after(moves) - option.price
    return gains / (option.delta * option.spot), gains / (option.price or np.nan)


def history_of_risk(forecast: Forecast, held: Valuation) -> pd.DataFrame:
    """The history is of single periods, so only the near term compares with it.

    A year's forecast allows for the storms that may come, and would look high beside most days of the past.
    """
    covering = seen_by(held, forecast.at_horizon(near_term(forecast)))
    return risk_history(covering, covering.history, held.weights.to_numpy(), forecast.period_ends)


def distribution_of(forecast: Forecast, held: Valuation, confidence: float) -> pd.Series:
    """Of the horizon's gain in money, corrected for optimisation bias as the headline figures are."""
    covering, weights = seen_by(held, forecast), held.weights.to_numpy()
    chances = return_distribution(covering, weights, confidence, bias_ratio(covering, weights))
    return chances.set_axis(chances.index * held.value)


def _covering(forecast: Forecast, valuations: Valuations) -> Forecast:
    return seen_by(next(iter(valuations.values())), forecast)
