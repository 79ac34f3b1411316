"""Prices from files, Yahoo or a sample, with what was understood of them and what was done to them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from riskcov.data.calendar_words import describe_calendars
from riskcov.data.calendars import Calendars, TableCalendar
from riskcov.data.currencies import parse_pair
from riskcov.data.labels import date_label
from riskcov.data.options import AUTOMATIC, ReadOptions
from riskcov.data.prices import load_prices
from riskcov.data.prices.listings import Listings
from riskcov.data.quality import Finding, Remedy, apply_remedies, check_prices, suggested_remedies, summarise
from riskcov.data.quality.findings import Severity
from riskcov.data.quality.jumps import LIKELY_SPLIT
from riskcov.data.rates import Rates, on_dates
from riskcov.data.samples import SAMPLES, load_sample
from riskcov.data.splits import Split, day, distinct_splits, nearest_ratio
from riskcov.data.tables.sources import Source, Upload
from riskcov.data.units import Period
from riskcov.data.yahoo import download_prices
from riskcov.errors import DataError, name_some
from riskcov.models.checks import MIN_ROWS
from riskcov.notices import Notice, as_warnings
from riskcov.progress import Reporter
from riskcov.settings import DataSettings
from riskcov.store import default_home
from riskcov.trading.valuation import LatestPrices, latest_prices

DOWNLOADED = "Adjusted closes in"  # begins the line that says what a download is


@dataclass(frozen=True, eq=False)
class Prices:
    """`raw` is as it was loaded and `table` has the remedies applied, so that any of them can be undone.

    `origin` and `reading` say how a config loads `raw` again, and `download` what a refresh asks Yahoo for.
    With `from_returns`, prices are only an index. `warnings` are on the files. `failures` and
    `download_warnings` are of the latest download, and `additions` of the latest files that were added.

    `fx` has exchange rates by date and pair, of which the `downloaded_rates` came from Yahoo.
    """

    name: str
    raw: pd.DataFrame
    origin: DataSettings = DataSettings()  # noqa: RUF009 (immutable)
    reading: ReadOptions = AUTOMATIC
    remedies: tuple[Remedy, ...] = ()
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    from_returns: bool = False
    currency: str | None = None
    fields: tuple[str, ...] = ()
    download: DataSettings | None = None
    download_warnings: tuple[str, ...] = ()
    additions: tuple[Notice, ...] = ()
    listings: Listings = field(default_factory=Listings)
    fx: pd.DataFrame = field(default_factory=pd.DataFrame)
    downloaded_rates: tuple[str, ...] = ()

    @cached_property
    def table(self) -> pd.DataFrame:
        raw, dividends = self.raw, self.listings.dividends
        table = apply_remedies(raw, self.remedies, dividends) if self.remedies else raw.copy(deep=False)
        table.attrs["from_returns"] = self.from_returns  # the store keeps no attributes
        return table

    @cached_property
    def latest(self) -> LatestPrices:
        return latest_prices(self.table, self.origin.stale)

    @cached_property
    def calendars(self) -> str:
        return describe_calendars(self.table)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        added = [asset for one in self.remedies if one.action == "add-dividends" for asset in one.assets]
        return check_prices(self.table, self.listings.dividends.drop(columns=added, errors="ignore"))

    @cached_property
    def rates(self) -> Rates:
        """On the dates of the table. Its own columns that are named for a pair are rates too."""
        table = self.table
        named = [] if self.from_returns else [name for name in table.columns if parse_pair(name)]
        own = [name for name in named if name not in self.tickers]  # Yahoo's bars of a rate lag by a day
        given = on_dates(self.fx, pd.DatetimeIndex(table.index)) if len(self.fx) else table[[]]
        return Rates(given.drop(columns=own, errors="ignore").join(table[own]), own, MIN_ROWS)

    @cached_property
    def series(self) -> pd.DataFrame:
        """What a model is fitted to: the table, and the exchange rates beside it."""
        if (rates := self.rates.to_forecast).empty:
            return self.table
        series = self.table.join(rates)
        series.attrs = dict(self.table.attrs)
        return series

    @cached_property
    def splits(self) -> tuple[Split, ...]:
        """Those that the sources gave, and the steps in the prices that look like one."""
        offered = [one.remedy for one in self.findings if one.kind == LIKELY_SPLIT and one.remedy]
        steps, days = [], pd.DatetimeIndex(self.table.index).strftime("%Y-%m-%d")
        for remedy in (one for one in (*offered, *self.remedies) if one.factor and one.end and not one.start):
            later = self.table.index[days > str(remedy.end)[:10]]
            if len(later) and (ratio := nearest_ratio(1 / (remedy.factor or 1.0), 1e-9)):
                shares = (asset for asset in remedy.assets if not self._trades_daily(asset))
                steps += [Split(day(later[0]), asset, ratio, day(later[0])) for asset in shares]
        return distinct_splits((*self.listings.splits, *steps))

    def _trades_daily(self, asset: str) -> bool:
        """As a coin does, which may well double in a day, and never splits."""
        moves = self.raw[asset].dropna().diff().iloc[1:]
        return pd.DatetimeIndex(moves.index[moves != 0]).day_of_week.nunique() == 7

    @property
    def source(self) -> DataSettings:
        """The settings that give `table`."""
        return replace(self.origin, remedies=tuple(remedy.to_dict() for remedy in self.remedies))

    @cached_property
    def period(self) -> Period:
        return TableCalendar.of(
            Calendars(pd.DatetimeIndex(self.table.index), self.table.notna().to_numpy())
        ).period

    @property
    def tickers(self) -> tuple[str, ...]:
        """The series that came from Yahoo, and that a refresh brings up to date."""
        return self.download.tickers if self.download else ()

    def failure_notices(self) -> tuple[Notice, ...]:
        """One for each ticker that the latest download could not get."""
        notices = []
        for failure in self.failures:
            ticker = failure.partition(": ")[0]
            if ticker in self.origin.stale and ticker in self.raw:
                last = date_label(self.raw[ticker].last_valid_index())
                failure += f" Its prices up to {last} are kept, and marked as stale."
            notices.append(Notice("warning", failure, (ticker,), "data.tickers"))
        return tuple(notices)

    def loading_notices(self) -> tuple[Notice, ...]:
        """What the readers, the latest download and the latest addition had to say."""
        return (*as_warnings(self.warnings + self.download_warnings, self.raw.columns), *self.additions)

    def notices(self, assets: Collection[str] | None = None) -> tuple[Notice, ...]:
        """All that a reader of the results should know about the prices of `assets`, or of every asset."""
        applied = (Notice("note", f"Remedy applied: {one.describe()}", one.assets) for one in self.remedies)
        loading = (*self.failure_notices(), *self.loading_notices(), *applied)
        found = summarise(one for one in (*self.findings, *self._rate_findings) if one.concerns(assets))
        return (*(notice for notice in loading if notice.concerns(assets)), *found)

    @cached_property
    def _rate_findings(self) -> tuple[Finding, ...]:
        """Only wrong figures. A rate may well stand still, or keep holidays of its own."""
        return tuple(one for one in check_prices(self.rates.to_forecast) if one.size and one.date is not None)

    def with_remedies(self, remedies: Iterable[Remedy]) -> "Prices":
        """The raw prices with exactly these remedies."""
        return replace(self, remedies=tuple(dict.fromkeys(remedies)))


def load_uploads(sources: Sequence[Source], options: ReadOptions = AUTOMATIC) -> Prices:
    loaded = load_prices(list(sources), options)
    paths = tuple(source.name if isinstance(source, Upload) else str(source) for source in sources)
    return Prices(
        name_some((Path(path).name or path for path in paths), 3),
        loaded.prices,
        DataSettings(prices=paths),
        options,
        understood=loaded.understood,
        warnings=loaded.warnings,
        from_returns=loaded.from_returns,
        fields=loaded.fields,
        listings=loaded.listings,
    )


def frame_prices(prices: pd.DataFrame) -> Prices:
    """Prices that a caller in Python already has."""
    if not isinstance(prices, pd.DataFrame) or not isinstance(prices.index, pd.DatetimeIndex):
        raise DataError("Prices must be a DataFrame with a DatetimeIndex, as riskcov.read_prices gives.")
    if prices.columns.nlevels > 1:
        raise DataError('The prices have several header rows. Choose one field, as in prices["Close"].')
    frame = prices.rename(columns=str).sort_index().rename_axis("Date")
    if frame.empty or frame.index.hasnans or frame.index.has_duplicates or frame.columns.has_duplicates:
        raise DataError("The prices are empty, or a date or ticker is missing or repeated. Give each once.")
    try:
        frame = frame.astype(float)
    except (TypeError, ValueError) as error:
        raise DataError("The prices hold text. Give numbers, with NaN where there is no price.") from error
    return Prices("Prices from Python", frame, from_returns=bool(prices.attrs.get("from_returns")))


def sample_prices(name: str) -> Prices:
    prices, sample = load_sample(name), SAMPLES[name]
    about = f"{sample.description} Source: {sample.credit}."
    origin = DataSettings(sample=name)
    return Prices(f"Sample: {sample.title}", prices, origin, understood=(about,), currency=sample.currency)


def yahoo_prices(
    source: DataSettings, progress: Reporter, *, partial: bool, refresh: bool = False, fall_back: bool = True
) -> Prices:
    """With `partial`, tickers that fail are listed on the result and the rest are kept."""
    download = download_prices(
        source.tickers,
        source.start,
        source.end,
        interval=source.interval,
        currency=source.currency,
        cache=default_home() / "yahoo",
        refresh=refresh,
        fall_back=fall_back,
        progress=progress,
    )
    if not partial:
        download.require_all()
    fetched = f"{download.fetched_at:%Y-%m-%d %H:%M} UTC"
    tickers = tuple(download.prices.columns)
    origin = replace(
        source, tickers=tickers, newer=(), fx=(), quoted_in={}, reference=(), remedies=(), fix="none"
    )
    return Prices(
        name_some(tickers, 4),
        download.prices,
        origin,
        understood=(f"{DOWNLOADED} {download.currency} from Yahoo Finance, fetched {fetched}.",),
        download=replace(origin, currency=download.currency),
        download_warnings=download.warnings,
        failures=tuple(failure.message for failure in download.failures),
        currency=download.currency,
        listings=download.listings,
        fx=download.rates,
        downloaded_rates=tuple(download.rates.columns),
    )


def prepared(prices: Prices, source: DataSettings) -> Prices:
    """Keep the dates and assets that were asked for, then apply the remedies that were asked for."""
    if unknown := [asset for asset in source.exclude if asset not in prices.raw.columns]:
        raise DataError(
            f"{name_some(unknown)} cannot be excluded: there is no such asset. Check the spelling."
        )
    kept = prices.raw.drop(columns=list(source.exclude)).loc[source.start : source.end]
    kept = kept.dropna(how="all").dropna(how="all", axis=1)
    if kept.empty:
        span = f"{date_label(prices.raw.index[0])} to {date_label(prices.raw.index[-1])}"
        raise DataError(
            f"No prices are left: they run from {span}. Widen the dates, or exclude fewer assets."
        )
    warnings = prices.warnings
    if lost := [asset for asset in prices.raw.columns if asset not in kept and asset not in source.exclude]:
        warnings += (f"Left out, having no price in the dates used: {name_some(lost)}.",)
    origin = replace(
        prices.origin, start=source.start, end=source.end, exclude=source.exclude, stale=source.stale
    )
    prices = replace(
        prices, raw=kept, origin=origin, warnings=warnings, currency=prices.currency or source.currency
    )
    prices = prices.with_remedies(map(Remedy.from_dict, source.remedies))
    return (
        prices if source.fix == "none" else _fixed(prices, "error" if source.fix == "errors" else "warning")
    )


def _fixed(prices: Prices, severity: Severity) -> Prices:
    """A remedy removes its finding, and with it the advice to check the news, so that is given again."""
    suggested, warnings = suggested_remedies(prices.findings, severity), prices.warnings
    splits = [one for one in prices.findings if one.kind == LIKELY_SPLIT and one.remedy in suggested]
    if splits:
        moves = name_some(f"{one.assets[0]} on {date_label(one.date)}" for one in splits if one.date)
        warnings += (
            f"These moves were taken for splits and removed: {moves}. Prices cannot tell a split from a "
            "crash, and removing a real crash understates the risk. Check the news, or fix only errors.",
        )
    return replace(prices, warnings=warnings).with_remedies(prices.remedies + suggested)
