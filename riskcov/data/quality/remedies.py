"""Changes to prices, as records that can be saved, described in a report and applied again."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskcov.data.quality.arrays import SHORT_GAP, PriceArrays
from riskcov.errors import DataError, SettingsError, name_some


@dataclass(frozen=True)
class Remedy:
    """`action` on `assets` (all, if none is named) from `start` to `end` (ISO, inclusive, open if None)."""

    action: str
    assets: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    factor: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.action, str) or self.action not in _ACTIONS:
            raise SettingsError(f"There is no remedy {self.action!r}. Choose from {', '.join(_ACTIONS)}.")
        action = _ACTIONS[self.action]
        for name in ("assets", "start", "end", "factor"):
            given = getattr(self, name) not in (None, ())
            if name in action.needs and not given:
                raise SettingsError(f"The remedy {self.action!r} needs a value for {name}.")
            if given and name not in action.needs + action.takes:
                raise SettingsError(f"The remedy {self.action!r} takes no {name}. Leave it out.")
        if not all(isinstance(asset, str) for asset in self.assets):
            raise SettingsError(f"A remedy's assets must be tickers in quotes, not {self.assets}.")
        if self.factor is not None and not (
            isinstance(self.factor, int | float) and 0 < self.factor < math.inf
        ):
            raise SettingsError(f"A remedy's factor must be a number above zero, not {self.factor!r}.")
        for date in (self.start, self.end):
            if date is not None and pd.isna(pd.to_datetime(date, format="ISO8601", errors="coerce")):
                raise SettingsError(f"A remedy's dates are written like 2024-03-28, not {date!r}.")

    def describe(self) -> str:
        return _ACTIONS[self.action].sentence.format(
            assets=name_some(self.assets) or "any asset",
            span=self._span(),
            start=self.start,
            factor=self.factor,
        )

    def to_dict(self) -> dict[str, Any]:
        fields = asdict(self) | {"assets": list(self.assets)}
        return {name: value for name, value in fields.items() if value not in (None, [])}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Remedy":
        try:
            assets = saved.get("assets", ())
            # TOML has dates of its own, which a person may well write without quotes.
            dates = {name: str(saved[name]) for name in ("start", "end") if saved.get(name) is not None}
            return cls(
                **{**saved, **dates, "assets": (assets,) if isinstance(assets, str) else tuple(assets)}
            )
        except (TypeError, AttributeError) as error:
            raise SettingsError(
                f"{saved!r} is not a remedy. Give an action and, as needed, assets, start, end and factor."
            ) from error

    def _span(self) -> str:
        if self.start and self.end:
            return f" on {self.start}" if self.start == self.end else f" from {self.start} to {self.end}"
        return f" from {self.start}" if self.start else f" up to {self.end}" if self.end else ""


def apply_remedies(
    prices: pd.DataFrame, remedies: Iterable[Remedy], dividends: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A new frame with each remedy applied, in order. One that is listed twice is applied once.

    `dividends` are in money for one share, by the first date on which it trades without them.
    """
    mended = prices.astype(float)
    # As parts of the unmended price, so that they are right after a rescaling too.
    payouts = pd.DataFrame() if dividends is None else (dividends / mended.reindex_like(dividends)).fillna(0)
    for remedy in dict.fromkeys(remedies):
        if unknown := [asset for asset in remedy.assets if asset not in prices.columns]:
            raise DataError(
                f"A remedy names {name_some(unknown)}, which has no prices. Remove it: {remedy.describe()}"
            )
        remaining = tuple(asset for asset in remedy.assets if asset in mended.columns)
        if remaining or not remedy.assets:
            mended = _ACTIONS[remedy.action].apply(
                _Subject(mended, payouts), replace(remedy, assets=remaining)
            )
            mended = mended.dropna(how="all")
        if mended.empty:
            raise DataError(f"No prices are left after this remedy. Remove it: {remedy.describe()}")
    mended.attrs = dict(prices.attrs)
    return mended


def repeated_rows(arrays: PriceArrays) -> np.ndarray:
    """Rows on which several assets have a price and none moved: a holiday or weekend that was filled in."""
    compared = np.isfinite(arrays.moves).sum(axis=1)
    return (compared >= 2) & ((arrays.moves == 0).sum(axis=1) == compared)


def last_complete_row(arrays: PriceArrays) -> int | None:
    """The latest row, among the last few, with a price for every asset that still trades.

    An asset on a calendar of its own, such as a weekly fund, is not waited for.
    """
    recent = max(len(arrays.dates) - 1 - SHORT_GAP, 0)
    trading = arrays.priced[recent:].any(axis=0) & arrays.calendars.leaders
    complete = np.flatnonzero(arrays.priced[recent:, trading].all(axis=1))
    return recent + int(complete[-1]) if len(complete) else None


def _within(prices: pd.DataFrame, remedy: Remedy) -> np.ndarray:
    dates = pd.DatetimeIndex(prices.index)
    inside = np.ones(len(dates), bool)
    for text, keeps in ((remedy.start, np.greater_equal), (remedy.end, np.less_equal)):
        if text is not None:
            bound = pd.Timestamp(text)
            if bound.tz is not None and dates.tz is not None:
                inside &= keeps(dates, bound)
            else:
                local = dates.tz_localize(None)
                whole_day = len(text) <= len("YYYY-MM-DD")
                inside &= keeps(local.normalize() if whole_day else local, bound.tz_localize(None))
    return inside


