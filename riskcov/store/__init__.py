"""Saved prices, portfolios, settings, runs and job records. docs/storage.md describes the format."""

from pathlib import Path

from riskcov.store.choices import Choices
from riskcov.store.database import Database, default_home
from riskcov.store.portfolios import PortfolioShelf, SavedPortfolio
from riskcov.store.prices import PriceShelf, SavedPrices, fingerprint
from riskcov.store.runs import RunShelf, SavedRun
from riskcov.store.settings import SettingsShelf
from riskcov.store.shelf import Entry

__all__ = [
    "LOCAL_OWNER",
    "Entry",
    "SavedPortfolio",
    "SavedPrices",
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
        self.prices = PriceShelf(self.database, owner)
        self.portfolios = PortfolioShelf(self.database, owner)
        self.settings = SettingsShelf(self.database, owner)
        self.runs = RunShelf(self.database, owner)
        self.choices = Choices(self.database, owner)
