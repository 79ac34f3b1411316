"""Whether a position's own figure and the market's agree, and if not, the likely cause and its setting."""

import math
from typing import NamedTuple

import numpy as np

from riskcov.book.reconciliation.comparison import Comparison, Line
from riskcov.book.reconciliation.dating import EXACT, HIGHEST_YIELD
from riskcov.book.reconciliation.queries import Fix, Query, confirmation, in_money, query
from riskcov.book.reconciliation.readings import value_over_price
from riskcov.data.currencies import major, subunit_of, suspected_currency, worth_in_major
from riskcov.data.instruments import is_cusip, looks_like_a_future, may_be_a_bond
from riskcov.data.splits import describe_ratio, nearest_ratio
from riskcov.errors import argument
from riskcov.notices import Severity

# Differences of logarithms.
_WITH_EXACT_PEERS, _OTHERWISE = 0.06, 0.15  # beside 3 and 4 times the spread
_SPIN_OFF = 0.15  # adjusted prices leave that out too
_FOR_A_MATCH = 0.1  # where it is in doubt which security it is
_WORTH_A_WORD = 0.04
_FURTHEST_COST = math.log(30)  # of a price that was paid, from today's
_SAME_FACTOR = 1e-4  # what rounding to the cent leaves between two positions
_SAME_RATE = 0.005  # the broker's and the market's, on one day
_POWERS = {
    0.0001: "Its price is probably for 10,000 units",
    0.001: "Its price is probably for 1,000 units",
    0.01: "It is probably quoted in percent of par, or in cents",
    100: "One unit probably covers 100",
}


class Cause(NamedTuple):
    """`advice` names the cause, and the flags of the `fixes`."""

    advice: str
    fixes: tuple[Fix, ...]
    is_certain: bool = False  # the figures fit it too well for chance


def discrepancy(
    key: str, line: Line, comparison: Comparison, is_matched: bool, no_split: bool
) -> Query | None:
    """None if the figures agree. A position `is_matched` by the user, who may have said `no_split`."""
    if line.date is None or (line.reading.is_unconverted and comparison.factor is None):
        return None
    cause = _rate_within_the_row(line, comparison)
    fits_now = line.at_latest <= (_FOR_A_MATCH if is_matched else EXACT)
    fitted_then = line.excess <= _WORTH_A_WORD and not _is_alone(comparison, is_matched)
    if cause is None and (fits_now or fitted_then) and not _has_a_common_factor(line, comparison):
        return None
    cause = cause or _likely_cause(key, line, comparison, is_matched)
    if no_split and any(fix.setting == "portfolio.splits" for fix in cause.fixes):
        return None
    severity = _severity(line, comparison, is_matched, cause)
    if severity is None:
        return None
    position, reading = line.position, line.reading
    market = in_money(abs(position.quantity) * (line.market or 0.0), reading.stated_in)
    stated = in_money(abs(position.quantity) * (reading.stated or 0.0), reading.stated_in)
    is_latest = line.date >= comparison.readings.quotes.today
    when = "the latest prices" if is_latest else f"the prices of {line.date}"
    as_series = f" as {line.series}" if key != line.series else ""
    text = (
        f"{position.label} is worth {market}{as_series} at {when}, and the holdings say {stated}. "
        f"{cause.advice} If the quantity and the prices are right as they are, confirm that "
        f"(--confirm {argument(key)})."
    )
    confirm = confirmation(key, f"Yes, {key} is {line.series}" if is_matched else None)
    setting = cause.fixes[0].setting if cause.fixes else "portfolio.map"
    return query(text, (key, line.series), setting, *cause.fixes, confirm, severity=severity)


def _is_alone(comparison: Comparison, is_matched: bool) -> bool:
    """Any security has had nearly any price on some date, so one match by itself is not borne out by that."""
    return is_matched and len(comparison.figured) < 2 and not comparison.is_as_stated


