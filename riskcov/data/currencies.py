"""Currency codes, and the names that hold one: a pair of currencies, a row of cash, a ticker's suffix."""

import re
import unicodedata

from riskcov.errors import SettingsError

CODES = frozenset(
    re.findall(
        r"\w+",
        "AED ARS AUD BDT BGN BHD BRL CAD CHF CLP CNH CNY COP CYP CZK DKK EEK EGP EUR GBP HKD HRK HUF IDR ILS "
        "INR ISK JOD JPY KES KRW KWD KZT LKR LTL LVL MAD MTL MXN MYR NGN NOK NZD OMR PEN PHP PKR PLN QAR ROL "
        "RON RSD RUB SAR SEK SGD SIT SKK THB TRL TRY TWD UAH USD VND ZAR",
    )
)
_RETIRED = ("CYP", "EEK", "HRK", "LTL", "LVL", "MTL", "ROL", "SIT", "SKK", "TRL")
# Those to choose from, the usual ones first.
CURRENCIES = tuple(dict.fromkeys(("USD", "EUR", "GBP", "JPY", "CHF", *sorted(CODES - {*_RETIRED}))))
# The unit, its currency, and how many of it make one. Case matters: GBp is pence.
SUBUNITS = {
    "GBp": ("GBP", 100),
    "ZAc": ("ZAR", 100),
    "ILA": ("ILS", 100),
    "USX": ("USD", 100),
    "KWF": ("KWD", 1000),
}
CASH_PREFIX = "CASH:"

_SPELLINGS = {"GBX": "GBp", "PENCE": "GBp", "ZAC": "ZAc", "ZAX": "ZAc", "RMB": "CNY", "NIS": "ILS"}
_SIGNS = {
    "US$": "USD", "HK$": "HKD", "CA$": "CAD", "AU$": "AUD", "NZ$": "NZD", "NT$": "TWD", "C$": "CAD",
    "A$": "AUD", "S$": "SGD", "R$": "BRL", "CN¥": "CNY", "€": "EUR", "£": "GBP", "¥": "JPY", "￥": "JPY",
    "円": "JPY", "₹": "INR", "₩": "KRW", "₪": "ILS", "₺": "TRY",
}  # fmt: skip
_IN_WORDS = {
    "USD": r"(us|u\.s\.|united states)[ -]dollars?",
    "EUR": "euros?",
    "GBP": "(pounds? )?sterling|british pounds?",
    "JPY": "(japanese )?yen",
    "CHF": "swiss francs?",
    "CAD": "canadian dollars?",
    "AUD": "australian dollars?",
    "NZD": "new zealand dollars?",
    "HKD": "hong kong dollars?",
    "SGD": "singapore dollars?",
    "SEK": "swedish kron(a|or)",
    "NOK": "norwegian kroner?",
    "DKK": "danish kroner?",
    "CNY": "(chinese )?(yuan|renminbi)",
    "INR": "indian rupees?",
}
# The usual currency of an exchange, by the suffix that Yahoo and others give its tickers.
_SUFFIXES = {
    "L": "GBp", "T": "JPY", "HK": "HKD", "TO": "CAD", "AX": "AUD", "NZ": "NZD", "SW": "CHF", "ST": "SEK",
    "OL": "NOK", "CO": "DKK", "SS": "CNY", "SZ": "CNY", "NS": "INR", "BO": "INR", "KS": "KRW",
    "TW": "TWD", "SI": "SGD", "SA": "BRL", "MX": "MXN", "JO": "ZAc", "TA": "ILA", "WA": "PLN",
    **dict.fromkeys(("DE", "PA", "AS", "MI", "MC", "BR", "LS", "VI", "HE", "IR"), "EUR"),
}  # fmt: skip
_PAIR = re.compile(r"(?:\w+:)?([A-Z]{3})[-/._ ]?([A-Z]{3})(?:=X?|\.FOREX)?")
_ECB_SERIES = re.compile(r"EXR\.[A-Z]\.([A-Z]{3})\.([A-Z]{3})\.")


