"""Which currency a file's values are in: each row's own, or that of the account."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass, replace

from riskcov.data.currencies import currency_in, currency_in_words, currency_of_cash, major, subunit_of
from riskcov.data.holdings.lines import Line
from riskcov.data.instruments import ROUND, may_be_a_bond, usual_multiplier
from riskcov.data.tables.notes import Notes
from riskcov.errors import name_some

AT_PAR = 0.005  # a rate that is nearer to 1 than this is no rate


@dataclass(frozen=True)
class Money:
    """`is_converted` says that all values are in one currency, the `account`, which may have no name.

    `rates` are the file's own: what one of each currency is worth among those values.
    """

    is_converted: bool
    account: str
    rates: dict[str, float]


def find_money(positions: list[Line], cash: list[Line], unit: str, notes: Notes) -> Money:
    named = {line.value_currency for line in (*positions, *cash)} - {""}
    rates = _cash_rates(cash, unit) | _rates(positions, unit)
    at_par = [currency for currency, rate in rates.items() if abs(rate - 1) <= AT_PAR]
    if len(named) == 1:
        return Money(True, account := named.pop(), rates | {account: 1.0})
    if not named and len(at_par) < len(rates):
        return Money(True, at_par[0] if len(at_par) == 1 else "", rates)
    rows = [*positions, *(replace(line, currency=cash_currency(line)) for line in cash)]
    several = {major(line.currency) for line in rows if line.currency}
    if not named and len(several) > 1 and _weights_follow_values(rows, unit):
        return Money(True, "", {})
    units = {line.currency if math.isnan(line.price) else major(line.currency) for line in rows} - {""}
    if not named and unit == "values" and (len(several) > 1 or units - several):
        listed = name_some(sorted("pence" if one == "GBp" else one for one in units))
        notes.warn(
            f"Each value was taken to be in the currency of its row: {listed}. If all "
            "are in one currency, name it in the heading, as in Market value (USD)."
        )
    return Money(False, "", rates)


def cash_currency(line: Line) -> str:
    """Its label goes before its column, which may be that of the fund."""
    coded = currency_of_cash(line.key) or currency_in(line.key) or currency_in(line.name)
    return coded or currency_in_words(f"{line.key} {line.name}") or line.currency


def counted_cash(line: Line) -> float:
    """A spreadsheet may hold cash as one unit at the price of the balance."""
    return line.price if line.amount == 1 and line.price > 0 else line.amount


def _cash_rates(cash: list[Line], unit: str) -> dict[str, float]:
    """Where a row has both its amount and its value."""
    own = (line.local if abs(line.local) > 0 else counted_cash(line) for line in cash if unit == "shares")
    rates = (
        (major(cash_currency(line)), line.value / amount)
        for line, amount in zip(cash, own, strict=False)
        if abs(amount) > 1
    )
    return {currency: rate for currency, rate in rates if currency and rate > 0}


def with_value_currency(line: Line, money: Money, unit: str) -> Line:
    """Where neither a price nor a heading shows it, it is left for the market's prices to tell."""
    if line.value_currency or not line.currency:
        return replace(line, value_currency=line.value_currency or money.account)
    if money.is_converted:
        is_listing = not money.rates  # then the price is in the account's currency too
        return replace(line, value_currency=money.account, currency="" if is_listing else line.currency)
    if unit != "values" and major(line.currency) not in money.rates:
        return line
    in_subunit = abs(_ratio(line) - 1) <= 0.1 or (unit == "values" and math.isnan(line.price))
    return replace(line, value_currency=line.currency if in_subunit else major(line.currency))


def _ratio(line: Line) -> float:
    multiplier = 1.0 if math.isnan(line.multiplier) else line.multiplier
    return abs(line.value / (line.amount * line.price * multiplier or math.nan))


def _rates(lines: list[Line], unit: str) -> dict[str, float]:
    rows: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        if (
            unit == "shares"
            and line.currency
            and abs(line.value) > 1
            and (_ratio(line) > 0 or abs(line.local) > 0)
        ):
            rows[major(line.currency)].append(line)
    return {currency: _rate(own) for currency, own in rows.items()}


def _rate(lines: list[Line]) -> float:
    """Of one currency. Rows with a multiplier of their own count only where there are no others."""
    if both := [abs(line.value / line.local) for line in lines if abs(line.local) > 0]:
        return statistics.median_low(both)
    plain = [line for line in lines if line.instrument is None and not may_be_a_bond(line.key, None)] or lines
    rates = [_row_rate(line) for line in plain]
    return 1.0 if any(abs(rate - 1) <= AT_PAR for rate in rates) else statistics.median_low(rates)


def _row_rate(line: Line) -> float:
    ratio = _ratio(line)
    if usual_multiplier(ratio, "", None, ROUND):
        return 1.0  # no rate is so round
    if subunit_of(major(line.currency)) == "GBp":
        return 100 * ratio if ratio < 0.05 else ratio
    if line.instrument is None and not may_be_a_bond(line.key, None):
        return 100 * ratio if major(line.currency) != line.currency and ratio < 0.011 else ratio
    if line.instrument in (None, "bond") and 0.004 < ratio < 0.025:
        return 1.0 if 0.01 * (1 - AT_PAR) <= ratio <= 0.0106 else 100 * ratio  # with accrued interest
    if line.instrument == "option" and math.isnan(line.multiplier):
        return ratio / 100
    is_a_contract = line.instrument == "future" and usual_multiplier(ratio, line.key, "future", AT_PAR)
    return 1.0 if is_a_contract else ratio


def _weights_follow_values(lines: list[Line], unit: str) -> bool:
    """Weights that are in proportion to the values show that those are in one currency."""
    pairs = [(line.currency, line.amount if unit == "values" else line.value, line.weight) for line in lines]
    pairs = [(currency, value, weight) for currency, value, weight in pairs if value > 0 and weight > 0]
    if len({currency for currency, *_ in pairs}) < 2:
        return False
    scale = sum(weight for *_, weight in pairs) / sum(value for _, value, _ in pairs)
    rounding = 0.006 if sum(weight for *_, weight in pairs) > 3 else 0.00006
    return all(abs(value * scale - weight) <= rounding + 0.01 * weight for _, value, weight in pairs)
