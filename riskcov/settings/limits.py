"""The limits of a mandate. Each is one class of `riskcov.optimiser.limits`, and one declaration here."""

from dataclasses import dataclass

from riskcov.data.ranges import FRACTION
from riskcov.errors import SettingsError, name_some
from riskcov.optimiser.limits import Limit, Universe, counts, exposure, targets, totals, weights
from riskcov.settings.conversion import to_plain
from riskcov.settings.declaration import declared, limit, setting


@dataclass(frozen=True)
class Bounds:
    lower: float | None = setting(None, "At least", "The lowest weight.", allowed=totals.BOUND)
    upper: float | None = setting(None, "At most", "The highest weight.", allowed=totals.BOUND)


@dataclass(frozen=True)
class LimitSettings:
    """A report lists its limits in this order."""

    max_weight: float | None = limit(
        weights.MaxWeight, "Maximum weight", "The most that any asset may weigh."
    )
    min_weight: float | None = limit(
        weights.MinWeight, "Minimum weight", "The least weight of every asset, held or not."
    )
    max_short: float | None = limit(
        weights.Shorts, "Largest short", "Allows short positions, each up to this weight.", unset="Long only"
    )
    gross_exposure: float | None = limit(
        totals.GrossExposure, "Gross exposure", "The most in long plus short positions, as a share of value."
    )
    turnover: float | None = limit(
        totals.Turnover, "Turnover", "The most in purchases plus sales, halved, as a share of value."
    )
    tracking_error: float | None = limit(
        targets.TrackingError, "Tracking error", "The most volatility against the benchmark, a year."
    )
    do_not_trade: tuple[str, ...] = limit(
        weights.DoNotTrade, "Do not trade", "These positions keep their number of shares.", (), unset="None"
    )
    cash_buffer: float | None = limit(
        exposure.CashBuffer, "Cash buffer", "The share of the portfolio that stays in cash."
    )
    min_position: float | None = limit(
        counts.MinPosition,
        "Minimum if held",
        "The least weight of an asset that is held. Met by a heuristic.",
    )
    max_holdings: int | None = limit(
        counts.MaxHoldings, "Holdings", "The most assets to hold. Met by a heuristic."
    )
    net_exposure: float | tuple[float, ...] | None = limit(
        exposure.NetExposure,
        "Net exposure",
        "Longs less shorts, as one number or a range. 0 is market neutral, and above 100% is on margin.",
        unset="100%",
    )
    bounds: dict[str, Bounds] | None = limit(
        weights.AssetBounds,
        "Bounds",
        "Table: a lower and an upper weight by ticker or group.",
        table="bounds",
    )

    def __post_init__(self) -> None:
        if isinstance(net := self.net_exposure, tuple) and (len(net) != 2 or net[0] > net[1]):
            raise SettingsError(
                f"The setting limits.net_exposure is {list(net)}. Give one number, or two in rising order."
            )

    def check(self) -> None:
        # Only borrowing takes these past 100%. Without it, 1.5 is a slip for 1.5% that would bind nothing.
        for name in () if self.allows_borrowing else ("max_weight", "turnover"):
            FRACTION.check(f"The setting limits.{name}", getattr(self, name) or 0, f"limits.{name}")
        pairs = [(name, pair.lower, pair.upper) for name, pair in (self.bounds or {}).items()]
        if crossed := [
            name for name, low, high in pairs if low is not None and high is not None and low > high
        ]:
            raise SettingsError(f"The lower bound is above the upper for {name_some(crossed)}. Swap them.")

    def make(self, universe: Universe) -> tuple[Limit, ...]:
        """An object for each limit that is set."""
        values = [(one.limit, to_plain(getattr(self, name))) for name, one in declared(LimitSettings).items()]
        given = [(kind, value) for kind, value in values if kind and value not in (None, [], {})]
        return tuple(made for kind, value in given for made in kind.from_setting(value, universe))

    @property
    def net_span(self) -> tuple[float, float]:
        net = 1.0 if self.net_exposure is None else self.net_exposure
        return (net[0], net[1]) if isinstance(net, tuple) else (net, net)

    @property
    def allows_borrowing(self) -> bool:
        return bool(self.max_short) or self.net_span[1] > 1
