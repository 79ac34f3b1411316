"""Exchange rates: reading them, and finding the rate between any two currencies."""

import re
from collections import deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from riskcov.data.currencies import CODES, major, parse_pair, worth_in_major
from riskcov.data.options import AUTOMATIC, ReadOptions
from riskcov.data.prices import load_prices
from riskcov.data.tables.sources import Source
from riskcov.errors import DataError, name_some

OLDEST_RATE = pd.Timedelta(days=7)
# The pairs that lead from one currency to another, each to multiply (1) or divide (-1) by.
Route = dict[str, int]

# What one euro has always been worth. A column that is mostly outside its range is not the ECB's.
_PER_EURO = {"USD": (0.8, 1.65), "GBP": (0.55, 1.05), "JPY": (85, 250), "CHF": (0.8, 1.7)}
_NAME_THE_PAIR = "Head each column with its pair, such as EURUSD for the dollars that one euro is worth."


@dataclass(frozen=True, eq=False)
class LoadedRates:
    """`table` is dates by pairs, which are named like EUR/USD."""

    table: pd.DataFrame
    understood: tuple[str, ...]
    warnings: tuple[str, ...]


def pair_name(currency: str, against: str) -> str:
    return f"{currency}/{against}"


def load_rates(sources: Sequence[Source], options: ReadOptions = AUTOMATIC) -> LoadedRates:
    """Files of rates, in any layout that prices may have. Columns that are no pair are left out."""
    loaded = load_prices(list(sources), options)
    table, files = loaded.prices, loaded.understood[0].partition(": ")[0]
    if loaded.from_returns:
        raise DataError(
            f"{files}: These are returns, and exchange rates are needed. Give the rates themselves."
        )
    pairs = {name: pair for name in table.columns if (pair := parse_pair(name))}
    warnings = list(loaded.warnings)
    if not pairs and _is_from_ecb(table, files):
        pairs = {name: ("EUR", name) for name in table.columns if name in CODES}
        warnings.append(
            f"{files}: Each column was taken as the ECB gives it, in units of that currency for one euro."
        )
    if not pairs:
        raise DataError(
            f"{files}: {name_some(table.columns, 4)} does not say which currencies. {_NAME_THE_PAIR}"
        )
    if others := [name for name in table.columns if name not in pairs]:
        warnings.append(f"{files}: Left out of the rates, as no pair of currencies: {name_some(others)}.")
    rates = table[list(pairs)].set_axis([pair_name(*pair) for pair in pairs.values()], axis=1)
    if rates.columns.has_duplicates:
        twice = name_some(rates.columns[rates.columns.duplicated()])
        raise DataError(f"{files}: Several columns hold the rate {twice}. Keep one.")
    said = f"{files}: exchange rates {name_some(rates.columns)}."
    return LoadedRates(rates.dropna(how="all"), (*loaded.understood, said), tuple(warnings))


def _is_from_ecb(table: pd.DataFrame, files: str) -> bool:
    if "EUR" in table or not any(name in CODES for name in table.columns):
        return False
    in_range = [
        low <= table[code].median() <= high for code, (low, high) in _PER_EURO.items() if code in table
    ]
    return all(in_range) and ("USD" in table or bool(re.search("(?i)ecb|eurofxref", files)))


def on_dates(rates: pd.DataFrame, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Each date's latest rate, from its last week. It is NaN where the row before had that rate too."""
    own = pd.DatetimeIndex(rates.index)
    own = own.tz_convert(dates.tz) if own.tz is not None and dates.tz is not None else own
    known, wanted = (index.tz_localize(None).as_unit("ns").to_numpy() for index in (own, dates))
    columns = {}
    for pair, values in zip(rates.columns, rates.to_numpy(float).T, strict=True):
        if not (given := ~np.isnan(values)).any():
            continue
        times, values = known[given], values[given]
        rows = np.searchsorted(times, wanted, "right") - 1
        usable = (
            (rows >= 0) & (wanted - times[rows] <= OLDEST_RATE.to_numpy()) & (np.diff(rows, prepend=-1) != 0)
        )
        columns[pair] = np.where(usable, values[rows], np.nan)
    return pd.DataFrame(columns, dates).dropna(how="all", axis=1)


@dataclass(frozen=True, eq=False)
class Rates:
    """`table` has the dates of the prices, and a column for each pair. Earlier columns are preferred.

    The pairs that are `own` are columns of the prices too. A forecast needs `fewest_rows` of a pair.
    """

    table: pd.DataFrame
    own: Collection[str] = ()
    fewest_rows: int = 0

    @cached_property
    def carried(self) -> pd.DataFrame:
        """Each rate stands for a week."""
        times = pd.DatetimeIndex(self.table.index).as_unit("s").asi8[:, None]
        age = times - np.maximum.accumulate(np.where(self.table.notna(), times, -np.inf))
        return self.table.ffill().where(age <= OLDEST_RATE.total_seconds())

    @cached_property
    def currencies(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(code for name in self._current for code in _ends(name)))

    @cached_property
    def _current(self) -> list[str]:
        """A pair that has ended, as the kuna's has, must not lead from one living currency to another."""
        return [name for name in self.table.columns if self.carried[name].iloc[-5:].notna().any()]

    @cached_property
    def pegs(self) -> frozenset[str]:
        """The pairs that have a history, and never move in it."""
        table = self.table
        return frozenset(table.columns[(table.nunique() == 1) & (table.count() > self.fewest_rows)])

    @cached_property
    def independent(self) -> tuple[str, ...]:
        """The pairs with a history that no others give by crossing, which would make a forecast singular."""
        chosen: list[str] = []
        for name in sorted(self._current, key=lambda name: name not in self.own):
            if self.table[name].count() > self.fewest_rows and _route(*_ends(name), chosen) is None:
                chosen.append(name)
        return tuple(chosen)

    @property
    def to_forecast(self) -> pd.DataFrame:
        """The series that are fitted beside the prices."""
        return self.table[
            [name for name in self.independent if name not in self.own and name not in self.pegs]
        ]

    def history(self, unit: str, base: str) -> pd.Series | None:
        """What one `unit` is worth in `base` on each date, or None if no pairs lead from one to the other."""
        if (route := _route(major(unit), major(base), self._current)) is None:
            return None
        rate = pd.Series(worth_in_major(unit) / worth_in_major(base), self.table.index)
        for name, power in route.items():
            rate = rate * self.carried[name] ** power
        return rate

    def legs(self, unit: str, base: str) -> Route | None:
        """The forecast's series whose log returns add up to that of `unit` in `base`."""
        route = _route(major(unit), major(base), self.independent)
        return (
            None if route is None else {name: power for name, power in route.items() if name not in self.pegs}
        )


def _ends(name: str) -> tuple[str, str]:
    pair = parse_pair(name)
    assert pair is not None
    return pair


def _route(currency: str, base: str, pairs: Iterable[str]) -> Route | None:
    """By the fewest crossings."""
    ends = {name: _ends(name) for name in pairs}
    routes: dict[str, Route] = {currency: {}}
    waiting = deque([currency])
    while waiting and base not in routes:
        reached = waiting.popleft()
        for name, (first, second) in ends.items():
            other, power = (second, 1) if reached == first else (first, -1)
            if reached in (first, second) and other not in routes:
                routes[other] = routes[reached] | {name: power}
                waiting.append(other)
    return routes.get(base)
