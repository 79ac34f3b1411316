"""The changes that a portfolio keeps: of its holdings, and of its mandate."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

from riskcov.book.config import settings_of
from riskcov.book.documents import from_document, to_document
from riskcov.book.merging import Clash, merged
from riskcov.book.portfolio import Portfolio
from riskcov.errors import SettingsError
from riskcov.settings import SETTINGS
from riskcov.store.portfolios import History, HistoryRow

HOLDINGS, MANDATE = "holdings", "mandate"
TYPED, TRADED = "Typed", "Trades done"

# A pending deposit is an instruction to the next rebalance, so entering one is a change of the second kind.
_PARTS = {HOLDINGS: ("statement", "cash_flows"), MANDATE: ("mandate", "target", "cash_flows")}


@dataclass(frozen=True)
class Change:
    """`before` and `after` have only the parts of the portfolio that its `kind` is about."""

    id: int
    kind: str
    cause: str
    saved: datetime
    before: Portfolio
    after: Portfolio

    @classmethod
    def of(cls, row: HistoryRow) -> "Change":
        return cls(
            row.id, row.kind, row.cause, row.saved, from_document(row.before), from_document(row.after)
        )

    def undone(self, portfolio: Portfolio) -> Portfolio | None:
        """The portfolio without this change, or None if what it changed has been changed again since."""
        try:
            return merged(self.after, self.before, portfolio)
        except (Clash, SettingsError):
            return None


def record_holdings(history: History, cause: str, before: Portfolio, after: Portfolio) -> None:
    earlier = to_document(before, _PARTS[HOLDINGS])
    for last in history.latest(HOLDINGS, 1):
        if cause == last.cause == TYPED and last.saved.date() == datetime.now(UTC).date():
            history.remove(last.id)  # a day's typing is one entry, not one for each cell
            earlier = last.before
    history.add(HOLDINGS, cause, earlier, to_document(after, _PARTS[HOLDINGS]))


def record_mandate(history: History, before: Portfolio, after: Portfolio) -> None:
    if differences := _differences(before, after):
        sides = (to_document(one, _PARTS[MANDATE]) for one in (before, after))
        history.add(MANDATE, "; ".join(differences), *sides)


def _differences(before: Portfolio, after: Portfolio) -> list[str]:
    """Each changed setting of the mandate, as in "Maximum weight: from no limit to 30%"."""
    old, new = (settings_of(Portfolio(mandate=replace(one.mandate, horizon=None))) for one in (before, after))
    found = []
    for setting in SETTINGS.values():
        if (values := (old.value_of(setting), new.value_of(setting)))[0] != values[1]:
            was, now = map(setting.show, values)
            found.append(f"{setting.label}: " + (f"changed {now}" if was == now else f"from {was} to {now}"))
    if before.mandate.horizon != after.mandate.horizon:
        was, now = (str(one.mandate.horizon or "the default") for one in (before, after))
        found.append(f"Horizon: from {was} to {now}")
    if before.target != after.target:
        found.append(f"Target: {after.target.about if after.target else 'none'}")
    if before.pending != after.pending:
        found.append(f"Pending: {after.pending}" if after.pending else f"Cancelled: {before.pending}")
    return found
