"""Saved prices, portfolios, settings, runs and job records. docs/storage.md describes the format."""

from pathlib import Path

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
