"""The shared forecast as one client sees it: by their own assets, and in their own currency."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from riskcov.market.forecast import Forecast
from riskcov.models.covariance import FactorCovariance, positions
from riskcov.models.mapped_stack import MappedStack
from riskcov.models.series_map import SeriesMap
from riskcov.models.stack import CovarianceStack

_VIEWS_KEPT = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class View(Forecast):
    """A `source` through a `map`. Lead and lag are among the series, so they are applied before the map."""

    source: Forecast
    map: SeriesMap

    def __post_init__(self) -> None:
        """The source has been checked, and the map keeps its covariance definite."""

    @cached_property
    def average(self) -> FactorCovariance:
        return self.map.apply(self.source.average)

    def drawn_average(self, index: int) -> FactorCovariance:
        return self.map.apply(self.source.drawn_average(index))

    def lagged_variances(self, stack: CovarianceStack, weights: np.ndarray) -> np.ndarray:
        return self.source.lagged_variances(stack, weights)

    @property
    def reach(self) -> int:
        return self.source.reach

    def at_horizon(self, horizon: int) -> Self:
        return cast(Self, view_of(self.source.at_horizon(horizon), self.map))

    def reordered(self, assets: tuple[str, ...]) -> Forecast:
        if assets == self.assets:
            return self
        return view_of(self.source, self.map.select(positions(self.assets, assets)))

    @cached_property
    def observed(self) -> pd.DataFrame:
        """Each asset's own series times its rates, which are carried through their holidays."""
        map, seen = self.map, self.source.observed
        names = [map.series[row] for row in map.rates]
        levels = np.where(map.own >= 0, seen.to_numpy()[:, map.own], 1.0)
        for name, legs in zip(names, map.legs.T, strict=True):
            rate = self.prices.rates.carried[name].reindex(seen.index).to_numpy()[:, None]
            levels *= np.where(map.own[None] >= 0, rate, seen[[name]].to_numpy()) ** legs
        observed = pd.DataFrame(levels, seen.index, list(self.assets))
        observed.attrs = dict(seen.attrs)
        return observed


def view_of(source: Forecast, map: SeriesMap) -> Forecast:
    """The source itself, where the map changes nothing."""
    if map.is_identity:
        return source
    kept = vars(source).setdefault("_views", {})
    if (view := kept.get(map.key)) is None:
        if len(kept) >= _VIEWS_KEPT:
            kept.clear()
        view = kept[map.key] = _view(source, map)
    return view


def _view(source: Forecast, map: SeriesMap) -> View:
    stored = {one.name: vars(source)[one.name] for one in fields(source)}
    is_series = np.isin(map.assets, map.series)
    mapped: dict[str, Any] = {
        "assets": map.assets,
        "mean": MappedStack.of(source.mean, map.matrix),
        "draws": stored["draws"] and (lambda: MappedStack.of(source.posterior, map.matrix)),
        "lead_lag": None,
        "outlook": None,
        "market": None if source.market is None else is_series * map.of_own(source.market),
        "drift": None if source.drift is None else map.of_own(source.drift),
        "history": replace(
            source.history, assets=map.assets, mean=MappedStack.of(source.history.mean, map.matrix)
        ),
    }
    return View(**stored | mapped, source=source, map=map)