def _severity(line: Line, comparison: Comparison, is_matched: bool, cause: Cause) -> Severity | None:
    if is_matched:
        is_dated = comparison.is_as_stated or comparison.is_of_one_date
        allowed = _FOR_A_MATCH + 3 * line.spread * is_dated
        return "blocker" if line.excess > allowed or cause.is_certain or _is_alone(comparison, True) else None
    spin_off = _SPIN_OFF * (line.difference > 0 and line.dividends > EXACT)
    usual = _WITH_EXACT_PEERS + 3 * line.spread + spin_off
    allowed = usual if comparison.is_exact else _OTHERWISE + 4 * line.spread + spin_off
    if _has_a_common_factor(line, comparison):
        return "blocker"
    if line.excess <= allowed and not cause.is_certain:
        return "warning" if comparison.is_exact or line.excess > usual else None
    # Figures that agree on no date may be what was paid.
    is_a_past_price = line.position.stated_value is None and abs(line.difference) < _FURTHEST_COST
    if is_a_past_price:
        return "blocker" if comparison.is_beyond_chance else "warning"
    return "warning" if line.at_best <= _WORTH_A_WORD and not comparison.is_of_one_date else "blocker"


def _has_a_common_factor(line: Line, comparison: Comparison) -> bool:
    """No market moves several securities by the very same amount. A rate of exchange does."""
    alike = sum(abs(other.at_latest - line.at_latest) <= _SAME_FACTOR for other in comparison.figured)
    return line.at_latest > _WORTH_A_WORD and alike >= max(3, len(comparison.figured) / 10)


def _likely_cause(key: str, line: Line, comparison: Comparison, is_matched: bool) -> Cause:
    currency, multiplier, split, suffix = (
        find(key, line, comparison) for find in (_currency, _multiplier, _split, _suffix)
    )
    if currency and split and not (is_matched or multiplier):
        first, second = (split, currency) if split.is_certain > currency.is_certain else (currency, split)
        advice = f"{first.advice} Or else: {second.advice}"
        return Cause(advice, (*first.fixes, *second.fixes), first.is_certain)
    if is_matched and not (currency or multiplier):
        return Cause(
            f"Is {key} really {line.series}? If it only behaves like {line.series}, make that its proxy "
            f"(--proxy {argument(key)}={line.series}).",
            (Fix(f"{key} only behaves like {line.series}", "portfolio.proxy", {key: line.series}),),
        )
    if multiplier and split and split.is_certain and not (currency and currency.is_certain):
        advice = f"{multiplier.advice} Or else: {split.advice}"
        return Cause(advice, (*multiplier.fixes, *split.fixes))
    if found := (currency if currency and currency.is_certain else multiplier or currency or split or suffix):
        return found
    if _has_a_common_factor(line, comparison) and not _has_open_value(line, comparison):
        advice = (
            "Other positions differ by the very same factor, so their prices are in another currency than "
            f"their values. Say which (--quoted-in {argument(line.series)}=USD, for one), set the base "
            "currency (--base-currency), and give exchange rates (--fx)."
        )
        return Cause(advice, ())
    if _has_open_value(line, comparison):
        advice = (
            "The holdings do not say which currency that value is in, so it may be another. To have that "
            "checked, set the base currency (--base-currency) and give its exchange rates (--fx)."
        )
        return Cause(advice, ())
    than = f" than {line.reading.stated_in}" if line.reading.stated_in else ""
    implied = line.reading.multiplier * math.exp(line.difference)
    advice = (
        f"Its prices may be in another currency{than} (--quoted-in {argument(line.series)}=USD, for one), "
        f"or of another security. Or it may have a multiplier (--multiplier {argument(key)}={implied:.3g})."
    )
    return Cause(advice, ())


def _slack(line: Line, comparison: Comparison) -> float:
    return 0.01 if comparison.is_exact else 0.02 + 2 * line.spread


