"""Values by ticker, lined up with a forecast's assets."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import pandas as pd

from riskcov.data.lookalikes import lookalikes
from riskcov.errors import DataError, name_some

ByTicker: TypeAlias = Mapping[str, float] | pd.Series


def align(values: ByTicker, assets: Sequence[str], what: str, fill: float | None = None) -> np.ndarray:
    """`values` in the order of `assets`. Tickers left out get `fill`, or are refused where it is None."""
    series = values if isinstance(values, pd.Series) else pd.Series(dict(values), dtype=object)
    if series.index.has_duplicates:
        twice = series.index[series.index.duplicated()].unique()
        raise DataError(f"{name_some(twice)} is listed more than once in {what}. Give each ticker once.")
    require_known(series.index.tolist(), assets, what)
    numbers = pd.to_numeric(series, errors="coerce").astype(float)
    if len(bad := numbers.index[~np.isfinite(numbers)]):
        raise DataError(f"There is no usable number for {name_some(bad)} in {what}. Correct or remove it.")
    aligned = numbers.reindex(list(assets))
    if fill is None and len(missing := aligned.index[aligned.isna()]):
        raise DataError(f"There is no entry for {name_some(missing)} in {what}. Give one for every asset.")
    return aligned.fillna(fill or 0.0).to_numpy()


def ticker_order(assets: Sequence[str]) -> np.ndarray:
    """The rows in order of ticker, with A2 before A10. Work done in it ignores the columns' order."""
    return np.array(sorted(range(len(assets)), key=lambda row: _sort_key(str(assets[row]))), dtype=int)


@lru_cache(maxsize=1 << 15)
def _sort_key(ticker: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]{1,18})", ticker)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], ticker


def require_known(tickers: Sequence[str], assets: Sequence[str], what: str) -> None:
    known = set(assets)
    if unknown := [ticker for ticker in tickers if ticker not in known]:
        similar = name_some(lookalikes(unknown, assets).values())
        raise DataError(
            f"The forecast does not cover {name_some(unknown)}, named in {what}. "
            f"Check the spelling{similar and f' (it has {similar})'}, or add their prices and fit again."
        )


def align_portfolios(weights: pd.DataFrame, assets: Sequence[str]) -> dict[str, np.ndarray]:
    """Each column of weights in the order of `assets`, with 0 for those left out."""
    return {str(name): align(column, assets, f"the {name} weights", 0.0) for name, column in weights.items()}


def align_benchmark(benchmark: ByTicker, assets: Sequence[str]) -> np.ndarray:
    weights = align(benchmark, assets, "the benchmark", 0.0)
    if abs(weights.sum() - 1) > 0.005:
        raise DataError(f"The benchmark's weights sum to {weights.sum():g}. Give fractions that sum to 1.")
    return weights
