"""What columns are called, across vendors and languages. A new name is one more entry here."""

import re
import unicodedata
from functools import lru_cache

CURRENCIES = frozenset(
    re.findall(
        r"\w+",
        "usd eur gbp jpy chf cad aud nzd sek nok dkk pln czk huf cny cnh hkd sgd inr krw twd brl mxn zar try "
        "rub ils thb idr myr aed sar",
    )
)
LOOSE = 10_000  # the rank of a heading that only contains a known word
# Words that make a heading about something else: "Shares Outstanding" is not what is held.
_QUALIFIERS = frozenset(
    re.findall(
        r"\S+",
        "% outstanding change chg prior previous price value per available pending target underlying opening "
        "beginning starting bought sold traded pledged",
    )
)


def fold(text: str) -> str:
    """Lower case, without accents, and with full-width characters made plain."""
    if text.isascii():
        return text.lower()
    bare = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", bare)


@lru_cache(maxsize=1 << 16)
def _keys(heading: str) -> tuple[str, ...]:
    """A heading's letters: whole, then without what is in brackets, then also without a currency."""
    text = fold(heading[:200]).replace("%", " pct ").replace("&", " and ")
    outside = re.sub(r"[(\[].*?[)\]]", " ", re.sub(r"^\d\. |\.\d+$", "", text))
    plain = re.sub(rf"(\bin )?(?<![a-z])({'|'.join(CURRENCIES)})(?![a-z])", " ", outside)
    return tuple(re.sub(r"[\W_]", "", part) for part in (text, outside, plain))


class Words:
    """Comma-separated names for one thing, best first. Case, accents and punctuation do not count.

    After them rank short headings that only contain one of the words `within`, as "Shares Owned" does.
    """

    def __init__(self, *names: str, within: str = "") -> None:
        self._within = frozenset(within.split())
        listed = ",".join(names).split(",")
        self._ranks = {_keys(name)[0]: rank for rank, name in reversed(list(enumerate(listed)))}

    def rank(self, heading: str) -> int | None:
        if ranks := [self._ranks[key] for key in _keys(heading) if key in self._ranks]:
            return ranks[0]
        parts = set(re.findall(r"[a-z]+|%", fold(heading[:200]))) if self._within else set()
        return LOOSE if len(parts) <= 3 and parts & self._within and not parts & _QUALIFIERS else None

    def __contains__(self, heading: str) -> bool:
        return self.rank(heading) is not None

    def find(self, headings: list[str]) -> list[int]:
        """The positions of the headings that are among these words, best first."""
        ranks = ((self.rank(heading), position) for position, heading in enumerate(headings))
        return [position for _, position in sorted((r, p) for r, p in ranks if r is not None)]

    def best(self, headings: list[str]) -> int | None:
        return next(iter(self.find(headings)), None)


DATE = Words(
    "date, dates, datetime, date time, timestamp, trade date, trading date, trading day, price date",
    "nav date, observation date, datadate, dlycaldt, mthcaldt, caldt, as of date, as of, exchange date",
    "time period, datum, fecha, data, dato, tarih, päivä, дата, 日期, 交易日期, 日付, 年月日, 날짜, 일자",
    "ngày, tanggal, open time, time, gmt time, local time, unix, epoch, day, tag, jour, month, period, week",
    "dt, ts, ds",
)
YEAR = Words("year, yr, yyyy, jahr, année, año, anno, ano, jaar, rok, год, 年")
MONTH = Words("month, mon, mm, monat, mois, mes, mese, maand, miesiąc, месяц, 月")
DAY = Words("day, dd, day of month, tag, jour, día, giorno, dag, dzień, день, 日")
TIME = Words("time, zeit, uhrzeit, heure, hora, ora, tijd, время, 时间, 時刻")
_TICKER_OR_NAME = "instrument, financial instrument, asset, security, stock, fund, coin, pair"
TICKER_OR_NAME = Words(_TICKER_OR_NAME)
TICKER = Words(
    "ticker, symbol, ticker symbol, stock symbol, trading symbol, tic, sym, ric, bloomberg ticker, epic",
    "tidm, symbole, símbolo, simbolo, symbool, kürzel, тикер, 代码, 股票代码, 证券代码, 代碼, コード",
    "銘柄コード, 종목코드, ts code, stock code, security code, code, código, codice, symbol/isin",
    "ticker/isin, symbol/cusip, emittententicker, kortnamn, ティッカー, 銘柄コード・ティッカー",
    _TICKER_OR_NAME,
    within="ticker symbol symbool symbole simbolo",
)
IDENTIFIER = Words(
    "isin, code isin, cusip, sedol, wkn, valor, figi, permno, gvkey, security id, identifier, id",
    "isin div payout/isin growth, scheme code",
    within="isin cusip",
)
NAME = Words(
    "name, product, description, security name, security description, investment name, company, company name",
    "fund name, instrument name, holding name, comnam, investment, holding, bezeichnung, wertpapier, produkt",
    "nom, libellé, produit, nombre, producto, nome, prodotto, titolo, naam, namn, navn, nazwa, название",
    "名称, 銘柄, 銘柄名, 종목명, holdings name",
)