def parse_currency(text: str) -> str | None:
    """The currency or subunit that a cell holds and nothing else, as in "usd", "GBX" or "€"."""
    text = unicodedata.normalize("NFKC", text).strip(" .\t\n")
    if text in SUBUNITS:
        return text
    upper = text.upper()
    return upper if upper in CODES or upper in SUBUNITS else _SPELLINGS.get(upper) or _SIGNS.get(upper)


def currency_in(text: str) -> str | None:
    """The currency that a heading, a label or an amount names, as in "Value (EUR)" or "£12".

    A bare dollar sign names none, since many countries use it.
    """
    words = [word for word in re.findall(r"[A-Za-z]+", text) if word != word.title() or len(word) > 3]
    named = (parse_currency(word) for word in words if word.upper() not in ("TRY", "PEN") or word.isupper())
    signs = (currency for sign, currency in _SIGNS.items() if sign in text)
    in_pence = "GBp" if re.search(r"\(p\)|\dp$", text) else None
    return next(filter(None, (*named, *signs, in_pence)), None)


def currency_in_words(text: str, whole: bool = False) -> str | None:
    """JPY for "Japanese yen cash". Firms have such words in their names, so other text must be it `whole`."""
    find = re.fullmatch if whole else re.search
    return next((code for code, name in _IN_WORDS.items() if find(rf"(?i)\b({name})\b", text)), None)


def check_currency(code: str, subunits: bool = False) -> str:
    """A code that a user gave, in its usual spelling. Any three letters may be a currency."""
    parsed = parse_currency(code) or (code.upper() if re.fullmatch("[A-Za-z]{3}", code) else None)
    if parsed is None or (parsed in SUBUNITS and not subunits):
        kind, pence = ("currency", ", or GBp for pence") if subunits else ("base currency", "")
        raise SettingsError(
            f"{code!r} is not a {kind}. Give a three-letter code such as USD, EUR or GBP{pence}."
        )
    return parsed


def major(unit: str) -> str:
    """The currency of a unit: GBP for both GBp and GBP."""
    return SUBUNITS[unit][0] if unit in SUBUNITS else unit


def worth_in_major(unit: str | None) -> float:
    """0.01 for pence, and 1 for a currency."""
    return 1 / SUBUNITS[unit][1] if unit in SUBUNITS else 1.0


def subunit_of(currency: str) -> str | None:
    """The subunit that its exchanges quote shares in, if they use one."""
    return next((unit for unit, (whole, _) in SUBUNITS.items() if whole == currency and whole != "USD"), None)


def parse_pair(name: str) -> tuple[str, str] | None:
    """("EUR", "USD") for EURUSD, EUR/USD or EURUSD=X, each of which is dollars for one euro."""
    upper = name.strip().upper()
    if ecb := _ECB_SERIES.search(upper):
        pair = ecb[2], ecb[1]
    elif found := _PAIR.fullmatch("USD" + upper if re.fullmatch(r"[A-Z]{3}=X", upper) else upper):
        pair = found[1], found[2]
    else:
        return None
    return pair if set(pair) <= CODES and pair[0] != pair[1] else None


def cash_in(currency: str) -> str:
    """The name under which cash in that currency is held."""
    return CASH_PREFIX + currency


def currency_of_cash(name: str) -> str | None:
    """USD for CASH:USD. Any other name gives None."""
    found = re.fullmatch(rf"(?i){CASH_PREFIX} ?([A-Z]{{3}})", name)
    return found[1].upper() if found else None


def suffix_of(ticker: str) -> str:
    """The exchange at the end of a ticker, or "" if it has none that is known."""
    stem, _, suffix = ticker.rpartition(".")
    return suffix if stem and suffix in _SUFFIXES else ""


def suspected_currency(ticker: str) -> str | None:
    """What the ticker's suffix suggests. An exchange may list shares in several currencies."""
    return _SUFFIXES.get(suffix_of(ticker))
