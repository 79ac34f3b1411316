import numpy as np
import pytest

from riskcov.data.options import NeedsOption
from riskcov.data.tables.grid import batches_of_rows, grid_of_batches
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.numbers import read_numbers
from tests.data.tables.writing import load


def read(cell, decimal=None):
    grid = grid_of_batches(batches_of_rows([[cell]]))
    numbers = read_numbers(grid, np.array([0]), [0], decimal, Notes())
    return "unreadable" if numbers.unreadable.item() else numbers.values.item()


@pytest.mark.parametrize(
    "cell",
    [
        *("1234.5", "+1234.50", "1.2345E+03", "1,234.5", "1'234.5", "1’234.5", "$1,234.50", "US$ 1234.5"),
        *(
            "1234,5",
            "1.234,5",
            "1 234,5",
            "1\xa0234,5 €",
            "1\u202f234,5",
            "1234,5 EUR",
            "1,2345e3",
            "1234,5 kr.",
        ),
        *("１２３４．５", "1234.5p", "'1234.5", '="1234.5"', "1234.5%", "R$ 1.234,50"),
    ],
)
def test_spellings_of_one_number(cell):
    assert read(cell) == 1234.5


@pytest.mark.parametrize(
    "cell", ["-12.5", "−12,5", "(12.5)", "($12.50)", "$(12.50)", "-$12.5", "$-12.5", "12,5-"]
)
def test_spellings_of_a_negative_number(cell):
    assert read(cell) == -12.5


def test_indian_grouping():
    assert read("1,23,456.5") == 123456.5


@pytest.mark.parametrize("decimal", ["point", "comma"])
@pytest.mark.parametrize("cell", ["", ".", "--", "N/A", "NaN", "null", "#N/A N/A", "#DIV/0!", "k.A.", "n.a."])
def test_spellings_of_a_missing_number(cell, decimal):
    assert np.isnan(read(cell, decimal))


@pytest.mark.parametrize(
    "cell", ["about 5", "1.2.3", "12 34", "1e308", "(5", "--5", "5-6", "1.2M", "0x10", "1_0", "#5"]
)
def test_what_is_not_a_number(cell):
    assert read(cell) == "unreadable"


def test_a_mark_that_reads_both_ways_needs_the_option():
    text = "Date;A\n2024-01-02;1.234\n2024-01-03;987\n"
    with pytest.raises(NeedsOption, match=r"'1\.234'.*--decimal"):
        load(text)
    assert load(text, decimal="comma").prices["A"].tolist() == [1234, 987]
    assert load(text, decimal=".").prices["A"].tolist() == [1.234, 987]


def test_any_other_number_in_the_table_settles_the_mark():
    assert load("Date;Open;Close\n2024-01-02;1,5;1.234", "A.csv").prices["A"].item() == 1234
    assert load("Date;A\n2024-01-02;1,234\n2024-01-03;0,987").prices["A"].tolist() == [1.234, 0.987]


def test_a_thousands_comma_among_whole_numbers_is_read_with_a_warning():
    loaded = load('Date,A\n2024-01-02,"1,234"\n2024-01-03,987\n')
    assert loaded.prices["A"].tolist() == [1234, 987]
    assert "taken to mark thousands" in loaded.warnings[0]
