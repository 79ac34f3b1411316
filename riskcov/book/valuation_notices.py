"""What to know about a valuation: what was assumed, what is approximate, and what is only suspected."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta

from riskcov.book.instruments import Held
from riskcov.book.matching import Matching
from riskcov.book.portfolio import Portfolio
from riskcov.book.reconciliation import Reconciliation
from riskcov.book.reconciliation.comparison import Line
from riskcov.book.statement import Position
from riskcov.data.currencies import cash_in, major, suspected_currency
from riskcov.data.instruments import is_cusip, looks_like_a_future, may_be_a_bond
from riskcov.errors import argument, name_some
from riskcov.market.growth import renamings
from riskcov.notices import Notice, as_warnings
from riskcov.trading.valuation import ASSUMED_CAPITAL

_OLDEST_PRICES = timedelta(days=7)  # beside newer holdings, without a warning
_PAR = (40, 160)  # the usual prices of a bond, in percent


def valuation_notices(portfolio: Portfolio, reconciliation: Reconciliation, held: Held) -> tuple[Notice, ...]:
    statement, matching = portfolio.statement, reconciliation.matching
    return (
        *_capital(portfolio),
        *as_warnings(statement.warnings),
        *(query.notice for query in held.queries),
        *matching.notices(),
        *reconciliation.notices(),
        *_later_date(reconciliation),
        *_dated_values(reconciliation),
        *_derivatives(held),
        *_currencies(reconciliation, held),
        *suspicions(reconciliation, held, matching.priced.values()),
        *_proxied(reconciliation, held),
        *_renamings(matching),
    )


def _renamings(matching: Matching) -> Iterator[Notice]:
    for old, new in renamings(matching.market.prices, matching.statement.matches.columns).items():
        text = (
            f"The prices of {old} end where those of {new} begin. Join the two, or the risk of {new} rests "
            "on its own short history."
        )
        yield Notice("warning", text, (old, new), "portfolio.map")


def _capital(portfolio: Portfolio) -> Iterator[Notice]:
    statement = portfolio.statement
    if statement.is_given and statement.unit != "weights":
        if statement.capital is not None:
            yield Notice(
                "note",
                "The capital is not used: the holdings say what they are worth.",
                setting="portfolio.capital",
            )
    elif statement.capital is None and (statement.is_given or portfolio.deposit <= 0):
        cause = (
            "The holdings are weights, so a value" if statement.is_given else "No holdings are given, so cash"
        )
        text = f"{cause} of {ASSUMED_CAPITAL:,.0f} is assumed. Set the capital (--capital) to change that."
        yield Notice("warning", text, setting="portfolio.capital")


def _later_date(reconciliation: Reconciliation) -> Iterator[Notice]:
    as_of, today = reconciliation.statement.as_of, reconciliation.quotes.today
    if as_of and date.fromisoformat(as_of) - date.fromisoformat(today) > _OLDEST_PRICES:
        text = (
            f"The holdings are of {as_of}, and the value and the orders are at the prices of {today}. Give "
            "newer prices, or correct the date (--holdings-date)."
        )
        yield Notice("warning", text, setting="portfolio.as_of")


def _dated_values(reconciliation: Reconciliation) -> Iterator[Notice]:
    if reconciliation.statement.unit != "values":
        return
    quotes = reconciliation.quotes
    windows = map(reconciliation.window_of, reconciliation.matching.positions.values())
    days = sorted({window[0] or window[1] for window in windows if window})
    if earlier := [day for day in days if day < quotes.today]:
        text = f"The values are those of {name_some(earlier, 3)}, and have moved with the prices since."
        if earlier[0] < quotes.days[0]:
            yield Notice(
                "warning", f"{text} The prices begin only on {quotes.days[0]}.", setting="portfolio.as_of"
            )
        else:
            yield Notice("note", text, setting="portfolio.as_of")


def _derivatives(held: Held) -> Iterator[Notice]:
    own = {
        asset: held.instruments[asset]
        for asset in held.assets.values()
        if held.instruments[asset].is_derivative
    }
    for asset, instrument in own.items():
        if option := instrument.option:
            text = (
                f"{asset} counts by its delta of {option.delta:.2f} on {instrument.series}, at an implied "
                f"volatility of {option.volatility:.0%}. Its value at risk is a linear approximation. "
                "Stress tests revalue it in full."
            )
            yield Notice("warning", text, (asset, str(instrument.series)))
    if futures := tuple(asset for asset, instrument in own.items() if instrument.kind == "future"):
        yield Notice(
            "note",
            f"A future counts by its notional as exposure, and has no value: {name_some(futures)}.",
            futures,
        )
    if own:
        yield Notice("note", f"A rebalance leaves derivatives as they are: {name_some(own)}.", tuple(own))


def _currencies(reconciliation: Reconciliation, held: Held) -> Iterator[Notice]:
    money, statement = reconciliation.money, reconciliation.statement
    for currency, (_, rate) in held.fixed_cash.items():
        if money.rate(currency) is None:
            text = (
                f"The cash in {currency} is valued at the holdings' own rate, {rate:.5g} {money.base}, and "
                "its currency risk is left out. Give exchange rates (--fx) to count it."
            )
            yield Notice("warning", text, (cash_in(currency),), "data.fx")
    is_foreign = any(
        one.currency and major(one.currency) != money.base
        for one in map(held.instruments.get, (*held.assets.values(), *held.balances))
        if one
    )
    if not statement.base_currency and (is_foreign or money.account not in (None, money.base)) and money.base:
        text = (
            f"The portfolio is valued in {money.base}. To use another base currency, set it "
            "(--base-currency)."
        )
        yield Notice("note", text, setting="portfolio.base_currency")
    lines = reconciliation.comparison.lines.values()
    named = {
        line.position.details.currency for line in lines if line.series not in reconciliation.quotes.units
    }
    if money.is_unnamed and named == {money.base} != {None} and (own_rate := money.file_rate(None)):
        text = (
            f"The holdings' values are {1 / own_rate:.4g} times their quantities times their prices, so in "
            f"another currency. All money is given in that of the prices, which was taken to be {money.base} "
            "from the column of currencies. If that column is about the values instead, give the currency "
            "of the prices (--currency) and exchange rates (--fx)."
        )
        yield Notice("warning", text, setting="portfolio.base_currency")
    # Such a ticker is usually one of New York's.
    unnamed = [line.series for line in lines if line.series.isalpha() and money.unit_of(line) is None]
    if unnamed and not statement.base_currency and money.base not in (None, "USD", money.account):
        text = (
            f"The prices of {name_some(unnamed)} are taken to be in {money.base}, as the cash is. If they "
            "are not, the value and the orders are wrong. Say which currency they are in (--currency)."
        )
        yield Notice("warning", text, tuple(unnamed), "data.currency")
    if held.unquoted:
        known = [
            asset
            for asset in held.unquoted
            if asset in reconciliation.quotes.units or reconciliation.quotes.prices.currency
        ]
        if unknown := [asset for asset in held.unquoted if asset not in known]:
            text = (
                "Not bought, since nothing says which currency their prices are in (--quoted-in): "
                f"{name_some(unknown)}."
            )
            yield Notice("warning", text, setting="data.quoted_in")
        if known:
            lacks = f"a rate to {money.base} (--fx)" if money.base else "a base currency (--base-currency)"
            yield Notice("note", f"Not bought, for want of {lacks}: {name_some(known)}.", setting="data.fx")


def suspicions(reconciliation: Reconciliation, held: Held, assets: Collection[str]) -> Iterator[Notice]:
    """On those of the `assets` whose names suggest other terms, where no figure of the holdings can tell.

    A price that agrees with the market's shows no multiplier. Nor does any figure show a currency that it
    does not name.
    """
    figured, assets = reconciliation.comparison.figured, list(dict.fromkeys(assets))
    valued = {line.series for line in figured if line.position.stated_value}
    in_a_currency = {line.series for line in figured if _names_a_currency(line, reconciliation)}
    unchecked = [asset for asset in assets if asset not in in_a_currency]
    yield from _suspected_currencies(reconciliation, held, unchecked, valued)
    positions = {line.series: line.position for line in reconciliation.comparison.lines.values()}
    plain = [
        (positions.get(asset, Position(asset, 0.0)), asset)
        for asset in assets
        if asset not in valued and _is_taken_as_a_share(asset, reconciliation, held)
    ]
    closes = reconciliation.quotes.closes
    bonds = [asset for position, asset in plain if _may_be_in_percent(position, asset, closes[asset])]
    yield from _taken_as_shares(bonds, "a bond's")
    yield from _taken_as_shares([asset for _, asset in plain if looks_like_a_future(asset)], "a future's")


def _names_a_currency(line: Line, reconciliation: Reconciliation) -> bool:
    details = line.position.details
    return bool(details.currency or details.value_currency) or reconciliation.comparison.factor is not None


def _is_taken_as_a_share(asset: str, reconciliation: Reconciliation, held: Held) -> bool:
    instrument = held.instruments.get(asset)
    is_plain = instrument is None or (instrument.multiplier == 1 and not instrument.is_derivative)
    return is_plain and asset not in reconciliation.statement.multipliers


def _may_be_in_percent(position: Position, series: str, close: float) -> bool:
    """Shares and funds go by ISIN too, but are seldom held in round thousands at a price near par."""
    is_like_face = bool(position.quantity) and position.quantity % 1000 == 0 and _PAR[0] < close < _PAR[1]
    is_numbered = any(may_be_a_bond(name, None) for name in (position.asset, series))
    return is_cusip(series) or (is_numbered and (is_like_face or position.kind == "bond"))


def _taken_as_shares(assets: list[str], what: str) -> Iterator[Notice]:
    if assets:
        text = (
            f"Taken as plain shares, though the name may be {what}: {name_some(assets)}. If it is, give "
            "its multiplier (--multiplier)."
        )
        yield Notice("warning", text, tuple(assets), "portfolio.multipliers")


def _proxied(reconciliation: Reconciliation, held: Held) -> Iterator[Notice]:
    """Nothing checks the value of a position without prices."""
    proxied = [
        reconciliation.matching.positions[key]
        for key in reconciliation.matching.proxies
        if key in held.assets
    ]
    futures = [
        one.asset
        for one in proxied
        if looks_like_a_future(one.asset) and _is_taken_as_a_share(one.asset, reconciliation, held)
    ]
    yield from _taken_as_shares(futures, "a future's")
    unnamed = tuple(
        one.asset
        for one in proxied
        if one.stated_value and not (one.details.currency or one.details.value_currency)
    )
    if unnamed and any(line.reading.is_local for line in reconciliation.comparison.figured):
        text = (
            f"The holdings give values in several currencies, and name none. That of {name_some(unnamed)} is "
            f"taken to be in {reconciliation.money.base}. If it is not, give it in that currency (--value)."
        )
        yield Notice("warning", text, unnamed, "portfolio.values")


def _suspected_currencies(
    reconciliation: Reconciliation, held: Held, assets: list[str], valued: Collection[str]
) -> Iterator[Notice]:
    """The `valued` assets have a value that agrees with their prices, which are therefore not in pence."""
    told = {line.series: line.position.details.currency for line in reconciliation.comparison.lines.values()}
    named = {*told, *assets}
    suspects = {asset: suspected_currency(asset) for asset in named - reconciliation.quotes.units.keys()}
    is_mixed = len({unit and major(unit) for unit in suspects.values()}) > 1 or len(suspects) < len(named)
    doubted = {}
    for asset in (asset for asset in assets if asset in suspects):
        taken = held.instruments[asset].currency if asset in held.instruments else reconciliation.money.base
        unit = suspects[asset] or told.get(asset)
        unit = major(unit) if unit and asset in valued else unit
        if unit and unit != taken and (taken or is_mixed or unit != major(unit)):
            doubted[asset] = unit
    if doubted:
        listed = name_some(f"{asset} in {unit}" for asset, unit in doubted.items())
        asset, unit = next(iter(doubted.items()))
        text = (
            f"Some prices may be in another currency than they are taken to be: {listed}. If so, the value "
            f"and the orders are wrong. Say which each is in (--quoted-in {argument(asset)}={unit})."
        )
        yield Notice("warning", text, tuple(doubted), "data.quoted_in")
