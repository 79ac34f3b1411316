"""Two small sets of real prices, so that a first run needs no network. NOTICE gives their sources."""

from dataclasses import dataclass
from importlib.resources import files

import pandas as pd

from riskcov.errors import SettingsError


@dataclass(frozen=True)
class Sample:
    """`groups` lists the tickers of each, and `holdings` are those of a made-up portfolio."""

    name: str
    title: str
    description: str
    currency: str
    credit: str
    groups: dict[str, str]
    holdings: dict[str, float]


SAMPLES = {
    sample.name: sample
    for sample in (
        Sample(
            name="us20",
            title="20 US stocks",
            description="Daily adjusted closes of 20 large US stocks, 2017 to 2022.",
            currency="USD",
            credit="skfolio (BSD 3-Clause licence)",
            groups={
                "Technology": "AAPL AMD MSFT",
                "Banks": "BAC JPM",
                "Retail": "BBY HD WMT",
                "Energy": "CVX RRC XOM",
                "Health": "JNJ LLY MRK PFE UNH",
                "Staples": "KO PEP PG",
                "Industry": "GE",
            },
            holdings={"AAPL": 350, "MSFT": 160, "AMD": 200, "JPM": 200, "HD": 60, "XOM": 260, "JNJ": 120}
            | {"UNH": 40, "KO": 300, "PG": 100, "CASH": 8000},
        ),
        Sample(
            name="fx20",
            title="20 currencies",
            description="Daily US dollar prices of 20 currencies, 2020 to 2025.",
            currency="USD",
            credit="European Central Bank reference rates",
            groups={
                "Europe": "CHF CZK EUR GBP HUF NOK PLN SEK",
                "Americas": "BRL CAD MXN",
                "Asia and Pacific": "AUD INR JPY KRW NZD SGD THB",
                "Middle East and Africa": "ILS ZAR",
            },
            holdings={"EUR": 45_000, "GBP": 30_000, "JPY": 6_000_000, "CHF": 25_000, "CAD": 40_000}
            | {"AUD": 40_000, "MXN": 400_000, "ZAR": 250_000, "CASH": 8000},
        ),
    )
}


def load_sample(name: str) -> pd.DataFrame:
    """The prices of a bundled sample, dates x tickers."""
    if name not in SAMPLES:
        choices = " or ".join(f"{sample.name} ({sample.title})" for sample in SAMPLES.values())
        raise SettingsError(f"There is no sample named {name!r}. Choose {choices}.")
    with files(__name__).joinpath(f"{name}.csv.gz").open("rb") as packed:
        return pd.read_csv(packed, compression="gzip", index_col="Date", parse_dates=True)
