import pandas as pd
import pytest

from riskcov.data.holdings import Holdings, holdings_from_rows
from riskcov.errors import DataError

LAST = pd.Series({"A": 10.0, "B": 4.0})
BY_ISIN = Holdings({"US0000000011": 5, "A": 1}, 20, names={"US0000000011": "ALPHA INC"})


def test_an_unpriced_position_is_named_with_its_product():
    with pytest.raises(DataError, match=r"US0000000011 \(ALPHA INC\).*--map US0000000011=TICKER"):
        BY_ISIN.values(LAST)


def test_a_confirmed_mapping_joins_a_position_to_its_prices():
    assert BY_ISIN.mapped({"US0000000011": "A"}).positions == {"A": 6}
    with pytest.raises(DataError, match="Z cannot be mapped"):
        BY_ISIN.mapped({"Z": "A"})


@pytest.mark.parametrize(
    "holdings",
    [
        Holdings({"B": -5, "A": 10}, 20),
        Holdings({"B": -20, "A": 100}, 20, "values"),
        Holdings({"B": -0.2, "A": 1}, 0.2, "weights"),
    ],
)
def test_every_unit_gives_the_same_money(holdings):
    money, cash = holdings.values(LAST, total=100)
    assert (money.to_dict(), cash) == ({"A": 100, "B": -20}, 20)


def test_weights_alone_have_no_value():
    with pytest.raises(DataError, match="Give its value"):
        Holdings({"A": 1}, unit="weights").values(LAST)


def test_typed_rows():
    assert holdings_from_rows([("A", 0.1), (" A ", 0.2), ("cash", 7)]) == Holdings({"A": 0.3}, 7)
    with pytest.raises(DataError, match="holding of A"):
        holdings_from_rows([("A", float("nan"))])
