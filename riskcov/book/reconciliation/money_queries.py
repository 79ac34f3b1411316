"""The questions about a portfolio's money: its base currency, its rates, and what its cash is in."""

from collections.abc import Collection, Iterator

from riskcov.book.reconciliation.money import Money
from riskcov.book.reconciliation.queries import Fix, Query, confirmation, in_money, query
from riskcov.data.currencies import cash_in, major
from riskcov.data.holdings import CASH, CASH_STOCK, Details
from riskcov.data.rates import OLDEST_RATE
from riskcov.errors import name_all, name_some

_FURTHEST_RATE = 2.0  # between two large currencies


def money_queries(money: Money, units: Collection[tuple[str, str | None]]) -> Iterator[Query]:
    """`units` are assets with the currencies from which they need a rate."""
    yield from _cash_named_like_a_column(money)
    yield from _cash_in_doubt(money)
    foreign = [(asset, major(unit)) for asset, unit in units if unit and major(unit) != money.base]
    if money.base is None:
        yield from [_which_base(money, foreign)] if foreign else []
        return
    for currency in dict.fromkeys(code for _, code in foreign):
        if why := _why_no_rate(money, currency, money.base):
            assets = tuple(dict.fromkeys(asset for asset, code in foreign if code == currency))
            yield _no_rate(assets, currency, money.base, why)


def _why_no_rate(money: Money, currency: str, base: str) -> str | None:
    quotes = money.matching.market.quotes
    rates, pairs = quotes.prices.rates, quotes.prices.fx.columns
    if money.rate(currency) is None:
        has_ended = all(any(code in pair for pair in pairs) for code in (currency, base))
        recent = f" in the {OLDEST_RATE.days} days up to {quotes.today}" if has_ended else ""
        return f"There is no exchange rate between them{recent}."
    if rates.legs(currency, base) is None:
        return f"Their rate has no more than {rates.fewest_rows} dates, too few to forecast its risk."
    return None


def _no_rate(assets: tuple[str, ...], currency: str, base: str, why: str) -> Query:
    text = (
        f"{name_some(assets)} {'is' if len(assets) == 1 else 'are'} in {currency}, and the portfolio is in "
        f"{base}. {why} Give a file of rates (--fx), with a column such as {base}{currency}."
    )
    if assets != (cash_in(currency),):
        text += f" If the prices are in {base} already, say so (--quoted-in)."
    return query(text, assets, "data.fx", Fix("Download the exchange rates", "data.fx", [currency, base]))


def _which_base(money: Money, foreign: list[tuple[str, str]]) -> Query:
    assets = tuple(asset for asset, _ in foreign)
    currencies = list(dict.fromkeys(code for _, code in foreign))
    if (factor := money.comparison.factor) is not None:
        text = (
            f"The holdings are in {name_all(currencies)}, and their figures are {factor:.4g} times those "
            "that the prices give, so the prices are in another currency. Say which (--currency or "
            "--quoted-in), and give exchange rates (--fx)."
        )
        return query(text, assets, "data.quoted_in")
    listed = name_some(f"{asset} is in {code}" for asset, code in dict(foreign).items())
    text = (
        f"{listed}, and nothing says which currency the portfolio is in. Give its base currency "
        "(--base-currency), and rates for the others (--fx)."
    )
    fixes = (
        Fix(f"The base currency is {code}", "portfolio.base_currency", code)
        for code in dict.fromkeys([*currencies, "USD", "EUR"])
    )
    return query(text, assets, "portfolio.base_currency", *fixes)


def _cash_in_doubt(money: Money) -> Iterator[Query]:
    """Cash that was read from among values in another currency than the one that it is taken to be in."""
    matching, found = money.matching, money.comparison
    statement = matching.statement
    is_named = any(one.details.value_currency for one in statement.positions)
    if is_named or not (money.is_unnamed or money.account) or matching.is_confirmed(CASH):
        return
    is_inferred = found.factor is not None or found.readings.values_in is not None
    # Holdings that an earlier version read have no details, and their cash has the positions' currency.
    has_details = any(one.details != Details() for one in statement.positions)
    is_old = bool(statement.currency) and not has_details and statement.stated_cash is None
    doubted = {}
    if not statement.currency or (is_inferred and (is_old or statement.stated_cash == statement.cash)):
        doubted[statement.currency or money.base] = statement.cash
    for key, code in matching.cash.items():
        if is_inferred and (position := matching.positions[key]).stated_value == position.quantity:
            doubted[code] = position.quantity
    is_near = found.factor is not None and 1 / _FURTHEST_RATE < found.factor < _FURTHEST_RATE
    for currency, amount in doubted.items():
        if amount and not (money.account and currency == money.account):
            yield _which_cash(money, amount, currency, blocks=not (is_old and is_near))


def _which_cash(money: Money, amount: float, currency: str | None, blocks: bool) -> Query:
    at_rate = f", at {1 / rate:.4g} for one" if (rate := money.file_rate(None)) else ""
    other = money.account or f"another currency than the prices{at_rate}"
    text = (
        f"The holdings' values are in {other}. The cash of {amount:,.2f} may be too, and it would count as "
        f"{currency or 'money in the currency of the prices'}. Give it in a row that names its currency, "
        f"such as {cash_in(money.account or 'EUR')}, with rates (--fx). If it is right as it is, confirm "
        "that (--confirm CASH)."
    )
    fixes = [confirmation(CASH, f"The cash is {in_money(amount, currency)}")]
    if money.account:
        fixes.insert(0, Fix(f"The cash is in {money.account}", "portfolio.currency", money.account))
    return query(text, (CASH,), "portfolio.currency", *fixes, severity="blocker" if blocks else "warning")


def _cash_named_like_a_column(money: Money) -> Iterator[Query]:
    matching = money.matching
    statement, closes = matching.statement, matching.market.quotes.closes
    is_plain = statement.counted_in == "shares" and not (statement.currency or money.comparison.figured)
    is_matched = CASH in statement.matches.columns or CASH_STOCK in matching.positions
    if statement.cash and CASH in closes and is_plain and not (is_matched or matching.is_confirmed(CASH)):
        text = (
            f"The prices have a column named CASH, so the row CASH may be {statement.cash:,.2f} in money, or "
            f"that many shares, which are worth {statement.cash * closes[CASH]:,.2f}. Confirm that it is "
            f'money (--confirm CASH), or match it to the security (--map "CASH={CASH_STOCK}").'
        )
        security = Fix("CASH is the security", "portfolio.map", {CASH: CASH_STOCK})
        yield query(text, (CASH,), "portfolio.map", confirmation(CASH, "CASH is money"), security)
