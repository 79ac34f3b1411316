import pytest

from riskcov.data.holdings import Holdings, holdings_from_rows
from riskcov.errors import DataError

BY_ISIN = Holdings({"US0000000011": 5, "A": 1}, 20, names={"US0000000011": "ALPHA INC"})


def test_a_confirmed_mapping_joins_a_position_to_its_prices():
    assert BY_ISIN.mapped({"US0000000011": "A"}).positions == {"A": 6}
    with pytest.raises(DataError, match="Z cannot be mapped"):
        BY_ISIN.mapped({"Z": "A"})


def test_typed_rows():
    assert holdings_from_rows([("A", 0.1), (" A ", 0.2), ("cash", 7)]) == Holdings({"A": 0.3}, 7)
    with pytest.raises(DataError, match="holding of A"):
        holdings_from_rows([("A", float("nan"))])
