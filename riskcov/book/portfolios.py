"""One owner's saved portfolios. A change is saved to the revision that it was made for, or it is refused."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from itertools import count

from riskcov.book.documents import from_row, to_document
from riskcov.book.history import HOLDINGS, TRADED, Change, record_holdings, record_mandate
from riskcov.book.mandate import Mandate
from riskcov.book.merging import Clash, merged
from riskcov.book.portfolio import Portfolio
from riskcov.book.statement import Statement
from riskcov.errors import ConflictError
from riskcov.settings.mandate import TradingSettings
from riskcov.settings.portfolio import tidy_name
from riskcov.store import Store
from riskcov.store.encoding import to_json
from riskcov.store.portfolios import History, PortfolioRow

FIRST_NAME = "My portfolio"
# Commission and half the spread of a liquid stock or fund. With no cost, every small gain is worth a trade.
STARTING_COST_BP = 10.0
# What a new portfolio starts as. A new user has this one, until something of it is saved.
BLANK = Portfolio(mandate=Mandate(trading=TradingSettings(cost_bp=STARTING_COST_BP)), name=FIRST_NAME)


class Portfolios:
    """`seen` is always the portfolio as the user had it before them."""

    def __init__(self, store: Store) -> None:
        self._records = store.portfolios

    def names(self) -> dict[str, str]:
        """By id, in the order of the alphabet."""
        return self._records.names()

    def all(self) -> list[Portfolio]:
        return [from_row(row) for row in self._records.list()]

    def find(self, id: str | None) -> Portfolio | None:
        row = self._records.find(id)
        return from_row(row) if row else None

    def free_name(self, wanted: str) -> str:
        taken, stem = {name.casefold() for name in self.names().values()}, tidy_name(wanted)
        names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
        return next(name for name in names if name.casefold() not in taken)

    def create(self, name: str, content: Portfolio = BLANK, cause: str = "") -> Portfolio:
        """`cause` says in the history where its holdings came from."""

        def fill(_: PortfolioRow, history: History) -> str:
            if content.statement.is_given:
                record_holdings(history, cause, BLANK, content)
            return to_json(to_document(content))

        return from_row(self._records.create(tidy_name(name), fill))

    def copy(self, seen: Portfolio, name: str) -> Portfolio:
        """Money that went in or out, or is about to, belongs to the one client."""
        return self.create(name, replace(seen, cash_flows=()), f"Copied from {seen.name}")

    def rename(self, seen: Portfolio, name: str) -> Portfolio:
        if not seen.id:
            return self.create(name)
        return from_row(self._records.rename(seen.id, seen.name, tidy_name(name)))

    def save(self, seen: Portfolio, wanted: Portfolio, cause: str = "", *, exact: bool = False) -> Portfolio:
        """Save the change from `seen` to `wanted`. A `cause` puts it in the history of the holdings.

        Other settings keep whatever has been made of them since, and one that both have changed is refused.
        A change that rests on all that the user saw is `exact`, and is refused after any other.
        """

        def change(present: Portfolio, history: History) -> Portfolio:
            result = _merged(seen, wanted, present)
            is_stale = present.revision != seen.revision if seen.id else present != seen
            if result != present and exact and is_stale:
                raise _outdated(seen, "portfolio")
            if result != present and cause:
                record_holdings(history, cause, present, result)
            elif result != present:
                record_mandate(history, present, result)
            return result

        return self._edit(seen, change)

    def history(self, portfolio: Portfolio, kind: str, count: int = -1) -> list[Change]:
        """Newest first."""
        return [Change.of(row) for row in self._records.history(portfolio.id, kind, count)]

    def earlier_holdings(self, portfolio: Portfolio) -> list[tuple[Change, Statement]]:
        """Each change of the holdings, newest first, with them as they last stood.

        That is with the matches and proxies which they were given before the next change.
        """
        changes = self.history(portfolio, HOLDINGS)
        last_states = [portfolio.statement, *(change.before.statement for change in changes)]
        return list(zip(changes, last_states, strict=False))

    def last_trades(self, portfolio: Portfolio) -> Change | None:
        """The trades that can be undone: those that were the last change of the holdings."""
        return next((last for last in self.history(portfolio, HOLDINGS, 1) if last.cause == TRADED), None)

    def undo_trades(self, seen: Portfolio, trades: Change) -> Portfolio:
        """The holdings and any deposit go back to what they were, and the trades leave the history."""

        def change(present: Portfolio, history: History) -> Portfolio:
            if [last.id for last in history.latest(HOLDINGS, 1)] != [trades.id]:
                raise _outdated(seen, "holdings")
            history.remove(trades.id)
            before = trades.before  # a deposit that was entered since is still to come
            undone = replace(present, statement=before.statement, cash_flows=before.cash_flows)
            return undone.with_deposit(before.deposit + present.deposit - trades.after.deposit)

        return self._edit(seen, change)

    def undo(self, seen: Portfolio, change: Change) -> Portfolio:
        """Take back one change of the mandate, and leave the others. That is a change in its turn."""
        if (undone := change.undone(seen)) is None:
            raise ConflictError("That setting has been changed again since. Undo the later change first.")
        return self.save(seen, undone, exact=True)

    def delete(self, seen: Portfolio) -> None:
        self._records.delete(seen.id, seen.revision)

    def deleted(self) -> list[tuple[Portfolio, datetime]]:
        """Those that can still be restored, each with the time of its deletion."""
        return [(from_row(row), row.deleted) for row in self._records.deleted() if row.deleted]

    def restore(self, deleted: Portfolio) -> Portfolio:
        return from_row(self._records.restore(deleted.id, self.free_name(deleted.name)))

    def erase(self, deleted: Portfolio) -> None:
        self._records.erase(deleted.id)

    def _edit(self, seen: Portfolio, change: Callable[[Portfolio, History], Portfolio]) -> Portfolio:
        is_new = not seen.id and seen.name not in self.names().values()

        def edit(row: PortfolioRow, history: History) -> str:
            saved = from_row(row)
            # The store makes an empty record, unless another tab has just saved a portfolio of this name.
            present = replace(saved, mandate=BLANK.mandate) if is_new and saved == Portfolio() else saved
            changed = change(present, history)
            return row.content if changed == saved else to_json(to_document(changed))

        if seen.id:
            return from_row(self._records.edit(seen.id, edit))
        return from_row(self._records.create(seen.name, edit, or_edit=True))


def _merged(seen: Portfolio, wanted: Portfolio, present: Portfolio) -> Portfolio:
    try:
        return merged(seen, wanted, present)
    except Clash as clash:
        raise _outdated(seen, str(clash)) from None


def _outdated(seen: Portfolio, what: str) -> ConflictError:
    return ConflictError(
        f"The {what} of {seen.name} changed after this page was drawn, perhaps in another tab, so your "
        "change was not saved. The page now shows what is saved. Make the change again if you want it."
    )
