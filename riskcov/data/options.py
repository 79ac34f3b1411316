"""What a user can tell the file readers, and the refusal that asks for it."""

import codecs
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from riskcov.errors import DataError, SettingsError, name_all


@dataclass(frozen=True)
class Option:
    """How one field of `ReadOptions` is shown on the command line, on a page and in messages."""

    flag: str
    label: str
    help: str
    choices: tuple[str, ...] = ()


OPTIONS = {
    "price_column": Option("--price-column", "Price column", "The field that holds prices, such as Close."),
    "date_order": Option(
        "--date-order", "Date order", "Whether day, month or year comes first.", ("dmy", "mdy", "ymd")
    ),
    "decimal": Option("--decimal", "Decimal mark", "The mark before the decimals.", ("point", "comma")),
    "content": Option(
        "--content",
        "Content",
        "Whether the numbers are prices or returns, and in which unit.",
        ("prices", "returns", "percent-returns", "log-returns", "percent-log-returns"),
    ),
    "encoding": Option("--encoding", "Encoding", "The text encoding, such as cp1252 or shift_jis."),
    "sheet": Option("--sheet", "Sheet", "The name of the worksheet to read."),
    "ticker": Option("--ticker", "Ticker", "The ticker of a file that holds one asset and does not name it."),
    "non_positive": Option(
        "--non-positive",
        "Prices at or below zero",
        "Refuse them, or treat them as missing.",
        ("refuse", "missing"),
    ),
    "duplicates": Option(
        "--duplicates",
        "Duplicates",
        "Which to keep of two different prices for one ticker and date.",
        ("refuse", "first", "last"),
    ),
    "holdings_unit": Option(
        "--holdings-unit",
        "Holdings unit",
        "What the holdings are counted in.",
        ("shares", "values", "weights"),
    ),
    "columns": Option(
        "--columns",
        "Columns",
        "Your own choice of columns, by heading or number, such as ticker=Code,shares=5,header=3.",
    ),
}
UNITS = {"shares": "shares", "value": "values", "weight": "weights"}
ROLES = ("header", "date", "ticker", "name", *UNITS, "price", "currency")
HOLDINGS_OPTIONS = ("holdings_unit", "decimal", "encoding", "sheet", "columns")
PRICE_OPTIONS = tuple(name for name in OPTIONS if name != "holdings_unit")


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for reading a file; `OPTIONS` describes each. None leaves it to the reader."""

    price_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    content: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    ticker: str | None = None
    non_positive: str | None = None
    duplicates: str | None = None
    holdings_unit: str | None = None
    columns: str | None = None

    def __post_init__(self) -> None:
        if self.decimal in (".", ","):
            object.__setattr__(self, "decimal", "point" if self.decimal == "." else "comma")
        for name, option in OPTIONS.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value in (option.choices or [value])):
                allowed = _either(option.choices) or "text"
                raise SettingsError(f"{option.label} ({option.flag}) cannot be {value!r}. Give {allowed}.")
        if self.encoding and not _is_text_encoding(self.encoding):
            raise SettingsError(f"{self.encoding!r} is not a known encoding. Try utf-8, cp1252 or utf-16.")
        self.chosen_columns()

    def chosen_columns(self) -> dict[str, str]:
        """Headings or numbers, by role."""
        parts = [part.partition("=") for part in re.split(r",\s*(?=\w+\s*=)", self.columns or "") if part]
        chosen = {role.strip().lower(): name.strip() for role, _, name in parts}
        if len(chosen) < len(parts) or not all(role in ROLES and name for role, name in chosen.items()):
            raise SettingsError(
                f"Columns (--columns) cannot be {self.columns!r}. Write ROLE=HEADING or ROLE=NUMBER, with "
                f"commas between them, once for each of {_either(ROLES)}."
            )
        return chosen

    def overridden(self, overrides: Mapping[str, Any]) -> "ReadOptions":
        if unknown := sorted(set(overrides) - set(OPTIONS)):
            raise SettingsError(f"{unknown[0]!r} is not an option for reading files. Use {_either(OPTIONS)}.")
        return replace(self, **overrides)


AUTOMATIC = ReadOptions()


class NeedsOption(DataError):
    """A file can be read in several ways, or not as asked. `option` names the field that settles it."""

    def __init__(self, cause: str, option: str, choices: Iterable[str] = (), file: str = "") -> None:
        self.cause, self.option, self.choices, self.file = cause, option, tuple(choices), file
        super().__init__(cause, option, self.choices, file)

    def __str__(self) -> str:
        where = f"{self.file}: " if self.file else ""
        return f"{where}{self.cause} {remedy(self.option, self.choices)}"


def remedy(option: str, choices: Iterable[str] = ()) -> str:
    """The sentence that tells a user of any interface which option to set."""
    listed = _either(list(choices)[:12])
    return f'Set "{OPTIONS[option].label}" ({OPTIONS[option].flag}){f" to {listed}" if listed else ""}.'


def _either(choices: Iterable[str]) -> str:
    return name_all(list(choices), "or")


def _is_text_encoding(name: str) -> bool:
    try:
        "a".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        return False
    return True
