"""Tells a history of trades from a list of what is held."""

import re

from riskcov.data.tables import words
from riskcov.data.tables.records import Records

TRANSACTIONS = "This is a list of transactions or orders. Give the positions that you hold now."
_BUY = "buy|bought|bot|purchased?|kauf|kop|kjop|kob|achat|compra|acquisto|koop|aankoop|osto|kupno|买入|買付?"
_SELL = "sell|sold|sld|sale|verkauf|salj|salg|vente|venta|venda|vendita|verkoop|myynti|sprzedaz|卖出|売却?"
_OTHER = "div(idend[a-z]*)?|reinvest[a-z]*|utdelning|interest|deposit|withdrawal|transfer|fee|split|tax"
_BUYS, _SELLS, _OTHERS = (
    re.compile(rf"(you |market |limit )?({verbs})\b") for verbs in (_BUY, _SELL, _OTHER)
)
_RATING = re.compile(r"(?i)rating|recommend|signal|consensus")
_TODAY = re.compile(r"(current|market|mkt|last) ?(price|val)")


def lists_trades(table: Records) -> bool:
    """Dated rows that buy and sell. A tracker marks each lot as bought, but also values it as of today."""
    headed = words.TRANSACTION.find(table.header)
    valued = any(_TODAY.match(words.fold(heading)) for heading in table.header)
    dated = bool(table.dated.any() or words.DATE.find(table.header))
    for column, heading in enumerate(table.header):
        cells = [words.fold(cell) for cell in table.column(column) if cell]
        buys, sells, others = (sum(bool(kind.match(c)) for c in cells) for kind in (_BUYS, _SELLS, _OTHERS))
        if column in headed and (cells or not len(table.rows)):
            trades = not (valued and cells and buys == len(cells))
        elif heading in words.SIDE and ({"buy", "sell"} & set(cells) or {"b", "s"} <= set(cells)):
            trades = heading not in words.ASSET_CLASS or not {"b", "s"} <= set(cells)  # bonds, stocks
        else:
            verbs = buys + sells > 0 and buys + sells + others > len(table.rows) / 2
            other_use = heading in words.TICKER or _RATING.search(heading) or {"hold", "neutral"} & set(cells)
            bought_lots = not sells + others and words.VALUE.find(table.header)
            trades = verbs and dated and not (valued or other_use or bought_lots)
        if trades:
            return True
    return False
