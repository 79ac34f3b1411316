"""Time and memory to read prices, beside pandas on the same file, and to refuse files that expand hugely.

    python benchmarks/reader.py [--assets 5000] [--rows 2500]

Every reading runs in a new process. Times are processor seconds; memory is the peak above that after imports.
"""

import argparse
import gzip
import io
import resource
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from riskcov.data.prices import read_prices
from riskcov.data.tables.limits import TooLarge


def pandas_wide(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, parse_dates=True)


def pandas_german(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, sep=";", decimal=",", parse_dates=True, dayfirst=True)


def pandas_long(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, parse_dates=["Date"]).pivot(index="Date", columns="ticker", values="close")


def refuse(path: Path) -> None:
    try:
        read_prices(path)
    except TooLarge:
        return
    raise AssertionError(f"{path.name} was not refused")


BASELINES: dict[str, Callable[[Path], Any]] = {
    "wide, a tenth.csv": pandas_wide,
    "wide.csv": pandas_wide,
    "wide.csv.gz": pandas_wide,
    "quoted, German.csv": pandas_german,
    "long, a tenth.csv": pandas_long,
    "long.csv": pandas_long,
    "wide.parquet": pd.read_parquet,
    "wide, a fiftieth.xlsx": pd.read_excel,
}


def write_prices(folder: Path, assets: int, rows: int) -> None:
    walk = np.random.default_rng(0).normal(0, 0.01, (rows, assets)).cumsum(axis=0)
    dates = pd.bdate_range("2010-01-04", periods=rows, name="Date")
    prices = pd.DataFrame((100 * np.exp(walk)).round(5), dates).add_prefix("T").rename_axis(columns="ticker")
    prices.iloc[: rows // 10].to_csv(folder / "wide, a tenth.csv")
    prices.to_csv(folder / "wide.csv")
    (folder / "wide.csv.gz").write_bytes(gzip.compress((folder / "wide.csv").read_bytes(), 1))
    prices.to_csv(folder / "quoted, German.csv", sep=";", decimal=",", date_format="%d.%m.%Y", quoting=1)
    long = prices.iloc[: rows // 3].rename(index=lambda day: f"{day:%F}").stack().rename("close")
    long.iloc[: len(long) // 10].to_csv(folder / "long, a tenth.csv")
    long.to_csv(folder / "long.csv")
    prices.to_parquet(folder / "wide.parquet")
    prices.iloc[:, : max(assets // 50, 2)].to_excel(folder / "wide, a fiftieth.xlsx")


def write_bombs(folder: Path) -> None:
    for name, data in bombs():
        (folder / name).write_bytes(data)


def bombs() -> Iterator[tuple[str, bytes]]:
    yield "10 GB.csv.gz", gzip.compress(b"0" * 10_000_000) * 1000
    for name, member in [("500 MB.zip", "a.csv"), ("500 MB.xlsx", "[Content_Types].xml")]:
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, b"0" * 500_000_000)
        yield name, stream.getvalue()
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["ZZ140000"] = 1
    book.save(stream)
    yield "3 GB, from one far-off cell.xlsx", stream.getvalue()
    stream = io.BytesIO()
    column = pa.DictionaryArray.from_arrays(np.zeros(100_000, "i4"), ["x" * 100_000])
    pq.write_table(pa.table({"a": column}), stream, store_schema=False)
    yield "10 GB.parquet", stream.getvalue()


def measure(read: Callable[[Path], Any], path: Path) -> tuple[float, float]:
    def used() -> np.ndarray:
        """With the process that reads a workbook."""
        both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
        unit = 1e6 if sys.platform == "darwin" else 1e3
        return np.sum([(one.ru_utime + one.ru_stime, one.ru_maxrss / unit) for one in both], axis=0)

    before = used()
    read(path)
    seconds, memory = used() - before
    return seconds, memory


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=5000)
    parser.add_argument("--rows", type=int, default=2500)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        apart(write_prices, folder, arguments.assets, arguments.rows)
        print("| File | MB | Seconds | Times pandas | Peak MB | Times pandas |\n|---|--:|--:|--:|--:|--:|")
        for file, baseline in BASELINES.items():
            path = folder / file
            (seconds, memory), theirs = apart(measure, read_prices, path), apart(measure, baseline, path)
            figures = f"{seconds:.1f} | {seconds / theirs[0]:.1f}"
            figures += f" | {memory:.0f} | {memory / max(theirs[1], 1):.1f}"
            print(f"| {file} | {path.stat().st_size / 1e6:.0f} | {figures} |", flush=True)
        apart(write_bombs, folder)
        print("\n| Expands to | Seconds to refuse | Peak MB |\n|---|--:|--:|")
        for path in sorted(folder.glob("[0-9]*")):
            seconds, memory = apart(measure, refuse, path)
            print(f"| {path.name} | {seconds:.1f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
