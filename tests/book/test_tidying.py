"""What clearing takes, and what it spares."""

from riskcov.book import tidying
from riskcov.book.book import Book
from riskcov.market.prices import frame_prices, sample_prices
from riskcov.store import Store
from tests.ui.visiting import prices


def test_prices_without_a_run_go_only_where_newer_ones_have_all_their_series():
    store = Store()
    tables = (prices(150), prices(200), prices(120).add_prefix("OTHER "), prices(210).iloc[:, :1])
    covered, *others = (Book(store).use_prices(frame_prices(table)) for table in tables)
    sample = Book(store).use_prices(sample_prices("us20"))
    tidying.clear(store, tidying.old_work(Book(store)), with_prices=True)
    assert [entry.id for entry in store.prices.deleted()] == [covered]
    assert {entry.id for entry in store.prices.list()} == {*others, sample}
