import numpy as np
import pytest

from riskcov.data.keyed import read_bounds, read_expected_returns, read_groups, read_weights
from riskcov.errors import DataError
from tests.data.tables.writing import upload


@pytest.mark.parametrize(
    "text",
    [
        "ticker,group\nNA,Banks\n0700,Tech\nC,",
        "My sectors\n\nSector;Name;Symbol\nBanks;National;NA\nTech;Tencent;0700\n\nSource: me",
        "NA,Banks\n0700,Tech",
        "Aktsia,Rühm\nNA,Banks\n0700,Tech",
        "ticker,theme\nNA,Banks\n0700,Tech",
        "TICKER,THEME\nNA,Banks\n0700,Tech",
    ],
)
def test_groups(text):
    assert read_groups(upload(text)).to_dict() == {"NA": "Banks", "0700": "Tech"}


@pytest.mark.parametrize(
    "text",
    [
        "ticker,lower,upper\nLOW,0.05,0.4\nMAX,,1",
        "Max;Min;Symbol\n40%;5%;LOW\n100%;;MAX",
        "ticker,min (%),max (%)\nLOW,5,40\nMAX,,100",
        "asset,min_weight,max_weight\nLOW,5,40\nMAX,-,100",
        "LOW,0.05,0.4\nMAX,,1",
    ],
)
def test_bounds(text):
    bounds = read_bounds(upload(text))
    assert list(bounds.index) == ["LOW", "MAX"] and list(bounds) == ["lower", "upper"]
    np.testing.assert_allclose(bounds, [[0.05, 0.4], [np.nan, 1]])


def test_bounds_on_groups_keep_their_names():
    assert read_bounds(upload("group,max\ntech,0.3"))["upper"].to_dict() == {"tech": 0.3}


@pytest.mark.parametrize(
    "text",
    [
        "ticker,expected_return\nA,0.07\nB,-0.005",
        "ticker;view\nA;7%\nB;(0,5%)",
        "A,7\nB,-0.5",
        ",0\nA,0.07\nB,-0.005",
    ],
)
def test_expected_returns(text):
    assert read_expected_returns(upload(text)).to_dict() == pytest.approx({"A": 0.07, "B": -0.005})


def test_a_guess_at_percent_is_said():
    assert "taken as percent" in read_expected_returns(upload("A,7\nB,5")).attrs["notes"][1]


@pytest.mark.parametrize(
    "text",
    [
        "ticker,weight\nA,0.75\nB,0.25",
        "A,75\nB,25",
        "A,0.3\nB,0.1",
        "ticker,market value\nA,300\nB,100",
        "ticker,market cap\nA,300\nB,100",
        "Ticker,Shares,Weight (%)\nA,1,60\nB,1,20\nCASH,5,20",
    ],
)
def test_benchmark_weights(text):
    assert read_weights(upload(text)).to_dict() == pytest.approx({"A": 0.75, "B": 0.25})


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_groups, "ticker,group\nA,x\nA,y", "several rows for A"),
        (read_groups, "ticker,group", "no rows"),
        (read_bounds, "ticker,lower,upper\nA,0.5,0.1", "above the upper one for A"),
        (read_bounds, "ticker,limit\nA,0.5", "No bounds"),
        (read_bounds, "ticker,max\nA,5%\nB,0.5", "line 3 has none"),
        (read_expected_returns, "ticker,mu\nA,high\nB,0.1", "'high' for A on line 2"),
        (read_expected_returns, "ticker,mu\nA,\nB,0.1", "no expected return for A"),
        (read_weights, "ticker,shares\nA,60\nB,40", "not shares"),
        (read_weights, "ticker,weight\nA,0.5\nA,0.5", "several rows for A"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(DataError, match=message):
        read(upload(text))


def test_bounds_that_may_be_meant_as_percent_are_queried():
    bounds = read_bounds(upload("ticker,min,max\nA,1,2\nB,0,1"))
    assert "The bounds on A were read as 100% or more" in bounds.attrs["notes"][-1]
