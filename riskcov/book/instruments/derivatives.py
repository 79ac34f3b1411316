"""Which holdings are derivatives, and which of those without prices can be modelled."""

from dataclasses import replace
from datetime import date

from riskcov.book.reconciliation import Fix, Query
from riskcov.book.reconciliation.queries import query
from riskcov.book.statement import Position
from riskcov.data.instruments import Kind, looks_like_a_future, parse_option
from riskcov.errors import argument
from riskcov.market.quotes import Quotes
from riskcov.trading.options import Option

_FURTHEST_STRIKE = 3.0  # times the price of a proxy, beyond which that is not the underlying
_DAY = 1 / 365


def kind_of(position: Position, multiplier: float, unit: str) -> Kind | None:
    """A symbol that looks like a future's is one only with a multiplier to bear that out."""
    is_future = unit == "shares" and multiplier > 1 and looks_like_a_future(position.asset)
    return position.kind or ("future" if is_future else None)


def refusal_of_kind(position: Position, kind: Kind | None, unit: str, described: str) -> Query | None:
    """For a derivative that a proxy would count as a share."""
    if kind == "option" and unit != "shares":
        why = (
            f"an option, and its delta needs its number of contracts, where the holdings are {unit}. Give "
            "quantities"
        )
    elif kind == "option" and not parse_option(position.asset):
        why = (
            "an option whose symbol does not give its terms. Name it as the OCC does, such as "
            "AAPL241220C00200000"
        )
    elif kind == "derivative":
        why = "a derivative that cannot be modelled without prices of its own. Add them"
    else:
        return None
    return _leave_out(position, f"{described} is {why}")


def unpriced_option(
    position: Position, series: str, price: float, row: int, move: float, quotes: Quotes
) -> Option | Query:
    """From its own `price` on a `row` of the prices. The underlying has since grown by the factor `move`."""
    terms = parse_option(position.asset)
    assert terms is not None
    then, now = (
        (terms.expiry - date.fromisoformat(day)).days * _DAY for day in (quotes.days[row], quotes.today)
    )
    if now < 0:
        return _leave_out(
            position, f"The option {position.label} expired on {terms.expiry}. Give newer holdings"
        )
    spot = float(quotes.history(series).ffill().bfill().iloc[row])
    is_far = not 1 / _FURTHEST_STRIKE < terms.strike / spot < _FURTHEST_STRIKE
    # An option that expires on the day still has some hours to run.
    option = Option.implied(terms, spot, max(then, _DAY / 4), price)
    if option is None or (is_far and (series != terms.underlying or option.volatility > 2)):
        return _leave_out(
            position,
            f"The option {position.label} has a strike of {terms.strike:g} and a price of {price:.4g}, "
            f"which do not fit {series} at {spot:.6g}. Check its underlying (--proxy) and its multiplier "
            f"(--multiplier), and whether {series} has split since the export",
        )
    return replace(option, spot=spot * move, years=max(now, _DAY / 4))


def no_multiplier(position: Position) -> Query:
    key, is_bond = position.asset, position.kind == "bond"
    example = "0.01 for a price in percent of par" if is_bond else "50, for one"
    text = (
        f"{position.label} is a {position.kind}, and the holdings do not say how much one unit of it covers. "
        f"Give its multiplier (--multiplier {argument(key)}={example})."
    )
    fixes = [Fix(f"{key} is quoted in percent of par", "portfolio.multipliers", {key: 0.01})] * is_bond
    return query(text, (key,), "portfolio.multipliers", *fixes)


def _leave_out(position: Position, text: str) -> Query:
    key = position.asset
    fix = Fix(f"Leave {key} out", "portfolio.leave_out", [key])
    return query(
        f"{text}, or leave it out (--leave-out {argument(key)}).", (key,), "portfolio.leave_out", fix
    )
