"""Which ticker and which field each column holds, from however many header rows there are."""

import re
from collections.abc import Sequence

from riskcov.data.options import NeedsOption
from riskcov.data.prices.body import Body
from riskcov.data.tables import words
from riskcov.data.tables.tickers import clean_ticker, is_isin, is_ticker, ticker_in_name

_JOINT = re.compile(r"[\s._:|/,()'-]+")


def choose_field(fields: Sequence[str], asked: str | None) -> str:
    """The field that was asked for, or the best kind of price: adjusted closes come before closes."""
    names = list(dict.fromkeys(filter(None, fields)))
    if asked is not None:
        if same := [name for name in names if same_name(name, asked)]:
            return same[0]
        raise NeedsOption(f"There is no column {asked!r}.", "price_column", names)
    best = _best_prices(names) or names
    if len(best) > 1:
        lead = "" if _best_prices(names) else "No column is headed as prices, so there may be none. "
        raise NeedsOption(f"{lead}It is not clear which column holds the prices.", "price_column", best)
    return best[0]


def _best_prices(names: list[str]) -> list[str]:
    """The best kind of price, and its rivals that differ only by a currency or by words in brackets."""
    found = [names[n] for n in words.PRICE.find(names)]
    rivals = [name for name in found if words.PRICE.rank(name) == words.PRICE.rank(found[0])]
    return found[:1] + [name for name in rivals if not same_name(name, found[0])]


def same_name(one: str, other: str) -> bool:
    return _JOINT.sub("", words.fold(one)) == _JOINT.sub("", words.fold(other))


def are_fields(cells: Sequence[str], asked: str | None = None) -> bool:
    """Whether headings name fields such as Close, although LOW, OPEN, NAV and SLOT are tickers too."""
    names = {cell for cell in cells if cell}
    if asked and any(same_name(name, asked) for name in names):
        return True
    known = [name for name in names if name in words.PRICE or name in words.OTHER_FIELD]
    short = all(is_ticker(name) and len(name) <= 4 for name in known)
    if any(name in words.CLOSE for name in known):
        return len(known) > len(names) * (0.4 if short else 0.02)
    return len(known) == len(names) > 0 and (not short or len(known) > 2 or names in ({"NAV"}, {"RET"}))


def label_columns(body: Body, columns: list[int], asked: str | None) -> tuple[list[str], list[str] | None]:
    """Per column a ticker, "" if the header gives none, and a field, if the header has fields at all."""
    rows = [[row[column] for column in columns] for row in body.header]
    first = _table_top(body, columns)
    field_rows = [n for n in range(first, len(rows)) if are_fields(rows[n], asked)]
    names = _name_row(body, rows, [n for n in range(first, len(rows)) if n not in field_rows])
    if not field_rows:
        return _split_compound(rows[names], asked) if names is not None else ([""] * len(columns), None)
    asked_rows = [n for n in field_rows if asked and any(same_name(cell, asked) for cell in rows[n])]
    chosen = (asked_rows or field_rows)[-1]
    if (
        names is not None
        and names > chosen
        and _are_distinct(rows[names])
        and len(set(rows[chosen]) - {""}) == 1
    ):
        return _split_compound(rows[names], asked)[0], _spread(rows[chosen])  # "Prices" as a title
    fields = [re.sub(r"\.\d+$", "", cell) for cell in rows[chosen]]  # pandas numbers a repeated heading
    if not asked and len(_best_prices(fields)) > 1:
        return _split_compound(fields, asked)
    fields = _spread(fields) if chosen < len(rows) - 1 and _repeats(rows, names) else fields
    return _tickers_over(body, columns, fields, field_rows), fields


def _table_top(body: Body, columns: list[int]) -> int:
    """The first header row that may describe the columns. Rows that are a title end the search upwards."""
    for n in reversed(range(len(body.header))):
        row = body.header[n]
        if row[body.date_column] in words.DATE and any(row[column] for column in columns):
            while n and sum(bool(body.header[n - 1][column]) for column in columns) > (len(columns) > 1):
                n -= 1
            return max(n - 1, 0) if n and not body.header[n - 1][body.date_column] else n
    return 0


def _name_row(body: Body, rows: list[list[str]], candidates: list[int]) -> int | None:
    """Among titles, units, long names and tickers, the row that names the columns best."""

    def merit(n: int) -> tuple[bool, bool, bool, bool, bool, int]:
        names = {clean_ticker(cell) for cell in rows[n] if cell}
        label = body.header[n][body.date_column]
        units = all(name.lower() in words.CURRENCIES for name in names)
        shaped = sum(map(is_ticker, names)) > len(names) / 2 and not units
        plenty = len(names) > len(rows[n]) / 2
        return plenty, label in words.TICKER, len(names) > 1 and shaped, label in words.DATE, shaped, n

    return max((n for n in candidates if any(map(_is_name, rows[n]))), key=merit, default=None)


