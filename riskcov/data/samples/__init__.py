"""Two small sets of real prices, so that a first run needs no network. NOTICE gives their sources."""

from dataclasses import dataclass
from importlib.resources import files

import pandas as pd

from riskcov.errors import SettingsError


@dataclass(frozen=True)
class Sample:
    name: str
    title: str
    description: str
    currency: str
    credit: str


SAMPLES = {
    sample.name: sample
    for sample in (
        Sample(
            name="us20",
            title="20 US stocks",
            description="Daily adjusted closes of 20 large US stocks, 2017 to 2022.",
            currency="USD",
            credit="skfolio (BSD 3-Clause licence)",
        ),
        Sample(
            name="fx20",
            title="20 currencies",
            description="Daily US dollar prices of 20 currencies, 2020 to 2025.",
            currency="USD",
            credit="European Central Bank reference rates",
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
