"""Files of newer prices, added to the prices that are loaded."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from riskcov.data.labels import date_label
from riskcov.data.options import AUTOMATIC, NeedsOption, ReadOptions
from riskcov.data.prices.joining import Joined, is_dividend, join_newer
from riskcov.data.prices.listings import Listings
from riskcov.data.quality import Remedy, apply_remedies
from riskcov.data.splits import rescaled_since
from riskcov.data.tables.sources import Source
from riskcov.errors import DataError, name_some
from riskcov.market.prices import Prices, load_uploads
from riskcov.models.checks import MIN_ROWS
from riskcov.notices import Notice, as_warnings
from riskcov.settings.conversion import to_plain

_NOT_COVERED = "The newer prices do not cover"


def add_newer(
    prices: Prices,
    sources: Sequence[Source],
    options: ReadOptions = AUTOMATIC,
    remedies: Sequence[Remedy] = (),
) -> Prices:
    """`prices` with each file joined to them, earliest first. `remedies` are those still to be applied."""
    if not sources:
        return prices
    parts = sorted((load_uploads([source], options) for source in sources), key=_first)
    table, warnings, additions = prices.raw, list(prices.warnings), list[Notice]()
    listings = prices.listings
    for part in parts:
        joined = _join(prices, table, part, (*prices.remedies, *remedies), options.duplicates == "last")
        warnings += _lasting_warnings(joined, part.name)
        additions += [*as_warnings(part.warnings, part.raw.columns), *_notices(joined, part.name, table)]
        listings = _listings(listings, part, table, joined)
        table = joined.table
    short = tuple(asset for asset in table if asset not in prices.raw and table[asset].count() <= MIN_ROWS)
    if short:
        text = f"Not added, being new and having too few prices to forecast: {name_some(short)}."
        additions.append(Notice("warning", text, short))
    table = table.drop(columns=list(short)).dropna(how="all")
    given, later = {asset for part in parts for asset in part.raw}, table.index[-1] > prices.raw.index[-1]
    if later and (behind := tuple(asset for asset in prices.table if asset not in given)):
        additions.append(Notice("warning", f"{_NOT_COVERED} {name_some(behind)}.", behind))
    added = f"Joined to the prices before them, which now end on {date_label(table.index[-1])}."
    paths = tuple(path for part in parts for path in part.origin.prices)
    return replace(
        prices,
        raw=table,
        listings=listings,
        origin=replace(prices.origin, newer=prices.origin.newer + paths, end=None),
        reading=replace(options, **to_plain(prices.reading)),
        understood=(*prices.understood, *(f"{line} {added}" for part in parts for line in part.understood)),
        warnings=tuple(dict.fromkeys(warnings)),
        additions=tuple(dict.fromkeys(additions)),
    )


def with_old_additions(prices: Prices) -> Prices:
    """Prices of store format 2 kept each warning of missing series for good, and for everyone."""
    lasting = tuple(warning for warning in prices.warnings if not warning.startswith(_NOT_COVERED))
    behind = tuple(prices.raw.columns[prices.raw.iloc[-1].isna()])
    if lasting == prices.warnings or not behind:
        return replace(prices, warnings=lasting)
    notice = Notice("warning", f"{_NOT_COVERED} {name_some(behind)}.", behind)
    return replace(prices, warnings=lasting, additions=(notice,))


def _join(
    prices: Prices, table: pd.DataFrame, part: Prices, remedies: Sequence[Remedy], overrule: bool
) -> Joined:
    if part.from_returns != prices.from_returns:
        kinds = ("returns", "prices") if part.from_returns else ("prices", "returns")
        raise DataError(f"{part.name} holds {kinds[0]}, and {prices.name} {kinds[1]}. Give {kinds[1]}.")
    if table.columns.intersection(part.raw.columns).empty and part.raw.count().max() <= MIN_ROWS:
        raise DataError(
            f"{part.name} has none of the assets of {prices.name}, but {name_some(part.raw.columns)}. "
            "Name them alike."
        )
    rescalings = [one for one in remedies if one.action == "rescale" and set(one.assets) <= set(table)]
    mended = apply_remedies(table, rescalings) if rescalings else None
    try:
        return join_newer(table, part.raw, mended, index=prices.from_returns, overrule=overrule)
    except NeedsOption as need:
        raise NeedsOption(need.cause, need.option, need.choices, part.name) from need


def _listings(listings: Listings, part: Prices, history: pd.DataFrame, joined: Joined) -> Listings:
    """A series that a file carries on is valued as the file gives it, and no longer in its own currency."""
    converted = [asset for asset in part.raw if asset in listings.listed_in]
    factors = pd.Series(joined.factors, dtype=float).reindex(listings.dividends.columns, fill_value=1.0)
    kept = replace(
        listings.without(converted), quoted_in=listings.quoted_in, dividends=listings.dividends * factors
    )
    rescaled = [] if part.from_returns else rescaled_since(history[list(joined.factors)], joined.table)
    return Listings.joined([kept, part.listings]).with_splits(rescaled)


def _lasting_warnings(joined: Joined, name: str) -> list[str]:
    """Those whose cause stays in the history, whatever is added later."""
    notes = {
        f"Earlier prices were multiplied to match, as after a split: {_factors(joined, False)}. "
        "Check that the shares you hold are counted after it.": _factors(joined, False),
        f"It shares no date with the earlier prices of {name_some(joined.unchecked)}, so a dividend or a "
        "split between the two would pass for a move. Let the next file overlap.": joined.unchecked,
    }
    return [f"{name}: {note}" for note, applies in notes.items() if applies]


def _notices(joined: Joined, name: str, before: pd.DataFrame) -> list[Notice]:
    notices = []
    if paid := tuple(asset for asset, factor in joined.factors.items() if is_dividend(factor)):
        text = f"Earlier prices were multiplied to match, as after a dividend: {_factors(joined, True)}."
        notices.append(Notice("note", f"{name}: {text}", paid))
    if overruled := tuple(joined.overruled):
        text = f"Its prices replaced conflicting ones: {name_some(overruled)}."
        notices.append(Notice("warning", f"{name}: {text}", overruled))
    elif joined.table.count().sum() == before.count().sum():
        notices.append(Notice("warning", f"{name}: It adds no price to those loaded."))
    return notices


def _factors(joined: Joined, dividends: bool) -> str:
    factors = joined.factors.items()
    return name_some(f"{asset} by {by:.4g}" for asset, by in factors if is_dividend(by) == dividends)


def _first(prices: Prices) -> str:
    """As text, since a date with a time zone cannot be compared with one without."""
    return date_label(prices.raw.index[0])
