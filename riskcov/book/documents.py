"""A portfolio as the JSON that the store keeps. Defaults are left out, so a new field needs no migration."""

from collections.abc import Collection, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache, lru_cache
from typing import Any, cast

from riskcov.book.portfolio import Portfolio
from riskcov.settings.conversion import from_plain
from riskcov.store.encoding import from_json
from riskcov.store.portfolios import PortfolioRow

_CONTENT = tuple(one.name for one in fields(Portfolio) if one.compare)  # its name and id have columns


def to_document(portfolio: Portfolio, parts: Collection[str] = _CONTENT) -> dict[str, Any]:
    return _sparse(Portfolio(**{part: getattr(portfolio, part) for part in parts}))


def from_document(document: Mapping[str, Any]) -> Portfolio:
    return from_plain(Portfolio, document, checked=False)


def from_row(row: PortfolioRow) -> Portfolio:
    return replace(_parsed(row.content), id=row.id, name=row.name, revision=row.revision)


@lru_cache(maxsize=1000)
def _parsed(content: str) -> Portfolio:
    return from_document(from_json(content))


def _sparse(value: Any) -> Any:
    if isinstance(value, str | float):
        return value
    if is_dataclass(value):
        given = (
            (name, getattr(value, name), default)
            for name, default in _defaults(cast(Any, type(value))).items()
        )
        return {
            name: _sparse(item) for name, item, default in given if item is not default and item != default
        }
    if isinstance(value, Mapping):
        return {key: _sparse(item) for key, item in value.items()}
    return [_sparse(item) for item in value] if isinstance(value, tuple | list) else value


@cache
def _defaults(record: Any) -> dict[str, Any]:
    return {
        one.name: one.default if one.default_factory is MISSING else one.default_factory()
        for one in fields(record)
    }
