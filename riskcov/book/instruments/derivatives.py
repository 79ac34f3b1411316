"""Which holdings are derivatives, and which of those without prices can be modelled."""

from dataclasses import replace
from datetime import date

import numpy as np

from riskcov.book.reconciliation import Fix, Query
from riskcov.book.reconciliation.queries import confirmation, query
from riskcov.book.statement import Position
from riskcov.data.instruments import OPTION_MULTIPLIER, Kind, is_a_future, parse_option, sounds_like_an_option
from riskcov.errors import argument
from riskcov.market.quotes import Quotes
from riskcov.notices import Severity
from riskcov.trading.options import Option

_FURTHEST_STRIKE = 3.0  # times the price of a proxy, beyond which that is not the underlying
_DAY = 1 / 365
_SMALLEST_SPLIT = 0.35  # as a logarithm; a little less than one of 3 for 2
_DEAREST, _VOLATILITY_ROWS = 2.5, 250  # implied over realised volatility, and the rows that give the latter
_NEGLIGIBLE_PREMIUM = 0.02  # of the spot. Far options that cost less have high implied volatilities anyway


def kind_of(position: Position, multiplier: float, unit: str) -> Kind | None:
    is_future = unit == "shares" and is_a_future(position.asset, multiplier)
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


def suspected_option(position: Position, multiplier: float | None, described: str) -> Query | None:
    """A put that took its proxy's risk as a share does would add to the risk that it takes away."""
    if position.kind or not (multiplier == OPTION_MULTIPLIER or sounds_like_an_option(position.label)):
        return None
    key = position.asset
    refusal = _leave_out(
        position,
        f"{described} seems to be an option, and its symbol does not give its terms. If it is none, confirm "
        f"that (--confirm {argument(key)}). Otherwise name it as the OCC does, such as AAPL241220C00200000",
    )
    return replace(refusal, fixes=(*refusal.fixes, confirmation(key, f"{key} is no option")))


def priced_as_its_underlying(position: Position, series: str, described: str) -> Query:
    """A warrant may well have a ticker like a share's, so that is only a suspicion. An option has none."""
    key, is_option = position.asset, position.kind == "option"
    what, example = ("an option", ", as in AAPL241220C00200000") if is_option else ("a derivative", "")
    text = (
        f"{described} is {what}, and the prices of {series} may be those of its underlying. If they are its "
        f"own, confirm that (--confirm {argument(key)}). Otherwise give it a name of its own{example}, or "
        f"leave it out (--leave-out {argument(key)})."
    )
    leave_out = Fix(f"Leave {key} out", "portfolio.leave_out", [key])
    confirm = confirmation(key, f"These are the prices of {key} itself")
    severity: Severity = "blocker" if is_option else "warning"
    return query(text, (key,), "portfolio.leave_out", leave_out, confirm, severity=severity)


def contracts_or_shares(position: Position) -> Query:
    """For an option whose value is just its quantity times its price."""
    key, count = position.asset, f"{abs(position.quantity):,.10g}"
    text = (
        f"The option {position.label} is worth its quantity times its price. So either {count} is the number "
        f"of shares that it covers (--multiplier {argument(key)}=1), or that of contracts, and the price is "
        f"for a whole contract (--multiplier {argument(key)}=100)."
    )
    labels = {1.0: f"{key} covers {count} shares", OPTION_MULTIPLIER: f"{key} is {count} contracts"}
    fixes = (Fix(label, "portfolio.multipliers", {key: size}) for size, label in labels.items())
    return query(text, (key,), "portfolio.multipliers", *fixes)


def may_be_face_amount(position: Position) -> bool:
    """A bond fund has a ticker of letters, and is seldom held in round thousands."""
    is_numbered = any(map(str.isdigit, position.asset))
    return position.kind == "bond" and is_numbered and position.quantity % 1000 == 0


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


def strike_before_a_split(position: Position, series: str, option: Option, quotes: Quotes) -> Query | None:
    """Such a strike is far from today's price, and only a wild volatility explains its premium."""
    terms, closes = parse_option(position.asset), quotes.observed[series].dropna().iloc[-_VOLATILITY_ROWS:]
    years = (closes.index[-1] - closes.index[0]).days * _DAY
    realised = float(np.sqrt(np.square(np.diff(np.log(closes))).sum() / max(years, _DAY)))
    assert terms is not None
    is_far = abs(np.log(terms.strike / option.spot)) > _SMALLEST_SPLIT
    is_dear = option.volatility > _DEAREST * realised and option.price > _NEGLIGIBLE_PREMIUM * option.spot
    if not (is_far and is_dear):
        return None
    key = position.asset
    refusal = _leave_out(
        position,
        f"The option {position.label} has a strike of {terms.strike:g}, with {series} at {option.spot:.6g}. "
        f"Its price implies a volatility of {option.volatility:.0%}, where {series} has had {realised:.0%}, "
        "so the strike may be from before a split. If it is right, confirm that "
        f"(--confirm {argument(key)}). Otherwise give newer holdings",
    )
    return replace(refusal, fixes=(*refusal.fixes, confirmation(key, f"The strike of {key} is right")))


def no_multiplier(position: Position) -> Query:
    key, is_bond = position.asset, position.kind == "bond"
    example = "0.01 for a price in percent of par" if is_bond else "50, for one"
    text = (
        f"{position.label} is a {position.kind}, and the holdings do not say how much one unit of it covers. "
        f"Give its multiplier (--multiplier {argument(key)}={example})."
    )
    labels = {0.01: f"{key} is quoted in percent of par", 1.0: f"{key} is priced for one unit"}
    fixes = [Fix(label, "portfolio.multipliers", {key: size}) for size, label in labels.items() if is_bond]
    return query(text, (key,), "portfolio.multipliers", *fixes)


def _leave_out(position: Position, text: str) -> Query:
    key = position.asset
    fix = Fix(f"Leave {key} out", "portfolio.leave_out", [key])
    return query(
        f"{text}, or leave it out (--leave-out {argument(key)}).", (key,), "portfolio.leave_out", fix
    )
