"""Tables as text for people: plain headings, percentages and money."""

from collections.abc import Callable
from typing import Any

import pandas as pd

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
    "volatility": ("Volatility, annualised", percent),
    "volatility_lower": ("Volatility, low end of the band", percent),
    "volatility_upper": ("Volatility, high end of the band", percent),
    "horizon_volatility": ("Volatility over the horizon", percent),
    "var": ("Value at risk", percent),
    "var_money": ("Value at risk, in money", estimate),
    "es": ("Expected shortfall", percent),
    "es_money": ("Expected shortfall, in money", estimate),
    "corrected_volatility": ("Volatility, corrected for optimisation bias", percent),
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


def risk_table(summary: pd.DataFrame) -> pd.DataFrame:
    """A risk summary, less the rows that repeat another: bands of no width, and corrections of nothing."""
    measures, rows = dict(zip(summary.index.tolist(), summary.to_numpy().tolist(), strict=True)), []
    for name, (label, show) in _MEASURES.items():
        plain = name.removeprefix("corrected_").removesuffix("_lower").removesuffix("_upper")
        if name not in measures:
            continue
        *figures, unit = measures[name]
        cells = [_BLANK if pd.isna(value) else show(value) for value in figures]
        if name == plain or cells != [show(value) for value in measures[plain][:-1]]:
            rows.append([label, *cells, unit.removeprefix("fraction ")])
    portfolios = list(map(title, summary.columns[:-1]))
    text = pd.DataFrame(rows, columns=["Measure", *portfolios, "Basis"])
    text.attrs["numbers"] = portfolios
    return text


def risk_headlines(summary: pd.DataFrame, name: str, tail: str, currency: str | None) -> dict[str, str]:
    """The figures of one portfolio that matter most, corrected for optimisation bias."""
    figures = summary[name]
    return {
        "Value" if name == "current" else "Value after trades": money(figures["value"], currency),
        "Volatility a year": percent(figures["corrected_volatility"]),
        f"Value at risk ({tail})": estimate(figures["corrected_var_money"], currency),
        "Expected shortfall": estimate(figures["corrected_es_money"], currency),
    }
