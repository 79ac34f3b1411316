"""The sections of the HTML report on a comparison or a backtest."""

import pandas as pd

from riskcov.evaluation.results import Backtest, Comparison
from riskcov.reports.figures import evaluation as figures
from riskcov.reports.page import Exhibit, Section
from riskcov.reports.readable import Columns, count, decimal, percent, probability, text_table


def comparison_table(summary: pd.DataFrame) -> pd.DataFrame:
    columns: Columns = {
        "model": ("Model", str),
        "mean": ("Log-likelihood", decimal),
        "std": ("Std", decimal),
        "standard_error": ("Error", decimal),
        "lead": ("Lead", decimal),
        "lead_error": ("Error of lead", decimal),
        "p_value": ("p-value", probability),
        "mixture": ("Mixture", decimal),
        "qlike": ("QLIKE", decimal),
        "min_variance_volatility": ("Min-var volatility", percent),
        "min_variance_bias": ("Min-var bias", decimal),
        "status": ("Status", str),
    }
    return text_table(summary, columns)


def backtest_table(summary: pd.DataFrame) -> pd.DataFrame:
    columns: Columns = {
        "strategy": ("Strategy", str),
        "annual_return": ("Return a year", percent),
        "volatility": ("Realised volatility", percent),
        "forecast_volatility": ("Forecast volatility", percent),
        "bias": ("Bias", decimal),
        "max_drawdown": ("Worst drawdown", percent),
        "turnover": ("Turnover a year", percent),
        "costs": ("Costs", percent),
    }
    return text_table(summary, columns)


def var_table(var_tests: pd.DataFrame) -> pd.DataFrame:
    columns: Columns = {
        "strategy": ("Strategy", str),
        "level": ("Level", percent),
        "periods": ("Periods", count),
        "exceedances": ("Exceeded", count),
        "rate": ("Rate", percent),
        "kupiec_p": ("Kupiec p", probability),
        "christoffersen_p": ("Christoffersen p", probability),
        "traffic_light": ("Traffic light", str),
    }
    return text_table(var_tests, columns)


def comparison_sections(comparison: Comparison) -> list[Section]:
    note = (
        "Each model is fitted on sliding windows and scored on the periods that follow. A higher "
        "log-likelihood or mixture density is better; a lower QLIKE or volatility of the minimum-variance "
        "portfolio is better; a bias of 1 is right. The lead and its Wilcoxon p-value are against the best "
        "baseline. Steps of one split are not independent, so the standard errors, taken over splits, are "
        "the safer guide."
    )
    exhibits = [Exhibit("Scores for one period; volatility annualised", comparison_table(comparison.summary))]
    if len(comparison.scores):
        exhibits.append(Exhibit("Log-likelihood by horizon", figures.scores_figure(comparison.scores)))
    if len(comparison.failures):
        columns: Columns = {"model": ("Model", str), "split": ("Split", count), "error": ("Cause", str)}
        exhibits.append(Exhibit("Fits that failed", text_table(comparison.failures, columns)))
    return [Section("Scores", [note], exhibits)]


def backtest_sections(backtest: Backtest) -> list[Section]:
    path, strategy = backtest.path, backtest.summary["strategy"].iloc[0]
    performance = [
        Exhibit("After costs; volatility annualised", backtest_table(backtest.summary)),
        Exhibit("Growth", figures.growth_figure(path)),
        Exhibit("Drawdown", figures.drawdown_figure(path)),
        Exhibit("Turnover", figures.turnover_figure(path)),
    ]
    forecasts = [
        Exhibit("Tests of one-period value at risk", var_table(backtest.var_tests)),
        Exhibit(f"Returns and value at risk of {strategy}", figures.var_figure(path, strategy)),
        Exhibit(f"Forecast and realised volatility of {strategy}", figures.realised_figure(path, strategy)),
    ]
    walk = "Each forecast and trade uses only earlier prices. Weights drift between rebalances."
    tests = "A small p-value speaks against the forecast: for its rate (Kupiec), or its rate and clustering."
    return [
        Section("Performance", [walk], performance),
        Section("Were the forecasts right?", [tests], forecasts),
    ]
