"""Changes to a portfolio, saved so that none is lost in silence when two tabs make them."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from itertools import count
from typing import Any

from riskcov.book.holdings import HOLDINGS_KEYS, TRADED, TYPED
from riskcov.book.portfolio import Changes, Portfolio
from riskcov.errors import ConflictError, name_some
from riskcov.settings.portfolio import tidy_name
from riskcov.store import Entry, Store
from riskcov.store.portfolios import Content, Edit, History

_DEPOSIT = "portfolio.deposit"
_MISSED = (
    "so your change was not saved. The page now shows what is saved. Make the change again if you want it."
)


def create_portfolio(store: Store, name: str, content: Changes | None = None, cause: str = "") -> Portfolio:
    content = content or {}
    edit = _applying(Portfolio.blank(), content, cause if content.get("portfolio.holdings") else "")
    return Portfolio(store.portfolios.create(tidy_name(name), edit))


def free_name(store: Store, wanted: str) -> str:
    taken, stem = {name.casefold() for name in store.portfolios.names().values()}, tidy_name(wanted)
    names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name.casefold() not in taken)


def copy_portfolio(store: Store, portfolio: Portfolio, name: str) -> Portfolio:
    return create_portfolio(store, name, dict(portfolio.content), f"Copied from {portfolio.name}")


def rename_portfolio(store: Store, seen: Portfolio, name: str) -> Portfolio:
    if not seen.id:
        return create_portfolio(store, name)
    return Portfolio(store.portfolios.rename(seen.entry, tidy_name(name)))


def save_changes(store: Store, seen: Portfolio, changes: Changes, cause: str = "") -> Portfolio:
    """`seen` is the portfolio as the user had it before them. A `cause` makes an entry in its history.

    Other keys keep whatever another tab has made of them. A key that both have changed is refused.
    """
    edit = _applying(seen, changes, cause)
    if not seen.id:
        return Portfolio(store.portfolios.create(seen.name, edit, or_edit=True))
    return Portfolio(store.portfolios.edit(seen.id, edit))


def last_trades(store: Store, portfolio: Portfolio) -> Entry | None:
    """The trades that can be undone: those that were the last change of the holdings."""
    return next((last for last in store.portfolios.history(portfolio.id, 1) if last.name == TRADED), None)


def undo_trades(store: Store, seen: Portfolio, trades: Entry) -> Portfolio:
    """The holdings and the deposit go back to what they were, and the trades leave the history."""

    def undo(content: Content, history: History) -> Content:
        if [last.id for last in history.latest(1)] != [trades.id]:
            raise ConflictError(f"The holdings of {seen.name} have changed since those trades, {_MISSED}")
        history.remove(trades.id)
        before, after = trades.details["before"], trades.details["after"]
        moved = {key: before.get(key) for key in {*before, *after} if before.get(key) != after.get(key)}
        return _applying(seen, moved, "")(content, history)

    return Portfolio(store.portfolios.edit(seen.id, undo))


def restoring(earlier: Entry) -> Changes:
    """What brings back the holdings of an entry of the history. A deposit is not made twice."""
    return {key: earlier.details["after"].get(key) for key in HOLDINGS_KEYS} | {"reading": None}


def _applying(seen: Portfolio, changes: Changes, cause: str) -> Edit:
    def edit(content: Content, history: History) -> Content:
        present = seen.changed(dict.fromkeys(seen.content) | content)
        wanted = present.changed(changes)
        if wanted.content == content:
            return content
        guarded = [*changes, *(HOLDINGS_KEYS if cause else ())]
        if clashes := [key for key in guarded if content.get(key) != seen.content.get(key)]:
            what = "holdings" if cause else name_some(key.split(".")[-1].replace("_", " ") for key in clashes)
            raise ConflictError(f"Another tab has changed the {what} of {seen.name}, {_MISSED}")
        _ = wanted.own_settings  # refuses changes that are sound apart but not together
        if cause:
            _record(history, cause, content, wanted.content)
        return dict(wanted.content)

    return edit


def _record(history: History, cause: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    keys: Sequence[str] = (*HOLDINGS_KEYS, _DEPOSIT)
    for last in history.latest(1):
        if cause == last.name == TYPED and last.created.date() == datetime.now(UTC).date():
            history.remove(last.id)  # a day's typing is one entry, not one for each cell
            before = last.details["before"]
    history.add(cause, *({key: one[key] for key in keys if key in one} for one in (before, after)))
