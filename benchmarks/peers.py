"""A model's lead over the stored scores of public packages, on the same splits.

    python benchmarks/peers.py FOLDER [--model NAME]

FOLDER holds NAME.csv.gz price files and peer_scores.json. That maps "NAME:paper" or "NAME:long" to each
peer's mean `loglik` per split and `minvar_bp`, the realised volatility of its minimum-variance portfolio.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

import riskcov
from riskcov.evaluation.scores import root_mean_square, score_forecast

HORIZON = 10


def windows(rows: int, protocol: str) -> tuple[int, np.ndarray]:
    """The length of each training window, and the rows at which the test sets begin."""
    if protocol == "paper":
        return rows - 10 * HORIZON, np.arange(rows - 10 * HORIZON, rows, HORIZON)
    length = min(rows // 2, 1000)
    return length, np.linspace(length, rows - HORIZON, 40, dtype=int)


def scores(name: str, returns: pd.DataFrame, protocol: str) -> pd.DataFrame:
    length, origins = windows(len(returns), protocol)
    by_split = {}
    for origin in origins:
        past = returns.iloc[origin - length : origin].dropna(axis=1, thresh=60)
        future = returns[past.columns].iloc[origin : origin + HORIZON].to_numpy()
        by_split[origin] = score_forecast(riskcov.make_model(name).fit(past).forecast(HORIZON), future)
    return pd.concat(by_split, names=["origin"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", default="default")
    args = parser.parse_args()
    print(
        "| Case | Log-likelihood | Best peer | Lead | Minimum-variance volatility | Bias |\n"
        + "|---" * 6
        + "|"
    )
    for case, peers in json.loads((args.folder / "peer_scores.json").read_text()).items():
        file, protocol = case.split(":")
        prices = riskcov.read_prices(args.folder / f"{file}.csv.gz").ffill()  # as the peers had them
        ours = scores(args.model, riskcov.log_returns(prices), protocol)
        theirs = pd.DataFrame({name: peer["loglik"] for name, peer in peers.items()})
        best = theirs.mean().idxmax()
        lead = ours["log_likelihood"].groupby("origin").mean().to_numpy() - theirs[best]
        calmest = min(peer["minvar_bp"] for peer in peers.values()) / 1e4
        print(
            f"| {file}, {protocol} | {ours['log_likelihood'].mean():,.2f} | {best} "
            f"| {lead.mean():.2f} ± {lead.sem():.2f} "
            f"| {root_mean_square(ours['min_variance_return']) / calmest:.2f} "
            f"| {root_mean_square(ours['min_variance_z']):.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