def _quoted_in(line: Line, unit: str, is_certain: bool) -> Cause:
    name = "pence" if unit == "GBp" else unit
    return Cause(
        f"Its prices are probably in {name} (--quoted-in {argument(line.series)}={unit}).",
        (Fix(f"{line.series} is quoted in {name}", "data.quoted_in", {line.series: unit}),),
        is_certain,
    )


def _currency(key: str, line: Line, comparison: Comparison) -> Cause | None:
    """One whose rate closes the difference."""
    quotes, taken = comparison.readings.quotes, line.reading.currency or line.reading.stated_in
    if line.series in quotes.prices.tickers or not taken or _has_open_value(line, comparison):
        return None
    currencies = dict.fromkeys((major(taken), *quotes.prices.rates.currencies))
    misses = {}
    for unit in (*currencies, *filter(None, map(subunit_of, currencies))):
        if unit != taken and (rate := quotes.rate(unit, taken)) is not None and rate[comparison.row] > 0:
            difference = line.difference - math.log(rate[comparison.row])
            # Among many currencies a few will fit, so the exchange's own goes first, and then the dollar.
            rank = 0 if unit == suspected_currency(line.series) else 1 if unit == "USD" else 2
            if -_slack(line, comparison) <= difference <= _slack(line, comparison) + line.dividends:
                misses[unit] = (rank, abs(difference))
    if not misses:
        return None
    unit = min(misses, key=misses.__getitem__)
    if worth_in_major(unit) < 1 and (line.position.kind or is_cusip(key)):
        return None  # only shares are quoted in pence
    is_beyond_moves = comparison.is_exact or line.excess > _WITH_EXACT_PEERS + 3 * line.spread
    fits_exactly = comparison.is_exact and misses[unit][1] <= EXACT
    return _quoted_in(line, unit, fits_exactly or (is_beyond_moves and _has_open_currency(line, comparison)))


def _has_open_value(line: Line, comparison: Comparison) -> bool:
    """The series' currency is known, and that of the position's stated value is not."""
    position, readings = line.position, comparison.readings
    is_unnamed = position.stated_value is not None and readings.value_currency(position) is None
    return is_unnamed and line.series in readings.quotes.units


def _has_open_currency(line: Line, comparison: Comparison) -> bool:
    return line.series not in comparison.readings.quotes.units and not line.position.details.currency


def _rate_within_the_row(line: Line, comparison: Comparison) -> Cause | None:
    """The row's price is the series', and its value is that price at the day's rate of another currency.

    This tells a currency that is so near to parity that dividends or a day's move could hide it.
    """
    quotes, ratio, taken = comparison.readings.quotes, value_over_price(line.position), line.reading.currency
    # A column of currencies may be that of the values.
    is_open = line.series not in quotes.units and line.position.details.currency in (
        None,
        line.reading.stated_in,
    )
    if not (ratio and taken and is_open):
        return None
    in_row = math.log(ratio / line.reading.multiplier)
    price_differs = not -_WORTH_A_WORD <= line.difference - in_row <= _WORTH_A_WORD + line.dividends
    interest = HIGHEST_YIELD * may_be_a_bond(line.position.asset, line.position.kind)
    if price_differs or -_SAME_RATE <= in_row <= _SAME_RATE + interest:
        return None
    for unit in quotes.prices.rates.currencies:
        rate = quotes.rate(unit, taken)
        if rate is not None and abs(in_row - np.log(rate[comparison.row])) <= _SAME_RATE:
            return _quoted_in(line, unit, True)
    return None


