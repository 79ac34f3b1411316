"""Bytes to UTF-8."""

import codecs
import re

from riskcov.data.options import NeedsOption, remedy
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.words import is_known
from riskcov.errors import name_some

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1254")
_OTHER_SCRIPTS = ("cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "koi8_r")
_SAMPLE = 200_000


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text as UTF-8, and the name of its encoding if that had to be guessed."""
    encoding = encoding or _marked_encoding(data)
    if encoding:
        try:
            return data.decode(encoding).removeprefix("\ufeff").encode(), None
        except UnicodeError as error:
            raise NeedsOption(f"The text is not valid {encoding}.", "encoding") from error
    data = data.removeprefix(codecs.BOM_UTF8)
    start = data[:4096]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", start)) > max(len(start) / 50, 2):
        raise NoTable("This is not a text table, a workbook or a Parquet file. Save the table as CSV.")
    if data.isascii() or _decoded(data, "utf-8") is not None:
        return data, None
    guess = _guess_code_page(data)
    if guess == "utf-8":
        text = data.decode(errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", _as_cp1252, text).encode(), "utf-8 mixed with cp1252"
    return data.decode(guess, errors="replace").encode(), guess


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every digit and separator.
    even, odd = data[0:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _guess_code_page(data: bytes) -> str:
    """Tables hold too little prose for letter statistics alone, so known column names decide first."""
    lines = data[:_SAMPLE].splitlines()[: -1 if len(data) > _SAMPLE else None]
    sample = b"\n".join([line for line in lines if not line.isascii()][:200])
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall("[\xa0-\u017f\u2010-\u20ac]", as_utf8)) > as_utf8.count("\ufffd") * 2:
        return "utf-8"
    texts = {name: text for name in _WESTERN + _OTHER_SCRIPTS if (text := _decoded(sample, name)) is not None}
    known = {name: _known_words(text) for name, text in texts.items()}
    if any(known.values()):
        return max(known, key=known.__getitem__)
    if not re.search(rb"[\x80-\xff]{4}", sample):  # accents stand among plain letters; other scripts in runs
        return next(iter(texts))
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_OTHER_SCRIPTS)).best()
    return best.encoding if best else "cp1252"


def _known_words(text: str) -> int:
    cells = re.split(r'[,;\t|"\n]', text[:5000])
    return sum(is_known(cell) for cell in cells if any(c.isalpha() and not c.isascii() for c in cell))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _as_cp1252(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace")


def note_encoding(guessed: str | None, names: list[str], notes: Notes) -> None:
    """A guessed encoding is worth a warning only where it decides how a name is spelt."""
    if not guessed:
        return
    notes.say(f"encoding {guessed}")
    if foreign := [name for name in names if not name.isascii()]:
        notes.warn(f"The encoding was guessed. If {name_some(foreign, 3)} is misspelt: {remedy('encoding')}")
