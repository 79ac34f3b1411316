"""From format 2 to 3: a portfolio's dotted keys become nested records, with an object for each position.

This works on the stored JSON alone, so that it means the same whatever the records later become.
"""

import json
import sqlite3
from typing import Any

from riskcov.store.encoding import from_json

Table = dict[str, Any]


def nest_portfolios(connection: sqlite3.Connection) -> None:
    for row in connection.execute("SELECT * FROM portfolios").fetchall():
        portfolio = _portfolio(from_json(row["content"]))
        if "positions" in portfolio.get("statement", {}):
            portfolio["statement"]["entered"] = _entered(connection, row)
        content = json.dumps(portfolio)
        connection.execute(
            "INSERT INTO portfolios_3 VALUES (?, ?, ?, 1, ?, NULL, ?)",
            (row["id"], row["owner"], row["name"], row["saved"], content),
        )
    for row in connection.execute("SELECT * FROM holdings").fetchall():
        sides = {side: _portfolio(keys) for side, keys in from_json(row["content"]).items()}
        connection.execute(
            "INSERT INTO history VALUES (?, ?, 'holdings', ?, ?, ?)",
            (row["id"], row["portfolio"], row["cause"], row["saved"], json.dumps(sides)),
        )


def _entered(connection: sqlite3.Connection, portfolio: sqlite3.Row) -> list[str]:
    """The last day of the prices when its holdings last changed, and the day of that change."""
    changes = "SELECT max(saved) FROM holdings WHERE portfolio = ?"
    saved = connection.execute(changes, (portfolio["id"],)).fetchone()[0] or portfolio["saved"]
    tables = (
        "SELECT details FROM records WHERE owner = ? AND kind = 'prices' ORDER BY created > ?, created DESC"
    )
    details = (from_json(text) for (text,) in connection.execute(tables, (portfolio["owner"], saved)))
    last = next((one["last"][:10] for one in details if not one["source"]["origin"].get("sample")), "")
    return [min(last, saved[:10]), saved[:10]]


def adopt_finished_downloads(connection: sqlite3.Connection) -> None:
    """A page used to put a finished download into use, and now the job does. One may still be waiting."""
    for owner, value in connection.execute(
        "SELECT owner, value FROM choices WHERE key = 'awaited'"
    ).fetchall():
        finished = "SELECT result FROM jobs WHERE id = ? AND status = 'done'"
        for (result,) in connection.execute(finished, (from_json(value),)).fetchall():
            prices = json.dumps(from_json(result)["prices_id"])
            connection.execute("REPLACE INTO choices VALUES (?, 'prices', ?)", (owner, prices))
    connection.execute("DELETE FROM choices WHERE key IN ('awaited', 'earlier_run')")


def _portfolio(content: Table) -> Table:
    sections: dict[str, Table] = {}
    for path, value in content.items():
        section, dot, key = path.partition(".")
        if dot:
            sections.setdefault(section, {})[key] = value
    deposit, copy = sections.get("portfolio", {}).get("deposit"), content.get("backtest")
    statement = _statement(sections.get("portfolio", {}), content.get("confirmed"))
    return _filled(
        {
            "statement": statement | _filled(content.get("reading") or {}),
            "cash_flows": [{"amount": deposit}] if deposit else None,
            "mandate": _mandate(sections, content.get("set_aside")),
            "target": content.get("target"),
            "questions": sections.get("risk"),
            "walk": sections.get("backtest"),
            "backtest_copy": copy and _backtest_copy(copy, content.get("backtest_set_aside")),
        }
    )


def _statement(held: Table, confirmed: Table | None) -> Table:
    amounts, names, values = (dict(held.get(key) or {}) for key in ("holdings", "names", "values"))
    cash = amounts.pop("CASH", None)
    positions = [
        _filled({"asset": key, "quantity": amount, "name": names.get(key), "stated_value": values.get(key)})
        for key, amount in amounts.items()
    ]
    matches = {"columns": held.get("map"), "proxies": held.get("proxy"), "left_out": held.get("leave_out")}
    rest = {key: held.get(key) for key in ("unit", "currency", "capital")}
    return _filled(
        {"positions": positions, "cash": cash, **rest, "matches": _filled(matches | {"confirmed": confirmed})}
    )


def _mandate(sections: dict[str, Table], set_aside: Table | None) -> Table:
    own = {name: sections.get(name) for name in ("objective", "expected", "limits", "trading")}
    tables = {key: sections.get("portfolio", {}).get(key) for key in ("groups", "benchmark")}
    return _filled(own | tables | {"set_aside": set_aside})


def _backtest_copy(sections: dict[str, Table], set_aside: Table | None) -> Table:
    return {
        "statement": _statement(sections.get("portfolio", {}), None),
        "mandate": _mandate(sections, set_aside),
        "model": sections.get("model", {}),
        "references": sections.get("data", {}).get("reference", []),
    }


def _filled(table: Table) -> Table:
    return {key: value for key, value in table.items() if value not in (None, [], {})}
