"""The sections of the HTML report on a comparison or a backtest."""

import pandas as pd

from riskcov.data.units import Period
from riskcov.evaluation.results import Backtest, Comparison
from riskcov.evaluation.verdicts import var_verdict
from riskcov.reports.figures import evaluation as figures
from riskcov.reports.page import Exhibit, Section
from riskcov.reports.readable import Columns, count, decimal, percent, probability, text_table


def comparison_table(summary: pd.DataFrame) -> pd.DataFrame:
    columns: Columns = {
        "model": ("Model", str),
        "mean": ("Log-likelihood", decimal),
        "lead": ("Lead", decimal),
        "lead_error": ("Error of lead", decimal),
        "p_value": ("p-value", probability),
        "qlike": ("QLIKE", decimal),
        "min_variance_volatility": ("Min-var volatility", percent),
        "min_variance_bias": ("Min-var bias", decimal),
        "status": ("Status", str),
    }
    return text_table(summary, columns)


def failures_table(failures: pd.DataFrame) -> pd.DataFrame:
    return text_table(failures, {"model": ("Model", str), "split": ("Split", count), "error": ("Cause", str)})


def backtest_table(summary: pd.DataFrame) -> pd.DataFrame:
    columns: Columns = {
        "strategy": ("Strategy", str),
        "annual_return": ("Return a year", percent),
        "sharpe": ("Sharpe ratio", decimal),
        "volatility": ("Realised volatility", percent),
        "forecast_volatility": ("Forecast volatility", percent),
        "bias": ("Bias", decimal),
        "max_drawdown": ("Worst drawdown", percent),
        "turnover": ("Turnover a year", percent),
        "costs": ("Costs", percent),
    }
    return text_table(summary, columns)


def var_table(var_tests: pd.DataFrame, period: Period) -> pd.DataFrame:
    columns: Columns = {
        "strategy": ("Strategy", str),
        "verdict": ("Verdict", str),
        "exceedances": ("Breaches", count),
        "expected": ("Expected", "{:,.1f}".format),
    }
    counts = zip(var_tests["exceedances"], var_tests["periods"], var_tests["level"], strict=True)
    verdicts = [var_verdict(*row, period).headline for row in counts]
    expected = var_tests["periods"] * (1 - var_tests["level"])
    return text_table(var_tests.assign(verdict=verdicts, expected=expected), columns)


def comparison_sections(comparison: Comparison) -> list[Section]:
    note = (
        "Each model is fitted on sliding windows and scored on the returns that follow. A higher "
        "log-likelihood is better; a lower QLIKE or volatility of the minimum-variance "
        "portfolio is better; a bias of 1 is right. The lead and its Wilcoxon p-value are against the best "
        "baseline. Steps of one split are not independent, so the standard errors, taken over splits, are "
        "the safer guide."
    )
    exhibits = [
        Exhibit("Mean scores of one step; volatility annualised", comparison_table(comparison.summary))
    ]
    if len(comparison.scores):
        exhibits.append(Exhibit("Log-likelihood by horizon", figures.scores_figure(comparison.scores)))
    if len(comparison.failures):
        exhibits.append(Exhibit("Fits that failed", failures_table(comparison.failures)))
    return [Section("Scores", [note], exhibits)]


def backtest_sections(backtest: Backtest, period: Period) -> list[Section]:
    path, strategy = backtest.path, backtest.summary["strategy"].iloc[0]
    performance = [
        Exhibit("After costs; volatility annualised", backtest_table(backtest.summary)),
        Exhibit("Growth", figures.growth_figure(path)),
        Exhibit("Drawdown", figures.drawdown_figure(path)),
        Exhibit("Turnover", figures.turnover_figure(path)),
    ]
    forecasts = [
        Exhibit(f"Tests of the value at risk for {period.span(1)}", var_table(backtest.var_tests, period)),
        Exhibit(f"Returns and value at risk of {strategy}", figures.strategy_var_figure(path, strategy)),
        Exhibit(f"Forecast and realised volatility of {strategy}", figures.realised_figure(path, strategy)),
    ]
    walk = "Each forecast and trade uses only earlier prices. Weights drift between rebalances."
    tests = "The verdict goes by the count of breaches. var_tests.csv has the statistical tests."
    return [
        Section("Performance", [walk], performance),
        Section("Were the forecasts right?", [tests], forecasts),
    ]
