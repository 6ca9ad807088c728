"""Finding which keys apply to a design, for the studio's form.

Each key is given a sample value and tried on the schema. There is thus no second list of rules that could drift from
the schema.
"""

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

# A stand-in for pydantic's `ValidationInfo`, of which the parsers read only the context.
_METRIC_INFO: Any = SimpleNamespace(context=ParseContext(MILLIMETRES, False))
# Sample values for the keys that have no parser of their own to try values on.
_FIXED_SAMPLES = {"keyway": "standard", "conditions": [{"at": 0, "s": 0}], "knots": [1], "range": [0, 1]}
_CACHE_SIZE = 500
_CACHE: dict[str, list[Place]] = {}


@cache
def _sample(model: type[BaseModel], key: str) -> Any:
    """Return a value that is valid for `key` of `model`, when the other keys are left aside."""
    field = model.model_fields[key]
    if key in _FIXED_SAMPLES:
        return _FIXED_SAMPLES[key]
    if inner := model_in(field.annotation):
        return {name: _sample(inner, name) for name, own in inner.model_fields.items() if own.is_required()}
    parser = parser_of(field)
    assert parser
    for value in (*parser.choices[:1], 1, 0.5, True, "H7", [1, 2], [[0, 0]]):
        with suppress(DesignError):
            parser.parse(value, _METRIC_INFO)
            return value
    raise AssertionError(key)


def _signature(value: Any) -> Any:
    """Return only what decides which keys apply: the words in `value`, and which numbers are present and not 0."""
    if isinstance(value, Mapping):
        return {key: _signature(None if key == "name" else item) for key, item in value.items()}
    return value if isinstance(value, str) and value[:1].isalpha() else bool(value)


def _problems(root: type[BaseModel], data: Mapping[str, Any], context: ParseContext) -> list[Problem]:
    try:
        root.model_validate(data, context=context)
    except ValidationError as error:
        return problems_of(error, root)
    return []


def _with_value(data: Mapping[str, Any], place: Place, value: Any) -> dict[str, Any]:
    """Return a copy of `data` with `value` at `place`. Only the tables along that path are copied."""
    return {**data, str(place[0]): _with_value(data[str(place[0])], place[1:], value) if place[1:] else value}


def _is_refused(root: type[BaseModel], trial: Mapping[str, Any], context: ParseContext, place: Place) -> bool:
    """Return whether the schema refuses the key at `place` in `trial` for being there at all."""
    # A section that is refused outright has no keys to offer. A key that is absent from it is no such refusal.
    is_section = root is Design and len(place) == 1 and place[0] != "material"
    return any(
        problem.place == place and (problem.unwanted or (is_section and not problem.absent))
        for problem in _problems(root, trial, context)
    )


def _accepted_places(
    root: type[BaseModel], data: Mapping[str, Any], context: ParseContext, model: type[BaseModel], place: Place
) -> Iterator[Place]:
    """Yield the place of each key that the table at `place` has or could take, with those of its inner tables.

    `root` is the model of all of `data`, and `model` is that of the table.
    """
    table: Any = data
    for part in place:
        table = table[part]
    for key, field in model.model_fields.items():
        key_place = (*place, key)
        trial = data
        if key not in table:
            trial = _with_value(data, key_place, _sample(model, key))
            if _is_refused(root, trial, context, key_place):
                continue
        inner = model_in(field.annotation)
        if not inner or key == "conditions":
            yield key_place
        elif key not in table and place:
            yield from ((*key_place, name) for name in inner.model_fields)
        elif isinstance(table.get(key, {}), Mapping):
            yield from _accepted_places(root, trial, context, inner, key_place)
        elif key == "keyway":
            # A keyway that is given as one word is short for a table with that standard.
            expanded = _with_value(data, key_place, {"standard": table[key]})
            yield from _accepted_places(root, expanded, context, inner, key_place)


def _cached_places(root: type[BaseModel], data: Mapping[str, Any], context: ParseContext) -> list[Place]:
    """Return the places of the keys that apply to `data`. All data with the same signature shares one result."""
    name = repr((root.__name__, _signature(data), context))
    if name not in _CACHE:
        if len(_CACHE) > _CACHE_SIZE:
            _CACHE.clear()
        _CACHE[name] = list(_accepted_places(root, data, context, root, ()))
    return _CACHE[name]


def keys_that_apply(data: Mapping[str, Any]) -> list[Place]:
    """Return the places of the keys that normalised `data` has or could take, in the schema's order.

    The keys of segments are left out. So are those of [shape], unless the design has one.
    """
    found = _cached_places(Design, {"cam": {}, **data, "segment": [], "format": 1}, context_of(data))
    return [place for place in found if len(place) > 1 and (place[0] != "shape" or "shape" in data)]


def segment_keys(segment: Mapping[str, Any], context: ParseContext) -> list[str]:
    """Return the keys that a segment has or could take, in the schema's order."""
    return [str(place[0]) for place in _cached_places(SegmentEntry, segment, context)]
