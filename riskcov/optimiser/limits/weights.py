"""Limits on single weights."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from riskcov.data.alignment import require_known
from riskcov.data.lookalikes import respelt
from riskcov.data.ranges import FRACTION, Range
from riskcov.errors import DataError, SettingsError, name_some
from riskcov.optimiser.context import Context
from riskcov.optimiser.limits.base import Box, Limit, Remedy, Show, Universe, percent
from riskcov.optimiser.limits.totals import BOUND, GroupLimit


@dataclass(frozen=True)
class MaxWeight(Box):
    most: float
    allowed = Range(0, 2, ends=False, fraction=True)

    def __post_init__(self) -> None:
        self.allowed.check("The cap per asset", self.most)

    def __str__(self) -> str:
        return f"the cap of {percent(self.most)} per asset"

    def bounds(self, context: Context) -> tuple[float, float]:
        return -np.inf, self.most

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        most = context.up(weights[~context.is_overlay].max())
        return Remedy(f"raise the cap to {percent(most)}", MaxWeight(most))


@dataclass(frozen=True)
class MinWeight(Box):
    """A minimum for every asset but the `exempt`, which cannot be bought. `MinPosition` is for those held."""

    least: float
    exempt: Collection[str] = ()
    allowed = Range(-1, 1, fraction=True)

    def __post_init__(self) -> None:
        self.allowed.check("The minimum for every asset", self.least)

    @classmethod
    def from_setting(cls, value: float, universe: Universe) -> list[Limit]:
        return [cls(value, universe.never_bought)]

    def __str__(self) -> str:
        return f"the minimum of {percent(self.least)} for every asset"

    def bounds(self, context: Context) -> tuple[np.ndarray, float]:
        return np.where(self._bound(context), self.least, -np.inf), np.inf

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        least = context.down(weights[self._bound(context)].min())
        return Remedy(f"lower the minimum to {percent(least)}", replace(self, least=least))

    def _bound(self, context: Context) -> np.ndarray:
        return ~np.isin(context.assets, list(self.exempt))


@dataclass(frozen=True)
class LongOnly(Box):
    """In force wherever `Shorts` is not."""

    removable = False

    def __str__(self) -> str:
        return "the ban on shorts"

    def bounds(self, context: Context) -> tuple[float, float]:
        return 0.0, np.inf

    def reading(self, weights: np.ndarray, context: Context, show: Show) -> str:
        return super().reading(weights, context, show) if self.breaches(weights, context) else "no shorts"

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        return _more_shorts(weights, context)


@dataclass(frozen=True)
class Shorts(Box):
    """Allows shorts, each down to a weight of `-most`."""

    most: float = 1.0
    removable = False
    allowed = FRACTION

    def __str__(self) -> str:
        return f"the limit of {percent(self.most)} per short"

    def bounds(self, context: Context) -> tuple[float, float]:
        return -self.most, np.inf

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        return _more_shorts(weights, context)


@dataclass(frozen=True)
class AssetBounds(Box):
    """Bounds by ticker; NaN means none. They hold on top of the limits for all assets."""

    lower: Mapping[str, float] = field(default_factory=dict)
    upper: Mapping[str, float] = field(default_factory=dict)
    binds_overlay = True

    def __post_init__(self) -> None:
        for side in ("lower", "upper"):
            pairs = list(getattr(self, side).items())
            if len(dict(pairs)) < len(pairs):
                names = [asset for asset, _ in pairs]
                twice = sorted({asset for asset in names if names.count(asset) > 1})
                raise SettingsError(f"There is more than one {side} bound for {name_some(twice)}. Keep one.")
            given = {asset: bound for asset, bound in pairs if bound is not None and bound == bound}
            for asset, bound in given.items():
                BOUND.check(f"The {side} bound of {asset}", bound)
            object.__setattr__(self, side, given)
        if crossed := [asset for asset, low in self.lower.items() if low > self.upper.get(asset, np.inf)]:
            raise SettingsError(f"The lower bound is above the upper for {name_some(crossed)}. Swap them.")

    @classmethod
    def from_setting(cls, value: Mapping[str, Mapping[str, float]], universe: Universe) -> list[Limit]:
        """Each name is that of an asset or of a group, and has a `lower` or an `upper` bound, or both."""
        bounds, known, members = respelt(value, universe.assets), set(universe.assets), universe.members
        if unknown := [name for name in bounds if name not in known and name not in members]:
            raise DataError(
                f"The bounds name {name_some(unknown)}, which is neither an asset nor a group with assets. "
                "Check the spelling, or give the groups."
            )
        if both := [name for name in bounds if name in known and members.get(name, [name]) != [name]]:
            raise DataError(
                f"The bounds name {name_some(both)}, both an asset and a group. Rename the group."
            )
        lower, upper = (
            {name: pair[side] for name, pair in bounds.items() if name in known and side in pair}
            for side in ("lower", "upper")
        )
        groups = [
            GroupLimit(name, members[name], **pair) for name, pair in bounds.items() if name not in known
        ]
        return [cls(lower, upper), *groups] if lower or upper else [*groups]

    def __str__(self) -> str:
        return f"the bounds on {name_some({**self.lower, **self.upper}, 4) or 'single assets'}"

    def bounds(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        require_known([*self.lower, *self.upper], context.assets, "the bounds")
        lower, upper = np.full((2, len(context.assets)), [[-np.inf], [np.inf]])
        lower[[context.rows[asset] for asset in self.lower]] = list(self.lower.values())
        upper[[context.rows[asset] for asset in self.upper]] = list(self.upper.values())
        return lower, upper

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        moved = {context.assets[row]: weights[row] for row in self.breaches(weights, context)}
        lower = {asset: min(low, context.down(moved.get(asset, 9))) for asset, low in self.lower.items()}
        upper = {asset: max(high, context.up(moved.get(asset, -9))) for asset, high in self.upper.items()}
        return Remedy(f"widen the bounds to let {_moves(self, weights, context)}", AssetBounds(lower, upper))


@dataclass(frozen=True)
class DoNotTrade(Box):
    assets: Sequence[str]
    binds_overlay = True

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "assets", (self.assets,) if isinstance(self.assets, str) else tuple(self.assets)
        )

    def __str__(self) -> str:
        return f"the order not to trade {name_some(self.assets, 4)}"

    def bounds(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        frozen = self.frozen(context)
        return np.where(frozen, context.current, -np.inf), np.where(frozen, context.current, np.inf)

    def frozen(self, context: Context) -> np.ndarray:
        require_known(self.assets, context.assets, "the assets not to trade")
        frozen = np.zeros(len(context.assets), bool)
        frozen[[context.rows[asset] for asset in self.assets]] = True
        return frozen

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        freed = {context.assets[row] for row in self.breaches(weights, context)}
        rest = DoNotTrade([asset for asset in self.assets if asset not in freed])
        return Remedy(
            f"allow trades that let {_moves(self, weights, context)}", rest if rest.assets else None
        )


class Untradable(DoNotTrade):
    """Positions that no setting of the mandate frees, such as those without a recent price."""

    adjustable = removable = False

    def __str__(self) -> str:
        return f"the fixed position in {name_some(self.assets, 4)}"


class References(Untradable):
    def __str__(self) -> str:
        return f"no trades in the reference{'s' * (len(self.assets) > 1)} {name_some(self.assets, 4)}"


@dataclass(frozen=True, eq=False)
class Corridor(Box):
    """Bounds that riskcov sets itself on the way to an answer."""

    lower: np.ndarray
    upper: np.ndarray
    name: str
    binds_overlay = True
    adjustable = removable = False

    def __str__(self) -> str:
        return self.name

    def bounds(self, context: Context) -> tuple[np.ndarray, np.ndarray]:
        return self.lower, self.upper

    def remedy(self, weights: np.ndarray, context: Context) -> Remedy:
        raise SettingsError(f"No setting loosens {self}.")


def _more_shorts(weights: np.ndarray, context: Context) -> Remedy:
    most = context.up(-weights[~context.is_overlay].min())
    Shorts.allowed.check("The largest short", most)
    return Remedy(f"allow shorts of {percent(most)} per asset", Shorts(most))


def _moves(limit: Box, weights: np.ndarray, context: Context) -> str:
    too_high = weights > limit.bounds(context)[1]
    return ", ".join(
        f"{context.assets[row]} rise to {percent(context.up(weights[row]))}"
        if too_high[row]
        else f"{context.assets[row]} fall to {percent(context.down(weights[row]))}"
        for row in limit.breaches(weights, context)
    )
