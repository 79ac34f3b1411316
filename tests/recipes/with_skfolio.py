"""Runs all of docs/recipes.md, with skfolio installed in a temporary folder.

    python -m tests.recipes.with_skfolio

skfolio requires cvxpy-base, which would overwrite the files of cvxpy, so it stays out of the environment.
"""

import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from riskcov.data.samples import load_sample

PAGE = Path(__file__).parents[2] / "docs" / "recipes.md"
SKFOLIO = "skfolio==1.12.2"


def run_page(*languages):
    """The names left by the page's code blocks. The skfolio block is marked `py`, and the others `python`."""
    load_sample("us20").tail(1000).to_csv("prices.csv")
    names = {"__name__": "recipes"}
    for language, code in re.findall(
        r"^```(\w+)\n(.*?)^```", PAGE.read_text("utf-8"), re.DOTALL | re.MULTILINE
    ):
        if language in languages:
            exec(code, names)
    return names


def main():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        target = str(Path(folder, "packages"))
        install = ["pip", "install", "--quiet", "--no-deps", "--target", target, SKFOLIO]
        subprocess.run([sys.executable, "-m", *install], check=True)
        sys.path.append(target)
        names = run_page("python", "py")
    gap = (names["skfolio_weights"] - names["pypfopt_weights"]).abs().max(skipna=False)
    print(f"skfolio and PyPortfolioOpt differ by at most {gap:.1e} in a weight.")
    sys.exit(0 if gap < 1e-3 else 1)


if __name__ == "__main__":
    main()
