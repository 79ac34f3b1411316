"""Prices that have changed their nature: a peg that has broken, or a price that has become pinned."""

from collections.abc import Iterator

import numpy as np

from riskcov.data.breaks import VolatilityBreak, find_breaks
from riskcov.data.quality.arrays import PriceArrays
from riskcov.data.quality.findings import Finding

_PEG_VOLATILITY = 0.05  # a year; a price that was calmer than this was held in place by something


def check_regimes(arrays: PriceArrays) -> Iterator[Finding]:
    if arrays.intraday:  # among bars, an overnight gap of any size is ordinary
        return
    for one in find_breaks(np.where(arrays.carried, np.nan, arrays.moves)):
        asset, date = arrays.assets[one.column], arrays.dates[one.row]
        kind, message = _described(arrays, one)
        yield Finding(kind, "warning", (asset,), date, message, None)


def _described(arrays: PriceArrays, one: VolatilityBreak) -> tuple[str, str]:
    asset, day = arrays.assets[one.column], arrays.day(one.row)
    listed = arrays.dates[arrays.last[one.column]] - arrays.dates[arrays.first[one.column]]
    before = one.before * np.sqrt(arrays.counts[one.column] / (listed.days / 365.25))
    if one.ratio < 1:
        return "pinned price", (
            f"{asset} has hardly moved since {day}, as under a cash bid or a peg. Its volatility has fallen "
            f"from {before:.1%} to about {before * one.ratio:.1%} a year, and the default model follows "
            "that. No forecast holds the risk that a bid or a peg fails, so limit its weight in a rebalance."
        )
    kind, cause = (
        ("broken peg", ", as when a peg breaks") if before < _PEG_VOLATILITY else ("volatility jump", "")
    )
    return kind, (
        f"{asset} had a volatility of {before:.1%} a year until {day}, and has since moved far beyond that"
        f"{cause}. The default model raises its risk to match, but on few returns, and other models may miss "
        "it. Check the price and the news before you trade it."
    )
