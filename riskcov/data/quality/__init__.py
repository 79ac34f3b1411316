"""Checks that find faults in prices before a fit, and remedies that are applied only on request."""

import pandas as pd

from riskcov.data.quality.arrays import PriceArrays
from riskcov.data.quality.calendars import check_calendars
from riskcov.data.quality.coverage import check_coverage
from riskcov.data.quality.dividends import check_dividends
from riskcov.data.quality.findings import Finding, findings_table, ranked, suggested_remedies, summarise
from riskcov.data.quality.jumps import check_jumps
from riskcov.data.quality.regimes import check_regimes
from riskcov.data.quality.remedies import Remedy, apply_remedies
from riskcov.data.quality.stale import check_stale
from riskcov.data.quality.twins import check_twins

__all__ = [
    "Finding",
    "Remedy",
    "apply_remedies",
    "check_prices",
    "findings_table",
    "suggested_remedies",
    "summarise",
]

_CHECKS = (check_coverage, check_calendars, check_jumps, check_stale, check_twins, check_regimes)


def check_prices(prices: pd.DataFrame, dividends: pd.DataFrame | None = None) -> tuple[Finding, ...]:
    """What looks wrong in `prices` (sorted dates x tickers), most severe first. They lack any `dividends`."""
    if prices.empty:
        return ()
    arrays, unpaid = PriceArrays(prices), () if dividends is None else check_dividends(prices, dividends)
    return ranked([*(finding for check in _CHECKS for finding in check(arrays)), *unpaid])
