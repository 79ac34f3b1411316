"""Tables as text for people: plain headings, percentages and money."""

from collections.abc import Callable
from typing import Any

import pandas as pd

Format = Callable[[Any], str]
Columns = dict[str, tuple[str, Format]]  # by name, the heading and the format

_BLANK = "–"


def percent(value: float) -> str:
    return f"{value:z.2%}"


def decimal(value: float) -> str:
    return f"{value * (1 + 1e-14):z,.2f}"  # half a cent goes up, as on a statement, whatever its binary form


def count(value: float) -> str:
    return f"{value:z,.6f}".rstrip("0").rstrip(".")


def price(value: float) -> str:
    return decimal(value) if value >= 10 else f"{value:#.4g}"


def probability(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def yes_no(value: bool) -> str:
    return "yes" if value else "NO"


_MEASURES: Columns = {
    "value": ("Value", decimal),
    "volatility": ("Volatility, annualised", percent),
    "volatility_lower": ("Volatility, low end of the band", percent),
    "volatility_upper": ("Volatility, high end of the band", percent),
    "horizon_volatility": ("Volatility over the horizon", percent),
    "var": ("Value at risk", percent),
    "var_money": ("Value at risk, in money", decimal),
    "es": ("Expected shortfall", percent),
    "es_money": ("Expected shortfall, in money", decimal),
    "corrected_volatility": ("Volatility, corrected for optimisation bias", percent),
    "corrected_var": ("Value at risk, corrected", percent),
    "corrected_var_money": ("Value at risk, corrected, in money", decimal),
    "corrected_es": ("Expected shortfall, corrected", percent),
    "corrected_es_money": ("Expected shortfall, corrected, in money", decimal),
    "gross_exposure": ("Gross exposure", percent),
    "net_exposure": ("Net exposure", percent),
    "tracking_error": ("Tracking error", percent),
    "beta": ("Beta", decimal),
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
    text.attrs["numbers"] = [heading for heading, show in present.values() if show not in (str, yes_no)]
    return text


def risk_table(summary: pd.DataFrame) -> pd.DataFrame:
    """A risk summary, less the rows that repeat another: bands of no width, and corrections of nothing."""
    figures = summary.select_dtypes("number")
    rows = []
    for name, (label, show) in _MEASURES.items():
        plain = name.removeprefix("corrected_").removesuffix("_lower").removesuffix("_upper")
        if name not in figures.index:
            continue
        cells = [show(value) for value in figures.loc[name]]
        if name == plain or cells != [show(value) for value in figures.loc[plain]]:
            unit = str(summary.loc[name, "unit"]).removeprefix("fraction ")
            rows.append([label, *cells, unit])
    portfolios = [str(name).capitalize() for name in figures.columns]
    text = pd.DataFrame(rows, columns=["Measure", *portfolios, "Basis"])
    text.attrs["numbers"] = portfolios
    return text


def risk_headlines(summary: pd.DataFrame, tail: str) -> dict[str, str]:
    """The figures that matter most, corrected, as "current → target". Cash alone is left out."""
    figures = summary.select_dtypes("number")
    invested = figures.loc[:, figures.loc["gross_exposure"] > 0]

    def change(measure: str, show: Format) -> str:
        return " → ".join(map(show, invested.loc[measure]))

    corrected = ", corrected" if (invested.loc["optimism"] > 1).any() else ""
    return {
        "Value after trades": decimal(figures.loc["value"].iloc[-1]),
        f"Volatility a year{corrected}": change("corrected_volatility", percent),
        f"Value at risk ({tail}){corrected}": change("corrected_var", percent),
        f"Expected shortfall{corrected}": change("corrected_es", percent),
    }
