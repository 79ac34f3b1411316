"""Stress tests. `weights` is assets by portfolios; results are simple returns, negative for a loss."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskcov.data.alignment import ByTicker, align, align_portfolios
from riskcov.data.labels import date_labels
from riskcov.data.ranges import check_range
from riskcov.data.units import to_log, to_simple
from riskcov.errors import SettingsError
from riskcov.models.covariance import positions
from riskcov.models.forecast import CovarianceForecast
from riskcov.risk.tails import tail_risk


@dataclass(frozen=True, eq=False)
class Shock:
    """The move of every asset, and the return of every portfolio."""

    moves: pd.Series
    returns: pd.Series


def shock(forecast: CovarianceForecast, weights: pd.DataFrame, shocks: ByTicker) -> Shock:
    """Move some assets by the given returns, and the rest by their expected log return given those."""
    assets, covariance = forecast.assets, forecast.average
    sizes = align(shocks, assets, "the shocks", 0.0)
    shocked = list(dict(shocks))
    if not shocked:
        raise SettingsError("No asset is shocked. Give at least one ticker and its return.")
    rows = positions(assets, shocked)
    for asset, size in zip(shocked, sizes[rows], strict=True):
        check_range(f"The shock to {asset}", size, -1, 5, ends=False)
    pull = np.zeros(len(assets))
    pull[rows] = covariance.select(shocked).solve(to_log(sizes[rows]))
    moves = to_simple(covariance.dot(pull))
    returns = {name: held @ moves for name, held in align_portfolios(weights, assets).items()}
    return Shock(pd.Series(moves, pd.Index(assets, name="asset"), name="move"), pd.Series(returns))


def raise_correlations(
    forecast: CovarianceForecast, weights: pd.DataFrame, strength: float = 0.5, confidence: float = 0.99
) -> pd.DataFrame:
    """Annual volatility and horizon VaR after every correlation moves `strength` of the way to 1."""
    check_range("The rise in correlations", strength, 0, 1)
    covariance = forecast.average.times(forecast.periods_per_year)
    kept = covariance.times(1 - strength)
    raised = replace(
        kept, loadings=np.column_stack([kept.loadings, np.sqrt(strength * covariance.variances)])
    )
    columns = {}
    for name, held in align_portfolios(weights, forecast.assets).items():
        usual, stressed = (np.sqrt(one.variance(held)) for one in (covariance, raised))
        losses = (tail_risk(forecast, held, confidence, annual=one).var for one in (covariance, raised))
        columns[name] = [usual, stressed, *losses]
    rows = ["volatility", "stressed_volatility", "var", "stressed_var"]
    return pd.DataFrame(columns, pd.Index(rows, name="measure"))


def worst_periods(returns: pd.DataFrame, weights: pd.DataFrame, length: int, count: int = 5) -> pd.DataFrame:
    """The `count` worst separate spans of `length` rows of log returns, and each portfolio's own worst.

    The portfolios are bought at the start of a span and held. `missing` counts held assets with no return
    in the span, which are taken as flat.
    """
    if not 1 <= length <= len(returns):
        raise SettingsError(f"The data has {len(returns)} returns. Replay 1 to that many, not {length}.")
    portfolios = align_portfolios(weights, list(returns.columns))
    matrix = np.column_stack(list(portfolios.values()))
    held = matrix.any(axis=1)
    spans = returns.loc[:, held].rolling(length, min_periods=1).sum().to_numpy()[length - 1 :]
    outcomes = to_simple(np.nan_to_num(spans)) @ matrix[held]
    worst = outcomes.min(axis=1)
    own = outcomes.argmin(axis=0)[matrix.any(axis=0)]
    starts = np.array(sorted({*_worst(worst, length, count), *own}, key=lambda row: (worst[row], row)), int)
    table = pd.DataFrame(outcomes[starts], columns=list(portfolios))
    table.insert(0, "start", returns.index[starts])
    table.insert(1, "end", returns.index[starts + length - 1])
    return table.assign(missing=np.isnan(spans[starts]).sum(axis=1))


def stress_table(
    forecast: CovarianceForecast,
    weights: pd.DataFrame,
    returns: pd.DataFrame,
    shocks: ByTicker | None = None,
    strength: float = 0.5,
    confidence: float = 0.99,
) -> pd.DataFrame:
    """All three kinds in one table. Without `shocks`, the largest position falls by 20%."""
    if shocks is None or not len(shocks):
        shocks = {str(weights.abs().max(axis=1).idxmax()): -0.2}
    outcome = shock(forecast, weights, shocks).returns
    moved = ", ".join(f"{asset} {size:+.1%}" for asset, size in shocks.items())
    rows = {f"Shock: {moved}": {**outcome, "note": "Carried to the other assets through the forecast"}}
    rows[f"Correlations {strength:.0%} of the way to 1"] = {
        **(0.0 - raise_correlations(forecast, weights, strength, confidence).loc["stressed_var"]),
        "note": f"{100 * confidence:g}% VaR over the horizon",
    }
    for _, span in worst_periods(returns, weights, min(forecast.horizon, len(returns))).iterrows():
        gaps = f"; held assets without returns, taken as flat: {span['missing']}" if span["missing"] else ""
        label = "Replay: " + " to ".join(date_labels(pd.DatetimeIndex([span["start"], span["end"]])))
        rows[label] = {**span[outcome.index], "note": f"Among the worst periods in the data{gaps}"}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scenario")


def _worst(outcomes: np.ndarray, length: int, count: int) -> list[int]:
    chosen: list[int] = []
    for row in np.argsort(outcomes):
        if len(chosen) == count:
            break
        if all(abs(row - other) >= length for other in chosen):
            chosen.append(int(row))
    return chosen
