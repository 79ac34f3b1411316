"""What happens to a portfolio's holdings: trades are done, shares split, and money comes in or goes out."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from riskcov.book.analysis import Analysis
from riskcov.book.portfolio import Portfolio
from riskcov.book.reconciliation.splits import counted_to
from riskcov.book.statement import Position, Statement
from riskcov.book.valuation import starting_capital
from riskcov.data.currencies import cash_in, major
from riskcov.data.holdings import CASH, CASH_STOCK, Details
from riskcov.data.splits import describe_ratio
from riskcov.errors import DataError
from riskcov.trading.instruments import Instrument
from riskcov.trading.valuation import ASSUMED_CAPITAL

_DIGITS = 10


def after_trades(analysis: Analysis) -> Portfolio:
    """With the holdings that the trade list ends with, in the unit and under the names that they had.

    They are restated at the list's prices and date, as a broker's export of that day would have them. The
    list rests on any pending deposit or withdrawal, so that is done too.
    """
    portfolio, after, matching = analysis.portfolio, analysis.rebalance.after, analysis.matching
    statement = portfolio.statement
    if not matching.positions:
        # An index made from returns has no shares to count.
        statement = replace(statement, unit="values" if after.latest.index else "shares")
    unit, quantities = statement.counted_in, _quantities_after(analysis)
    instruments = {key: after.instrument(asset) for key, (asset, _) in quantities.items()}
    amounts = {
        key: count * (1 if unit == "shares" else instruments[key].exposure)
        for key, (_, count) in quantities.items()
    }
    left_out = {key: amount for key, amount in _in_money(statement).items() if key in matching.left_out}
    order = dict.fromkeys((*statement.amounts, *amounts))
    every = amounts | left_out
    # Weights add up to the value, so beside them the cash is less the exposure of any future.
    cash = after.cash - (after.shares @ (after.prices - after.unit_values) if unit == "weights" else 0.0)
    done = _from_money(statement, {key: every[key] for key in order if every.get(key)} | {CASH: float(cash)})
    restated = [
        _restated(done.by_asset[key], one, unit, after.currency)
        for key, one in instruments.items()
        if key in done.by_asset
    ]
    dated = [_with_own_date(done.by_asset[key], analysis) for key in left_out]
    is_foreign = any(
        one.currency and major(one.currency) != after.currency for one in after.instruments.values()
    )
    matches = done.matches.lasting
    return replace(
        with_cash_flow_included(portfolio),
        statement=replace(
            done.with_positions(*restated, *dated),
            unit=unit,
            currency=after.currency,
            base_currency=after.currency if is_foreign else statement.base_currency,
            as_of=matching.market.quotes.today,
            entered=None,
            splits={},
            matches=replace(
                matches, columns={key: column for key, column in matches.columns.items() if key != CASH}
            ),
        ),
    )


def _quantities_after(analysis: Analysis) -> dict[str, tuple[str, float]]:
    """Each position's asset and quantity. Of several in one asset that trades, the first has all."""
    rebalance, held, statement = analysis.rebalance, analysis.held, analysis.portfolio.statement
    counts = dict(zip(rebalance.after.assets, rebalance.after.shares.tolist(), strict=True))
    columns, found = analysis.matching.mapped | statement.matches.columns, {}
    keys_of: dict[str, list[str]] = {asset: [] for asset, count in counts.items() if count}
    for key, asset in held.assets.items():
        keys_of.get(asset, []).append(key)
    for asset, keys in keys_of.items():
        matched = (key for key, column in columns.items() if column == asset and key in statement.by_asset)
        keys = keys or [CASH_STOCK if asset == CASH else next(matched, asset)]
        if columns.get(keys[0], asset) != asset:
            raise DataError(
                f"The trades buy {asset}, but here that name stands for {columns[asset]}. "
                f"Rename that position to {columns[asset]}, and remove its match."
            )
        total = sum(held.quantities.get(key, 0.0) for key in keys)
        if asset in rebalance.trades.index or not total:
            found[keys[0]] = asset, counts[asset]
        else:
            found |= {key: (asset, counts[asset] * (held.quantities[key] / total)) for key in keys}
    return found


def _restated(position: Position, instrument: Instrument, unit: str, base: str | None) -> Position:
    if instrument.kind == "cash":
        quantity = position.quantity / instrument.rate if unit == "values" else position.quantity
        return Position(position.asset, quantity)
    kind, multiplier = instrument.kind, instrument.multiplier if instrument.multiplier != 1 else None
    if unit != "shares":
        details = Details(None, instrument.currency, multiplier, kind, base if unit == "values" else None)
        return replace(position, stated_value=None, details=details)
    details = Details(instrument.quote, instrument.currency, multiplier, kind, instrument.currency)
    value = position.quantity * instrument.quote * instrument.multiplier
    return replace(position, stated_value=value, details=details)


def _with_own_date(position: Position, analysis: Analysis) -> Position:
    return replace(
        position, details=replace(position.details, typed=analysis.reconciliation.window_of(position))
    )


def after_splits(analysis: Analysis) -> tuple[Portfolio, str]:
    """With the known splits in the quantities that are not in doubt; and that in words."""
    reconciliation, statement, told = analysis.reconciliation, analysis.portfolio.statement, []
    asked = {asset for query in reconciliation.queries for asset in query.notice.assets}
    for key, adjustment in reconciliation.adjustments.items():
        for split in adjustment.applied if key not in asked else ():
            statement = statement.with_positions(statement.by_asset[key].after_split(split.ratio, split.date))
            told.append(f"{key} split {split}")
    return replace(analysis.portfolio, statement=statement), "; ".join(told)


def after_answers_on_splits(analysis: Analysis, ratios: Mapping[str, float]) -> tuple[Portfolio, str]:
    """The same with the user's own `ratios`. One of 1 also confirms the position's figures."""
    reconciliation, statement, told = analysis.reconciliation, analysis.portfolio.statement, []
    confirmed = dict(statement.matches.confirmed)
    for key, ratio in ratios.items():
        line = reconciliation.comparison.lines[key]
        day = counted_to(line.series, reconciliation.quotes)
        statement = statement.with_positions(statement.by_asset[key].after_split(ratio, day))
        what = "needs no adjusting for a split" if ratio == 1 else f"split {describe_ratio(ratio)}"
        told.append(f"{key} {what}")
        if ratio == 1 and line.date:
            confirmed[key] = line.series if key in statement.matches.columns else key
    adjusted = replace(statement, matches=replace(statement.matches, confirmed=confirmed))
    return replace(analysis.portfolio, statement=adjusted), "; ".join(told)


def with_cash_flow_paid(portfolio: Portfolio, base: str | None = None) -> Portfolio:
    """The pending deposit or withdrawal is done with no trade, in the cash of the `base` currency."""
    statement = portfolio.statement
    if not statement.is_given:
        statement = replace(statement, unit="shares", cash=starting_capital(portfolio))
    amounts, base = _in_money(statement), statement.base_currency or base
    if not (statement.cash or statement.currency):  # the first cash is of a known currency
        statement = replace(statement, currency=base)
    row = cash_in(base) if base and statement.currency not in (None, base) else CASH
    amounts[row] = amounts.get(row, 0.0) + portfolio.deposit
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
