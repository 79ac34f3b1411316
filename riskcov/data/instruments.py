"""What kind of instrument a symbol or an asset class names, and the terms of an option."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

from riskcov.data.tables.spellings import read_day
from riskcov.data.tables.tickers import is_isin
from riskcov.data.tables.words import fold

# A "derivative" is any other one, such as a warrant or a swap. Shares and funds have no kind.
Kind = Literal["bond", "future", "option", "derivative"]
DERIVATIVES = ("future", "option", "derivative")
OPTION_MULTIPLIER = 100.0
ROUND = 2e-4  # how far the rounding of a price and a value may take their ratio from a round number

# Shares; percent of par or pence; options; and funds that are priced for 1,000 or 10,000 units.
_USUAL_MULTIPLIERS = (1.0, 0.01, 100.0, 0.001, 0.0001)
_KINDS: dict[Kind, str] = {
    "derivative": r"fop|war|(\w+ )?(warrants?|swaps?|forwards?)"
    r"|futures? options?|options? on futures?|optionsscheine?",
    "option": r"opt|optn|((equity|stock|index|listed|and|call|put) )*(options?|optionen)( (call|put))?"
    r"|calls?|puts?",
    "future": r"fut|((equity|index|commodity|bond) )*futures?( contracts?)?|cfds?",
    "bond": r".*\b(bonds?|bills?|notes?|fixed income|treasur(y|ies)|gilts?|anleihen?|obligations?)\b.*",
}
_ROOT, _STRIKE = r"(?P<root>[A-Z][A-Z./-]{0,7}\d?)", r"\$?(?P<strike>\d[\d,]*(\.\d+)?)"
_RIGHT = r"(?P<right>C|P|CALL|PUT)"
_DAY = (
    r"(?P<day>\d\d?[ -]?[A-Z]{3}[ -]?\d{2,4}|[A-Z]{3} ?\d\d?,? ?'?\d{2,4}"
    r"|\d\d?/\d\d?/\d{2,4}|\d\d?\.\d\d?\.\d{4}|\d{4}-\d\d-\d\d|(?:20)?\d{6})"
)
_OPTION_SYMBOLS = tuple(
    map(
        re.compile,
        (
            rf"(O:)?{_ROOT} *(?P<day>\d{{6}}) ?{_RIGHT} ?(?P<thousandths>\d{{8}})",  # the OCC's
            rf"(?P<root>[A-Z]{{1,6}}) *(?P<day>20\d{{6}}){_RIGHT}(?P<thousandths>\d{{8}})",
            rf"{_ROOT}_(?P<month_first>\d{{6}}){_RIGHT}{_STRIKE}",
            rf"[-.]?{_ROOT} ?(?P<day>\d{{6}}){_RIGHT}{_STRIKE}",
            rf"{_ROOT}( US)? {_DAY} {_STRIKE} ?{_RIGHT}",
            rf"{_ROOT}( US)? {_DAY} {_RIGHT} ?{_STRIKE}( EQUITY)?",
            rf"{_ROOT} {_STRIKE} ?{_RIGHT} {_DAY}",
            rf"{_ROOT} {_RIGHT} ?{_STRIKE} {_DAY}",
            rf"{_RIGHT} {_ROOT} {_DAY} {_STRIKE}",
        ),
    )
)
_FUND_WORDS = {"etf", "etn", "fund", "fd", "strategy", "covered", "income", "write", "trust", "ucits"}
_CONTINUOUS_FUTURE = re.compile(
    r"(?i)[A-Z\d]{1,4}(C?[12]!?|[._]F)( (INDEX|COMDTY|CURNCY))?|.*FUT(URES?)?\b.*"
)
_MONTHS = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC"
_FUTURE_SYMBOL = re.compile(
    r"/[A-Z\d]{1,4}([FGHJKMNQUVXZ]\d\d?)?|[A-Z\d]{1,4}[FGHJKMNQUVXZ]\d\d?(\.[A-Z]{3})?|.+=F"
    r"|[A-Z\d]{1,4}[FGHJKMNQUVXZ](20\d\d|\d\d? (?i:INDEX|COMDTY|CURNCY))"
    rf"|/?[A-Z\d]{{1,4}} (\d\d ?)?(?i:{_MONTHS}) ?(\d\d ?)?'?(20)?\d\d"
)
_RIGHT_AND_STRIKE = re.compile(r"[/_ ].*\d[CP]\d{2}")  # as in AAPL/20Z24P190
_COUPON_AND_MATURITY = re.compile(r"[A-Za-z][A-Za-z ]* \d\d?(\.\d+| \d/\d)?%? \d\d?/\d\d?/\d{2,4}")
_CUSIP = re.compile(r"\d{3}[A-Z\d]{5}\d")


@dataclass(frozen=True)
class OptionTerms:
    underlying: str
    expiry: date
    is_call: bool
    strike: float

    def __str__(self) -> str:
        """The OCC's symbol."""
        right = "C" if self.is_call else "P"
        return f"{self.underlying}{self.expiry:%y%m%d}{right}{round(1000 * self.strike):08}"


def kind_named(asset_class: str) -> Kind | None:
    text = " ".join(re.findall(r"[a-z]+", fold(asset_class[:80])))
    return next((kind for kind, names in _KINDS.items() if re.fullmatch(names, text)), None)


