"""What a fit costs, as ratios to baselines timed in the same run.

    python benchmarks/speed.py WIDE LONG [--device cuda]

WIDE is a price file of about 500 assets, and LONG one of about 20 assets and some thousands of rows.
The DCC baselines come from multiarch, and always run on the CPU.
"""

import argparse
import statistics
import timeit
from collections.abc import Callable
from pathlib import Path

import multiarch
import pandas as pd
from stock_gpytorch import one_step

import riskcov
from riskcov.models.wishart.device import choose_device

HORIZON = 10


def seconds(job: Callable[[], object], runs: int = 3) -> float:
    """The median of several runs, after one that warms imports and caches."""
    return statistics.median(timeit.repeat(job, number=1, repeat=runs + 1)[1:])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("wide", type=Path)
    parser.add_argument("long", type=Path)
    parser.add_argument("--device", default="auto")
    args = parser.parse_args()
    wide, long = (riskcov.log_returns(riskcov.read_prices(file)) for file in (args.wide, args.long))
    wide, recent, device = wide.dropna(axis=1, thresh=60), long.tail(1000), choose_device(args.device)[0]

    def fit(returns: pd.DataFrame, name: str = "default") -> float:
        model = riskcov.make_model(name, device=args.device)
        return seconds(lambda: model.fit(returns).forecast(HORIZON).covariances)

    def dcc(returns: pd.DataFrame, runs: int, **options: str) -> float:
        model = multiarch.DCC(100 * returns.dropna(axis=1), mean="zero", **options)
        return seconds(lambda: model.fit(se=None).forecast(HORIZON), runs)

    def show(ours: str, baseline: str, cost: float, base: float) -> None:
        print(f"| {ours} | {cost:.2f} s | {baseline} | {base:.2f} s | {cost / base:.2f} |", flush=True)

    print(f"On {device}: WIDE is {wide.shape}, LONG is {long.shape}.\n")
    print("| riskcov | Time | Baseline | Time | Ratio |\n|---|---|---|---|---|")
    stock = seconds(one_step(wide, device))
    show("whole `f10-wp` fit, WIDE", "one step in stock GPyTorch", fit(wide, "f10-wp"), stock)
    show("`default`, last 1,000 rows of LONG", "DCC-t", fit(recent), dcc(recent, 3, dist="t"))
    cold = fit(wide)
    show("`default`, WIDE", "composite DCC", cold, dcc(wide, 1, estimator="composite", pairs="adjacent"))
    earlier = riskcov.make_model(device=args.device).fit(wide.iloc[:-1])
    warm = seconds(lambda: earlier.update(wide).forecast(HORIZON).covariances)
    show("`update` by one row, WIDE", "cold fit", warm, cold)
    show("`default`, WIDE", "a tenth of the assets", cold, fit(wide.iloc[:, : wide.shape[1] // 10]))
    show("`default`, LONG", "a tenth of the rows", fit(long), fit(long.tail(len(long) // 10)))


if __name__ == "__main__":
    main()
