"""The headline figures of risk, each for the last portfolio of a report and beside the first."""

from collections.abc import Callable

from riskcov.reports.readable import percent
from riskcov.risk.report import RiskReport
from riskcov.ui import glossary, layout


def risk_figure(
    risk: RiskReport, measure: str, label: str, help: str, show: Callable[[float], str] = percent
) -> None:
    """Shows the figure that is corrected for optimism, and says so where that changes it."""
    figures = risk.summary.drop(columns="unit")
    invested = figures.loc[:, figures.loc["gross_exposure"] > 0]
    values = (figures if invested.empty else invested).loc[f"corrected_{measure}"]
    corrected = (figures.loc["optimism"] > 1).any()
    beside = f"{values.index[-1]}" + (f"; {show(values.iloc[0])} now" if len(values) > 1 else " portfolio")
    layout.figure(label, show(values.iloc[-1]), f"{help} {glossary.CORRECTED}" if corrected else help, beside)


def less_risky(risk: RiskReport) -> None:
    chance = risk.probability_less_risky
    if chance is None:
        layout.figure("Chance of less risk", "–", glossary.LESS_RISKY, "needs holdings and a posterior")
    else:
        shown = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
        layout.figure("Chance of less risk", shown, glossary.LESS_RISKY, "than what you hold now")
