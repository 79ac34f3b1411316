"""Tables as text for people: plain headings, percentages and money."""

from collections.abc import Callable, Collection
from typing import Any

import pandas as pd

from riskcov.risk.report import RiskReport

Format = Callable[[Any], str]
Columns = dict[str, tuple[str, Format]]  # by name, the heading and the format

_BLANK = "–"


def percent(value: float) -> str:
    """To a tenth of a point, which is all that a forecast can bear. Under 1%, to a hundredth."""
    return f"{value:z.{1 if abs(value) >= 0.00995 or abs(value) < 5e-5 else 2}%}"


def money(amount: float, currency: str | None = None) -> str:
    """To the nearest unit, unless the amount is small."""
    return f"{amount:z,.{0 if abs(amount) >= 100 else 2}f} {currency or ''}".strip()


def estimate(amount: float, currency: str | None = None) -> str:
    """Money that is forecast, to three digits."""
    return money(float(f"{amount:.3g}"), currency)


def duration(years: float) -> str:
    """A length of calendar time, in the unit that suits it."""
    if years > 100:
        return "over 100 years"
    if years < 1 / 365:
        return "under a day"
    if years < 1 / 12 - 1e-3:
        length, unit = float(round(365 * years)), "day"
    else:
        length, unit = (round(12 * years, 1), "month") if years < 1 else (round(years, 1), "year")
    return f"{length:g} {unit}{'s' * (length != 1)}"


def order(shares: float) -> str:
    return f"{'Buy' if shares > 0 else 'Sell'} {count(abs(shares))}"


def title(name: object) -> str:
    """The heading of a portfolio's column."""
    return str(name).replace("_", " ").capitalize()


def decimal(value: float) -> str:
    return f"{value * (1 + 1e-14):z,.2f}"  # half a cent goes up, as on a statement, whatever its binary form


def count(value: float) -> str:
    return f"{value:z,.6f}".rstrip("0").rstrip(".")


def price(value: float) -> str:
    return decimal(value) if value >= 10 else f"{value:#.4g}"


def probability(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def chance(value: float) -> str:
    """A share of draws is never certainty."""
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"


def yes_no(value: bool) -> str:
    return "yes" if value else "NO"


_MEASURES: Columns = {
    "value": ("Value", money),
    "volatility": ("Volatility, {span}", percent),
    "volatility_lower": ("Volatility, {span}, low end of the band", percent),
    "volatility_upper": ("Volatility, {span}, high end of the band", percent),
    "near_term_volatility": ("Volatility, {span}", percent),
    "year_volatility": ("Volatility, {span}", percent),
    "horizon_volatility": ("Volatility, not annualised", percent),
    "var": ("Value at risk", percent),
    "var_money": ("Value at risk, in money", estimate),
    "es": ("Expected shortfall", percent),
    "es_money": ("Expected shortfall, in money", estimate),
    "corrected_volatility": ("Volatility, {span}, corrected for optimisation bias", percent),
    "corrected_near_term_volatility": ("Volatility, {span}, corrected for optimisation bias", percent),
    "corrected_year_volatility": ("Volatility, {span}, corrected for optimisation bias", percent),
    "corrected_var": ("Value at risk, corrected", percent),
    "corrected_var_money": ("Value at risk, corrected, in money", estimate),
    "corrected_es": ("Expected shortfall, corrected", percent),
    "corrected_es_money": ("Expected shortfall, corrected, in money", estimate),
    "expected_return": ("Expected return", percent),
    "sharpe": ("Sharpe ratio", decimal),
    "gross_exposure": ("Gross exposure", percent),
    "net_exposure": ("Net exposure", percent),
    "tracking_error": ("Tracking error", percent),
    "beta": ("Beta", decimal),
    "explained_by_references": ("Explained by the references", percent),
}


def text_table(table: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Those of `columns` that the table or its index has, each under its heading and in its format."""
    flat = table.reset_index()
    present = {name: shown for name, shown in columns.items() if name in flat}
    text = pd.DataFrame(
        {
            heading: [_BLANK if pd.isna(value) else show(value) for value in flat[name]]
            for name, (heading, show) in present.items()
        }
    )
    text.attrs["numbers"] = [
        heading for heading, show in present.values() if show not in (str, yes_no, order)
    ]
    return text


def risk_table(risk: RiskReport, only: Collection[str] = _MEASURES) -> pd.DataFrame:
    """The summary, less the rows that repeat another: bands of no width, and corrections of nothing."""
    summary, rows = risk.summary, dict[str, list[str]]()
    measures = dict(zip(summary.index.tolist(), summary.to_numpy().tolist(), strict=True))

    def cells(name: str, show: Format) -> list[str]:
        return [_BLANK if pd.isna(value) else show(value) for value in measures[name][:-1]]

    for name, (label, show) in _MEASURES.items():
        plain = name.removeprefix("corrected_").removesuffix("_lower").removesuffix("_upper")
        if name in measures and name in only and (name == plain or cells(name, show) != cells(plain, show)):
            basis = measures[name][-1].removeprefix("fraction ")
            if plain in risk.spans:  # the label names the time ahead
                basis = basis.partition(", over")[0].replace("a year", "annualised")
            rows.setdefault(label.format(span=risk.spans.get(plain)), [*cells(name, show), basis])
    portfolios = list(map(title, summary.columns[:-1]))
    text = pd.DataFrame(
        [[label, *row] for label, row in rows.items()], columns=["Measure", *portfolios, "Basis"]
    )
    text.attrs["numbers"] = portfolios
    return text


def known_percent(value: float) -> str:
    """For a figure that is NaN where the forecast does not reach far enough."""
    return "not known" if pd.isna(value) else percent(value)


def risk_headlines(risk: RiskReport, name: str, tail: str, currency: str | None) -> dict[str, str]:
    """The figures of one portfolio that matter most, corrected for optimisation bias."""
    figures = risk.summary[name]
    return {
        "Value" if name == "current" else "Value after trades": money(figures["value"], currency),
        **{
            f"Volatility, {risk.spans[row]} (annualised)": known_percent(figures[f"corrected_{row}"])
            for row in risk.headlines
        },
        f"Value at risk ({tail})": estimate(figures["corrected_var_money"], currency),
        "Expected shortfall": estimate(figures["corrected_es_money"], currency),
    }
