"""Stress tests. `weights` is assets by portfolios; results are simple returns, negative for a loss."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskcov.data.alignment import ByTicker, align_portfolios
from riskcov.data.labels import date_labels
from riskcov.data.ranges import FRACTION
from riskcov.errors import DataError, name_all, name_some
from riskcov.models.forecast import CovarianceForecast
from riskcov.notices import Notice
from riskcov.risk.replay import Replay
from riskcov.risk.scenarios import CRISES, Scenario
from riskcov.risk.shocks import Shock, automatic_shock, shock
from riskcov.risk.tails import tail_risk

# From the moves of an option's underlying: its gains over its exposure, and the moves of its own price.
Curve = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

_WORST = "Among the worst spans in the prices"


@dataclass(frozen=True, eq=False)
class Stress:
    """`returns` has a row for each scenario, with a column for each portfolio and a `note`.

    `by_asset` splits them among the held assets, each with its `move` and whether that is `estimated`.
    The shocks to the assets `beyond` are far outside their range.
    """

    returns: pd.DataFrame
    by_asset: pd.DataFrame
    beyond: tuple[str, ...]

    @property
    def notices(self) -> tuple[Notice, ...]:
        if not self.beyond:
            return ()
        text = (
            f"The shock to {name_some(self.beyond, 4)} is far beyond its range in the forecast and the "
            "prices. It is taken as an event of its own, and carried to the other assets only in part. "
            "Check its size."
        )
        return (Notice("warning", text, setting="risk.shocks"),)


class _Case(NamedTuple):
    label: str
    note: str
    moves: np.ndarray
    estimated: np.ndarray


def raise_correlations(
    forecast: CovarianceForecast, weights: pd.DataFrame, strength: float = 0.5, confidence: float = 0.99
) -> pd.DataFrame:
    """Annual volatility and horizon VaR after every correlation moves `strength` of the way to 1."""
    FRACTION.check("The rise in correlations", strength)
    covariance = forecast.annual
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


def stress_test(
    forecast: CovarianceForecast,
    weights: pd.DataFrame,
    prices: pd.DataFrame,
    ends: pd.DatetimeIndex,
    *,
    shocks: ByTicker | None = None,
    scenarios: Sequence[Scenario] = (),
    strength: float = 0.5,
    confidence: float = 0.99,
    curved: Mapping[str, Curve] | None = None,
    overlay: Collection[str] = (),
) -> Stress:
    """A shock, higher correlations, the `scenarios`, the crises that the prices cover, and the worst spans.

    Without `shocks`, the first portfolio that holds anything gets the automatic one, which spares its
    `overlay`. Periods of the prices end on the dates `ends`. Assets that are `curved` are revalued in full.
    """
    matrix = pd.DataFrame(align_portfolios(weights, forecast.assets), pd.Index(forecast.assets, name="asset"))
    held = matrix.any(axis=1).to_numpy()
    if shocks is None or not len(shocks):
        shocks = automatic_shock(forecast, matrix[matrix.any().idxmax()].to_numpy(), overlay)

    def revalued(moves: np.ndarray, part: int = 0) -> np.ndarray:
        """`moves` are of the held assets, on their last axis."""
        moves = moves.copy()
        for column, asset in enumerate(matrix.index[held]):
            if curved and asset in curved:
                moves[..., column] = curved[asset](moves[..., column])[part]
        return moves

    shocked = shock(forecast, shocks, prices)
    replays = _replays(Replay(forecast, prices), matrix, scenarios, ends, forecast.horizon, revalued)
    cases = [_shock_case(forecast, shocks, shocked, held), *replays]
    parts = {case.label: matrix[held].mul(revalued(case.moves), axis=0) + 0.0 for case in cases}
    rows = [(case.label, {**parts[case.label].sum(), "note": case.note}) for case in cases]
    losses = raise_correlations(forecast, weights, strength, confidence).loc["stressed_var"]
    about = f"{100 * confidence:g}% VaR over {forecast.span}"
    rows.insert(1, (f"Correlations {strength:.0%} of the way to 1", {**(0.0 - losses), "note": about}))
    split = {
        case.label: parts[case.label].assign(move=revalued(case.moves, 1), estimated=case.estimated)
        for case in cases
    }
    return Stress(
        pd.DataFrame.from_dict(dict(rows), orient="index").rename_axis("scenario"),
        pd.concat(split, names=["scenario"]).reset_index(),
        shocked.beyond,
    )


def _shock_case(forecast: CovarianceForecast, shocks: ByTicker, found: Shock, held: np.ndarray) -> _Case:
    note = "Carried to the other assets through the forecast"
    if found.beyond:
        note = (
            f"Far beyond the range of {name_some(found.beyond, 4)}, so taken as an event of its own, and "
            "carried to the other assets only in part"
        )
    sizes = (
        f"{asset} {size:+.{1 if abs(size) >= 0.01 or not size else 2}%}" for asset, size in shocks.items()
    )
    is_estimated = ~np.isin(forecast.assets, list(dict(shocks)))
    return _Case(f"Shock: {', '.join(sizes)}", note, found.moves[held], is_estimated[held])


def _replays(
    replay: Replay,
    weights: pd.DataFrame,
    own: Sequence[Scenario],
    ends: pd.DatetimeIndex,
    length: int,
    revalued: Callable[[np.ndarray], np.ndarray],
) -> Iterator[_Case]:
    dates, held = replay.dates, weights.any(axis=1).to_numpy()
    spans = {one.label: (one.rows(dates), "Your scenario") for one in own}
    for crisis in CRISES:
        with suppress(DataError):  # the prices do not cover it
            if crisis.is_caught_by(dates):
                spans.setdefault(crisis.label, (crisis.rows(dates), "A well-known crisis"))
    for rows in replay.worst_spans(weights.to_numpy(), ends, length, revalued):
        label = "Replay: " + " to ".join(date_labels(dates[list(rows)]))
        spans.setdefault(label, (rows, _WORST))
    if not spans:
        return
    first, last = np.array([rows for rows, _ in spans.values()]).T
    for (label, (rows, note)), moves, estimated in zip(
        spans.items(), *replay.moves(first, last, held), strict=True
    ):
        returns = revalued(moves) @ weights[held]
        if note == _WORST and returns[weights.any().idxmax()] >= 0:
            losers = [str(name).replace("_", "-") for name in returns.index[returns < 0]]
            note = f"The deepest loss of the {name_all(losers, 'or the')} portfolio"
        if (used := " to ".join(date_labels(dates[list(rows)]))) not in label:
            note += f", on the prices of {used}"
        if estimated.any():
            young = name_some(weights.index[held][estimated], 4)
            note += f". Without prices then, so moved as the forecast expects: {young}"
        yield _Case(label, note, moves, estimated)
