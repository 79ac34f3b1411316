"""The risk of portfolios, side by side."""

import pandas as pd

from riskcov.data.spans import SpannedReturns
from riskcov.portfolio.valuation import Valuations, weights_of
from riskcov.risk.report import RiskReport, assess
from riskcov.risk.stress import stress_table
from riskcov.workflows.forecast import Forecast
from riskcov.workflows.inputs import table_of
from riskcov.workflows.mandate import benchmark_weights
from riskcov.workflows.settings import Settings


def assess_risk(forecast: Forecast, valuations: Valuations, settings: Settings) -> RiskReport:
    forecast = _covering(forecast, valuations)
    return assess(
        forecast,
        weights_of(valuations),
        {name: one.value for name, one in valuations.items()},
        confidence=settings.risk.confidence,
        groups=table_of(settings, "portfolio", "groups") or None,
        benchmark=benchmark_weights(settings, forecast.assets, forecast.proxies),
    )


def stress_tests(forecast: Forecast, valuations: Valuations, settings: Settings) -> pd.DataFrame:
    forecast = _covering(forecast, valuations)
    risk, spanned = settings.risk, SpannedReturns.of(forecast.returns)
    returns = pd.DataFrame(spanned.values, spanned.dates, forecast.returns.columns, copy=False)
    return stress_table(
        forecast, weights_of(valuations), returns, risk.shocks, risk.correlation_strength, risk.confidence
    )


def _covering(forecast: Forecast, valuations: Valuations) -> Forecast:
    return forecast.with_proxies(next(iter(valuations.values())).proxies)
