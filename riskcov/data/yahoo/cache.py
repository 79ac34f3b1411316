"""Quotes on disk, one file for each symbol and bar length."""

import json
import os
import uuid
import zipfile
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from riskcov.data.yahoo.quotes import Quotes
from riskcov.data.yahoo.request import Span

_FORMAT = 1


def read_cached(folder: Path, symbol: str, bar: str) -> Quotes | None:
    """None if there is no such file, or it is damaged or of another format: it can be fetched again."""
    try:
        with _path(folder, symbol, bar).open("rb") as file, np.load(file, allow_pickle=False) as saved:
            meta, dates, closes = json.loads(saved["meta"].item()), saved["dates"], saved["closes"]
            opens = pd.Series(saved["opens"], saved["open_dates"]) if "opens" in saved else None
            plain = saved.get("plain")
        if meta["format"] != _FORMAT:
            return None
        index = pd.DatetimeIndex(dates)
        if meta["zone"]:
            index = index.tz_localize("UTC").tz_convert(meta["zone"])
        start, end, settled, fetched_at = map(pd.Timestamp, meta["times"])
        span = Span(start, end, bar)
        # A copy from an earlier version has no plain closes, and serves only while Yahoo is out of reach.
        facts = meta.get("facts", {}) | (
            {"gaps": True} if plain is None else {"plain": pd.Series(plain, index)}
        )
        return Quotes(
            pd.Series(closes, index), meta["currency"], span, settled, fetched_at, opens=opens, **facts
        )
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def write_cached(folder: Path, symbol: str, quotes: Quotes) -> None:
    """Replace the file whole. Yahoo rescales the past after each dividend, so appending would add a jump."""
    index, span = pd.DatetimeIndex(quotes.closes.index), quotes.span
    meta = {
        "format": _FORMAT,
        "currency": quotes.currency,
        "zone": index.tz and str(index.tz),
        "times": [time.isoformat() for time in (span.start, span.end, quotes.settled, quotes.fetched_at)],
        "facts": {name: getattr(quotes, name) for name in ("index_name", "gaps", "late", "splits")},
    }
    arrays: dict[str, Any] = {"dates": index.tz_convert(None) if index.tz else index, "closes": quotes.closes}
    if quotes.plain is not None:
        arrays["plain"] = quotes.plain
    if quotes.opens is not None:
        arrays |= {"open_dates": quotes.opens.index, "opens": quotes.opens}
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{uuid.uuid4().hex}.part"
    try:
        with draft.open("wb") as file:
            np.savez(file, meta=json.dumps(meta), **arrays)
        os.replace(draft, _path(folder, symbol, span.bar))
    finally:
        draft.unlink(missing_ok=True)


def _path(folder: Path, symbol: str, bar: str) -> Path:
    return folder / f"{bar}-{quote(symbol, safe='')}.npz"
