"""The risk of the portfolios in a book."""

import pandas as pd

from riskcov.data.spans import SpannedReturns
from riskcov.risk.report import RiskReport, assess
from riskcov.risk.stress import stress_table
from riskcov.workflows.book import Book
from riskcov.workflows.forecast import Forecast
from riskcov.workflows.inputs import table_of
from riskcov.workflows.mandate import benchmark_weights
from riskcov.workflows.settings import Settings


def assess_risk(forecast: Forecast, book: Book, settings: Settings) -> RiskReport:
    return assess(
        forecast,
        book.weights,
        book.values,
        confidence=settings.risk.confidence,
        groups=table_of(settings, "portfolio", "groups") or None,
        benchmark=benchmark_weights(settings, forecast.assets),
    )


def stress_tests(forecast: Forecast, book: Book, settings: Settings) -> pd.DataFrame:
    risk, spanned = settings.risk, SpannedReturns.of(forecast.returns)
    returns = pd.DataFrame(spanned.values, spanned.dates, forecast.returns.columns, copy=False)
    return stress_table(
        forecast, book.weights, returns, risk.shocks, risk.correlation_strength, risk.confidence
    )
