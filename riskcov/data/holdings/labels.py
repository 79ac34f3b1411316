"""What brokers call cash, and the parts of an account."""

import re

from riskcov.data.currencies import CODES, currency_in_words, currency_of_cash, parse_currency
from riskcov.data.tables import words

_CASH = (
    r"cash|money (market|mkt|fund)|sweep|deposit|us dollars?|pending activity|bargeld|barbestand|guthaben"
    r"|liquiditat|kontostand|kasse|verrechnungskonto|liquide mittel|margin balance|tresorerie|caja|cassa"
    r"|caixa|efectivo|liquidez|liquidites|especes|liquidita|kontant|likvider|現金|现金|현금"
    r"|net other assets( \(liabilities\))?|other assets less liabilities|geldmarkt"
    r"|(trsy|treasury|govt|government) oblig[a-z]*"
)
# What may stand beside such a word in a label that is still nothing but cash.
_CASH_FILLER = (
    "and|investments?|equivalents?|balance|funds?|ftx|core|position|available|free|settled|account|cur|ccy|"
    f"derivatives|vehicle|or|other|total|in|{'|'.join(sorted(CODES)).lower()}|euros?|(japanese )?yen|"
    "(pounds? )?sterling|swiss francs?"
)
_CLASSES = (
    r"(?i)((common|preferred|corporate|government|municipal|mutual|equity|index|exchange.traded) )*"
    r"(stocks?|equit(y|ies)|shares|etfs?|funds|bonds?|fixed income|options?|futures?|warrants?)"
    r"( (positions?|holdings))?:?"
)
_SECTION = (
    r"(?i)\b(positions?|holdings|securities|stocks?|equities|assets|(sub-?)?account|currency|held|in)\b"
)


def mentions_cash(text: str) -> bool:
    return bool(re.search(rf"(?<![a-z])({_CASH})(?![a-z])", words.fold(text)))


def is_cash_label(text: str) -> bool:
    if currency_of_cash(text):
        return True
    rest = re.sub(rf"(?<![a-z])({_CASH}|{_CASH_FILLER})(?![a-z])", "", words.fold(text))
    return (mentions_cash(text) or text.upper().startswith("CUR:")) and not re.search(r"[^\W_]", rest)


def currency_of_title(text: str) -> str | None:
    """That of a title above the positions in one currency, such as "JPY" or "Positions in US dollars"."""
    rest = re.sub(_SECTION, "", text[:80]).strip(" :-()")
    return parse_currency(rest) or currency_in_words(rest, whole=True)


def names_a_class(title: str) -> bool:
    """Such as "Bonds" or "Equity options"."""
    return bool(re.fullmatch(_CLASSES, title[:80].strip()))


def without_currency(heading: str) -> list[str]:
    """Its words, so that "Value (USD)" and "Value (JPY)" are one heading."""
    return [word for word in re.findall(r"\w+", heading) if word not in CODES]
