"""Why a symbol has no prices, in words that say what to do about it."""

import re
from dataclasses import dataclass
from typing import Literal

FailureKind = Literal[
    "not-found", "no-data", "rate-limited", "unreachable", "certificate", "unavailable", "no-exchange-rate"
]

_ADVICE: dict[FailureKind, str] = {
    "not-found": "not found at Yahoo, or unavailable just now; its reply does not tell which. "
    "Check the symbol, then try again.",
    "no-data": "Yahoo has no finished bars between these dates. Widen the dates.",
    "rate-limited": "Yahoo is limiting requests. Try again in a few minutes.",
    "unreachable": "Yahoo could not be reached. Check the connection and try again.",
    "certificate": "Yahoo's certificate could not be verified, as happens behind a company proxy. Set the "
    "environment variable CURL_CA_BUNDLE to your company's certificate file, and start riskcov again.",
    "unavailable": "Yahoo answered with an error. Try again later.",
    "no-exchange-rate": "Yahoo gave no exchange rate. Try again, or choose another currency.",
}


@dataclass(frozen=True)
class Failure:
    ticker: str
    kind: FailureKind
    detail: str = ""

    @property
    def passing(self) -> bool:
        """Whether the fault lies with Yahoo or the network, so that another try may work."""
        return self.kind in ("rate-limited", "unavailable") or not self.answered

    @property
    def answered(self) -> bool:
        return self.kind not in ("unreachable", "certificate")

    @property
    def advice(self) -> str:
        return f"{_ADVICE[self.kind]} {self.detail}".rstrip()

    @property
    def message(self) -> str:
        return f"{self.ticker}: {self.advice}"


def not_found(symbol: str) -> Failure:
    # Most suffixes name an exchange, so a dot is never replaced unasked.
    share_class = re.fullmatch(r"[A-Z]+[./][ABC]", symbol)
    hint = f"Yahoo writes share classes like {symbol[:-2]}-{symbol[-1]}." if share_class else ""
    return Failure(symbol, "not-found", hint)
