"""Walk a long-only minimum-variance portfolio through price files, with costs, and test its one-step VaR.

    python benchmarks/walk_forward.py us20.csv.gz etf18.csv.gz world11.csv.gz

Prints one Markdown table for each file.
"""

import argparse
import sys
import time
from pathlib import Path

import riskcov
from riskcov.evaluation.backtest import run_backtest
from riskcov.evaluation.results import Backtest
from riskcov.evaluation.settings import BacktestSettings
from riskcov.evaluation.workers import Workers
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.mandate import CompiledMandate

COLUMNS = {
    "Strategy": "{strategy}",
    "Return": "{annual_return:.1%}",
    "Volatility": "{volatility:.2%}",
    "Bias": "{bias:.2f}",
    "Drawdown": "{max_drawdown:.1%}",
    "Turnover": "{turnover:.0%}",
    "99% VaR exceeded": "{rate:.2%}",
    "Kupiec p": "{kupiec_p:.2g}",
    "Christoffersen p": "{christoffersen_p:.2g}",
    "Traffic light": "{traffic_light}",
}


def markdown(result: Backtest) -> str:
    records = result.summary.merge(result.var_tests, on="strategy").to_dict("records")
    rows = [[cell.format(**record) for cell in COLUMNS.values()] for record in records]
    return "\n".join(f"| {' | '.join(row)} |" for row in [list(COLUMNS), ["---"] * len(COLUMNS), *rows])


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("prices", type=Path, nargs="+")
    parser.add_argument("--model", default="default")
    parser.add_argument("--baseline", default="ledoit-wolf")
    parser.add_argument("--periods", type=int, default=2000)
    parser.add_argument("--cost-bp", type=float, default=10)
    parser.add_argument("--device", default="auto")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scheduler")
    args = parser.parse_args(arguments)
    settings = BacktestSettings(args.model, args.baseline, periods=args.periods, device=args.device)
    mandate, workers = CompiledMandate(cost=TradingCost(args.cost_bp)), Workers(args.workers, args.scheduler)

    for file in args.prices:
        started = time.perf_counter()
        result = run_backtest(riskcov.read_prices(file), mandate, settings, workers=workers)
        seconds, dates = time.perf_counter() - started, result.path["date"]
        print(f"{file.name}, {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}, in {seconds:.0f} s:\n")
        print(markdown(result), end="\n\n", flush=True)
        for warning in result.warnings:
            print(warning, file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except riskcov.RiskcovError as error:
        sys.exit(str(error))