def _is_name(cell: str) -> bool:
    return bool(re.search(r"\w", cell)) and not re.fullmatch(r"-?\d+[.,]\d+|#N/A.*", cell)


def _are_distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) > 1 and all(cells)


def _repeats(rows: list[list[str]], names: int | None) -> bool:
    return names is not None and len(set(rows[names])) > 1


def _spread(cells: list[str]) -> list[str]:
    """Carry each merged heading across the empty cells to its right."""
    spread = cells[:1]
    for cell in cells[1:]:
        spread.append(cell or spread[-1])
    return spread


def _tickers_over(body: Body, columns: list[int], fields: list[str], field_rows: list[int]) -> list[str]:
    """Tickers from the header row that tells columns of the same field apart, or from a title."""
    one_asset = len(set(fields) - {""}) == sum(map(bool, fields))
    best, best_merit = [""] * len(columns), (0, False, False)
    for row in (row for n, row in enumerate(body.header) if n not in field_rows):
        if any(re.fullmatch(r"[-+]?[\d.,]*\d[.,]\d+%?", row[column]) for column in body.columns):
            continue  # figures, as in a summary above the table
        label = row[body.date_column]
        over = dict(zip(body.columns, _spread([row[column] for column in body.columns]), strict=True))
        title = "" if any(over.values()) else label
        names = [_titled(over[column] or title) for column in columns]
        labelled = all(names) and (label in words.TICKER if not title else names[0] != clean_ticker(title))
        shaped = all(is_ticker(name) or is_isin(name) for name in names)
        if one_asset and not labelled and not (shaped and label == title and _may_be_ticker(names[0])):
            continue
        merit = len({pair for pair in zip(names, fields, strict=True) if pair[0]}), labelled, shaped
        if merit >= best_merit:
            best, best_merit = names, merit
    return best


def _titled(cell: str) -> str:
    labelled = re.fullmatch(r"#?\s*(\w+)\s*:\s+(.+)", cell)
    return clean_ticker(labelled[2] if labelled and labelled[1] in words.TICKER else cell)


def _may_be_ticker(name: str) -> bool:
    """A lone word above one asset's fields may as well be a unit, a year or a title."""
    other = name.lower() in words.CURRENCIES or name.isdigit() or words.is_known(name)
    return not other and ticker_in_name(name) is not None


def _split_compound(headings: list[str], asked: str | None) -> tuple[list[str], list[str] | None]:
    """Headings that join ticker and field, as AAPL.Close and Close_AAPL do. A bare ticker holds prices."""
    pairs = [_split(heading, asked) for heading in headings]
    fields = [field for _, field in pairs]
    priced = [field for field in fields if asked and same_name(field, asked)] or _best_prices(fields)
    beside_returns = priced and priced[0] in words.RETURNS and not asked and not all(fields)
    echoed = {name for name, field in pairs if field} <= set(headings)  # AAPL beside AAPL Return
    if priced and sum(map(bool, fields)) >= len(fields) / 2 and (echoed or not beside_returns):
        bare = "Price" if echoed else priced[0]
        named = {name for name, field in pairs if field}
        pairs = [(name, field) if field else _unsplit(name, named, bare) for name, field in pairs]
        return [clean_ticker(name) for name, _ in pairs], [field for _, field in pairs]
    return [clean_ticker(heading) for heading in headings], None


def _unsplit(heading: str, named: set[str], price: str) -> tuple[str, str]:
    """A heading without a known field holds prices, unless it is like AAPL Yield beside AAPL Close."""
    name, _, rest = heading.partition(" ")
    if rest and name in named and heading not in named:
        return name, rest
    return heading, heading if heading in words.NEVER_AN_ASSET else price


def _split(heading: str, asked: str | None) -> tuple[str, str]:
    text = heading[:200].strip("()' ")
    joints = list(_JOINT.finditer(text))
    splits = [(text[: joint.start()], text[joint.end() :]) for joint in joints]
    for name, field in splits + [(name, field) for field, name in reversed(splits)]:
        known = field in words.CLOSE or field in words.OTHER_FIELD or field in words.RETURNS
        if name and "(" not in field and (known or (asked and same_name(field, asked))):
            return name, field
    return heading, ""
