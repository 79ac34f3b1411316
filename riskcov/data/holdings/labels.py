"""What brokers call cash."""

import re

from riskcov.data.currencies import CODES, currency_of_cash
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
    f"derivatives|vehicle|or|other|total|{'|'.join(sorted(CODES)).lower()}"
)


def mentions_cash(text: str) -> bool:
    return bool(re.search(rf"(?<![a-z])({_CASH})(?![a-z])", words.fold(text)))


def is_cash_label(text: str) -> bool:
    if currency_of_cash(text):
        return True
    rest = re.sub(rf"(?<![a-z])({_CASH}|{_CASH_FILLER})(?![a-z])", "", words.fold(text))
    return (mentions_cash(text) or text.upper().startswith("CUR:")) and not re.search(r"[^\W_]", rest)
