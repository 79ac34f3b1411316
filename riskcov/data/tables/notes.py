"""What the reader tells the user: what it understood, what to check, and which file is at fault."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from riskcov.data.options import NeedsOption
from riskcov.errors import DataError

_MOST_WARNINGS = 20


class NoTable(DataError):
    """A file or sheet holds no table of the kind wanted, so that among several it can be passed over."""


@dataclass
class Notes:
    """`understood` holds phrases such as "dates day first", and `warnings` whole sentences."""

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def say(self, phrase: str) -> None:
        if phrase not in self.understood:
            self.understood.append(phrase)

    def warn(self, sentence: str) -> None:
        if len(self.warnings) >= _MOST_WARNINGS:
            sentence = "There are more warnings than are shown. Check the file."
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def summary(self) -> str:
        return "; ".join(self.understood) + "."


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put the name of a file or sheet before any refusal raised inside."""
    try:
        yield
    except NeedsOption as error:
        raise NeedsOption(error.cause, error.option, error.choices, name) from None
    except DataError as error:
        raise type(error)(f"{name}: {error}") from error.__cause__


def quoted(cell: str) -> str:
    """A cell for a message, cut short and with control characters made visible."""
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")
