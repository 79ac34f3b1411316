"""The risk of portfolios, side by side."""

import pandas as pd

from riskcov.book.inputs import table_of
from riskcov.book.mandate import benchmark_weights
from riskcov.market.forecast import Forecast
from riskcov.optimiser.expected import ExpectedReturns
from riskcov.risk.history import risk_history
from riskcov.risk.optimisation_bias import bias_ratio
from riskcov.risk.report import RiskReport, assess
from riskcov.risk.scenarios import Scenario
from riskcov.risk.stress import Stress, stress_test
from riskcov.risk.tails import return_distribution
from riskcov.settings import Settings
from riskcov.trading.valuation import Valuation, Valuations, weights_of


def assess_risk(
    forecast: Forecast, valuations: Valuations, settings: Settings, expected: ExpectedReturns | None = None
) -> RiskReport:
    forecast = _covering(forecast, valuations)
    return assess(
        forecast,
        weights_of(valuations),
        {name: one.value for name, one in valuations.items()},
        confidence=settings.risk.confidence,
        groups=table_of(settings, "portfolio", "groups", forecast.assets) or None,
        benchmark=benchmark_weights(settings, forecast.assets, forecast.proxies),
        references=settings.data.reference,
        expected=expected.values if expected else None,
        risk_free=settings.objective.risk_free,
    )


def stress_tests(forecast: Forecast, valuations: Valuations, settings: Settings) -> Stress:
    covering, risk = _covering(forecast, valuations), settings.risk
    return stress_test(
        covering,
        weights_of(valuations),
        covering.observed.dropna(how="all"),
        forecast.period_ends,
        shocks=risk.shocks,
        scenarios=list(map(Scenario.parse, risk.scenarios)),
        strength=risk.correlation_strength,
        confidence=risk.confidence,
    )


def history_of_risk(forecast: Forecast, held: Valuation) -> pd.DataFrame:
    covering = forecast.with_proxies(held.proxies)
    return risk_history(covering, covering.history, held.weights.to_numpy(), forecast.period_ends)


def distribution_of(forecast: Forecast, held: Valuation, settings: Settings) -> pd.Series:
    """Of the horizon's gain in money, corrected for optimisation bias as the headline figures are."""
    covering, weights = forecast.with_proxies(held.proxies), held.weights.to_numpy()
    chances = return_distribution(covering, weights, settings.risk.confidence, bias_ratio(covering, weights))
    return chances.set_axis(chances.index * held.value)


def _covering(forecast: Forecast, valuations: Valuations) -> Forecast:
    return forecast.with_proxies(next(iter(valuations.values())).proxies)
