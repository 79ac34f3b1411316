"""Limits on a portfolio. Each compiles itself for the solver and checks weights without it."""

from riskcov.optimiser.limits.base import TOLERANCE, Check, Limit, Universe
from riskcov.optimiser.limits.counts import MaxHoldings, MinPosition
from riskcov.optimiser.limits.exposure import Budget, CashBuffer, NetExposure, net_span
from riskcov.optimiser.limits.targets import ReturnTarget, TrackingError, VolatilityTarget
from riskcov.optimiser.limits.totals import GrossExposure, GroupLimit, Turnover
from riskcov.optimiser.limits.weights import (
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
    "Universe",
    "Untradable",
    "VolatilityTarget",
    "net_span",
]
