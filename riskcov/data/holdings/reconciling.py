"""The rows of a table held against each other: lots, values, totals, and firms that share a ticker."""

import math
import statistics
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, groupby

from riskcov.data.currencies import major
from riskcov.data.holdings.lines import Line
from riskcov.data.instruments import (
    DERIVATIVES,
    OPTION_MULTIPLIER,
    described_option,
    sounds_like_an_option,
    usual_multiplier,
)
from riskcov.data.options import remedy
from riskcov.data.tables import words
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.records import Records
from riskcov.data.tables.tickers import is_ticker
from riskcov.errors import DataError, name_some

_SLACK = 0.03  # a price may be rounded or a day old, and a value may include interest


def reconciled(lines: list[Line], table: Records, unit: str, notes: Notes) -> list[Line]:
    """Positions and cash, each counted once."""
    lines = _without_lots(lines, table, notes)
    held = [line for line in lines if not line.is_sum]
    if len(held) < len(lines):
        notes.say("totals left out")
    if unit != "weights":
        _check_totals(lines, [line.value if unit == "shares" else line.amount for line in lines], notes)
    if unit == "shares":
        _check_values([line for line in held if not line.is_cash], notes)
    return held


def _without_lots(lines: list[Line], table: Records, notes: Notes) -> list[Line]:
    """A date is no ticker. Such rows are lots of the position above them, or of the one in the title."""
    kept: list[Line] = []
    for are_lots, group in groupby(lines, lambda line: line.is_lot):
        run = list(group)
        if not are_lots:
            kept += run
        elif kept and math.isclose(kept[-1].amount, sum(lot.amount for lot in run), rel_tol=1e-4):
            notes.say("lots counted once")
        elif not any(lot.label for lot in run):
            raise DataError(f"The amount on {run[0].place} has no ticker. Give it one, or remove the row.")
        elif not kept and (ticker := _in_title(table)):
            notes.warn(
                f"The rows have dates and no ticker, and were taken as lots of {ticker}, from the title."
            )
            kept += [replace(lot, key=ticker) for lot in run]
        else:
            raise DataError(
                f"There is a date for a ticker on {run[0].place}, and such rows do not add up to a position "
                "above them. Give each a ticker."
            )
    return kept


def _in_title(table: Records) -> str | None:
    first, _, rest = table.grid.cell(table.grid.filled_rows[0], 0).partition(" ")
    return first if is_ticker(first) and first[0].isalpha() and rest and not rest.isupper() else None


def _check_totals(lines: list[Line], values: list[float], notes: Notes) -> None:
    """A total may be that of the rows just above or below it, with or without the cash."""
    rows = [(n, line.is_cash, values[n]) for n, line in enumerate(lines) if not line.is_sum]
    if any(math.isnan(value) for *_, value in rows):
        return
    for at, total in enumerate(values):
        if not lines[at].is_sum or math.isnan(total) or not rows:
            continue
        sides = [row for row in reversed(rows) if row[0] < at], [row for row in rows if row[0] > at]
        runs = [
            [v for _, cash, v in side if whole or not cash] for side in (*sides, rows) for whole in (0, 1)
        ]
        if not any(
            math.isclose(total, sum_, rel_tol=2e-3, abs_tol=1) for run in runs for sum_ in accumulate(run)
        ):
            notes.warn(
                f"The total on {lines[at].place} is {total:,.2f}, but the rows that were read add up to "
                f"{sum(value for *_, value in rows):,.2f}. Check that none is missing or counted twice."
            )


