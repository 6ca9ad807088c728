"""Changing a design file's values while keeping its comments and layout."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from operator import getitem
from typing import Any

import tomlkit

from camgeom.design.keys import key_name, resolve_key
from camgeom.design.source import HEADER, Source
from camgeom.design.validate import normal_key
from camgeom.support.errors import DesignError, Place
from camgeom.support.text import one_line

# Sections that mean something with no key in them.
_KEPT_EMPTY = ("cam", "follower", "valve", "limits")
_NUMBER = re.compile(r"(?<== )-?[\d.]+(?=\s*(#|$))")


def design_text(design: Mapping[str, Any], comments: Iterable[str]) -> str:
    """A new design file. Tables within a section are written inline."""
    lines = [*(f"# {one_line(comment)}" for comment in comments), "format = 1"]
    for section, content in design.items():
        for table in content if isinstance(content, list) else [content]:
            lines += ["", f"[[{section}]]" if isinstance(content, list) else f"[{section}]"]
            lines += [f"{key} = {_item(value).as_string()}" for key, value in table.items()]
    return "\n".join(lines) + "\n"


def _item(value: Any) -> Any:
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: _item(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array
    return tomlkit.item((int(value) if value.is_integer() else float(value)) if isinstance(value, float) else value)


def spelling(table: Any, key: str | int) -> str | int:
    """`key` as the file spells it."""
    return key if isinstance(key, int) else next((typed for typed in table if normal_key(typed) == key), key)


def with_values(source: Source, changes: Mapping[str, Any]) -> str:
    """The file's text with each key set. None removes a key."""
    data = source.parse()
    return with_places(source, {resolve_key(key, data): value for key, value in changes.items()})


def _with_numbers(source: Source, changes: Mapping[Place, Any]) -> str | None:
    """The quick way, for numbers that stand on lines of their own. None unless the text then reads as it should."""
    lines, numbers = source.text.split("\n"), source.lines()
    if not all(isinstance(value, float) and place in numbers for place, value in changes.items()):
        return None
    with suppress(DesignError, LookupError, TypeError):
        wanted: Any = source.parse()
        for (*parents, last), value in changes.items():
            line = numbers[*parents, last] - 1
            lines[line] = _NUMBER.sub(_item(value).as_string(), lines[line], 1)
            reduce(getitem, parents, wanted)[last] = value
        edited = replace(source, text="\n".join(lines))
        return edited.text if edited.parse() == wanted else None
    return None


def with_places(source: Source, changes: Mapping[Place, Any]) -> str:
    """The same for any file. A place that ends in a number is one table of a list, which may be a new last one."""
    if text := _with_numbers(source, changes):
        return text
    document = tomlkit.parse(source.with_plain_headers())
    for place, value in changes.items():
        *parents, last = place
        if isinstance(last, int):
            _change_list(document, str(parents[0]), last, value)
            continue
        tables: list[Any] = [document]
        for depth, part in enumerate(parents):
            if isinstance(part, str) and spelling(tables[-1], part) not in tables[-1]:
                tables[-1][part] = tomlkit.inline_table() if depth else tomlkit.table()
            name = spelling(tables[-1], part)
            if part == "keyway" and isinstance(tables[-1][name], str):
                tables[-1][name] = _item({"standard": str(tables[-1][name])})
            tables.append(tables[-1][name])
        if not isinstance(table := tables[-1], dict):
            raise DesignError(
                f"{key_name(place)} cannot be set, because its section is not a table", "Correct the file."
            )
        if value is not None:
            _set(table, spelling(table, last), _item(value))
            continue
        table.pop(spelling(table, last), None)
        if parents and not table and isinstance(parents[-1], str) and parents[-1] not in _KEPT_EMPTY:
            del tables[-2][spelling(tables[-2], parents[-1])]
    return tomlkit.dumps(document)


def _change_list(document: Any, name: str, index: int, table: Mapping[str, Any] | None) -> None:
    key = spelling(document, name)
    if table is None:
        del document[key][index]
        if not document[key]:
            del document[key]
    elif isinstance(document.get(key), tomlkit.items.Array):
        document[key].append(_item(table))
    else:
        entry = tomlkit.table()
        entry.update({own: _item(value) for own, value in table.items()})
        if key not in document:
            document[key] = tomlkit.aot()
        document[key].append(entry.add(tomlkit.nl()))


def _set(table: Any, key: str | int, value: Any) -> None:
    # A new key goes after the last value, not after the comments that introduce the next section.
    tail: list[Any] = []
    body = table.value.body if isinstance(table, tomlkit.items.Table) and key not in table else []
    while body and body[-1][0] is None:
        tail.insert(0, body.pop())
    table[key] = value
    body += tail


def segment_blocks(text: str) -> tuple[list[str], list[int]]:
    """The text cut before each section, with the comments that introduce it; and which blocks are segments."""
    blocks: list[list[str]] = [[]]
    segments = []
    for line in text.rstrip("\n").split("\n"):
        header = HEADER.match(line)
        name = normal_key(header[2].strip("\"' ")) if header else ""
        if header and not name.startswith("segment."):
            comments: list[str] = []
            while blocks[-1] and blocks[-1][-1].lstrip().startswith("#"):
                comments.insert(0, blocks[-1].pop())
            if name == "segment":
                segments.append(len(blocks))
            blocks.append(comments)
        blocks[-1].append(line)
    return ["\n".join(block).strip("\n") for block in blocks], segments


def with_segments(text: str, order: Sequence[int | str]) -> str:
    """With its segments in another order. A number is an existing segment, counted from 0, and text is a new one."""
    blocks, places = segment_blocks(text)
    if not places:
        raise DesignError("the segments are not written as [[segment]] tables", "Change them in the TOML view.")
    ordered = [blocks[places[item]] if isinstance(item, int) else item for item in order]
    others = [block for index, block in enumerate(blocks) if index not in places]
    return "\n\n".join(filter(None, [*others[: places[0]], *ordered, *others[places[0] :]])) + "\n"
