"""The sections of the HTML report on a forecast and a rebalance."""

from collections.abc import Sequence

import pandas as pd

from riskcov.models.forecast import CovarianceForecast, CovariancePath
from riskcov.portfolio.rebalance import Rebalance
from riskcov.reports.dates import span_label
from riskcov.reports.figures import forecast as forecast_figures
from riskcov.reports.figures import portfolio as portfolio_figures
from riskcov.reports.figures.heatmap import correlation_figure
from riskcov.reports.page import Exhibit, Section
from riskcov.reports.readable import Columns, count, decimal, percent, price, risk_table, text_table, yes_no
from riskcov.risk.report import RiskReport

_MOST_FINDINGS = 40


def rebalance_section(rebalance: Rebalance, notes: Sequence[str], unit: str) -> Section:
    trades, flow = rebalance.trades, "a deposit" if rebalance.deposit > 0 else "a withdrawal"
    after = f", after {flow} of {decimal(abs(rebalance.deposit))}" if rebalance.deposit else ""
    bought, sold = (side.sum() for side in (trades["value"].clip(lower=0), -trades["value"].clip(upper=0)))
    outcome = (
        f"Purchases come to {decimal(bought)}, sales to {decimal(sold)} and costs to "
        f"{decimal(rebalance.cost)}. Cash goes from {decimal(rebalance.cash_before)} to "
        f"{decimal(rebalance.cash_after)}{after}."
    )
    trade_columns: Columns = {
        "asset": ("Asset", str),
        "shares": ("Shares", count),
        "price": ("Price", price),
        "value": ("Value", decimal),
        "cost": ("Cost", decimal),
        "shares_after": ("Shares after", count),
        "current_weight": ("Weight before", percent),
        "final_weight": ("Weight after", percent),
    }
    check_columns: Columns = {
        "limit": ("Limit", str),
        "on_target": ("Met by the target", yes_no),
        "on_trades": ("Met after the trades", yes_no),
        "detail": ("Detail", str),
    }
    exhibits = [Exhibit("Weights", portfolio_figures.weights_figure(rebalance.weights))]
    if len(trades):
        listed = text_table(trades.join(rebalance.weights), trade_columns)
        exhibits.append(Exhibit(f"Trades, in {unit}; sales are negative", listed))
    exhibits.append(Exhibit("Limits", text_table(rebalance.checks, check_columns)))
    return Section("Rebalance", [outcome, *notes], exhibits)


def frontier_section(points: pd.DataFrame, marks: pd.DataFrame, note: str) -> Section:
    chart = portfolio_figures.frontier_figure(points, marks)
    return Section("Efficient frontier", [note], [Exhibit("Return against risk, within the limits", chart)])


def risk_section(risk: RiskReport, stress: pd.DataFrame) -> Section:
    notes = list(risk.notes)
    if risk.probability_less_risky is not None:
        chance = f"{risk.probability_less_risky:.0%}"
        notes.insert(
            0, f"The probability that the target is less risky than the current portfolio is {chance}."
        )
    exhibits = [Exhibit("Before and after", risk_table(risk.summary))]
    for what, table in (("asset", risk.by_asset), ("group", risk.by_group), ("factor", risk.by_factor)):
        if table is not None:
            exhibits.append(Exhibit(f"Risk by {what}", portfolio_figures.contributions_figure(table)))
    factors = text_table(risk.by_factor, {"factor": ("Factor", str), "description": ("What it is", str)})
    stress_columns: Columns = {
        "scenario": ("Scenario", str),
        **{name: (name.capitalize(), percent) for name in stress.select_dtypes("number")},
        "note": ("Note", str),
    }
    exhibits += [
        Exhibit("The factors", factors),
        Exhibit("Stress tests", portfolio_figures.stress_figure(stress)),
        Exhibit("Returns under stress", text_table(stress, stress_columns)),
    ]
    return Section("Risk", notes, exhibits)


def forecast_section(
    forecast: CovarianceForecast, history: CovariancePath, featured: Sequence[str]
) -> Section:
    """`featured` are the few assets whose history is drawn."""
    span = span_label(forecast.horizon, forecast.period)
    exhibits = [
        Exhibit(f"Volatility over the next {span}", forecast_figures.ranking_figure(forecast)),
        Exhibit("History and forecast", forecast_figures.volatility_figure(forecast, history, featured)),
        Exhibit(f"Correlation over the next {span}", correlation_figure(forecast)),
    ]
    return Section("Forecast", [], exhibits)


def data_section(understood: Sequence[str], remedies: Sequence[str], findings: pd.DataFrame) -> Section:
    exhibits = [Exhibit("Sources", understood)] if understood else []
    if remedies:
        exhibits.append(Exhibit("Remedies applied, on request", remedies))
    if len(findings):
        cut = f" (first {_MOST_FINDINGS} of {len(findings):,})" if len(findings) > _MOST_FINDINGS else ""
        columns: Columns = {
            "severity": ("Severity", str),
            "finding": ("Finding", str),
            "remedy": ("Remedy on offer", str),
        }
        exhibits.append(Exhibit(f"Findings{cut}", text_table(findings.head(_MOST_FINDINGS), columns)))
    return Section(
        "Data", [] if len(findings) else ["The checks found nothing amiss in the prices."], exhibits
    )
