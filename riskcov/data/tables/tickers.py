"""Cells and file names to tickers. A ticker is always text: NA, TRUE and 0700 stay as they are."""

import re
import unicodedata

from riskcov.data.tables.sources import SUFFIXES
from riskcov.data.tables.words import fold

_TICKER = r"\^?[A-Z0-9&]{1,7}([.\-/=:_][A-Z0-9]{1,6}){0,2}"
_ISIN = r"[A-Z]{2}[A-Z0-9]{9}\d"
_BLOOMBERG = re.compile(
    r"(?i)(\S+)(?: +(?:US|U[NWQPAR]))? +(?:Equity|Index|Curncy|Comdty)|(\S+ \w\w) +Equity"
)
_FILE_NAME_FILLER = re.compile(
    r"(historical|history|historic[oa]s?|historiques?|historische|historisch|storici|hist|data|dat[io]s?|daten"
    r"|dados|donnees|prices?|precios|kurse?|cours|quotes?|stocks?|shares?|daily|weekly|monthly|intraday|eod"
    r"|adj|adjusted|close|log|returns?|download|export|table|chart|file|upload|input|output|series|untitled"
    r"|sheet|tabelle|feuil|hoja|book|mappe|copy|final|new|test|temp|tmp|stdin|results?|report|clean|unknown"
    r"|nameless|nasdaq|nyse|bats|amex|lse|xetr|yahoo|finance|spreadsheet|of|for|de|my)*\d*"
    r"|\d+(d|w|mo?|min|h|y)|\d{7,}|\d{4}-\d\d(-\d\d)?|-"
)


def as_typed(cell: str) -> str:
    """A cell's text, without what a spreadsheet, a terminal or our own reports put around it."""
    text = unicodedata.normalize("NFC", re.sub(r"\x1b\[[\d;]*m|\x00", "", cell))
    text = " ".join(re.sub(r"^'(?=[=+\-@\t\r]|\d+$)", "", text).split())
    wrapped = re.fullmatch(r"""="([^"]*)"|'([^']+)\'""", text)
    return wrapped[1] or wrapped[2] or "" if wrapped else text


def clean_ticker(cell: str) -> str:
    """The ticker in a cell, without Bloomberg's suffix, and raised if it is all in lower case."""
    text = re.sub("[！-～]", lambda wide: unicodedata.normalize("NFKC", wide[0]), as_typed(cell))
    if bloomberg := _BLOOMBERG.fullmatch(text):
        if bloomberg[1] and bloomberg[1].istitle() and len(bloomberg[1]) > 2:  # such as "Global Equity"
            return text
        return (bloomberg[1] or bloomberg[2]).upper()
    raised = text.upper()
    return raised if text.islower() and "_" not in text and (is_ticker(raised) or is_isin(raised)) else text


def is_ticker(text: str) -> bool:
    """Whether text has the usual shape of a ticker, as opposed to a name or a sentence."""
    return bool(re.fullmatch(rf"{_TICKER}( [A-Z]{{1,2}})?", text))


def is_isin(text: str) -> bool:
    return bool(re.fullmatch(_ISIN, text))


def ticker_in_name(name: str) -> str | None:
    """The ticker in the name of a file or sheet, if one word is left when the usual filler is gone."""
    stem = re.sub(rf"(?i)(\.({'|'.join(SUFFIXES)}))+$", "", re.split(r"[/\\]", name)[-1])
    stem = re.sub(r"\s*\(\d{1,2}\)$", "", unicodedata.normalize("NFC", stem)).strip()
    if bracketed := re.search(rf"\(({_TICKER})\)", stem):
        return bracketed[1]
    stem = clean_ticker(stem) if _BLOOMBERG.fullmatch(stem) else stem
    if is_ticker(stem) and "_" not in stem and not (len(stem) > 4 and _is_filler(stem)):
        return stem
    stem = re.sub(r"(?i)([._]us)?(_[dwm])?$", "", stem)  # Stooq's market and interval
    for part in reversed(stem.split(" - ")):  # Google Sheets puts the sheet's name last
        words = [word for word in re.split(r"[\s_,]+", part) if word]
        words = [piece for word in words for piece in _without_filler(word)]
        words = [word for word in words if not word.isdigit()] or words
        words = [word for word in words if not re.fullmatch(r"20[0-4]\d", word)] or words
        capitals = [word for word in words if word.isupper() and (is_ticker(word) or is_isin(word))]
        if capitals or len(words) == 1:
            pair = "_".join(capitals if len(capitals) <= 2 else capitals[-1:])  # EUR_USD, but US_XNAS_AAPL
            return pair or clean_ticker(words[0])
    return None


def _without_filler(word: str) -> list[str]:
    pieces = word.split("-")
    if _is_filler(word):
        return []
    if len(pieces) > 1 and any(_is_filler(piece) or re.fullmatch(r"\d\d|20\d\d", piece) for piece in pieces):
        word = "-".join(piece for piece in pieces if not _is_filler(piece) and not piece.isdigit())
    return [word] if word else []


def _is_filler(word: str) -> bool:
    if (word.isupper() and len(word) <= 3 and word.isalpha()) or re.fullmatch(r"\d{4,6}", word):
        return False
    return len(word) <= 40 and bool(_FILE_NAME_FILLER.fullmatch(fold(word)))