def _multiplier(key: str, line: Line, comparison: Comparison) -> Cause | None:
    position, implied = line.position, line.reading.multiplier * math.exp(line.difference)
    slack, power = _slack(line, comparison) + line.dividends, 10.0 ** round(math.log10(implied))
    rate = comparison.readings.quotes.rate(line.reading.currency, line.reading.stated_in)
    own = (value_over_price(position) or math.nan) / (1.0 if rate is None else rate[comparison.row])
    price_agrees = abs(math.log(own / implied)) <= slack
    is_a_power = power in _POWERS and abs(math.log(implied / power)) <= slack + 0.05
    if is_a_power and power != line.reading.multiplier:
        is_british = "GBp" in (suspected_currency(line.series), subunit_of(line.reading.currency or ""))
        if power == 0.01 and is_british and not may_be_a_bond(key, position.kind):
            return _quoted_in(line, "GBp", False)
        multiplier, reason = power, _POWERS[power]
    elif position.kind == "future" or (looks_like_a_future(key) and implied > 1.5):
        multiplier = float(f"{own if price_agrees else implied:.2g}")
        reason = "It is probably a future, whose contract has a size"
    elif price_agrees and looks_like_a_future(key) and implied < 1 and not _currency(key, line, comparison):
        advice = (
            "It may be a future, and that value its gain since it was opened. Then give the size of its "
            f"contract (--multiplier {argument(key)}=50, for one)."
        )
        return Cause(advice, ())
    elif price_agrees and not _currency(key, line, comparison):
        multiplier = float(f"{own:.4g}")
        reason = "Its price agrees, so it has a multiplier, or its value is in another currency"
    else:
        return None
    fix = Fix(f"Give {key} a multiplier of {multiplier:g}", "portfolio.multipliers", {key: multiplier})
    return Cause(f"{reason} (--multiplier {argument(key)}={multiplier:g}).", (fix,))


def _split(key: str, line: Line, comparison: Comparison) -> Cause | None:
    price, quotes = line.position.details.price, comparison.readings.quotes
    close = quotes.history(line.series).ffill().bfill().iloc[comparison.row]
    price_agrees = price and abs(math.log(price / close)) < abs(line.difference) / 2
    if line.position.kind or is_cusip(key) or price_agrees or _is_shared(line, comparison):
        return None
    factor = math.exp(line.difference - line.dividends / 4)
    exact = nearest_ratio(math.exp(line.difference), EXACT, rare=True) if comparison.is_exact else None
    exact = exact or _whole_ratio(line.difference, comparison)
    ratio = exact or nearest_ratio(factor, min(0.03 + _slack(line, comparison) + line.dividends, 0.2))
    if ratio is None or (not exact and suspected_currency(line.series) and not line.reading.currency):
        return None
    shares, how = line.position.quantity, describe_ratio(ratio)
    advice = (
        f"It has probably split {how} since the holdings were counted, which makes the {shares:,.10g} "
        f"shares {shares * ratio:,.10g} (--split {argument(key)}={ratio:.10g})."
    )
    return Cause(advice, (Fix(f"{key} split {how}", "portfolio.splits", {key: ratio}),), exact is not None)


def _whole_ratio(difference: float, comparison: Comparison) -> float | None:
    """A reverse split may be by any whole number, such as 1 for 35. An exchange rate is hardly ever one."""
    shares = math.exp(-difference)
    is_whole = comparison.is_exact and shares > 1.5 and abs(shares - round(shares)) < 0.02
    return 1 / round(shares) if is_whole else None


def _is_shared(line: Line, comparison: Comparison) -> bool:
    """A difference that several positions have alike is one of currency, and no split."""
    alike = sum(abs(other.difference - line.difference) < 0.02 for other in comparison.figured)
    return (
        alike > 2
        or _has_a_common_factor(line, comparison)
        or (alike == 2 and nearest_ratio(math.exp(line.difference), 0.01) is None)
    )


def _suffix(key: str, line: Line, comparison: Comparison) -> Cause | None:
    unit = suspected_currency(line.series)
    is_open = line.series not in comparison.readings.quotes.units
    return _quoted_in(line, unit, False) if unit and is_open and unit != line.reading.currency else None
