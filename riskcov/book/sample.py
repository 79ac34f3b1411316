"""The made-up portfolio that comes with each sample, so that the pages have something to show."""

from riskcov.book.mandate import Mandate
from riskcov.book.portfolio import Portfolio, Target
from riskcov.book.portfolios import Portfolios
from riskcov.book.statement import Statement
from riskcov.data.holdings import CASH
from riskcov.data.samples import SAMPLES
from riskcov.settings.limits import LimitSettings
from riskcov.settings.mandate import TradingSettings


def sample_portfolio(portfolios: Portfolios, name: str) -> Portfolio:
    """One that was made before is opened as the user left it."""
    sample = SAMPLES[name]
    title = f"Sample of {sample.title}"
    if found := [one for one in portfolios.all() if one.name.casefold() == title.casefold()]:
        return found[0]
    held = [asset for asset in sample.holdings if asset != CASH]
    mandate = Mandate(
        limits=LimitSettings(max_weight=0.2),
        trading=TradingSettings(cost_bp=5.0),
        groups={asset: group for group, assets in sample.groups.items() for asset in assets.split()},
        benchmark="equal",
    )
    portfolio = Portfolio(
        Statement(unit="shares").with_amounts(sample.holdings),
        mandate=mandate,
        target=Target(dict.fromkeys(held, 1 / len(held)), "equal parts of what is held"),
    )
    return portfolios.create(title, portfolio, "Came with the sample")
