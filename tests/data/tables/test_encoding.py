import pytest

from riskcov.data.options import NeedsOption
from tests.data.tables.writing import load, table


@pytest.mark.parametrize(
    ("encoding", "date", "name"),
    [
        *(
            (name, "Date", "Société")
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        ("cp1251", "Дата", "Газпром"),
        ("gbk", "日期", "贵州茅台"),
        ("cp932", "日付", "トヨタ"),
        ("cp949", "날짜", "삼성전자"),
    ],
)
def test_encodings(encoding, date, name):
    assert list(load(table(f"{date},{name},B", "{d:%F},{a},{b}").encode(encoding)).prices) == [name, "B"]


def test_a_guess_that_decides_a_name_is_flagged_and_can_be_overridden():
    data = table("Date,Łódź,B", "{d:%F},{a},{b}").encode("cp1250")
    assert "--encoding" in load(data).warnings[0]
    loaded = load(data, encoding="cp1250")
    assert list(loaded.prices) == ["Łódź", "B"] and not loaded.warnings
    with pytest.raises(NeedsOption, match="not valid utf-8"):
        load(data, encoding="utf-8")


def test_a_stray_byte_does_not_spoil_utf8():
    data = table("Date,Société Générale,Nestl?", "{d:%F},{a},{b}").encode().replace(b"?", b"\xe9")
    assert list(load(data).prices) == ["Société Générale", "Nestlé"]
