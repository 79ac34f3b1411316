"""Peak memory and time of a whole `riskcov report`, beside the imports' memory and the time of the fit alone.

    python benchmarks/memory.py [PRICES...] [--device cuda]

The last case is always 5,000 simulated assets by 2,500 rows. Some of them are second share
classes, and one is an index, so that the model has links. Each case is run with and without the dense
matrices, and a given file also with a horizon of a year. Needs Linux.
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

ROWS, ASSETS, FACTORS, SHARE_CLASSES = 2500, 5000, 60, 50
IMPORTS = "import cvxpy, gpytorch, pandas, plotly"
FIT = """
import sys, time, riskcov, riskcov.garbage
riskcov.garbage.tune_memory()  # as the command does
returns, model = riskcov.log_returns(riskcov.read_prices(sys.argv[1])), riskcov.make_model(device=sys.argv[2])
started = time.perf_counter()
model.fit(returns).forecast(10)
print(time.perf_counter() - started)
"""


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
    returns[:, -SHARE_CLASSES:] = returns[:, :SHARE_CLASSES] + 0.2 * returns[:, -SHARE_CLASSES:]
    returns[:, SHARE_CLASSES] = returns[:, 100:200].mean(axis=1) + 0.02 * random.standard_normal(ROWS)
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
            fit = float(subprocess.check_output([sys.executable, "-c", FIT, source, args.device]))
            print(f"{source.name}: the fit alone takes {fit:.1f} s", flush=True)
            for flags in (["--factored-only"], [], *([["--horizon", "252"]] if file else [])):
                out = Path(folder, f"{number}{len(flags)}")
                peak, seconds = measure(*command, *flags, "--out", str(out))
                written = sum(path.stat().st_size for path in out.iterdir()) / 1e6
                print(
                    f"  {' '.join(flags) or 'all files'}: {peak:.2f} GB; {seconds:.0f} s, "
                    f"{seconds / fit:.1f} times the fit; {written:.0f} MB written",
                    flush=True,
                )


if __name__ == "__main__":
    main()
