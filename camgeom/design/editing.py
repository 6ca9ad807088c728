"""Changing a design file's values while keeping its comments and layout."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from camgeom.design.keys import resolve_key
from camgeom.design.source import Source
from camgeom.design.validate import normal_key


def spelling(table: Any, key: str | int) -> str | int:
    """`key` as the file spells it."""
    return key if isinstance(key, int) else next((typed for typed in table if normal_key(typed) == key), key)


def with_values(source: Source, changes: Mapping[str, Any]) -> str:
    """The file's text with each key set. None removes a key."""
    data = source.parse()
    document = tomlkit.parse(source.with_plain_headers())
    for key, value in changes.items():
        *parents, last = resolve_key(key, data)
        table: Any = document
        for depth, part in enumerate(parents):
            if isinstance(part, str) and spelling(table, part) not in table:
                table[part] = tomlkit.inline_table() if depth else tomlkit.table()
            table = table[spelling(table, part)]
        if value is None:
            table.pop(spelling(table, last), None)
        else:
            _set(table, spelling(table, last), int(value) if isinstance(value, float) and value.is_integer() else value)
    return tomlkit.dumps(document)


def _set(table: Any, key: str | int, value: Any) -> None:
    # A new key goes after the last value, not after the comments that introduce the next section.
    tail: list[Any] = []
    body = table.value.body if isinstance(table, tomlkit.items.Table) and key not in table else []
    while body and body[-1][0] is None:
        tail.insert(0, body.pop())
    table[key] = value
    body += tail
