"""The made-up portfolio that comes with each sample, so that the pages have something to show."""

from riskcov.book.editing import create_portfolio
from riskcov.book.portfolio import Portfolio, Target
from riskcov.data.holdings import CASH
from riskcov.data.samples import SAMPLES
from riskcov.settings import EQUAL
from riskcov.store import Store


def sample_portfolio(store: Store, name: str) -> Portfolio:
    """One that was made before is opened as the user left it."""
    sample = SAMPLES[name]
    title = f"Sample of {sample.title}"
    if found := [entry for entry in store.portfolios.list() if entry.name.casefold() == title.casefold()]:
        return Portfolio(found[0])
    held = [asset for asset in sample.holdings if asset != CASH]
    content = {
        "portfolio.holdings": {asset: float(amount) for asset, amount in sample.holdings.items()},
        "portfolio.unit": "shares",
        "portfolio.groups": {
            asset: group for group, assets in sample.groups.items() for asset in assets.split()
        },
        "portfolio.benchmark": EQUAL,
        "limits.max_weight": 0.2,
        "trading.cost_bp": 5.0,
        "target": Target(dict.fromkeys(held, 1 / len(held)), "equal parts of what is held")._asdict(),
    }
    return create_portfolio(store, title, content, "Came with the sample")
