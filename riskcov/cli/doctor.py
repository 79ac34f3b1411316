"""Checks of an installation, each by doing the real thing on a small scale."""

import platform
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib import metadata

import pandas as pd

from riskcov import __version__
from riskcov.data.samples import load_sample
from riskcov.errors import RiskcovError, SettingsError, StoreError, counted
from riskcov.progress import silent
from riskcov.store import default_home
from riskcov.store.schema import MIGRATIONS

_LIBRARIES = ("torch", "gpytorch", "cvxpy", "numpy", "pandas", "pyarrow", "streamlit", "plotly", "yfinance")
_TRIAL_TICKER = "SPY"


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    text: str


def run_checks(device: str, yahoo: bool) -> Iterator[Check]:
    """One failure does not stop the rest, so that a single run shows all that is wrong."""
    trials: dict[str, Callable[[], str]] = {
        "versions": _versions,
        "store": _store,
        "fit": partial(_fit, device),
        "optimiser": _optimiser,
    }
    for name, trial in (trials | ({"yahoo": _download} if yahoo else {})).items():
        try:
            yield Check(name, True, trial())
        except RiskcovError as error:
            yield Check(name, False, " ".join(str(error).splitlines()))
        except Exception as error:  # a broken library can raise anything
            yield Check(
                name, False, f"{type(error).__name__}: {error}. Install riskcov again, in a new environment."
            )


def _versions() -> str:
    found = ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES)
    system = f"{platform.system()} {platform.machine()}"
    return f"riskcov {__version__}, Python {platform.python_version()} on {system}; {found}"


def _store() -> str:
    """Opened for reading only: a check must neither create a store nor upgrade one."""
    home = default_home().absolute()
    nearest = next(path for path in (home, *home.parents) if path.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise StoreError(
            f"Nothing can be written in {nearest}: {error.strerror}. Set RISKCOV_HOME to another folder."
        ) from error
    free, path = f"{shutil.disk_usage(nearest).free / 1e9:,.1f} GB free", home / "store.sqlite"
    if not path.exists():
        return f"{home}, where nothing is saved yet; {free}"
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
            (records,) = connection.execute("SELECT count(*) FROM records").fetchone()
    except sqlite3.Error as error:
        verdict = str(error)
    if verdict != "ok":
        raise StoreError(
            f"{path} cannot be read: {verdict}. Restore the folder from a backup, or move it aside."
        )
    if version > len(MIGRATIONS):
        raise StoreError(f"{home} has format {version}, from a newer riskcov. Upgrade riskcov.")
    due = ", to be upgraded when it is next opened" if version < len(MIGRATIONS) else ""
    return f"{home}, format {version}{due}; {counted(records, 'record')}; {free}"


def _fit(device: str) -> str:
    from riskcov import log_returns, make_model

    returns = log_returns(load_sample("us20").iloc[-250:, :5])
    forecast = make_model("default", device=device).fit(returns).forecast(1)
    facts = forecast.diagnostics
    # A wrong kernel need not crash, so the answer is held against the plain variance of the same returns.
    ratios = forecast.covariances[0].diagonal() / returns.var()
    if not ratios.between(0.1, 10).all():
        raise SettingsError(
            f"A fit on {facts.device} gave a wrong forecast. Use --device cpu, and report this."
        )
    if fell_back := [note for note in facts.warnings if "the fit ran" in note]:
        raise SettingsError(" ".join(fell_back))
    return f"{returns.shape[1]} assets fitted on {facts.device}"


def _optimiser() -> str:
    from riskcov.book.end_to_end import run_report
    from riskcov.market.prices import frame_prices
    from riskcov.settings import Settings
    from riskcov.settings.config import Request

    settings = Settings.from_dict({"model": {"name": "ewma"}, "limits": {"max_weight": 0.3}})
    report = run_report(frame_prices(load_sample("us20").iloc[-250:, :5]), Request(settings), silent)
    return f"a target within its limits, and {counted(len(report.tables['trades']), 'trade')}"


def _download() -> str:
    from riskcov.data.yahoo import download_prices

    start = pd.Timestamp.now().date() - pd.Timedelta(days=30)
    prices = download_prices(_TRIAL_TICKER, start).prices
    return f"{len(prices)} closes of {_TRIAL_TICKER}, up to {prices.index[-1]:%Y-%m-%d}"
