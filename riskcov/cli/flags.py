"""The flags of settings. Each follows from its declaration, and overrides that key of a config file."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, get_args

from riskcov.settings import Setting


def listed(text: str) -> list[str]:
    return [name for part in text.split(",") if (name := part.strip())]


def number(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number. Give one such as 0.25 or 25%") from None


def amount(text: str) -> float:
    """Money and other numbers of which a percentage would be a misreading."""
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a plain number, such as 2500 or 7.5") from None


def basis_points(text: str) -> float:
    return round(number(text) * 10_000, 10) if text.endswith("%") else amount(text)


def span(text: str) -> float | list[float]:
    """One number, or the two ends of a range."""
    ends = [number(end.strip()) for end in re.split("[,:]", text.strip("[]"))]
    return ends if len(ends) > 1 else ends[0]


def amount_or_path(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number") from None


def pair(convert: Callable[[str], Any]) -> Callable[[str], tuple[str, Any]]:
    def split(text: str) -> tuple[str, Any]:
        # A ticker such as EURUSD=X has an equals sign of its own; a number has none, and nor has an ISIN.
        name, _, value = text.partition("=") if convert is str else text.rpartition("=")
        if not (name and value):
            raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
        return name, convert(value)

    return split


def pairs(convert: Callable[[str], Any]) -> Callable[[str], list[tuple[str, Any]]]:
    return lambda text: list(map(pair(convert), listed(text)))


def add_flag(parser: argparse._ActionsContainer, setting: Setting) -> None:
    """The flag of a setting, read and described as its declaration says."""
    how, text = _reading(setting), setting.help
    if how.get("action") == "append" or (how.get("action") == "extend" and dict in setting.types):
        text += " Repeatable."
    if setting.default not in (None, (), False) or setting.unset:
        default = setting.default
        shown = ",".join(default) if isinstance(default, tuple) else str(default).removesuffix(".0")
        text += f" Default: {setting.unset.lower() or shown}."
    parser.add_argument(
        str(setting.flag), dest=setting.key, help=text.replace("%", "%%"), default=argparse.SUPPRESS, **how
    )


def _reading(setting: Setting) -> dict[str, Any]:
    """The options of argparse that suit a setting's type."""
    types, given = setting.types, setting.metavar
    one_number = basis_points if given == "BP" else number if setting.is_fraction else amount
    if types == (bool,):
        return {"action": "store_true"}
    if setting.table:
        return {"metavar": "N|FILE", "type": amount_or_path} if float in types else {"metavar": "FILE"}
    if types == (dict,):
        convert = str if get_args(setting.hint)[1] is str else one_number
        if str(given).endswith(",..."):
            return {"metavar": given, "type": pairs(convert), "action": "extend"}
        return {"metavar": given, "type": pair(convert), "action": "append"}
    if types == (tuple,) and given == "PATH":
        return {"metavar": given, "action": "extend", "nargs": "+"}
    if types == (tuple,):  # where one item has a form of its own, it may hold a comma
        return (
            {"metavar": given, "action": "append"}
            if given
            else {"metavar": "A,B", "type": listed, "action": "extend"}
        )
    if types == (float, tuple):
        return {"metavar": "X|LOW,HIGH", "type": span}
    if types == (float,):
        return {"metavar": given or "X", "type": one_number}
    if types == (int,):
        return {"metavar": "N", "type": whole}
    return {"metavar": given or "|".join(setting.choices) or "NAME"}


def overrides(options: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """The settings that were given as flags, by section."""
    sections: dict[str, dict[str, Any]] = {}
    for name, value in vars(options).items():
        section, _, key = name.partition(".")
        if key:
            sections.setdefault(section, {})[key] = dict(value) if _are_pairs(value) else value
    if trades := vars(options).get("risk.what_if"):  # two trades in one asset are both made
        sections["risk"]["what_if"] = {name: sum(n for one, n in trades if one == name) for name, _ in trades}
    return sections


def _are_pairs(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(item, tuple) for item in value)
