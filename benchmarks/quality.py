"""Print the quality findings for price files or, with none, time the checks on a large simulated table."""

import argparse
import time

import numpy as np
import pandas as pd

from riskcov.data.prices import read_prices
from riskcov.data.quality import check_prices, findings_table
from riskcov.data.returns import log_returns


def show_findings(path: str) -> None:
    table = findings_table(check_prices(read_prices(path)))
    print(path, table["severity"].value_counts().to_dict())
    for row in table.itertuples():
        print(f"  {row.severity}: {row.finding}")


def time_checks(rows: int = 2500) -> None:
    rng = np.random.default_rng(0)
    for assets in (500, 5000):
        returns = 0.01 * (rng.standard_t(4, (rows, assets)) + rng.standard_t(4, (rows, 1)))
        prices = pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), pd.bdate_range("2010", periods=rows))
        prices = prices.rename(columns=str)
        start = time.process_time()
        log_returns(prices)
        middle = time.process_time()
        check_prices(prices)
        seconds = time.process_time() - middle
        ratio = seconds / (middle - start)
        print(f"{assets:,} assets: {seconds:.2f} CPU-seconds, {ratio:.1f} times log_returns")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    files = parser.parse_args().files
    for file in files:
        show_findings(file)
    if not files:
        time_checks()