_ADJUSTED = (
    "adj close, adjusted close, adj close price, adjusted close price, adjusted closing price, close adj",
    "close adjusted, adjusted price, adj price, price adjusted, adjusted, total return index",
    "tot return index gross dvds, tot return index net dvds, adj nav, adjusted nav, bereinigter schlusskurs",
    "adj close adjusted close price adjusted for splits and dividend and/or capital gain distributions",
    "split and dividend adjusted close, dividend adjusted close, cierre ajustado",
    "clôture ajustée, fechamento ajustado, 調整後終値, 終値調整値, 复权收盘价, 수정주가",
)
_CLOSE = (
    "close, close price, closing price, closing, close/last, price close, official close, px last, prc",
    "dlyprc, mthprc, prccd, prccm, settle, settlement price, px settle, schluss, schlusskurs, cierre",
    "precio de cierre, clôture, cours de clôture, chiusura, fechamento, slot, slotkoers, slutkurs",
    "stängningskurs, sluttkurs, lukkekurs, zamknięcie, kapanış, закрытие, цена закрытия, 收盘, 收盘价, 收盤",
    "收盤價, 終値, 종가, last, last price, last trade, trdprc 1, price, prices, share price, stock price",
    "unit price, último, dernier, zuletzt, letzter, laatste, senaste, ostatnio, şimdi, kurs, kurse, preis",
    "cours, prix, precio, preço, prezzo, koers, cena, fiyat, цена, 价格, 価格, 基準価額, 가격",
    "net asset value, nav per share, last traded price, last sale, closing value, closing level, close value",
    "closing rate, last close, close px, market price, end of day price, eod price, p price",
    "current price, 現在値",
    "close close price adjusted for splits",  # copied from a web page, with its tool tip
)
_OTHER_PRICES = (
    "nav, mid, mid price, px mid, value, obs value, level, index level, index value, rate, wert, valor"
)
_RETURNS = (
    "return, returns, ret, daily return, monthly return, total return, simple return, dlyret, mthret, retx",
    "log return, log returns, log ret, return %, rendite, rendement, rendimiento, retorno, 收益率",
)
ADJUSTED = Words(*_ADJUSTED)
CLOSE = Words(*_ADJUSTED, *_CLOSE)  # never the name of an asset
RETURNS = Words(*_RETURNS)
PRICE = Words(*_ADJUSTED, *_CLOSE, _OTHER_PRICES, *_RETURNS)
SIGNED_PRICE = Words("prc, dlyprc, mthprc")  # CRSP marks a bid-ask midpoint with a minus
OTHER_FIELD = Words(
    "open, high, low, volume, vol, bid, ask, vwap, change, change %, % change, turnover, dividends, dividend",
    "stock splits, capital gains, open interest, open price, high price, low price, prev close",
    "previous close, adj open, adj high, adj low, adj volume, px open, px high, px low, px volume, px bid",
    "px ask, market cap, eröffnung, erster, hoch, tief, volumen, umsatz, apertura, máximo, mínimo, ouverture",
    "plus haut, plus bas, abertura, massimo, minimo, 开盘, 最高, 最低, 成交量, 始値, 高値, 安値, 出来高",
    "시가, 고가, 저가, 거래량, daily volume, total volume, shares traded, total traded quantity",
)
DIVIDEND = Words(
    "dividend, dividends, dividend amount, div cash, cash dividend, ex-dividend, div amt, divd, distribution",
    "distributions, dividende, ausschüttung, dividendo",
)
SPLIT = Words("stock splits, stock split, split, splits, split factor, split ratio, split coefficient")
NEVER_AN_ASSET = Words(
    "volume, volumen, change, change %, % change, turnover, dividends, stock splits, shares traded",
    "traded volume, traded quantity, total traded quantity",
    within="volume turnover quantity",
)
FIELD = Words("field, attribute, attributes, item, measure, metric, variable, datatype")
LISTING = Words("series, sctysrs, board, segment")
COUNTER = Words("unnamed: 0, index, no, nr, row, n, id, obs, x")
CALENDAR = Words("year, month, day, week, weekday, quarter, hour, minute, day of week")

