"""A euro account's volatility from local prices with exchange rates, over that from prices converted by hand.

python -m benchmarks.currencies PRICES RATES

PRICES has stocks from New York, London (.L, in pence) and Hong Kong (.HK). RATES has the dollar prices of EUR
and GBP. The Hong Kong dollar is taken at its peg.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import riskcov

_UNITS = {"L": "GBp", "HK": "HKD"}
_DATES, _ROWS = 12, 750


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices")
    parser.add_argument("rates")
    options = parser.parse_args()
    dollars = riskcov.read_prices(options.rates)[["EUR", "GBP"]].assign(HKD=1 / 7.76)
    prices = riskcov.read_prices(options.prices).loc[dollars.index[0] : dollars.index[-1]]
    units = {name: _UNITS.get(name.partition(".")[2], "USD") for name in prices}
    per_unit = dollars.assign(USD=1.0, GBp=dollars["GBP"] / 100).reindex(prices.index, method="ffill")
    in_euros = prices * per_unit[list(units.values())].div(per_unit["EUR"], axis=0).to_numpy()
    complete = in_euros.iloc[_ROWS:].dropna().index
    ratios = {}
    with tempfile.TemporaryDirectory() as folder:
        dollars.add_suffix("USD").to_csv(rates := Path(folder, "fx.csv"))
        for date in complete[np.linspace(0, len(complete) - 1, _DATES).astype(int)]:
            held = {"holdings": (10_000 / in_euros.loc[date]).round().to_dict(), "base_currency": "EUR"}
            local, by_hand = (
                riskcov.report(table.loc[:date].iloc[-_ROWS:], data=data, portfolio=held).tables["risk"]
                for table, data in ((prices, {"fx": [rates], "quoted_in": units}), (in_euros, {}))
            )
            ratios[date] = local.loc["volatility", "current"] / by_hand.loc["volatility", "current"]
    print(pd.Series(ratios).round(3).to_string())


if __name__ == "__main__":
    main()
