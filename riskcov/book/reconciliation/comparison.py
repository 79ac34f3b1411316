"""Each priced position's own figure beside the market's, on the date and in the currency that fit best."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riskcov.book.reconciliation.dating import EXACT, Timeline
from riskcov.book.reconciliation.readings import Reading, Readings
from riskcov.book.statement import Position, Statement
from riskcov.data.currencies import major, suffix_of
from riskcov.data.splits import day, left_by_a_split, nearest_ratio
from riskcov.market.quotes import Quotes

# Logarithms of the odds against each less obvious explanation.
_NEXT_READING, _NEXT_DATE, _OTHER_CURRENCY, _GUESS, _UNKNOWN_CURRENCY = 1.0, 2.0, 3.0, 4.0, 10.0
_SPLIT = 7.0  # by one given ratio
_NEAR_ROWS = 2
_BEYOND_CHANCE = 3  # positions that fit one close each. Any two do so on some date
_MARKET_MOVE = 0.35  # as a logarithm
_MOST = 0.7  # of the positions
_FURTHEST_MISS = 0.5  # beyond which a second multiplier explains nothing


@dataclass(frozen=True, eq=False)
class Line:
    """One position as it is read. The rest is None or 0 where it has no figure of its own.

    `difference` is the logarithm of the stated figure over the `market` one, both for one unit on `date`.
    `spread` is what an ordinary move may make of it, and `dividends` the most that those may add. The figure
    also fits within `at_latest` at the latest prices, and within `at_best` on some date.
    """

    position: Position
    series: str
    reading: Reading
    date: str | None = None
    market: float | None = None
    difference: float = 0.0
    spread: float = 0.0
    dividends: float = 0.0
    at_latest: float = 0.0
    at_best: float = 0.0

    @property
    def excess(self) -> float:
        """The part of the difference that dividends cannot explain."""
        return max(self.difference - self.dividends, -self.difference, 0.0)

    @property
    def agrees(self) -> bool:
        return self.excess <= 0.01 + self.spread


@dataclass(frozen=True, eq=False)
class Comparison:
    """`date` is the export's, if it has figures; `row` is that of the prices nearest to it.

    `readings` know the currency of its values, if that could be told. If they are in one that nothing names,
    the `factor` is what one of the prices' currency is worth in it. So many positions are `exact`.
    """

    lines: dict[str, Line]
    readings: Readings
    date: str | None = None
    row: int = -1
    is_as_stated: bool = False
    factor: float | None = None
    exact: int = 0

    @cached_property
    def figured(self) -> list[Line]:
        return [line for line in self.lines.values() if line.date]

    @cached_property
    def is_exact(self) -> bool:
        """Whether the export was valued at the very closes that the prices have."""
        return self.exact > 0 and 2 * self.exact >= len(self.figured)

    @cached_property
    def is_of_one_date(self) -> bool:
        """Whether the figures are market values at all. Prices of purchase agree on no date."""
        agreeing = max(sum(line.agrees for line in self.figured), self.exact)
        return 2 * agreeing >= len(self.figured) and agreeing >= (1 if self.is_on_an_expected_date else 2)

    @cached_property
    def is_beyond_chance(self) -> bool:
        """The same, too clearly for prices of purchase that happen to fit one of the many dates."""
        count, agreeing = len(self.figured), sum(line.agrees for line in self.figured)
        if self.is_outside_the_prices:
            return False
        if self.is_on_an_expected_date and self.is_exact:
            return True
        most = max(_MOST * count, _BEYOND_CHANCE - self.is_on_an_expected_date)
        return agreeing >= most or self.exact >= max(count / 2, _BEYOND_CHANCE)

    @property
    def is_outside_the_prices(self) -> bool:
        quotes = self.readings.quotes
        return self.date is not None and not quotes.days[0] <= self.date <= quotes.today

    @property
    def is_on_an_expected_date(self) -> bool:
        return self.is_as_stated or self.row == self.readings.quotes.last_row


@dataclass(frozen=True, eq=False)
class _Subject:
    """A position with what is known of its series on each date of a timeline."""

    position: Position
    series: str
    closes: np.ndarray
    later_splits: np.ndarray
    spread: np.ndarray
    is_priced: np.ndarray
    dividends: np.ndarray


def compare(statement: Statement, priced: Mapping[str, tuple[Position, str]], quotes: Quotes) -> Comparison:
    """`priced` has each position with its series, by its name in the statement."""
    plain, timeline = Readings(statement, quotes), Timeline(quotes, statement.as_of)
    figured = {key: pair for key, pair in priced.items() if pair[0].stated_value or pair[0].details.price}
    unfigured = {
        key: Line(position, series, plain.of(position, series, np.ones(0))[0])
        for key, (position, series) in priced.items()
        if key not in figured
    }
    if not figured:
        return Comparison(unfigured, plain)
    subjects = [_subject(position, series, timeline) for position, series in figured.values()]
    best = _Fit(subjects, plain, timeline)
    if not best.is_perfect:
        is_unnamed = any(
            one.position.stated_value and not one.position.details.value_currency for one in subjects
        )
        others = quotes.prices.rates.currencies if is_unnamed else ()
        rivals = [_Fit(subjects, Readings(statement, quotes, currency), timeline) for currency in others]
        rivals = [fit for fit in rivals if fit.is_borne_out]
        best = max([best, *rivals, *best.at_a_common_factor()], key=lambda fit: fit.score)
    found = best.comparison()
    return replace(found, lines={key: unfigured.get(key) or found.lines[key] for key in priced})


def _subject(position: Position, series: str, timeline: Timeline) -> _Subject:
    quotes = timeline.quotes
    history, later = quotes.history(series), np.ones(len(timeline.dates))
    closes = history.ffill().bfill().to_numpy()
    for split in quotes.splits_of(series):
        is_in_its_figures = split.first_day <= (position.details.splits_to or "")
        if is_in_its_figures:
            closes = np.where(quotes.days < split.first_day, closes / split.ratio, closes)
        elif split.is_known and split.date > quotes.today:
            later[timeline.dates >= split.date] *= split.ratio
    spread, is_priced = timeline.spread(history, quotes.observed[series])
    dividends = timeline.dividends * (not quotes.has_own_closes(series))
    return _Subject(position, series, closes, later, spread, is_priced, dividends)


def _currency(reading: Reading) -> str:
    return major(reading.currency or "")


class _Fit:
    """How well the positions agree with the market under one set of `readings`, at its best date.

    A `free` fit allows one factor between all of their figures and the market's.
    """

    def __init__(
        self, subjects: list[_Subject], readings: Readings, timeline: Timeline, free: bool = False
    ) -> None:
        self._subjects, self._readings, self._timeline, self._free = subjects, readings, timeline, free
        self._ways = [readings.of(one.position, one.series, one.closes) for one in subjects]
        self._ways = [ways[:1] for ways in self._ways] if free else self._ways
        differences = [self._differences(one, ways) for one, ways in zip(subjects, self._ways, strict=True)]
        self._common = (
            np.median([one[0] for one in differences], axis=0) if free else np.zeros(len(timeline.dates))
        )
        self._differences_of = [one - self._common for one in differences]
        self._evidence = [
            timeline.evidence(own, one.spread, one.is_priced, one.dividends)
            - _NEXT_READING * np.arange(len(own))[:, None]
            for one, own in zip(subjects, self._differences_of, strict=True)
        ]
        self._guessed = [self._guessed_differences(one) for one in subjects]
        self._guess_a_rate_for_each_exchange()
        scores = timeline.prior.copy()
        self._if_split = [left_by_a_split(own[:1]) for own in self._differences_of]
        for number, one in enumerate(subjects):
            by_guess, by_split = (
                timeline.evidence(left[number], one.spread, one.is_priced, one.dividends) - odds
                for left, odds in ((self._guessed, _GUESS), (self._if_split, _SPLIT))
            )
            scores += np.r_[self._evidence[number], by_guess, by_split].max(axis=0)
        self._at = int(scores.argmax())
        self._is_unverified = any(readings.is_in_doubt(one.position) for one in subjects)
        is_unknown = free or self._is_unverified
        self.score = scores[self._at] - (
            _UNKNOWN_CURRENCY if is_unknown else _OTHER_CURRENCY * bool(readings.values_in)
        )

    def _differences(self, subject: _Subject, ways: list[Reading]) -> np.ndarray:
        """Readings by dates."""
        rows = self._timeline.rows
        return np.log(
            [(way.stated or np.nan) * subject.later_splits / np.asarray(way.market)[rows] for way in ways]
        )

    def _guessed_differences(self, subject: _Subject) -> np.ndarray:
        ways = [] if self._free else self._readings.guesses(subject.position, subject.series, subject.closes)
        return self._differences(subject, ways) if ways else np.zeros((0, len(self._timeline.dates)))

    def _guess_a_rate_for_each_exchange(self) -> None:
        """Without rates, the export's date is still the one on which each exchange's figures differ alike."""
        exchanges: dict[str, list[int]] = {}
        for number, one in enumerate(self._subjects):
            exchanges.setdefault(suffix_of(one.series), []).append(number)
        for numbers in exchanges.values() if len(exchanges) > 1 and not self._free else ():
            if len(numbers) >= _BEYOND_CHANCE:
                own = np.array([self._differences_of[number][0] for number in numbers])
                for number, left in zip(numbers, own - np.median(own, axis=0), strict=True):
                    self._guessed[number] = np.vstack([self._guessed[number], left])

    @property
    def is_perfect(self) -> bool:
        return not self._is_unverified and all(
            np.abs(one[:, self._at]).min() <= EXACT for one in self._differences_of
        )

    @property
    def is_borne_out(self) -> bool:
        """Whether most positions agree on a date that has prices. Beyond those, any currency would do."""
        agreeing = sum(line.agrees for line in self._lines())
        return self._at < self._timeline.size and 2 * agreeing >= len(self._subjects)

    def at_a_common_factor(self) -> list["_Fit"]:
        """The fit with all figures in a currency that has no rate here, if that can be."""
        firsts = [ways[0] for ways in self._ways]
        is_lone = len(firsts) < 2 and not firsts[0].is_unconverted
        is_mixed = len(set(map(_currency, firsts))) > 1
        if is_lone or is_mixed or not all(map(self._may_be_foreign, self._subjects, firsts)):
            return []
        fit = _Fit(self._subjects, self._readings, self._timeline, free=True)
        factor = float(np.exp(fit._common[fit._at]))
        if firsts[0].is_unconverted:
            fit.score += _UNKNOWN_CURRENCY
            return [fit]
        # A round factor is that of a split, of pence or of percent. One near to 1 is that of dividends.
        is_power_of_100 = abs(np.log10(factor) - 2 * round(np.log10(factor) / 2)) < 0.02
        is_round = is_power_of_100 or nearest_ratio(factor, EXACT, rare=True)
        return [fit] if not is_round and fit._shows_one_factor else []

    @property
    def _shows_one_factor(self) -> bool:
        """Some factor fits any two positions on some date, so two prices, which may be costs, show none.

        The whole market may have moved by a small one, so on an unexpected date that must fit exactly.
        """
        count, found = len(self._subjects), self.comparison()
        is_valued_pair = count == 2 and all(one.position.stated_value for one in self._subjects)
        may_be_a_move = abs(self._common[self._at]) < _MARKET_MOVE and not found.is_on_an_expected_date
        agreeing = sum(
            abs(line.difference) <= EXACT if may_be_a_move else line.agrees for line in found.figured
        )
        return agreeing >= max(_MOST * count, 2 if is_valued_pair else _BEYOND_CHANCE)

    def _may_be_foreign(self, subject: _Subject, way: Reading) -> bool:
        """Either the figure's currency is open, or the series' is and no base currency rests on it."""
        details, quotes = subject.position.details, self._readings.quotes
        is_labelled = subject.series in quotes.units or bool(quotes.prices.currency)
        is_unnamed = not details.value_currency and not (details.price and details.currency)
        if way.is_unconverted or (is_unnamed and (is_labelled or details.currency)):
            return True
        return not is_labelled and not self._readings.statement.base_currency

    def comparison(self) -> Comparison:
        timeline, at = self._timeline, self._at
        lines = {line.position.asset: line for line in self._lines()}
        factor = float(np.exp(self._common[at])) if self._free else None
        date, row = day(timeline.dates[at]), int(timeline.rows[at])
        ways = zip(self._differences_of, self._guessed, self._if_split, strict=True)
        exact = sum(any((np.abs(left[:, at]) <= EXACT).any() for left in own) for own in ways)
        return Comparison(lines, self._readings, date, row, bool(timeline.is_stated[at]), factor, exact)

    def _lines(self) -> Iterator[Line]:
        """A split can pass for a rate. So prices count as converted only if no others are local."""
        lines = [self._line(number) for number in range(len(self._subjects))]
        own = [_currency(ways[0]) for ways in self._ways]
        local = {
            currency
            for line, currency in zip(lines, own, strict=True)
            if _currency(line.reading) == currency and line.agrees
        }
        for number, line in enumerate(lines):
            taken = _currency(line.reading)
            is_doubtful = taken != own[number] and local - {taken} and abs(line.difference) > EXACT
            yield self._line(number, own[number]) if is_doubtful else line

    def _line(self, number: int, only_in: str | None = None) -> Line:
        """On the export's date, or on one next to it, since exchanges close at different hours."""
        subject, timeline, differences = self._subjects[number], self._timeline, self._differences_of[number]
        near = np.arange(max(self._at - _NEAR_ROWS, 0), min(self._at + _NEAR_ROWS + 1, timeline.size))
        near = near if self._at < timeline.size else np.array([self._at])
        misses, is_other_date = np.abs(differences[:, near]), near != self._at
        # A tie, as where nothing fits, goes to the reading that is nearest.
        fits = self._evidence[number][:, near] - _NEXT_DATE * is_other_date - misses
        # Two days' moves can hide a rate of exchange, so another date counts only if its close is the figure.
        fits = np.where(is_other_date & (misses > EXACT), -np.inf, np.nan_to_num(fits, nan=-1e9))
        ways = self._ways[number]
        furthest = _FURTHEST_MISS + 4 * subject.spread[self._at] + subject.dividends[self._at]
        for row, one in enumerate(ways):
            is_far_fetched = one.multiplier != ways[0].multiplier and misses[row].min() > furthest
            if is_far_fetched or only_in not in (None, _currency(one)):
                fits[row] = -np.inf
        way, place = np.unravel_index(fits.argmax(), fits.shape)
        at, reading, own = near[place], ways[way], np.nan_to_num(differences[way])
        excesses = np.maximum(own - subject.dividends, -own)[: timeline.size]
        return Line(
            subject.position,
            subject.series,
            reading,
            day(timeline.dates[at]),
            (reading.stated or 0.0) * float(np.exp(-own[at])),
            float(own[at]),
            float(subject.spread[at]),
            float(subject.dividends[at]),
            abs(float(own[timeline.size - 1])),
            float(excesses.clip(0).min()),
        )