SHARES = Words(
    "shares, quantity, qty, units, number of shares, no of shares, num shares, share count, shares held",
    "closing quantity, ending quantity, ending shares, total quantity, total shares, net quantity",
    "units held, quantity held, current quantity, share quantity, shares/par, shares/par value, par/shares",
    "stück, stückzahl, stücke, anzahl, menge, bestand, stück/nominal, stück/nom, quantité, qté, cantidad",
    "títulos, acciones, quantità, quantidade, aantal, antal, antall, ilość, liczba, adet, количество, 数量",
    "持仓数量, 股数, 保有数量, 株数, 수량, 보유수량, position, positions, pos, holding, holdings, nominal",
    "nominale, volym, quantity available, contracts",
    within="quantity qty shares units anzahl quantite cantidad",
)
_CAPITALISATION = "market cap, market capitalization, market capitalisation"
AMOUNT = Words("amount, balance, size, betrag, montant, importe, bedrag")  # shares or money
FACE = Words("face, face value, face amount, par, par value, par amount, nominal value, nennwert")
LOCAL_VALUE = Words(
    "market value (local), local market value, value (local), market value (local currency)",
    "value in local currency, local value, lokale waarde, valor local, wert in landeswährung, valeur locale",
)
VALUE = Words(
    "market value, mkt val, mkt value, current value, position value, total value, value, values",
    "total market value, base value, base market value, market value base, value in base",
    "ending value, marktwert, kurswert, wert, valeur, valorisation, valor de mercado, valor, valore",
    "controvalore, waarde, marknadsvärde, värde, wartość, стоимость, 市值, 評価額, 평가금액, valuation",
    "exposure, notional, mv, net liq",
    _CAPITALISATION,
)
CAPITALISATION = Words(_CAPITALISATION)  # a holding's value only where it stands for a benchmark's weight
WEIGHT = Words(
    "weight, weights, current weight, weight %, % weight, weight pct, portfolio weight, index weight",
    "weighting, benchmark weight, allocation, allocation %, % of portfolio, percent of portfolio",
    "percent of account, % of account, % of acct, % of net assets, % of fund, percent, percentage, %",
    "target weight, gewicht, gewichtung, anteil, poids, pondération, peso, weging, вес, доля, 权重, 比率",
    "비중, final weight",
)
CURRENCY = Words(
    "currency, ccy, curr, währung, devise, divisa, moneda, valuta, валюта, 币种, 通貨, currency primary",
    "currency code, price currency, trading currency, local currency, quote currency, instrument currency",
    "security currency, local ccy, price ccy, handelswährung, crncy, cur",
)
MULTIPLIER = Words("multiplier, mult, contract multiplier, price multiplier, contract size, point value")
EXCHANGE = Words("exchange, listing exchange, listing exch, market, venue, mic, börse, marknad, bourse")
AS_OF = Words(
    "as of date, as of, as at, effective date, report date, position date, holdings date, valuation date",
    "statement date, business date, snapshot date, stichtag",
)
STRIKE = Words("strike, strike price, exercise price")
EXPIRY = Words("expiry, expiration, expiry date, expiration date, exp date, exp")
RIGHT = Words("put/call, call/put, right, option type, c/p, p/c")
ASSET_CLASS = Words("asset class, asset type, security type, asset category, instrument type, sec type, type")
SIDE = Words("side, long/short, direction, l/s, position type, position, type", within="side direction")
TRANSACTION = Words(
    "transaction type, transaction, trans code, action, buy/sell, activity, proceeds, order type",
    "order quantity, shares after",
)

GROUP = Words("group, sector, gics sector, industry, asset class, category, region, country, gruppe, secteur")
LOWER = Words("lower, min, minimum, lower bound, min weight, minimum weight, lb, low, floor, min %, lower %")
UPPER = Words("upper, max, maximum, upper bound, max weight, maximum weight, ub, high, cap, max %, upper %")
BUDGET = Words("risk budget, budget, risk budget %, budget %, share of risk, risk share, share, weight")
LOT = Words("lot size, lot, board lot, round lot, trading unit")
EXPECTED_RETURN = Words(
    "expected return, expected returns, expected return %, exp return, annual return, mu, er, forecast, mean",
    *_RETURNS,
)

_HEADINGS = (DATE, TICKER, IDENTIFIER, NAME, PRICE, OTHER_FIELD, SHARES, AMOUNT, VALUE, WEIGHT, TRANSACTION)


def is_known(heading: str) -> bool:
    return any(heading in words for words in _HEADINGS)


def is_total(label: str) -> bool:
    """Whether a row's label marks a sum. The names of firms and funds that hold the word do not."""
    total = "(sub|grand )?totals?|totale|totaal|totalt|sum|summe|gesamt(summe|wert)?|итого|合计|合計|합계"
    of = "accounts?|positions?|portfolio|holdings|market|value|net|assets|equity|equities|stocks|cash|general"
    text = " ".join(re.findall(r"[^\W_]+", fold(label[:200])))
    plain = rf"(({of}) )*({total})( ({of}|in|{'|'.join(CURRENCIES)}))*"
    return label != "SUM" and bool(re.fullmatch(rf"{plain}|sub ?total .*|total (of|for) .*|.*合計", text))
