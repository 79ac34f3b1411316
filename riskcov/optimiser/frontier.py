"""The efficient frontier under a mandate's limits."""

from dataclasses import dataclass
from numbers import Integral

import pandas as pd

from riskcov.errors import SettingsError
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.mandate import CompiledMandate


@dataclass(frozen=True, eq=False)
class Frontier:
    """`points` has annual `volatility`, `expected_return` and `sharpe`; `weights` is points by assets."""

    points: pd.DataFrame
    weights: pd.DataFrame
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class FrontierView:
    """`marks` places the portfolios on the axes of `points`. `note` names the expected returns."""

    points: pd.DataFrame
    weights: pd.DataFrame
    marks: pd.DataFrame
    note: str
    warnings: tuple[str, ...]


def frontier(
    forecast: CovarianceForecast, mandate: CompiledMandate, points: int = 30, current: pd.Series | None = None
) -> Frontier:
    """The least risky portfolio for each level of expected return, before costs, whatever the objective."""
    from riskcov.optimiser.solver.sweep import sweep  # loads cvxpy

    if not isinstance(points, Integral) or not 2 <= points <= 1000:
        raise SettingsError(f"The frontier has {points!r} points. Give a whole number from 2 to 1,000.")
    if mandate.expected is None:
        raise SettingsError(
            "The frontier needs expected returns. Use shrunk history, your own figures or Black-Litterman."
        )
    plain = mandate.without_aims()
    context = plain.context(forecast.by_ticker, current)
    rows = sweep(context, plain.limits_in_force(context), points)
    index = pd.RangeIndex(1, len(rows) + 1, name="point")
    figures = [(context.volatility(weights), context.expected_return(weights)) for weights in rows]
    table = pd.DataFrame(figures, index, ["volatility", "expected_return"])
    table["sharpe"] = (table["expected_return"] - context.risk_free) / table["volatility"].where(
        table["volatility"] > 1e-9
    )
    notes = []
    if len(rows) == 1:
        notes.append(
            "No allowed portfolio earns more than the least risky one, so the frontier is one point."
        )
    if mandate.selects_holdings:
        notes.append("The frontier leaves out the limits on the number and least size of holdings.")
    return Frontier(
        table, pd.DataFrame(rows, index, list(context.assets))[list(forecast.assets)], tuple(notes)
    )