def _check_values(lines: list[Line], notes: Notes) -> None:
    """Shares times price give the value, up to a rate of exchange that a currency's rows have in common."""
    ratios: dict[str, list[tuple[Line, float]]] = defaultdict(list)
    for line in lines:
        value = line.value if math.isnan(line.local) else line.local
        if abs(line.amount * line.price) > 1 and abs(value) > 1:
            multiplier = 1.0 if math.isnan(line.multiplier) else line.multiplier
            ratios[line.currency].append((line, abs(value / (line.amount * line.price * multiplier))))
    wrong = []
    for rows in ratios.values():
        plain = [ratio for line, ratio in rows if line.instrument is None] or [ratio for _, ratio in rows]
        rate = statistics.median_low(plain)
        at_that_rate = [line for line, ratio in rows if _is_usual(line, ratio / rate)]
        is_a_rate = len(at_that_rate) > 1 or (len(rows) == 1 and len(ratios) > 1)
        wrong += [
            line.label
            for line, ratio in rows
            if not (_is_usual(line, ratio) or (is_a_rate and _is_usual(line, ratio / rate)))
        ]
    if wrong:
        notes.warn(
            f"Shares times price do not give the file's own value for {name_some(dict.fromkeys(wrong))}. "
            f"Check the shares. If they come from the wrong column: {remedy('columns')}"
        )


def _is_usual(line: Line, multiplier: float) -> bool:
    return usual_multiplier(multiplier, line.key, line.instrument, _SLACK) is not None


def _with_options_named(lines: list[Line]) -> list[Line]:
    """Beside the shares and under their ticker, a row is an option by its words, or by its value."""

    def is_like_an_option(line: Line) -> bool:
        ratio = abs(line.value / (line.amount * line.price or math.nan))
        return sounds_like_an_option(line.name) or math.isclose(ratio, OPTION_MULTIPLIER, rel_tol=_SLACK)

    plain = [line for line in lines if line.key and line.instrument is None and not line.is_cash]
    alike = {line.place for line in plain if is_like_an_option(line)}
    shares = {line.key for line in plain if line.place not in alike}
    return [
        replace(line, key=str(described_option(line.key, line.name) or line.key), instrument="option")
        if line.place in alike and line.key in shares
        else line
        for line in lines
    ]


def kept_apart(lines: list[Line], unit: str, notes: Notes) -> list[Line]:
    """Lots of one security add up. Another firm, listing or instrument under its ticker gets its own key."""
    lines = _with_options_named(lines)
    securities: dict[str, list[Line]] = defaultdict(list)
    owners = {}
    for line in (line for line in lines if line.key and not line.is_cash):
        owner = next((one for one in securities[line.key] if not _differ(one, line, unit)), line)
        owners[line.place] = owner
        securities[line.key] += [line] if owner is line else []
    if shared := [key for key, found in securities.items() if len(found) > 1]:
        notes.warn(
            f"Different firms, listings or instruments stand under {name_some(shared)}. They are kept apart."
        )
    keys = {
        one.place: key
        for name in shared
        for one, key in zip(securities[name], _keys(securities[name]), strict=True)
    }
    return [replace(line, key=keys.get(owners.get(line.place, line).place, line.key)) for line in lines]


def _keys(securities: list[Line]) -> list[str]:
    """By the first thing that tells them all apart. A share keeps its ticker beside derivatives of it."""
    key = securities[0].key
    kinds = [one.instrument if one.instrument in DERIVATIVES else "" for one in securities]
    names = [words.fold(one.name)[:4] for one in securities]
    rivals = (
        kinds,
        [one.name for one in securities] if len(set(names)) == len(names) else [],
        [one.exchange for one in securities],
        [one.currency for one in securities],
        [one.name for one in securities],
        [one.place for one in securities],
    )
    marks = next(marks for marks in rivals if len(set(marks)) == len(securities))
    return [f"{key} ({mark})" if mark else key for mark in marks]


def _differ(one: Line, other: Line, unit: str) -> bool:
    counted = unit == "shares" and all(line.amount and not math.isnan(line.value) for line in (one, other))
    first, second = (abs(line.value / line.amount) if counted else line.price for line in (one, other))
    priced_apart, priced_alike = abs(first - second) > _SLACK * first, abs(first - second) <= _SLACK * first

    def both_differ(mine: str, theirs: str) -> bool:
        return bool(mine and theirs) and mine != theirs

    if one.instrument in DERIVATIVES or other.instrument in DERIVATIVES:
        return one.instrument != other.instrument or priced_apart
    return (
        both_differ(major(one.currency), major(other.currency))
        or (both_differ(one.exchange, other.exchange) and not priced_alike)
        or (both_differ(words.fold(one.name)[:4], words.fold(other.name)[:4]) and priced_apart)
    )