class _Subject(NamedTuple):
    """What an action works on. `payouts` are dividends as parts of the price."""

    prices: pd.DataFrame
    payouts: pd.DataFrame


def _edit(change: Callable[[pd.DataFrame, Any], Any]) -> Callable[[_Subject, Remedy], pd.DataFrame]:
    """An action that replaces the named assets' prices, within the dates, by `change(theirs, factor)`."""

    def apply(subject: _Subject, remedy: Remedy) -> pd.DataFrame:
        prices = subject.prices
        theirs = prices[list(remedy.assets)]
        inside = _within(prices, remedy)[:, None]
        edited = prices.copy(deep=False)
        edited.loc[:, theirs.columns] = np.where(inside, change(theirs, remedy.factor), theirs)
        return edited

    return apply


def _drop_gap_dates(subject: _Subject, remedy: Remedy) -> pd.DataFrame:
    prices = subject.prices
    return prices[~PriceArrays(prices[list(remedy.assets or prices.columns)]).gaps.any(axis=1)]


def _end_complete(subject: _Subject, _: Remedy) -> pd.DataFrame:
    row = last_complete_row(PriceArrays(subject.prices))
    return subject.prices if row is None else subject.prices.iloc[: row + 1]


def _weekly(subject: _Subject, _: Remedy) -> pd.DataFrame:
    prices = subject.prices
    weeks = pd.DatetimeIndex(prices.index).tz_localize(None).to_period("W")
    return prices.groupby(weeks).last().set_axis(prices.index[~weeks.duplicated(keep="last")])


def _add_dividends(subject: _Subject, remedy: Remedy) -> pd.DataFrame:
    """Earlier prices are lowered, as in an adjusted close, so that the latest stays the one that traded."""
    prices, payouts = subject
    if lacking := [asset for asset in remedy.assets if asset not in payouts]:
        raise DataError(
            f"The prices list no dividends of {name_some(lacking)}. Remove the remedy that adds them."
        )
    assets, last = list(remedy.assets), prices.index[-1]
    growth = (1 + payouts.loc[:last, assets]).cumprod().reindex(prices.index, method="ffill").fillna(1.0)
    return prices.assign(
        **{asset: prices[asset] * growth[asset] / growth[asset].iloc[-1] for asset in assets}
    )


def _join(subject: _Subject, remedy: Remedy) -> pd.DataFrame:
    """The first asset's prices lead up to the second's. Where the two overlap, they take its level."""
    prices = subject.prices
    if len(remedy.assets) != 2:
        raise DataError(
            "The remedy 'join' needs two series with prices: the old ticker, and then the new one."
        )
    old, new = (prices[asset] for asset in remedy.assets)
    level = (new / old).dropna().iloc[:1].prod()
    joined = new.where(new.notna().cummax(), old * level)
    return prices.assign(**{remedy.assets[1]: joined}).drop(columns=remedy.assets[0])


@dataclass(frozen=True)
class _Action:
    sentence: str
    apply: Callable[[_Subject, Remedy], pd.DataFrame]
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()


def _edit_action(sentence: str, change: Callable[[pd.DataFrame, Any], Any], *needs: str) -> _Action:
    return _Action(sentence, _edit(change), ("assets", *needs), ("start", "end"))


_ACTIONS = {
    "rescale": _edit_action(
        "Multiply the prices of {assets}{span} by {factor:.6g}.", lambda old, factor: old * factor, "factor"
    ),
    "blank": _edit_action("Treat the prices of {assets}{span} as missing.", lambda old, _: np.nan),
    "blank-non-positive": _edit_action(
        "Treat prices of {assets}{span} that are zero, negative or infinite as missing.",
        lambda old, _: old.where((old > 0) & (old < np.inf)),
    ),
    "blank-repeats": _edit_action(
        "Treat unchanged prices of {assets}{span} as missing.",
        lambda old, _: old.mask(old == old.ffill().shift()),
    ),
    "drop-assets": _Action(
        "Leave out {assets}.",
        lambda subject, remedy: subject.prices.drop(columns=list(remedy.assets)),
        ("assets",),
    ),
    "drop-gap-dates": _Action(
        "Leave out the dates on which {assets} has a gap.", _drop_gap_dates, (), ("assets",)
    ),
    "drop-repeated-dates": _Action(
        "Leave out the dates on which no price moved.",
        lambda subject, _: subject.prices[~repeated_rows(PriceArrays(subject.prices))],
    ),
    "start-later": _Action(
        "Leave out the dates before {start}.",
        lambda subject, remedy: subject.prices[_within(subject.prices, remedy)],
        ("start",),
    ),
    "end-complete": _Action(
        "End at the last date with a price for every asset that still trades.", _end_complete
    ),
    "weekly": _Action("Use the last price of each week.", _weekly),
    "add-dividends": _Action(
        "Add the dividends of {assets} back to its returns.", _add_dividends, ("assets",)
    ),
    "join": _Action("Join the histories of {assets}, under the second name.", _join, ("assets",)),
}
