"""Peak memory of a whole `riskcov report` (fit, forecast, optimise, write), beside that of the imports alone.

    python benchmarks/memory.py [PRICES...] [--device cuda]

The last case is always 5,000 simulated assets by 2,500 rows. Needs Linux.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROWS, ASSETS, FACTORS = 2500, 5000, 60
IMPORTS = "import cvxpy, gpytorch, pandas, plotly"


def measure(*arguments: str) -> tuple[float, float]:
    """Gigabytes and seconds."""
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        child = subprocess.Popen([sys.executable, *arguments], stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read())
    return usage.ru_maxrss * 1024 / 1e9, time.perf_counter() - started


def simulate(file: Path) -> Path:
    random = np.random.default_rng(0)
    loadings = random.normal(np.eye(FACTORS)[0], 0.15, (ASSETS, FACTORS))
    returns = random.standard_normal((ROWS, FACTORS)) @ loadings.T + random.standard_t(5, (ROWS, ASSETS))
    dates = pd.bdate_range("2015-01-01", periods=ROWS, name="Date")
    pd.DataFrame(100 * np.exp(0.008 * returns.cumsum(axis=0)), dates).add_prefix("S").to_parquet(file)
    return file


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("prices", type=Path, nargs="*")
    parser.add_argument("--device", default="auto")
    args = parser.parse_args()
    base, _ = measure("-c", IMPORTS)
    print(f"Imports alone: {base:.2f} GB", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for number, file in enumerate([*args.prices, None]):
            source = file or simulate(Path(folder, "simulated.parquet"))
            command = ("-m", "riskcov", "report", "--prices", str(source), "--device", args.device)
            peak, seconds = measure(*command, "--out", f"{folder}/{number}")
            print(
                f"{source.name}: {peak:.2f} GB, {peak / base:.1f} times that, in {seconds:.0f} s", flush=True
            )


if __name__ == "__main__":
    main()
