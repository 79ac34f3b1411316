"""From format 1 to 2: what belonged to a client in four places becomes one portfolio.

This works on the stored JSON alone, so that it means the same whatever the settings later become.
"""

import json
import sqlite3
import uuid
from itertools import count
from typing import Any

from riskcov.store.encoding import from_json, now

_MANDATE = ("objective", "expected", "limits", "trading", "risk", "backtest")
_HELD = ("holdings", "unit", "currency", "names", "capital", "map")

Table = dict[str, Any]


def gather_portfolios(connection: sqlite3.Connection) -> None:
    for (owner,) in connection.execute(
        "SELECT owner FROM records UNION SELECT owner FROM choices"
    ).fetchall():
        _gather(connection, owner)
    connection.execute("DELETE FROM records WHERE kind = 'portfolios'")


def _gather(connection: sqlite3.Connection, owner: str) -> None:
    """Every portfolio gets the mandate, which all of them shared. The target stays with the one in use."""
    rows = connection.execute("SELECT key, value FROM choices WHERE owner = ?", (owner,))
    choices = {key: from_json(value) for key, value in rows}
    settings = choices.get("settings") or {}
    mandate = {key: value for name in _MANDATE for key, value in _flat(name, settings.pop(name, {})).items()}
    mandate |= _filled({"set_aside": choices.get("expected.set_aside")})
    in_use, read = _flat("portfolio", settings.pop("portfolio", {})), choices.get("holdings.file") or {}
    saved = [
        (name, created, _flat("portfolio", from_json(details)))
        for name, created, details in connection.execute(
            "SELECT name, created, details FROM records WHERE owner = ? AND kind = 'portfolios' "
            "ORDER BY created DESC",
            (owner,),
        ).fetchall()
    ]
    chosen = next((name for name, _, content in saved if content == in_use), None)
    if chosen is None and (in_use or choices.get("target") or (mandate and not saved)):
        stem = "Unsaved holdings" if "portfolio.holdings" in in_use else "My portfolio"
        names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
        chosen = next(name for name in names if all(name != taken for taken, _, _ in saved))
        saved.append((chosen, now(), in_use))
    changes: Table = {"settings": settings}
    for name, created, content in saved:
        if read and read["holdings"] == content.get("portfolio.holdings"):
            content = content | {"reading": {key: read[key] for key in ("understood", "warnings")}}
        target = _filled({"target": choices.get("target")}) if name == chosen else {}
        id = _insert(connection, owner, name, created, content | mandate | target)
        if name == chosen:
            changes["portfolio"] = id
    connection.execute(
        "DELETE FROM choices WHERE owner = ? AND key IN ('target', 'holdings.file', 'expected.set_aside')",
        (owner,),
    )
    for key, value in changes.items():
        connection.execute("REPLACE INTO choices VALUES (?, ?, ?)", (owner, key, json.dumps(value)))


def _insert(connection: sqlite3.Connection, owner: str, name: str, created: str, content: Table) -> str:
    id = uuid.uuid4().hex[:12]
    connection.execute(
        "INSERT INTO portfolios VALUES (?, ?, ?, ?, ?)", (id, owner, name, created, json.dumps(content))
    )
    if "portfolio.holdings" in content:
        held = _filled({f"portfolio.{key}": content.get(f"portfolio.{key}") for key in _HELD})
        connection.execute(
            "INSERT INTO holdings (portfolio, cause, saved, content) VALUES (?, 'Saved', ?, ?)",
            (id, created, json.dumps({"before": {}, "after": held})),
        )
    return id


def _flat(section: str, keys: Table) -> Table:
    flat = _filled({f"{section}.{key}": value for key, value in keys.items()})
    return {key: value for key, value in flat.items() if (key, value) != ("portfolio.deposit", 0)}


def _filled(table: Table) -> Table:
    return {key: value for key, value in table.items() if value not in (None, [], {})}
