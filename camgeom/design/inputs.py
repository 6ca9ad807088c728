"""A design's values, listed with their units."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from camgeom.design.schema import Design
from camgeom.support.errors import Place
from camgeom.values.fields import Measure, ParseContext, Parsed


def _marks(field: FieldInfo) -> list[Any]:
    return [*field.metadata, *(mark for option in get_args(field.annotation) for mark in get_args(option))]


def measure_of(field: FieldInfo) -> Measure | None:
    return next((mark for mark in _marks(field) if isinstance(mark, Measure)), None)


def parser_of(field: FieldInfo) -> Parsed | None:
    """None for a table or a list of values."""
    return next((mark for mark in _marks(field) if isinstance(mark, Parsed)), None)


def unit_of(field: FieldInfo, context: ParseContext) -> str:
    measure = measure_of(field)
    return measure.within(context)[1] if measure else ""


def list_inputs(design: Design) -> dict[Place, str]:
    """Every value that is set, defaults included, as text."""
    return dict(_walk(design, (), design.context))


def _walk(model: BaseModel, place: Place, context: ParseContext) -> Iterator[tuple[Place, str]]:
    for key, field in type(model).model_fields.items():
        value = getattr(model, key)
        if key == "segment":
            for index, segment in enumerate(value):
                yield from _walk(segment, (key, index), context)
        elif isinstance(value, BaseModel):
            yield from _walk(value, (*place, key), context)
        elif value is not None and place:
            unit = unit_of(field, context)
            yield (*place, key), f"{_text(value)}{'' if unit == '°' else ' '}{unit}".rstrip()


def _text(value: Any) -> str:
    if isinstance(value, BaseModel):
        return ", ".join(f"{key} {_text(item)}" for key, item in value if item is not None)
    if isinstance(value, list):
        return "; ".join(map(_text, value[:40])) + ("; …" if value[40:] else "")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(getattr(value, "name", value))
