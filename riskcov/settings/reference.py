"""The manual's table of settings. `python -m riskcov.settings.reference docs/commands.md` writes it anew."""

import re
import sys
from pathlib import Path

from riskcov.settings.declaration import Setting
from riskcov.settings.record import SETTINGS

_HEADER = "| Key | Flag | Default | Range | Meaning |\n|---|---|---|---|---|\n"


def reference_table() -> str:
    return _HEADER + "".join(f"| {' | '.join(_cells(setting))} |\n" for setting in SETTINGS.values())


def with_reference(page: str) -> str:
    """The Markdown `page` with today's table in place of the one that it has."""
    return re.sub(rf"{re.escape(_HEADER)}(\|.*\n)*", lambda _: reference_table(), page)


def _cells(setting: Setting) -> list[str]:
    default, allowed = setting.default, setting.allowed
    if default in (None, ()):
        shown = setting.unset.lower()
    else:
        shown = ", ".join(default) if isinstance(default, tuple) else str(default).lower().removesuffix(".0")
    bounded = allowed is not None and abs(allowed.low) < 1e15
    span = allowed.describe().removeprefix("of ").removeprefix("from ") if allowed and bounded else ""
    flag = f"`{setting.flag}`" if setting.flag else ""
    return [f"`{setting.key}`", flag, shown, span or ", ".join(setting.choices), setting.help]


if __name__ == "__main__":
    manual = Path(sys.argv[1])
    manual.write_text(with_reference(manual.read_text(encoding="utf-8")), encoding="utf-8")
