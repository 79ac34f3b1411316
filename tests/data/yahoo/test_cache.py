import pandas as pd
import pytest

from riskcov.data.yahoo import download_prices


@pytest.fixture
def first(yahoo, week, tmp_path):
    yahoo.add("A", week)
    return download_prices("A", "2024-07-01", cache=tmp_path)


def test_a_fresh_copy_saves_the_request_unless_refreshed(yahoo, first, tmp_path):
    again = download_prices("A", "2024-07-01", cache=tmp_path)
    pd.testing.assert_frame_equal(again.prices, first.prices, check_freq=False)
    assert (again.from_cache, again.warnings, yahoo.requests("A")) == (True, (), 1)
    assert not download_prices("A", "2024-07-01", cache=tmp_path, refresh=True).from_cache
    assert not download_prices("A", "2024-06-01", cache=tmp_path).from_cache


def test_offline_the_old_copy_is_used_and_its_age_given(yahoo, first, tmp_path, set_clock):
    set_clock("2024-07-09 13:00")
    yahoo.offline = True
    download = download_prices("A B", "2024-06-01", cache=tmp_path)
    pd.testing.assert_frame_equal(download.prices, first.prices, check_freq=False)
    assert download.fetched_at == first.fetched_at
    assert "2024-07-06 at 12:00" in download.warnings[0] and "3 days old" in download.warnings[0]
    assert "starts later" in download.warnings[1]
    assert [failure.kind for failure in download.failures] == ["unreachable"]


def test_an_old_copy_is_replaced_whole_and_keeps_its_length(yahoo, week, first, tmp_path, set_clock):
    set_clock("2024-07-09 13:00")
    after_split = pd.concat([week / 2, pd.Series([53.0], pd.to_datetime(["2024-07-08"]))])
    yahoo.add("A", after_split)
    download_prices("A", "2024-07-05", cache=tmp_path)
    yahoo.offline = True
    assert download_prices("A", "2024-07-01", cache=tmp_path).prices["A"].tolist() == after_split.tolist()


def test_an_old_copy_beside_new_prices_ends_the_table_and_says_so(yahoo, week, first, tmp_path, set_clock):
    set_clock("2024-07-13 12:00")
    yahoo.add("B", pd.concat([week, week.shift(5, freq="B")]))
    yahoo.fail("A", "rate-limit")
    download = download_prices("A B", "2024-07-01", cache=tmp_path)
    assert download.prices.count().tolist() == [5, 5]
    assert "end on 2024-07-05" in download.warnings[-1]


@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_file_is_fetched_again(first, tmp_path, kept):
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert not download_prices("A", "2024-07-01", cache=tmp_path).from_cache
    assert download_prices("A", "2024-07-01", cache=tmp_path).from_cache


def test_a_cache_that_cannot_be_written_costs_only_a_warning(first, tmp_path):
    (tmp_path / "file").touch()
    download = download_prices("A", cache=tmp_path / "file" / "cache")
    assert len(download.prices) == 5
    assert "could not be saved" in download.warnings[0]


def test_intraday_bars_keep_their_zone(yahoo, tmp_path):
    yahoo.add("A", pd.Series(100.0, pd.date_range("2024-07-05 09:30", periods=3, freq="5min")))
    fetched, cached = (download_prices("A", interval="5m", cache=tmp_path) for _ in range(2))
    assert cached.from_cache
    pd.testing.assert_frame_equal(cached.prices, fetched.prices, check_freq=False)


@pytest.mark.parametrize("day", ["2024-07-03", "2024-07-05"])
def test_a_day_that_came_back_empty_is_asked_for_again(yahoo, week, tmp_path, day):
    yahoo.add("A", week.mask(week.index == day))
    assert len(download_prices("A", "2024-07-01", "2024-07-05", cache=tmp_path).prices) == 4
    yahoo.add("A", week)
    assert len(download_prices("A", "2024-07-01", "2024-07-05", cache=tmp_path).prices) == 5


def test_a_reply_that_ends_short_is_not_kept_as_final(yahoo, week, tmp_path, set_clock):
    yahoo.add("A", week.iloc[:-1])
    download_prices("A", "2024-07-01", "2024-07-05", cache=tmp_path)
    yahoo.add("A", week)
    set_clock("2024-07-06 13:00")
    assert len(download_prices("A", "2024-07-01", "2024-07-05", cache=tmp_path).prices) == 5
    set_clock("2024-07-09 13:00")
    assert download_prices("A", "2024-07-01", "2024-07-05", cache=tmp_path).from_cache


def test_a_copy_that_stands_in_says_why(yahoo, first, tmp_path):
    yahoo.proxied = True
    assert "CURL_CA_BUNDLE" in download_prices("A", "2024-07-01", cache=tmp_path, refresh=True).warnings[0]
