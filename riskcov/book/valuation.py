"""A portfolio valued at a market's latest prices."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from riskcov.book.instruments import Held
from riskcov.book.matching import Matching
from riskcov.book.portfolio import Portfolio
from riskcov.book.reconciliation import Reconciliation
from riskcov.book.statement import Statement
from riskcov.book.valuation_notices import valuation_notices
from riskcov.data.alignment import require_known
from riskcov.data.currencies import CODES, cash_in
from riskcov.data.instruments import parse_option
from riskcov.data.lookalikes import lookalikes
from riskcov.errors import DataError, argument, counted, name_some
from riskcov.trading.valuation import ASSUMED_CAPITAL, CAPITAL, Valuation

_WEIGHTS_TOLERANCE = 0.005
_NOTHING = 1e-7  # of the gross exposure: a value within this is what rounding leaves of none
_MOST_QUERIES = 12


def value_portfolio(portfolio: Portfolio, reconciliation: Reconciliation, held: Held) -> Valuation:
    """Refuses holdings that have no price, and those that a query leaves in doubt."""
    statement, matching, capital = portfolio.statement, reconciliation.matching, starting_capital(portfolio)
    _require_whole_weights(statement)
    _require_prices(matching)
    if doubts := [query.notice.text for query in held.queries if query.blocks]:
        more = f"There are {counted(len(doubts) - _MOST_QUERIES, 'more such position')}."
        raise DataError("\n".join(doubts[:_MOST_QUERIES] + [more] * (len(doubts) > _MOST_QUERIES)))
    is_scaled = statement.counted_in == "weights" and statement.is_given
    if capital and (is_scaled or not statement.is_given):
        CAPITAL.check("The portfolio's value", capital)
    scale, closes = capital if is_scaled else 1.0, matching.market.quotes.closes
    assets = tuple(dict.fromkeys((*closes.index.tolist(), *held.instruments)))
    counts = dict.fromkeys(assets, 0.0) | held.balances
    for key, quantity in held.quantities.items():
        counts[held.assets[key]] += quantity
    prices = closes.to_dict() | {asset: one.exposure for asset, one in held.instruments.items()}
    derivatives = [asset for asset, one in held.instruments.items() if one.is_derivative]
    untradable = (*matching.market.latest.stale, *matching.untradable, *derivatives, *held.unquoted)
    valuation = Valuation(
        assets,
        (scale * np.array(list(counts.values()))).round(10 if statement.counted_in == "shares" else 8),
        np.array([prices[asset] for asset in assets]),
        scale * held.cash if statement.is_given else capital,
        matching.market.latest,
        statement.counted_in if statement.is_given else "shares",
        valuation_notices(portfolio, reconciliation, held),
        tuple(dict.fromkeys(untradable)),
        matching.proxies,
        matching.left_out,
        reconciliation.money.base,
        held.instruments,
        {currency: (scale * amount, rate) for currency, (amount, rate) in held.fixed_cash.items()},
        tuple(held.unquoted),
    )
    _require_worth(valuation)
    return valuation


def positions_table(valuation: Valuation, reconciliation: Reconciliation, held: Held) -> pd.DataFrame:
    """By asset. Positions that are matched to one column share its row, and those left out end the table."""
    stated = reconciliation.table().rename(held.assets).groupby(level=0, sort=False)
    sums = (
        stated[["stated_value", "market_value_then"]]
        .sum(min_count=1)
        .where(stated["stated_currency"].nunique() < 2)
    )
    figures = stated.first().assign(**sums)
    left_out = pd.DataFrame(
        {"quantity": [reconciliation.matching.positions[key].quantity for key in valuation.left_out]},
        pd.Index(valuation.left_out, name="asset"),
    )
    table = pd.concat([valuation.positions(), left_out] if len(left_out) else [valuation.positions()])
    return table.drop(columns="weight").assign(
        **{name: figures[name].reindex(table.index).to_numpy() for name in figures},
        weight=table["weight"].to_numpy(),
    )


def starting_capital(portfolio: Portfolio) -> float:
    """The value of a portfolio of weights, or of one without holdings. A deposit may be all there is."""
    statement = portfolio.statement
    if statement.capital is None and not statement.is_given and portfolio.deposit > 0:
        return 0.0
    return statement.capital or ASSUMED_CAPITAL


def _require_worth(valuation: Valuation) -> None:
    rounding = max(_NOTHING * valuation.money.abs().sum(), 0.005)
    is_nothing = valuation.shares.any() and abs(valuation.value) <= rounding
    if is_nothing or valuation.value < 0:
        worth = "nothing" if is_nothing else f"{valuation.value:,.2f}"
        raise DataError(
            f"The holdings and cash are worth {worth}, so they have no weights. "
            "Check the cash balance, which should include the proceeds of shorts."
        )


def _require_whole_weights(statement: Statement) -> None:
    total = sum(statement.amounts.values())
    if statement.is_given and statement.unit == "weights" and abs(total - 1) > _WEIGHTS_TOLERANCE:
        raise DataError(
            f"The weights held add up to {total:g}, not 1. Give fractions, such as 0.25 for 25%, "
            "with the rest as CASH."
        )


def _require_prices(matching: Matching) -> None:
    prices, assets = matching.market.prices, matching.market.assets
    for key, like in matching.proxies.items():
        if like not in assets:
            raise _no_proxy(key, like, assets)
    if missing := {key: matching.mapped.get(key, key) for key in matching.unpriced}:
        had_prices = {*prices.origin.exclude, *prices.raw.columns} - {*prices.table.columns}
        if excluded := [asset for asset in missing.values() if asset in had_prices]:
            raise DataError(
                f"You hold {name_some(excluded)}, which an exclusion or a remedy leaves out of the prices. "
                "Keep those prices. To leave a position as it is, mark it not to trade (--do-not-trade). "
                "Or give it a proxy (--proxy), or leave it out of the portfolio too (--leave-out)."
            )
        if unknown := {key: name for key, name in missing.items() if name not in prices.table}:
            raise _no_prices(unknown, matching)
        require_known(list(missing.values()), assets, "the holdings")
    if prices.from_returns and matching.statement.counted_in == "shares" and matching.series:
        raise DataError(
            f"{prices.name} holds returns, so shares cannot be valued. "
            "Give prices, or give the holdings as values or weights."
        )


def _no_proxy(key: str, like: str, assets: Collection[str]) -> DataError:
    similar = lookalikes([like], assets).get(like)
    if parse_option(key):
        return DataError(
            f"The option {key} counts by its delta on {like}, and there are no prices for {like}. Add them, "
            f"name their column (--proxy {argument(key)}={similar or 'TICKER'}), or leave the option out "
            f"(--leave-out {argument(key)})."
        )
    return DataError(
        f"{key} cannot behave like {like}: there are no prices for {like}. "
        + (f"Did you mean {similar}?" if similar else "Choose a price column.")
    )


def _no_prices(missing: dict[str, str], matching: Matching) -> DataError:
    """`missing` has each position with the name that its prices were looked for under."""
    stems = {key.partition(" (")[0]: key for key in missing}
    similar = lookalikes(stems, matching.market.prices.table.columns)
    alike = [(stems[stem], column) for stem, column in similar.items()]
    key, ticker = alike[0] if alike else (next(iter(missing)), "TICKER")

    def described(own: str) -> str:
        position = matching.positions[own]
        return matching.described(own) if position.stated_value else position.label

    listed = name_some(name if name != own else described(own) for own, name in missing.items())
    code = next((key for key in missing if key in CODES), None)
    as_cash = (
        f" If {code} is cash, name its row {cash_in(code)} (--map {code}={cash_in(code)})." if code else ""
    )
    return DataError(
        f"There are no prices for {listed}. Add their prices, or say of each that it is a price column "
        f"under another name (--map {argument(key)}={ticker}), that it only behaves like one "
        f"(--proxy {argument(key)}={ticker}), or that it is left out (--leave-out {argument(key)}).{as_cash}"
    )
