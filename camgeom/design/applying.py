"""Which keys apply to a design. Each is tried on the schema, so that no second list of rules can drift from it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from types import SimpleNamespace
from typing import Any

from pydantic import BaseModel, ValidationError

from camgeom.design.inputs import parser_of
from camgeom.design.schema import Design
from camgeom.design.segment_schema import SegmentEntry
from camgeom.design.validate import context_of, model_in, problems_of
from camgeom.support.errors import DesignError, Place, Problem
from camgeom.support.units import MILLIMETRES
from camgeom.values.fields import ParseContext

_PLAIN: Any = SimpleNamespace(context=ParseContext(MILLIMETRES, False))
_UNPARSED = {"keyway": "standard", "conditions": [{"at": 0, "s": 0}], "knots": [1], "range": [0, 1]}
_KNOWN: dict[str, list[Place]] = {}


@cache
def _sample(model: type[BaseModel], key: str) -> Any:
    """A value that the key takes."""
    field = model.model_fields[key]
    if key in _UNPARSED:
        return _UNPARSED[key]
    if inner := model_in(field.annotation):
        return {name: _sample(inner, name) for name, own in inner.model_fields.items() if own.is_required()}
    parser = parser_of(field)
    assert parser
    for value in (*parser.choices[:1], 1, 0.5, True, "H7", [1, 2], [[0, 0]]):
        with suppress(DesignError):
            parser.parse(value, _PLAIN)
            return value
    raise AssertionError(key)


def _outline(value: Any) -> Any:
    """All that decides which keys apply: the words, and which numbers are there and not 0."""
    if isinstance(value, Mapping):
        return {key: _outline(None if key == "name" else item) for key, item in value.items()}
    return value if isinstance(value, str) and value[:1].isalpha() else bool(value)


def _problems(root: type[BaseModel], data: Mapping[str, Any], context: ParseContext) -> list[Problem]:
    try:
        root.model_validate(data, context=context)
    except ValidationError as error:
        return problems_of(error, root)
    return []


def _with(data: Mapping[str, Any], place: Place, value: Any) -> dict[str, Any]:
    return {**data, str(place[0]): _with(data[str(place[0])], place[1:], value) if place[1:] else value}


def _tried(
    root: type[BaseModel], data: Mapping[str, Any], context: ParseContext, model: type[BaseModel], place: Place
) -> Iterator[Place]:
    table: Any = data
    for part in place:
        table = table[part]
    for key, field in model.model_fields.items():
        own, trial = (*place, key), data
        if key not in table:
            trial = _with(data, own, _sample(model, key))
            # A section that is refused outright has no keys to offer.
            if any(
                p.place == own and (p.unwanted or (root is Design and not place and not p.absent and key != "material"))
                for p in _problems(root, trial, context)
            ):
                continue
        inner = model_in(field.annotation)
        if not inner or key == "conditions":
            yield own
        elif key not in table and place:
            yield from ((*own, name) for name in inner.model_fields)
        elif isinstance(table.get(key, {}), Mapping):
            yield from _tried(root, trial, context, inner, own)
        elif key == "keyway":
            yield from _tried(root, _with(data, own, {"standard": table[key]}), context, inner, own)


def _remembered(root: type[BaseModel], data: Mapping[str, Any], context: ParseContext) -> list[Place]:
    if (name := repr((root.__name__, _outline(data), context))) not in _KNOWN:
        if len(_KNOWN) > 500:
            _KNOWN.clear()
        _KNOWN[name] = list(_tried(root, data, context, root, ()))
    return _KNOWN[name]


def keys_that_apply(data: Mapping[str, Any]) -> list[Place]:
    """Those outside the segments that it has or could take, in the schema's order. `data` must be normalised."""
    found = _remembered(Design, {"cam": {}, **data, "segment": [], "format": 1}, context_of(data))
    return [place for place in found if len(place) > 1 and (place[0] != "shape" or "shape" in data)]


def segment_keys(segment: Mapping[str, Any], context: ParseContext) -> list[str]:
    return [str(place[0]) for place in _remembered(SegmentEntry, segment, context)]
