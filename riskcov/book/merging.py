"""Two changes to one portfolio. Both are kept, unless they touch the same setting."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from riskcov.book.portfolio import Target
from riskcov.book.statement import Statement
from riskcov.settings.declaration import declared

Record = TypeVar("Record")

_WHOLE = (Statement, Target)  # their fields mean nothing apart
_WORDS = {"statement": "holdings", "cash_flows": "deposit"}


class Clash(Exception):
    """Both changes touch the thing that the message names."""


def merged(seen: Record, wanted: Record, present: Record, name: str = "portfolio") -> Record:
    """`present`, with the change that leads from `seen` to `wanted`."""
    if wanted in (seen, present):
        return present
    record: Any = present
    alike = hasattr(record, "__dataclass_fields__") and type(seen) is type(wanted) is type(record)
    if not alike or isinstance(record, _WHOLE):
        if present == seen:
            return wanted
        raise Clash(name)
    kind: Any = type(record)
    labels = {key: setting.label.lower() for key, setting in declared(kind).items()} | _WORDS

    def merged_field(key: str) -> Any:
        label = labels.get(key, key.replace("_", " "))
        return merged(getattr(seen, key), getattr(wanted, key), getattr(present, key), label)

    changed = replace(record, **{one.name: merged_field(one.name) for one in fields(record) if one.compare})
    if hasattr(changed, "check"):
        changed.check()  # two changes may be sound apart, and not together
    return changed