def parse_option(symbol: str) -> OptionTerms | None:
    """From the OCC's symbol, as in AAPL241220C00200000, or from a broker's, as in "AAPL 20DEC24 200 C"."""
    text = " ".join(symbol.upper().split())
    if not 9 < len(text) < 60 or not (
        found := next(filter(None, (one.fullmatch(text) for one in _OPTION_SYMBOLS)), None)
    ):
        return None
    parts = found.groupdict()
    strike = (
        int(parts["thousandths"]) / 1000
        if "thousandths" in parts
        else float(parts["strike"].replace(",", ""))
    )
    written = parts.get("day") or re.sub(r"(\d\d)(\d\d)", r"\1/\2/", parts["month_first"], count=1)
    if (expiry := _expiry(written)) is None or strike <= 0:
        return None
    return OptionTerms(parts["root"], expiry, parts["right"][0] == "C", strike)


def described_option(underlying: str, description: str) -> OptionTerms | None:
    """From words such as "PUT APPLE INC $190 EXP 12/20/24", of a row that is known to hold an option."""
    text = " ".join(description[:120].upper().split())
    rights = set(re.findall(r"\b(?:PUT|CALL)\b", text))
    if len(rights) != 1 or not (day := re.search(rf"(?<![\w$.]){_DAY}(?![\w.])", text)):
        return None
    rest = f"{text[: day.start()]} | {text[day.end() :]}"
    strike = re.search(r"\$([\d,.]+)", rest) or re.search(r"(?<!\S)([\d,.]+) (?:PUT|CALL)\b", rest)
    return parse_option(f"{underlying} {day[0]} {strike[1]} {rights.pop()}") if strike else None


def _expiry(text: str) -> date | None:
    """Symbols put the month before the day, as US exchanges do. Dates with dots are European."""
    spaced = re.sub(r"(?<=\d)(?=[A-Z])|(?<=[A-Z])(?=\d)|'", " ", text)
    day_first, month_first, year_first = (
        read_day(f"20{text[-6:]}" if text.isdigit() else spaced) or (None,) * 3
    )
    return day_first if "." in text else month_first or day_first or year_first


def looks_like_a_future(symbol: str) -> bool:
    """Some shares have such symbols too, so this alone decides nothing."""
    return bool(_FUTURE_SYMBOL.fullmatch(symbol))


def is_a_future(symbol: str, multiplier: float) -> bool:
    """By its symbol and a multiplier to bear that out, or by a multiplier that only a future would have."""
    if multiplier == OPTION_MULTIPLIER:
        return looks_like_a_future(symbol)
    is_named = looks_like_a_future(symbol) or bool(_CONTINUOUS_FUTURE.fullmatch(symbol))
    return multiplier > 1 and (is_named or (multiplier >= 20 and multiplier != 1000))


def is_contract_size(ratio: float) -> bool:
    """Such as 5, 50 or 125,000. A rate of exchange is hardly ever so round."""
    if not 1.5 < ratio < math.inf:
        return False
    leading = ratio / 10 ** math.floor(math.log10(ratio))
    return any(math.isclose(leading, size, rel_tol=1e-4) for size in (1, 1.25, 2, 2.5, 5, 10))


def sounds_like_an_option(text: str) -> bool:
    """Funds that write options have such words in their names too."""
    found = set(re.findall("[a-z]+", text.lower()))
    has_words = found & {"put", "puts", "call", "calls", "option", "options"}
    return bool(has_words or _RIGHT_AND_STRIKE.search(text)) and not found & _FUND_WORDS


def may_be_a_share(symbol: str) -> bool:
    """A ticker that shows no terms of a derivative, such as AAPL or 7203.T."""
    stem = symbol.partition(".")[0]
    is_plain = stem.isdigit() or (len(stem) <= 5 and not any(map(str.isdigit, symbol)))
    return is_plain and not sounds_like_an_option(symbol)


def is_cusip(name: str) -> bool:
    return bool(_CUSIP.fullmatch(name))


def may_be_a_bond(name: str, kind: Kind | None) -> bool:
    return kind == "bond" or (
        kind is None and (is_cusip(name) or is_isin(name) or bool(_COUPON_AND_MATURITY.fullmatch(name)))
    )


def usual_multiplier(ratio: float, name: str, kind: Kind | None, slack: float = 0.03) -> float | None:
    """The multiplier that a value over quantity times price stands for, if that is a usual one."""
    if not 0 < ratio < math.inf:
        return None
    if may_be_a_bond(name, kind):
        # A bond may be counted in pieces of 1,000, and its value may hold a year's interest.
        found = [one for one in (0.01, 10.0) if -slack <= math.log(ratio / one) <= max(slack, 0.1)]
        if found and (kind == "bond" or found[0] < 1):
            return found[0]
    if kind in DERIVATIVES:
        # A contract's size is a round number, which a rate of exchange would spoil.
        sizes = (float(f"{ratio:.2g}"), float(f"{4 * ratio:.2g}") / 4)  # such as 50, and 125,000
        if size := next((size for size in sizes if abs(size / ratio - 1) <= ROUND), None):
            return size
    return next((one for one in _USUAL_MULTIPLIERS if abs(math.log(ratio / one)) <= slack), None)
