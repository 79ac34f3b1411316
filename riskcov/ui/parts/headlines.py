"""The headline figures of risk: large for one portfolio of a report, and small for the other."""

from collections.abc import Callable
from functools import partial

from riskcov.market.forecast import Forecast
from riskcov.reports.readable import chance, estimate, percent
from riskcov.risk.report import RiskReport
from riskcov.ui import glossary, layout

_NAMES = {"current": "held now", "target": "at the target", "what_if": "after the trades"}


def risk_figures(
    risk: RiskReport, leading: str, forecast: Forecast, confidence: float, currency: str | None
) -> None:
    """Four of them."""
    in_money = partial(estimate, currency=currency)
    volatility_figures(risk, leading)
    _risk_figure(
        risk, leading, "var_money", f"VaR ({100 * confidence:g}%, {forecast.span})", glossary.VAR, in_money
    )
    _risk_figure(risk, leading, "es_money", "Expected shortfall", glossary.ES, in_money)


def volatility_figures(risk: RiskReport, leading: str) -> None:
    """Two of them: the horizon's and the coming year's."""
    for row in risk.headlines:
        label = f"Volatility, {risk.spans[row]}"
        if row == "year_volatility" and risk.missing_year:
            unknown_year(label, risk.missing_year)
        else:
            _risk_figure(risk, leading, row, label, glossary.VOLATILITIES, percent, "annualised, ")


def unknown_year(label: str, why: str) -> None:
    layout.figure(label, "Not known", why, "beyond this forecast's reach")


def _risk_figure(
    risk: RiskReport,
    leading: str,
    measure: str,
    label: str,
    help: str,
    show: Callable[[float], str],
    basis: str = "",
) -> None:
    """Shows the figure that is corrected for optimisation bias, and says so where that changes it."""
    portfolios = {name: rows for name, rows in risk.summary.to_dict().items() if name != "unit"}
    shown = {name: show(rows[f"corrected_{measure}"]) for name, rows in portfolios.items()}
    others = [name for name, rows in portfolios.items() if name != leading and rows["gross_exposure"]]
    beside = "; ".join([basis + _NAMES[leading], *(f"{shown[name]} {_NAMES[str(name)]}" for name in others)])
    corrected = any(rows["optimism"] > 1 for rows in portfolios.values())
    layout.figure(label, shown[leading], f"{help} {glossary.CORRECTED}" if corrected else help, beside)


def reward_figure(risk: RiskReport) -> None:
    current, target = (risk.summary[name] for name in ("current", "target"))
    parts = [f"Sharpe ratio {target['sharpe']:.2f}"] if target["volatility"] else []
    if current["volatility"]:
        parts.append(f"{percent(current['expected_return'])} and {current['sharpe']:.2f} held now")
    help = f"Of the target, a year and before costs. Sharpe ratio: {glossary.SHARPE}"
    layout.figure("Expected return", percent(target["expected_return"]), help, "; ".join(parts))


def less_risky(risk: RiskReport, trades: bool) -> None:
    share, shown = risk.probability_less_risky, "–"
    if not trades:
        beside = "nothing is traded"
    elif share is None:
        beside = "needs holdings, and a model with bands"
    else:
        shown = chance(share)
        beside = f"than held now, over the {risk.spans['volatility']}"
    layout.figure("Chance of less risk", shown, glossary.LESS_RISKY, beside)
