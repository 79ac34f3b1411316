"""The splits between the day on which a quantity held and the day of the valuation."""

import math
from dataclasses import dataclass

from riskcov.book.reconciliation.queries import Fix, Query, query
from riskcov.book.statement import Position, Window
from riskcov.data.splits import Split, describe_ratio
from riskcov.errors import argument
from riskcov.market.quotes import Quotes


@dataclass(frozen=True)
class Adjustment:
    """The quantity of the valuation's day. `applied` are the known splits that it has gained by."""

    quantity: float
    applied: tuple[Split, ...] = ()
    query: Query | None = None


def adjust(position: Position, series: str, window: Window | None, quotes: Quotes) -> Adjustment:
    """Without a `window`, the quantity is that of the valuation's day."""
    key, quantity, counted_to = position.asset, position.quantity, position.details.splits_to or ""
    later = later_splits(series, quotes)
    if counted_to > quotes.today and not later:
        text = (
            f"{key} is counted after a split of {counted_to}, and these prices end on {quotes.today}. Use "
            "newer prices, or restore the holdings from before the split."
        )
        return Adjustment(quantity, query=query(text, (key, series), "portfolio.holdings"))
    first, last = (window[0] or window[1], window[1]) if window else (quotes.today, quotes.today)
    undone = [one.ratio for one in later if one.date <= max(first, counted_to)]
    since = [
        one
        for one in quotes.splits_of(series)
        if window and one not in later and one.first_day > counted_to and one.date > first
    ]
    if doubtful := [one for one in since if not one.is_known or one.date <= last]:
        return Adjustment(quantity, query=_question(position, series, since, doubtful[0]))
    factor = math.prod(one.ratio for one in since) / math.prod(undone)
    return Adjustment(round(quantity * factor, 10), tuple(since))


def later_splits(series: str, quotes: Quotes) -> list[Split]:
    """Those that are known to have come after the day of the valuation."""
    return [one for one in quotes.splits_of(series) if one.is_known and one.date > quotes.today]


def _question(position: Position, series: str, since: list[Split], doubtful: Split) -> Query:
    key, ratio = position.asset, math.prod(one.ratio for one in since)
    before, after = f"{position.quantity:,.10g}", f"{position.quantity * ratio:,.10g}"
    happened = (
        f"{series} split" if doubtful.is_known else f"The prices of {series} changed as after a split of"
    )
    text = (
        f"{happened} {doubtful}. Were the {before} shares of {key} counted before that? If so, they are now "
        f"{after} (--split {argument(key)}={ratio:.10g}). If they are right as they are, say so "
        f"(--split {argument(key)}=1)."
    )
    yes = Fix(
        f"{key} split {describe_ratio(ratio)}: make it {after} shares", "portfolio.splits", {key: ratio}
    )
    no = Fix(f"{before} shares of {key} are right", "portfolio.splits", {key: 1.0})
    return query(text, (key, series), "portfolio.splits", yes, no)


def counted_to(series: str, quotes: Quotes) -> str:
    """The day up to which the user's answer counts every split."""
    return max([quotes.today, *(one.date for one in quotes.splits_of(series) if not one.is_known)])
