"""Saved prices, portfolios, settings, runs and job records. docs/storage.md describes the format."""

from pathlib import Path
from typing import NamedTuple

from riskcov.store.choices import Choices
from riskcov.store.database import Database, default_home
from riskcov.store.portfolios import PortfolioRecords
from riskcov.store.prices import PriceRecords, fingerprint
from riskcov.store.records import Entry
from riskcov.store.runs import RunRecords, SavedRun
from riskcov.store.settings import SettingsRecords

__all__ = [
    "LOCAL_OWNER",
    "Entry",
    "SavedRun",
    "Store",
    "default_home",
    "fingerprint",
]

LOCAL_OWNER = "local"
_STAMP = """SELECT
    (SELECT count(*) || ' ' || count(deleted) || ' ' || max(created) FROM records WHERE owner = :owner),
    (SELECT count(*) || ' ' || sum(revision) || ' ' || max(saved) FROM portfolios WHERE owner = :owner),
    (SELECT group_concat(value) FROM choices WHERE owner = :owner AND key IN ('prices', 'settings'))"""


class Stamp(NamedTuple):
    records: str | None
    portfolios: str | None
    market: str | None


class Store:
    """One owner's saved work. It holds no connection, so it is cheap to make and safe in any thread."""

    def __init__(self, owner: str = LOCAL_OWNER, home: Path | str | None = None) -> None:
        self.owner = owner
        self.database = Database(home or default_home())
        self.home = self.database.home
        self.prices = PriceRecords(self.database, owner)
        self.portfolios = PortfolioRecords(self.database, owner)
        self.settings = SettingsRecords(self.database, owner)
        self.runs = RunRecords(self.database, owner)
        self.choices = Choices(self.database, owner)

    def stamp(self) -> Stamp:
        """A value that differs whenever this owner's records, portfolios or market do. It costs one query."""
        with self.database.reading() as connection:
            return Stamp(*connection.execute(_STAMP, {"owner": self.owner}).fetchone())
