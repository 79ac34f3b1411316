"""A portfolio valued at a market's latest prices."""

from dataclasses import replace

from riskcov.book.matching import Matching
from riskcov.book.portfolio import Portfolio
from riskcov.book.statement import Statement
from riskcov.data.alignment import require_known
from riskcov.data.holdings import Holdings
from riskcov.errors import DataError, name_some
from riskcov.market.prices import Prices
from riskcov.notices import Notice, as_warnings
from riskcov.trading.valuation import ASSUMED_CAPITAL, LatestPrices, Valuation, value_holdings

_WEIGHTS_TOLERANCE = 0.005


def value_portfolio(portfolio: Portfolio, matching: Matching) -> Valuation:
    """Refuses holdings that have no price, or whose match with a price is in doubt."""
    statement, capital, prices = portfolio.statement, starting_capital(portfolio), matching.market.prices
    holdings = statement.holdings if statement.is_given or not capital else None
    latest, matched = matching.prices(), matching.holdings
    _require_whole_weights(statement)
    _require_prices(matched, latest, prices)
    if doubts := [notice.text for notice in matching.queries().values() if notice.severity == "blocker"]:
        raise DataError(" ".join(doubts))
    valuation = value_holdings(latest, holdings and matched, capital)
    notices = (
        *_capital_notices(holdings, statement.capital),
        *as_warnings(statement.warnings),
        *_currency_notices(statement, prices),
        *matching.notices(),
    )
    return replace(
        valuation,
        holdings=holdings,
        notices=notices,
        untradable=tuple(dict.fromkeys(valuation.untradable + matching.untradable)),
        proxies=matching.proxies,
        left_out=matching.left_out,
    )


def starting_capital(portfolio: Portfolio) -> float:
    """The value of a portfolio of weights, or of one without holdings. A deposit may be all there is."""
    statement = portfolio.statement
    if statement.capital is None and not statement.is_given and portfolio.deposit > 0:
        return 0.0
    return statement.capital or ASSUMED_CAPITAL


def _require_whole_weights(statement: Statement) -> None:
    total = sum(statement.amounts.values())
    if statement.is_given and statement.unit == "weights" and abs(total - 1) > _WEIGHTS_TOLERANCE:
        raise DataError(
            f"The weights held add up to {total:g}, not 1. Give fractions, such as 0.25 for 25%, "
            "with the rest as CASH."
        )


def _require_prices(holdings: Holdings, latest: LatestPrices, prices: Prices) -> None:
    if missing := holdings.unpriced(assets := latest.values.index.tolist()):
        had_prices = {*prices.origin.exclude, *prices.raw.columns} - {*prices.table.columns}
        if excluded := [asset for asset in missing if asset in had_prices]:
            raise DataError(
                f"You hold {name_some(excluded)}, which an exclusion or a remedy leaves out of the prices. "
                "Keep those prices. To leave a position as it is, mark it not to trade (--do-not-trade). "
                "Or give it a proxy (--proxy), or leave it out of the portfolio too (--leave-out)."
            )
        holdings.require_priced([*prices.table.columns, *assets])
        require_known(missing, assets, "the holdings")
    if prices.from_returns and holdings.unit == "shares" and any(holdings.positions.values()):
        raise DataError(
            f"{prices.name} holds returns, so shares cannot be valued. "
            "Give prices, or give the holdings as values or weights."
        )


def _capital_notices(holdings: Holdings | None, capital: float | None) -> list[Notice]:
    if holdings is not None and holdings.unit != "weights":
        text = "The capital is not used: the holdings say what they are worth."
        return [] if capital is None else [Notice("note", text, setting="portfolio.capital")]
    cause = "No holdings are given, so cash" if holdings is None else "The holdings are weights, so a value"
    text = f"{cause} of {ASSUMED_CAPITAL:,.0f} is assumed. Set the capital (--capital) to change that."
    return [Notice("warning", text, setting="portfolio.capital")] if capital is None else []


def _currency_notices(statement: Statement, prices: Prices) -> list[Notice]:
    if not (statement.currency and prices.currency) or statement.currency == prices.currency:
        return []
    text = (
        f"The holdings' money is in {statement.currency} and the prices are in {prices.currency}, and "
        f"nothing is converted. Load the prices in {statement.currency} (--currency)."
    )
    return [Notice("warning", text, setting="data.currency")]
