"""Results stay as they were recorded, unless a change means to alter them."""

import json

import pytest

from tests.recorded.cases import CASES, RESULTS, outcome


def nearly(cells):
    """The solver and the fit may end a little apart on another processor."""
    if isinstance(cells, list):
        return list(map(nearly, cells))
    return pytest.approx(cells, rel=2e-3, abs=1e-5) if isinstance(cells, float) else cells


@pytest.mark.parametrize("name", CASES)
def test_a_case_gives_what_was_recorded(name):
    recorded, now = json.loads((RESULTS / f"{name}.json").read_text(encoding="utf-8")), outcome(name)
    tables, recorded_tables = now.pop("tables"), recorded.pop("tables")
    assert now == recorded
    for table, columns in recorded_tables.items():
        assert list(tables[table]) == list(columns), table
        for column, cells in columns.items():
            assert tables[table][column] == nearly(cells), (table, column)
