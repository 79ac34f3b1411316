"""The headline figures of risk, each for the last portfolio of a report and beside the first."""

from collections.abc import Callable

from riskcov.reports.readable import percent
from riskcov.risk.report import RiskReport
from riskcov.ui import glossary, layout


def risk_figure(
    risk: RiskReport, measure: str, label: str, help: str, show: Callable[[float], str] = percent
) -> None:
    """Shows the figure that is corrected for optimisation bias, and says so where that changes it."""
    portfolios = {name: rows for name, rows in risk.summary.to_dict().items() if name != "unit"}
    *earlier, last = [name for name, rows in portfolios.items() if rows["gross_exposure"]] or portfolios
    shown = {name: show(rows[f"corrected_{measure}"]) for name, rows in portfolios.items()}
    corrected = any(rows["optimism"] > 1 for rows in portfolios.values())
    beside = f"{last}; {shown[earlier[0]]} now" if earlier else f"{last} portfolio"
    beside += " (corrected)" if corrected else ""
    layout.figure(label, shown[last], f"{help} {glossary.CORRECTED}" if corrected else help, beside)


def less_risky(risk: RiskReport) -> None:
    chance = risk.probability_less_risky
    if chance is None:
        layout.figure("Chance of less risk", "–", glossary.LESS_RISKY, "needs holdings and a posterior")
    else:
        shown = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
        layout.figure("Chance of less risk", shown, glossary.LESS_RISKY, "than what you hold now")
