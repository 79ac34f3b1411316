"""Whether a model that was updated 20 times in a row scores as well as a cold fit to the same window.

python benchmarks/updates.py us20.csv.gz sp500.csv.gz
"""

import argparse
from pathlib import Path

import numpy as np
from ablation import HORIZON, splits

import riskcov
from riskcov.evaluation.scores import log_density

UPDATES = 20


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("prices", type=Path, nargs="+")
    model = riskcov.make_model()
    for file in parser.parse_args().prices:
        gains = []
        for past, future in splits(riskcov.log_returns(riskcov.read_prices(file))):
            warm = model.fit(past.iloc[:-UPDATES])
            for rows in range(len(past) - UPDATES, len(past)):
                warm = warm.update(past.iloc[: rows + 1])
            updated, cold = (fitted.forecast(HORIZON).mean for fitted in (warm, model.fit(past)))
            gains.append(
                np.mean([log_density(updated[h], y) - log_density(cold[h], y) for h, y in enumerate(future)])
            )
        error = np.std(gains, ddof=1) / np.sqrt(len(gains))
        print(
            f"{file.name}: updated less cold log-likelihood {np.mean(gains):+.2f} ± {error:.2f}", flush=True
        )


if __name__ == "__main__":
    main()
