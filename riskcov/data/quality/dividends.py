"""Dividends that stand beside unadjusted prices, and so are missing from the returns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskcov.data.labels import date_label
from riskcov.data.quality.findings import Finding
from riskcov.data.quality.remedies import Remedy
from riskcov.errors import counted


def check_dividends(prices: pd.DataFrame, dividends: pd.DataFrame) -> Iterator[Finding]:
    for asset in dividends.columns.intersection(prices.columns):
        paid = dividends[asset].reindex(prices.index)
        if (shares := (paid / (prices[asset] + paid)).dropna()).empty:
            continue
        date = pd.Timestamp(shares.idxmax())
        message = (
            f"The prices of {asset} seem to leave out {counted(len(shares), 'dividend')} that the file "
            f"lists, so each counts as a loss. The largest is {shares.max():.1%} of the price, on "
            f"{date_label(date)}."
        )
        remedy, size = Remedy("add-dividends", (asset,)), float(-np.log1p(-shares.max()))
        yield Finding("dividends left out", "warning", (asset,), date, message, remedy, size)
