"""Which way a dated table holds its prices: a column per asset, or a row per asset and date."""

from riskcov.data.options import ReadOptions
from riskcov.data.prices.body import Body
from riskcov.data.prices.long import key_columns, read_long
from riskcov.data.prices.values import NO_NUMBERS, Values
from riskcov.data.prices.wide import read_wide
from riskcov.data.tables.grid import matches
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.numbers import MISSING, are_numbers


def read_values(body: Body, options: ReadOptions, notes: Notes) -> Values:
    clock = body.time_column()
    columns = [column for column in body.columns if column != clock]
    if not columns:
        raise NoTable(NO_NUMBERS)
    sample = body.sample(columns)
    numeric = are_numbers(sample).reshape(-1, len(columns)).sum(axis=0)
    filled = (~matches(sample, MISSING)).reshape(-1, len(columns)).sum(axis=0)
    texts = [column for column, n, total in zip(columns, numeric, filled, strict=True) if n < total / 2]
    # A sample may miss the few prices of a late listing, so only text rules a column out.
    others = sorted(set(columns) - set(texts))
    if keys := key_columns(body, columns, texts, options.price_column):
        return read_long(
            body, keys, [column for column in others if column not in keys], texts, options, notes
        )
    if not others:
        raise NoTable(NO_NUMBERS)
    return read_wide(body, others, texts, options, notes)
