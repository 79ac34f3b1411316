"""The shared prices only grow: a download adds to them, and only the user takes a series away."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from riskcov.data.labels import date_label
from riskcov.data.options import ReadOptions
from riskcov.data.prices.listings import Listings
from riskcov.data.quality import Remedy
from riskcov.data.splits import rescaled_since
from riskcov.data.tables.sources import Source
from riskcov.errors import DataError, DownloadError, name_some
from riskcov.market.exchange import RATES_SNAPSHOT, merged_rates, with_refreshed_rates
from riskcov.market.newer import add_newer
from riskcov.market.prices import DOWNLOADED, Prices, yahoo_prices
from riskcov.progress import Reporter, silent
from riskcov.settings import DataSettings

SNAPSHOT = "shared-prices.csv"  # what a config names where no one source gives the prices again


def with_download(
    base: Prices, tickers: Sequence[str], progress: Reporter, *, refresh: bool = False
) -> Prices:
    """`base` with `tickers` added, and with `refresh` brought up to today.

    Yahoo rescales earlier prices after each dividend, so every downloaded series is fetched again, whole. One
    that fails keeps the history that it has, and is marked as stale. Series from files stay as they are.
    """
    request = _request(base, tickers, refresh)
    try:
        fresh = yahoo_prices(request, progress, partial=True, refresh=refresh, fall_back=False)
    except DownloadError as error:
        if refresh or not request.end:
            raise
        raise DownloadError(
            f"{error}\nThey were asked for up to {request.end}, where the shared prices end. For later "
            "prices, download them on the Data page in place of those."
        ) from error
    raw = _merged(base.raw, fresh.raw)
    downloaded = tuple(ticker for ticker in request.tickers if ticker in fresh.raw or ticker in base.tickers)
    stale = tuple(ticker for ticker in downloaded if ticker not in fresh.raw)
    from_files = len(downloaded) < raw.shape[1]
    download = replace(request, tickers=downloaded, currency=fresh.currency)
    repeatable = not (stale or from_files) and raw.index[0] == fresh.raw.index[0]
    unlabelled = (
        f"The download is in {fresh.currency}. The files beside it do not say their currency: check it."
    )
    fx = merged_rates(base.fx, fresh.fx)
    rates_files = () if fx.empty else (RATES_SNAPSHOT,)
    snapshot = DataSettings((SNAPSHOT,), currency=base.currency, stale=stale, fx=rates_files)
    listings = Listings.joined([base.listings.without(fresh.raw.columns), fresh.listings])
    grown = replace(
        base,
        name=base.name if from_files else name_some(raw.columns, 4),
        raw=raw,
        origin=replace(download, fx=base.origin.fx) if repeatable else snapshot,
        listings=listings.with_splits(rescaled_since(base.raw, fresh.raw)),
        fx=fx,
        downloaded_rates=tuple(dict.fromkeys((*base.downloaded_rates, *fresh.downloaded_rates))),
        download=download,
        understood=(
            *(line for line in base.understood if from_files and not line.startswith(DOWNLOADED)),
            *fresh.understood,
        ),
        warnings=base.warnings if from_files else (),
        download_warnings=fresh.download_warnings + (unlabelled,) * (not base.currency and not refresh),
        failures=fresh.failures,
        additions=base.additions if from_files else (),
    )
    return with_refreshed_rates(grown, fresh.downloaded_rates, silent, refresh)


def in_place_of(earlier: Prices, later: Prices) -> Prices:
    """`later`, with what the prices that it replaces know of splits and of exchange rates."""
    splits = earlier.listings.splits
    if earlier.currency == later.currency and not (earlier.from_returns or later.from_returns):
        splits += tuple(rescaled_since(earlier.table, later.table))
    kept = earlier.fx.drop(columns=later.fx.columns, errors="ignore")
    rates_files = later.origin.fx if kept.empty else earlier.origin.fx or (RATES_SNAPSHOT,)
    return replace(
        later,
        listings=later.listings.with_splits(split for split in splits if split.asset in later.raw),
        fx=merged_rates(kept, later.fx),
        downloaded_rates=tuple(dict.fromkeys((*earlier.downloaded_rates, *later.downloaded_rates))),
        origin=replace(later.origin, fx=rates_files),
    )


def renamings(prices: Prices, matches: Mapping[str, str]) -> dict[str, str]:
    """The `matches` that lead from one series to another which goes on where the first one ends."""
    found, table = {}, prices.table
    for old, new in matches.items():
        if old in table and new in table and old != new:
            before, after = (table[name].dropna().index for name in (old, new))
            if before[0] < after[0] and before[-1] < after[-1]:
                found[old] = new
    return found


def with_histories_joined(prices: Prices, matches: Mapping[str, str]) -> Prices:
    joins = tuple(Remedy("join", pair) for pair in renamings(prices, matches).items())
    return prices.with_remedies(prices.remedies + joins) if joins else prices


def with_files(base: Prices, sources: Sequence[Source], options: ReadOptions) -> Prices:
    """`base` with the later dates and the further series of these files."""
    joined = add_newer(base, sources, options)
    return replace(joined, origin=base.origin) if is_snapshot(base) else joined


def without_series(prices: Prices, names: Collection[str]) -> Prices:
    """The prices less these series, which no later refresh brings back."""
    if unknown := [name for name in names if name not in prices.raw]:
        raise DataError(f"The prices have no series {name_some(unknown)}. Choose from those that they have.")
    raw = prices.raw.drop(columns=list(names)).dropna(how="all")
    if raw.empty:
        raise DataError("That would remove every series. Keep one, or load other prices in their place.")

    def others(assets: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(asset for asset in assets if asset not in names)

    origin, download = prices.origin, prices.download
    if origin.tickers and not origin.newer:
        origin = replace(origin, tickers=others(origin.tickers))
    elif not is_snapshot(prices):
        origin = replace(origin, exclude=(*origin.exclude, *names))
    kept = others(prices.tickers)
    return replace(
        prices,
        name=name_some(raw.columns, 4) if len(kept) == raw.shape[1] else prices.name,
        raw=raw,
        origin=replace(origin, stale=others(origin.stale)),
        download=replace(download, tickers=kept) if download and kept else None,
        listings=prices.listings.without(names),
        remedies=tuple(
            replace(remedy, assets=others(remedy.assets))
            for remedy in prices.remedies
            if len(others(remedy.assets)) > (remedy.action == "join") or not remedy.assets
        ),
        failures=tuple(failure for failure in prices.failures if failure.partition(": ")[0] not in names),
    )


def would_lose(base: Prices, other: Prices) -> str | None:
    """What of `base` would be gone if `other` took its place, in words; None if nothing would."""
    if lost := [asset for asset in base.raw.columns if asset not in other.raw.columns]:
        return f"have no {name_some(lost, 4)}"
    # As text, since a date with a time zone cannot be compared with one without.
    (first, last), (start, end) = (map(date_label, prices.raw.index[[0, -1]]) for prices in (base, other))
    if start > first:
        return f"start on {start}, and not on {first}"
    if end < last:
        return f"end on {end}, and not on {last}"
    shorter = base.raw.columns[other.raw[base.raw.columns].count() < base.raw.count()]
    return f"have fewer prices of {name_some(shorter, 4)}" if len(shorter) else None


def is_snapshot(prices: Prices) -> bool:
    return prices.origin.prices == (SNAPSHOT,)


def _request(base: Prices, tickers: Sequence[str], refresh: bool) -> DataSettings:
    """Added series end where the others do, so that no client's prices fall behind through another's."""
    first, last = (f"{date:%Y-%m-%d}" for date in base.raw.index[[0, -1]])
    earlier = base.download
    if earlier is None and (base.from_returns or base.period.name != "day"):
        raise DataError(
            f"{base.name} does not hold daily prices, so a download cannot be added to it. Add the series "
            "from a file, or download all of them on the Data page in place of it."
        )
    earlier = earlier or DataSettings()
    from_files = len(base.tickers) < base.raw.shape[1]
    return DataSettings(
        tickers=tuple(dict.fromkeys((*earlier.tickers, *tickers))),
        start=earlier.start or (None if base.period.intraday else first),
        end=None if refresh else last if from_files else earlier.end,
        interval=earlier.interval,
        currency=earlier.currency or base.currency,
    )


def _merged(old: pd.DataFrame, fresh: pd.DataFrame) -> pd.DataFrame:
    """Fresh prices, and old ones wherever there are none, scaled so that they keep their returns."""
    zone = pd.DatetimeIndex(old.index).tz
    fresh = fresh if zone is None else fresh.tz_convert(zone)
    rows, columns = old.index.union(fresh.index), list(dict.fromkeys([*old.columns, *fresh.columns]))
    old, fresh = (table.reindex(rows, columns=columns) for table in (old, fresh))
    scales = (fresh / old.where(old > 0)).bfill().ffill().fillna(1.0)
    return fresh.fillna(old * scales).rename_axis("Date")
