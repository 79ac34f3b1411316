"""The morning's view of a portfolio: where it stands, what changed since the last run, and why."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskcov.errors import name_some
from riskcov.risk.optimisation_bias import bias_ratio
from riskcov.risk.tails import tail_risk
from riskcov.workflows import drivers
from riskcov.workflows.forecast import Forecast
from riskcov.workflows.settings import Settings
from riskcov.workflows.valuation import ASSUMED_CAPITAL, value_portfolio


@dataclass(frozen=True)
class Snapshot:
    """Annual volatility and the horizon's losses, corrected for optimisation bias. `var` is a fraction."""

    as_of: pd.Timestamp
    value: float
    volatility: float
    var: float
    var_money: float
    es_money: float


@dataclass(frozen=True, eq=False)
class Overview:
    """`before` is today's holdings at the previous run's prices and forecast. `drivers` makes the tables."""

    now: Snapshot
    notes: tuple[str, ...]
    drift: pd.DataFrame | None = None
    before: Snapshot | None = None
    causes: pd.Series | None = None
    assets: pd.DataFrame | None = None
    pairs: pd.DataFrame | None = None

    @property
    def total_drift(self) -> float | None:
        """The one-way turnover that leads back to the target, cash counted as a position."""
        if self.drift is None:
            return None
        return float((self.drift["drift"].abs().sum() + abs(self.drift["drift"].sum())) / 2)


def overview(
    forecast: Forecast,
    settings: Settings,
    previous: Forecast | None = None,
    target: Mapping[str, float] | None = None,
) -> Overview:
    money, cash, notes = _holdings_in_money(forecast, settings)
    now, position = _snapshot(forecast, money, cash, settings.risk.confidence)
    if position.bias >= 1.005:
        notes += (
            f"Risk is raised by {position.bias - 1:.0%}, because a portfolio that is close to the least "
            "risky one looks safer in a forecast than it turns out.",
        )
    drift = _drift(money / (now.value or 1.0), target) if target and settings.portfolio.holdings else None
    view = Overview(now, notes, drift)
    if previous is None or money.empty:
        return view
    if obstacle := _obstacle(forecast, previous, money.index):
        return replace(view, notes=(*notes, f"There is no comparison with the previous run: {obstacle}."))
    # Both prices come from today's data, because a dividend or a split rescales the earlier ones.
    prices = forecast.observed[money.index].ffill()
    then = prices.loc[: previous.as_of].iloc[-1] / prices.iloc[-1]
    before, earlier = _snapshot(previous, money * then, cash, settings.risk.confidence)
    return replace(
        view,
        before=before,
        causes=drivers.causes(earlier, position),
        assets=drivers.by_asset(earlier, position),
        pairs=drivers.by_pair(earlier, position),
    )


def _holdings_in_money(forecast: Forecast, settings: Settings) -> tuple[pd.Series, float, tuple[str, ...]]:
    held = value_portfolio(forecast, settings)
    if not settings.portfolio.holdings:
        traded = [asset for asset in held.assets if asset not in held.latest.stale]
        capital = settings.portfolio.capital or ASSUMED_CAPITAL
        note = f"No holdings are given, so this is an equally weighted portfolio worth {capital:,.0f}."
        return pd.Series(capital / len(traded), traded), 0.0, (note,)
    return held.money[held.shares != 0], held.cash, held.warnings


def _snapshot(
    forecast: Forecast, money: pd.Series, cash: float, confidence: float
) -> tuple[Snapshot, drivers.Position]:
    value = float(money.sum() + cash)
    weights = money / (value or 1.0)
    covariance = forecast.average.select(list(money.index)).times(forecast.periods_per_year)
    aligned = weights.reindex(forecast.assets, fill_value=0.0).to_numpy()
    ratio = bias_ratio(forecast, aligned)
    tail = tail_risk(forecast, aligned, confidence, ratio)
    volatility = ratio * float(np.sqrt(covariance.variance(weights.to_numpy())))
    snapshot = Snapshot(forecast.as_of, value, volatility, tail.var, tail.var * value, tail.es * value)
    return snapshot, drivers.Position(covariance, weights.to_numpy(), ratio)


def _obstacle(forecast: Forecast, previous: Forecast, held: pd.Index) -> str | None:
    now, then = forecast, previous
    if (now.period.name, now.horizon, now.dates.tz is None) != (
        then.period.name,
        then.horizon,
        then.dates.tz is None,
    ):
        return "its period or horizon is different"
    if len(missing := held.difference(then.assets)):
        return f"it does not cover {name_some(missing)}"
    if len(unpriced := held[forecast.observed.loc[: then.as_of, held].isna().all()]):
        return f"these prices do not reach back to it for {name_some(unpriced)}"
    return None


def _drift(weights: pd.Series, target: Mapping[str, float]) -> pd.DataFrame:
    table = pd.DataFrame({"current_weight": weights, "target_weight": pd.Series(target, dtype=float)}).fillna(
        0.0
    )
    table = table[(table != 0).any(axis=1)].rename_axis("asset")
    table["drift"] = table["current_weight"] - table["target_weight"]
    return table.sort_values("drift", key=abs, ascending=False, kind="stable")
