"""The sections of the HTML report on the trades, the data and the model."""

from collections.abc import Mapping, Sequence

import pandas as pd

from riskcov.data.quality import Finding, findings_table
from riskcov.models.forecast import CovarianceForecast, CovariancePath
from riskcov.reports.figures import forecast as forecast_figures
from riskcov.reports.figures import portfolio as portfolio_figures
from riskcov.reports.figures.heatmap import correlation_figure
from riskcov.reports.figures.style import BARS_ON_PAPER, MOST_BARS
from riskcov.reports.holdings_sections import exchanges_table
from riskcov.reports.page import Exhibit, Section
from riskcov.reports.readable import (
    Columns,
    chance,
    decimal,
    money,
    order,
    percent,
    price,
    risk_table,
    text_table,
    yes_no,
)
from riskcov.risk.report import RiskReport
from riskcov.trading.rebalance import Rebalance

_MOST_FINDINGS = 8


def rebalance_section(rebalance: Rebalance, verdict: str, notes: Sequence[str], unit: str) -> Section:
    trades, flow = rebalance.trades, "a deposit" if rebalance.deposit > 0 else "a withdrawal"
    after = f", after {flow} of {money(abs(rebalance.deposit))}" if rebalance.deposit else ""
    bought, sold = (side.sum() for side in (trades["value"].clip(lower=0), -trades["value"].clip(upper=0)))
    outcome = (
        f"Purchases come to {money(bought)}, sales to {money(sold)} and costs to "
        f"{money(rebalance.cost)}. Cash goes from {money(rebalance.cash_before)} to "
        f"{money(rebalance.cash_after)}{after}."
    )
    trade_columns: Columns = {
        "asset": ("Asset", str),
        "shares": ("Order", order),
        **(
            {"local_price": ("Price", price), "currency": ("Price in", str)}
            if "local_price" in trades
            else {"price": ("Price", price)}
        ),
        "value": ("Value", money),
        "cost": ("Cost", decimal),
        "current_weight": ("Weight before", percent),
        "final_weight": ("Weight after", percent),
    }
    exhibits = [Exhibit("Weights", portfolio_figures.weights_figure(rebalance.weights, BARS_ON_PAPER))]
    if len(trades):
        listed = trades.join(rebalance.weights).sort_values("value", key=abs, ascending=False)
        if listed["shares"].isna().all():  # the data has no prices, so an order is one of money
            listed["shares"] = listed["value"].round(2)
        listed["value"] = listed["value"].abs()
        exhibits.append(Exhibit(f"Trades, in {unit}", text_table(listed, trade_columns)))
    if len(rebalance.exchanges):
        exhibits.append(Exhibit("What must be exchanged", exchanges_table(rebalance.exchanges, unit)))
    exhibits.append(Exhibit("Limits", checks_table(rebalance.checks)))
    return Section("Rebalance", [verdict, outcome, *notes], exhibits)


def checks_table(checks: pd.DataFrame) -> pd.DataFrame:
    columns: Columns = {
        "limit": ("Limit", str),
        "on_target": ("Met by the target", yes_no),
        "on_trades": ("Met after the trades", yes_no),
        "detail": ("Detail", str),
    }
    return text_table(checks, columns)


def frontier_section(points: pd.DataFrame, marks: pd.DataFrame, note: str) -> Section:
    chart = portfolio_figures.frontier_figure(points, marks)
    return Section("Efficient frontier", [note], [Exhibit("Return against risk, within the limits", chart)])


def measures_section(risk: RiskReport) -> Section:
    notes = list(risk.notes)
    if risk.probability_less_risky is not None and "target" in risk.summary:
        odds, span = chance(risk.probability_less_risky), risk.spans["volatility"]
        notes.insert(
            0, f"The chance that the target is less risky than the holdings over the {span} is {odds}."
        )
    exhibits = [Exhibit("Side by side", risk_table(risk))]
    if (returns := risk.expected_returns) is not None:
        columns: Columns = {
            "asset": ("Asset", str),
            "expected_return": ("Expected return", percent),
            "volatility": (f"Volatility, {risk.spans['volatility']}", percent),
            "sharpe": ("Sharpe ratio", decimal),
        }
        largest = risk.by_asset.filter(like="_share").abs().max(axis=1).nlargest(MOST_BARS).index
        exhibits.append(
            Exhibit("A year, for the assets that carry most risk", text_table(returns.loc[largest], columns))
        )
    exhibits += [
        Exhibit("Risk by statistical factor", portfolio_figures.contributions_figure(risk.by_factor)),
        Exhibit("The factors", factors_table(risk.by_factor)),
    ]
    return Section("All the measures", notes, exhibits)


def factors_table(by_factor: pd.DataFrame) -> pd.DataFrame:
    return text_table(by_factor, {"factor": ("Factor", str), "description": ("What it is", str)})


def forecast_section(
    forecast: CovarianceForecast, history: CovariancePath, featured: Sequence[str], about: Sequence[str]
) -> Section:
    """`featured` are the few assets whose history is drawn."""
    span = forecast.span
    exhibits = [
        Exhibit("Volatility by asset", forecast_figures.ranking_figure(forecast)),
        Exhibit("History and forecast", forecast_figures.volatility_figure(forecast, history, featured)),
        Exhibit(f"Correlation over the next {span}", correlation_figure(forecast).update_layout(height=540)),
    ]
    return Section("The model and its forecast", about, exhibits)


def data_section(
    notes: Sequence[str], remedies: Sequence[str], findings: Mapping[str, Sequence[Finding]]
) -> Section:
    """`findings` are by kind."""
    exhibits = [Exhibit("Sources", notes)] if notes else []
    if remedies:
        exhibits.append(Exhibit("Remedies applied, on request", remedies))
    columns: Columns = {
        "severity": ("Severity", str),
        "finding": ("Finding", str),
        "remedy": ("Remedy on offer", str),
    }
    for kind, group in findings.items():
        cut = f" (first {_MOST_FINDINGS} of {len(group):,})" if len(group) > _MOST_FINDINGS else ""
        table = text_table(findings_table(group[:_MOST_FINDINGS]), columns)
        exhibits.append(Exhibit(f"Findings: {kind}{cut}", table))
    return Section("Data", [] if findings else ["The checks found nothing amiss in the prices."], exhibits)
