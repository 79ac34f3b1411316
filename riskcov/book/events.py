"""What happens to a portfolio's holdings: trades are done, and money comes in or goes out."""

from dataclasses import replace
from datetime import date

from riskcov.book.analysis import Analysis
from riskcov.book.portfolio import Portfolio
from riskcov.book.statement import Statement
from riskcov.book.valuation import starting_capital
from riskcov.data.holdings import CASH
from riskcov.errors import DataError
from riskcov.trading.valuation import ASSUMED_CAPITAL

_DIGITS = 10


def after_trades(analysis: Analysis) -> Portfolio:
    """With the holdings that the trade list ends with, in the unit and under the names that they had.

    The list rests on any pending deposit or withdrawal, so that is done too.
    """
    portfolio, rebalance = analysis.portfolio, analysis.rebalance
    after, statement = rebalance.after, portfolio.statement
    given = statement.holdings
    if any(given.positions.values()):
        statement = replace(statement, unit=statement.unit or "shares")
    else:
        # An index made from returns has no shares to count.
        statement = replace(statement, unit="values" if after.latest.index else "shares")
    amounts = _in_money(statement)
    counts = dict(zip(after.assets, after.shares if statement.unit == "shares" else after.money, strict=True))
    columns = analysis.matching.mapped | statement.matches.columns
    for asset in (*rebalance.trades.index, CASH):
        keys = [key for key in given.positions if columns.get(key, key) == asset] or [asset]
        if columns.get(keys[0], asset) != asset:
            raise DataError(
                f"The trades buy {asset}, but here that name stands for {columns[asset]}. "
                f"Rename that position to {columns[asset]}, and remove its match."
            )
        amounts = amounts | dict.fromkeys(keys, 0.0) | ({keys[0]: counts[asset]} if asset != CASH else {})
    amounts = {key: amount for key, amount in amounts.items() if amount} | {CASH: after.cash}
    return replace(with_cash_flow_included(portfolio), statement=_from_money(statement, amounts))


def with_cash_flow_paid(portfolio: Portfolio) -> Portfolio:
    """The pending deposit or withdrawal is done with no trade, and so changes the cash alone."""
    statement = portfolio.statement
    if not statement.is_given:
        statement = replace(statement, unit="shares", cash=starting_capital(portfolio))
    amounts = _in_money(statement)
    amounts[CASH] = amounts.get(CASH, 0.0) + portfolio.deposit
    if statement.unit == "weights" and sum(amounts.values()) <= 0:
        raise DataError(f"The {portfolio.pending} leaves nothing of the portfolio. Withdraw less.")
    paid = replace(
        _from_money(statement, amounts), understood=statement.understood, warnings=statement.warnings
    )
    return replace(with_cash_flow_included(portfolio), statement=paid)


def with_cash_flow_included(portfolio: Portfolio) -> Portfolio:
    """The pending deposit or withdrawal is done, and the stated cash already has it."""
    today = date.today().isoformat()
    return replace(
        portfolio, cash_flows=tuple(replace(one, done=one.done or today) for one in portfolio.cash_flows)
    )


def _in_money(statement: Statement) -> dict[str, float]:
    """Its amounts, with weights turned into money. Shares stay shares."""
    scale = statement.capital or ASSUMED_CAPITAL if statement.unit == "weights" else 1.0
    return {key: amount * scale for key, amount in statement.amounts.items()}


def _from_money(statement: Statement, amounts: dict[str, float]) -> Statement:
    total = sum(amounts.values()) if statement.unit == "weights" else 1.0
    resized = statement.with_amounts(
        {key: round(float(one / total), _DIGITS) for key, one in amounts.items()}
    )
    return replace(resized, capital=float(total) if statement.unit == "weights" else None)
