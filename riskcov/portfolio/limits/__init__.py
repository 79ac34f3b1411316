"""Limits on a portfolio. Each compiles itself for the solver and checks weights without it."""

from riskcov.portfolio.limits.base import TOLERANCE, Check, Limit
from riskcov.portfolio.limits.bounds import (
    AssetBounds,
    Corridor,
    DoNotTrade,
    LongOnly,
    MaxWeight,
    MinWeight,
    References,
    Shorts,
    Untradable,
)
from riskcov.portfolio.limits.counts import MaxHoldings, MinPosition
from riskcov.portfolio.limits.exposure import Budget, CashBuffer, NetExposure, net_span
from riskcov.portfolio.limits.targets import ReturnTarget, TrackingError, VolatilityTarget
from riskcov.portfolio.limits.totals import GrossExposure, GroupLimit, Turnover

__all__ = [
    "TOLERANCE",
    "AssetBounds",
    "Budget",
    "CashBuffer",
    "Check",
    "Corridor",
    "DoNotTrade",
    "GrossExposure",
    "GroupLimit",
    "Limit",
    "LongOnly",
    "MaxHoldings",
    "MaxWeight",
    "MinPosition",
    "MinWeight",
    "NetExposure",
    "References",
    "ReturnTarget",
    "Shorts",
    "TrackingError",
    "Turnover",
    "Untradable",
    "VolatilityTarget",
    "net_span",
]
