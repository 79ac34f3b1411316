"""A fit's state in a file of the user's, so that the next morning's report can start from it."""

import hashlib
import io
import uuid
from collections.abc import Collection
from pathlib import Path

import numpy as np

from riskcov.book.analysis import Analysis
from riskcov.book.last_run import LastRun
from riskcov.book.portfolio import Portfolio
from riskcov.errors import SettingsError, StoreError
from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.models.arrays import Arrays
from riskcov.reports.folder import check_folder, free_name
from riskcov.store import files

_CHECKSUM, _ASSETS, _LAST_RUN = "riskcov state", "assets", "last run"


class StateFile:
    """An .npz without pickle. Whatever is wrong with it costs only a fresh fit and a note."""

    def __init__(self, path: Path, inputs: Collection[Path] = ()) -> None:
        if path.is_dir() or any(path.resolve() == one.resolve() for one in inputs):
            raise SettingsError(
                f"{path} is a folder or an input of this run. Give --state a file of its own."
            )
        check_folder(path.parent)
        self._path, self._assets, self._unreadable = path, set[str](), False
        self._last = LastRun()
        self.start = self._read() if path.exists() else None

    def _read(self) -> Arrays | None:
        try:
            arrays = files.read_arrays(self._path)
            checksum, self._assets = arrays.pop(_CHECKSUM).tolist(), set(arrays.pop(_ASSETS).tolist())
            self._unreadable = checksum != _checksum(arrays)
            if _LAST_RUN in arrays and not self._unreadable:
                self._last = LastRun.from_text(arrays.pop(_LAST_RUN).item())
        except (*files.UNREADABLE, TypeError):
            self._unreadable = True
        return None if self._unreadable else arrays

    def with_splits_noticed(self, prices: Prices, portfolio: Portfolio) -> tuple[Prices, Portfolio]:
        return self._last.with_splits_noticed(prices, portfolio)

    def keep(self, analysis: Analysis) -> list[str]:
        """Write the forecast's state, whole or not at all. Gives a note if its fit could not use the file."""
        forecast = analysis.forecast
        path, aside = self._path, free_name(self._path) if self._unreadable else None
        if not forecast.state:
            return [f"{forecast.model.name} keeps no state, so {path} was neither used nor written."]
        arrays = _labelled(
            forecast.state | {_LAST_RUN: np.array(self._last.followed_by(analysis).to_text())}, forecast
        )
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with files.staged(path.with_name(f".{uuid.uuid4().hex}"), arrays, True) as draft:
                if aside:
                    path.rename(aside)
                files.publish(draft, path)
        except OSError as error:
            raise StoreError(
                f"The state cannot be written to {path}: {error.strerror or error}. Free some space, or give "
                "--state another file."
            ) from error
        if aside:
            return [
                f"{path} is damaged, or is no state file, so the fit was fresh. It is kept as {aside.name}."
            ]
        if self.start is None or forecast.diagnostics.details.get("start") == "warm":
            return []
        cause = "of other assets"
        if self._assets == set(forecast.assets):
            cause = (
                "of another model or version, of later dates, or of prices that have changed too much since"
            )
        return [f"The state in {path} is {cause}, so the fit was fresh. The new state has replaced it."]


def starting_state(forecast: Forecast) -> bytes:
    """The state that an updated fit started from, as a file with which `--state` repeats that fit."""
    files.write_arrays(buffer := io.BytesIO(), _labelled(forecast.start or {}, forecast), compressed=True)
    return buffer.getvalue()


def _labelled(state: Arrays, forecast: Forecast) -> Arrays:
    return state | {_CHECKSUM: np.array(_checksum(state)), _ASSETS: np.array(forecast.assets, str)}


def _checksum(arrays: Arrays) -> str:
    """A zip's own checks would pass a file that was edited and saved again."""
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(repr((name, array.dtype.str, array.shape)).encode() + array.tobytes())
    return digest.hexdigest()
