"""Which way a dated table holds its prices: a column per asset, or a row per asset and date."""

from dataclasses import replace

from riskcov.data.options import ReadOptions
from riskcov.data.prices.bars import with_bars_named
from riskcov.data.prices.body import Body
from riskcov.data.prices.header import are_fields, choose_field
from riskcov.data.prices.long import key_columns, read_long
from riskcov.data.prices.values import NO_NUMBERS, Values
from riskcov.data.prices.wide import read_wide
from riskcov.data.tables import words
from riskcov.data.tables.grid import distinct, matches
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.numbers import MISSING, are_numbers


def read_values(body: Body, options: ReadOptions, notes: Notes) -> Values:
    clock = body.time_column()
    columns = [column for column in body.columns if column != clock]
    if not columns:
        raise NoTable(NO_NUMBERS)
    texts = _text_columns(body, columns)
    if (by_row := _field_column(body, texts, options.price_column)) is not None:
        return _read_one_field(body, by_row, options, notes)
    others = _without_empty_field(body, sorted(set(columns) - set(texts)), notes)
    body = with_bars_named(body, others, options.decimal, notes)
    if keys := key_columns(body, columns, texts, options.price_column):
        return read_long(body, keys, [column for column in others if column not in keys], options, notes)
    if not others:
        raise NoTable(NO_NUMBERS)
    return read_wide(body, others, texts, options, notes)


def _without_empty_field(body: Body, columns: list[int], notes: Notes) -> list[int]:
    """A heading such as Adj Close with nothing under it gives way to the next best."""
    headings = [body.heading(column) for column in columns]
    fields = list(dict.fromkeys(headings[n] for n in words.CLOSE.find(headings)))
    best = [column for column, heading in zip(columns, headings, strict=True) if [heading] == fields[:1]]
    if len(fields) < 2 or not all(
        matches(cells, MISSING).all() for _, cells in body.grid.blocks(body.rows, best)
    ):
        return columns
    notes.warn(f"{fields[0]} is empty, so {fields[1]} was used, which may not be adjusted.")
    return [column for column in columns if column not in best]


def _text_columns(body: Body, columns: list[int]) -> list[int]:
    """A sample may miss the few prices of a late listing, so only text rules a column out."""
    sample = body.sample(columns)
    numeric = are_numbers(sample).reshape(-1, len(columns)).sum(axis=0)
    filled = (~matches(sample, MISSING)).reshape(-1, len(columns)).sum(axis=0)
    return [column for column, n, total in zip(columns, numeric, filled, strict=True) if n < total / 2]


def _field_column(body: Body, texts: list[int], asked: str | None) -> int | None:
    """A column whose cells say which field each row holds."""
    for column in (column for column in texts if body.heading(column) not in words.TICKER):
        names = body.grid.block(body.rows, [column]).unique()
        several = 1 < len(names) < 100 or (len(names) == 1 and body.heading(column) in words.FIELD)
        if several and are_fields(names.to_pylist(), asked):
            return column
    return None


def _read_one_field(body: Body, column: int, options: ReadOptions, notes: Notes) -> Values:
    codes, names = distinct(body.grid.block(body.rows, [column]))
    fields = names.to_pylist()
    field = choose_field(fields, options.price_column)
    rows, columns = body.rows[codes == fields.index(field)], [n for n in body.columns if n != column]
    values = read_values(
        replace(body, rows=rows, columns=columns), replace(options, price_column=None), notes
    )
    return replace(values, field=field, fields=fields)
