"""The same design in the other system of units."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from camgeom.design.inputs import measure_of
from camgeom.design.keys import key_name
from camgeom.design.parsed_design import ParsedDesign
from camgeom.design.segment_schema import ConditionEntry, SegmentEntry
from camgeom.parts.keyways import ANSI, DIN
from camgeom.support.errors import DesignError, Place
from camgeom.support.units import UNITS
from camgeom.values.quantities import unit_key

_SIZES_AS_TEXT = ("general_tolerance", "bore_fit", "keyway_fit")


def in_units(parsed: ParsedDesign, units: str) -> dict[str, Any]:
    """The changes that convert it. Raises `DesignError` unless they are seen to give the same motion."""
    for key in _SIZES_AS_TEXT:
        if re.search(r"[.,]\d", getattr(parsed.design.drawing, key, None) or ""):
            cause = f"is text in {parsed.design.cam.units}, which cannot be converted"
            raise DesignError(cause, "Clear it, change the units, and type it again.", ("drawing", key))
    conversion = _Conversion(parsed, units)
    changes = {key_name(place): value for place, value in conversion.changes()}
    # A file that does not state its unit was being read in the design's.
    for trial in (changes, changes | conversion.units_of_files()):
        with suppress(DesignError):
            if conversion.moves_alike(parsed.changed(trial)):
                return trial
    fix = "State the unit of each of its tables first."
    raise DesignError("this design would not move the same in other units", fix, ("cam", "units"))


def level_in_units(level: float, parsed: ParsedDesign, units: str) -> float:
    """Of a position in this design's travel."""
    return float(_scaled(level, _Conversion(parsed, units).lift))


def section_in_units(section: BaseModel, name: str, parsed: ParsedDesign, units: str) -> dict[Place, Any]:
    """The changes to a section of another file that is read in this design's units."""
    return dict(_Conversion(parsed, units).measured(section, (name,)))


def _scaled(value: Any, factor: float) -> Any:
    """To twelve figures, or to fewer if it comes back to a round number."""
    if isinstance(value, list):
        return [_scaled(item, factor) for item in value]
    exact, short = value * factor, float(f"{value * factor:.9g}")
    return short if abs(short - exact) <= 1e-11 * abs(exact) else float(f"{exact:.12g}")


class _Conversion:
    def __init__(self, parsed: ParsedDesign, units: str) -> None:
        self.parsed, self.design, self.units = parsed, parsed.design, units
        self.before = parsed.design.context
        self.after = replace(self.before, units=UNITS[units])
        # The factors for a length, for the segments' lift, and for what they run along.
        self.length = self.before.units.millimetres / self.after.units.millimetres
        self.lift = 1.0 if parsed.mechanism.tool_swings else self.length
        self.along = self.length if self.before.by_length else 1.0

    def _factor(self, field: FieldInfo) -> float:
        if not (measure := measure_of(field)):
            return 1.0
        (sizes, old), (_, new) = measure.within(self.before), measure.within(self.after)
        return 1.0 if old == new else sizes[unit_key(old)] / sizes[unit_key(new)]

    def measured(self, model: BaseModel, place: Place) -> Iterator[tuple[Place, Any]]:
        for key, field in type(model).model_fields.items():
            value = getattr(model, key)
            if isinstance(value, BaseModel):
                yield from self.measured(value, (*place, key))
            elif key in model.model_fields_set and not isinstance(value, str) and (factor := self._factor(field)) != 1:
                yield (*place, key), _scaled(value, factor)

    def changes(self) -> Iterator[tuple[Place, Any]]:
        yield ("cam", "units"), self.units
        yield from self.measured(self.design, ())
        if (key := self.design.cam.keyway) and key.standard == "standard":
            yield ("cam", "keyway", "standard"), DIN if self.design.cam.units == "mm" else ANSI
        if (valve := self.design.valve) and valve.ratio and self.before.oscillating:
            yield ("valve", "ratio"), _scaled(valve.ratio, self.length)
        for index, segment in enumerate(self.design.segment):
            yield from self.measured(segment, ("segment", index))
            yield from ((("segment", index, key), value) for key, value in self._lists(segment))

    def _lists(self, segment: SegmentEntry) -> Iterator[tuple[str, Any]]:
        if segment.conditions:
            yield "conditions", [self._condition(one) for one in segment.conditions]
        if segment.knots and self.along != 1:
            yield "knots", _scaled(segment.knots, self.along)
        if segment.type == "table" and self.along != 1:
            yield "angle_scale", _scaled(segment.angle_scale or 1.0, self.along)
        if segment.points and not segment.unit and self.lift != 1:
            yield "unit", self.design.cam.units

    def _condition(self, condition: ConditionEntry) -> dict[str, float]:
        factors = {"at": self.along, "velocity": self.lift}
        factors |= {name: self.lift / self.along**order for order, name in enumerate("svaj")}
        return {key: _scaled(value, factors[key]) for key, value in condition if value is not None}

    def units_of_files(self) -> dict[str, str]:
        shape, old = self.design.shape, self.design.cam.units
        keys = [f"segment.{n}.unit" for n, one in enumerate(self.design.segment, 1) if one.file and not one.unit]
        return dict.fromkeys(["shape.units"] if shape and shape.file and not shape.units else keys, old)

    def moves_alike(self, other: ParsedDesign) -> bool:
        first, second = self.parsed.mechanism.output_motion, other.mechanism.output_motion
        shares = np.arange(0.37, 997) / 997
        gap = second.at(shares * second.period).s / self.lift - first.at(shares * first.period).s
        sizes = self.parsed.mechanism.base_radius * self.length, other.mechanism.base_radius
        return bool(np.abs(gap).max() <= 1e-5 * (first.highest - first.lowest) + 1e-9 and np.isclose(*sizes, rtol=1e-5))
