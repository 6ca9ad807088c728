"""What the page's controls do to a design's text."""

from contextlib import suppress
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field, StrictBool

from camgeom.cam_types.catalogue import CAM_TYPES
from camgeom.design.balance import balanced
from camgeom.design.conversion import unit_conversion_changes
from camgeom.design.editing import edit_by_key, with_segments
from camgeom.design.inputs import unit_of
from camgeom.design.keys import resolve_key
from camgeom.design.real_parts import real_parts, stated_roller_keys
from camgeom.design.schema import Design
from camgeom.design.segment_schema import SegmentEntry
from camgeom.design.validate import context_of, validate
from camgeom.search.size import size
from camgeom.studio.document import Document
from camgeom.studio.switches import (
    SWITCHES,
    adapted,
    lifts_in,
    moved_ends,
    redescribed,
    relinked,
    reshaped,
    retimed,
    to_or_from_drop,
)
from camgeom.studio.taking import as_segments, holes_read_again
from camgeom.support.errors import DesignError
from camgeom.support.units import UNITS

_Cell = StrictBool | float | str
_Value = _Cell | list[int | _Cell | list[_Cell] | dict[str, _Cell]] | dict[str, _Cell] | None


class Edit(BaseModel):
    """One change that the user made with the page's controls."""

    action: Literal["set", "add", "delete", "move", "boundary", "smallest", "segments", "timed"]
    values: dict[str, _Value] = Field(default_factory=dict)
    # Whether other segments give way, so that the cycle stays whole.
    balance: bool = False
    # The keys that were typed last, which do not give way.
    kept: list[str] = Field(default_factory=list)
    # The values that switches have taken out.
    shelf: dict[str, _Value] = Field(default_factory=dict)
    segment: int = 0
    to: float = Field(0, allow_inf_nan=False)


class Edited(NamedTuple):
    """A design's text after an edit, with the new shelf (see `Edit.shelf`) and a note for the user."""

    text: str
    shelf: dict[str, Any]
    note: str = ""
    # Degrees by which the cam has been turned, holes and all.
    turn: float = 0.0


def _design_of(document: Document, text: str) -> Design | None:
    """Return the validated design of `text`, or None if it has errors."""
    with suppress(DesignError):
        return validate(document.source(text).parse())
    return None


def apply(document: Document, text: str, edit: Edit, last_valid: str | None = None) -> Edited:
    """Return the result of making `edit` to `text`. `last_valid` is the last text that had no errors."""
    if edit.action == "smallest":
        found = size(document.analysis(text).parsed, ())
        why = f"Any smaller, it would fail on {found.binding.replace('-', ' ')}." if found.binding else ""
        return Edited(edit_by_key(document.source(text), found.changes), edit.shelf, why)
    if edit.action == "segments":
        text, note, turn = as_segments(document, text)
        return Edited(text, {}, note, turn)
    if edit.action == "timed":
        return Edited(edit_by_key(document.source(text), retimed(document.parsed(text))), edit.shelf)
    design = _design_of(document, text)
    if edit.action == "set":
        edited = _set(document, text, edit, design, design or _design_of(document, last_valid or ""))
    else:
        edited = Edited(_rearranged(document, text, edit, design), edit.shelf)
    if edit.action in ("set", "boundary") and "conditions" in text and "cam.units" not in edit.values:
        source = document.source(edited.text)
        changes = moved_ends(document.source(text).parse(), source.parse())
        return Edited(edit_by_key(source, changes), edited.shelf, edited.note)
    return edited


def _rearranged(document: Document, text: str, edit: Edit, design: Design | None) -> str:
    """Return `text` with a segment moved, added or deleted, or with a boundary between segments moved.

    `design` is None if the text has errors. Otherwise, if the cycle has a fixed total, another segment is resized to
    keep it.
    """
    segments = document.source(text).parse().get("segment")
    if not isinstance(segments, list) or not 0 <= edit.segment < len(segments):
        raise DesignError("there is no such segment", "Reload the page.")
    order: list[int | str] = list(range(len(segments)))
    if edit.action == "move":
        order.insert(int(min(max(edit.to, 0), len(order) - 1)), order.pop(edit.segment))
        return with_segments(text, order)
    key = next(
        (key for key in ("time", "length") if any(isinstance(one, dict) and key in one for one in segments)), "angle"
    )
    sizes = [getattr(entry, key) or 0.0 for entry in design.segment] if design else []
    changes: dict[int, float] = {}
    whole = bool(design and CAM_TYPES[design.cam.kind].totals)
    if edit.action == "boundary" and 0 < edit.segment < len(sizes) and all(sizes[edit.segment - 1 : edit.segment + 1]):
        changes = _moved_boundary(sizes, edit.segment, edit.to * (sum(sizes) / 360 if key == "time" else 1), key)
    elif edit.action == "add":
        share = 30.0
        if design:
            donor = _roomiest(design, sizes)
            share = sizes[donor] / 2
            changes = {donor: share} if whole else {}
        order.insert(edit.segment + 1, f'[[segment]]\ntype = "dwell"\n{key} = {share:.10g}')
    elif edit.action == "delete" and len(order) > 1:
        order.remove(edit.segment)
        if design and whole and sizes[edit.segment] and sum(map(bool, sizes)) > 1:
            heir = _roomiest(design, sizes, edit.segment)
            changes = {heir: sizes[heir] + sizes[edit.segment]}
    text = edit_by_key(
        document.source(text), {f"segment.{i + 1}.{key}": round(value, 10) for i, value in changes.items()}
    )
    return text if edit.action == "boundary" else with_segments(text, order)


def _roomiest(design: Design, sizes: list[float], but: int | None = None) -> int:
    """Return the index of the longest dwell, or else of the longest segment, leaving out the index `but`.

    That segment is shortened to make room for a new one, and lengthened when one is deleted.
    """
    others = (index for index in range(len(sizes)) if index != but)
    return max(others, key=lambda index: (design.segment[index].type == "dwell", sizes[index]))


def _moved_boundary(sizes: list[float], index: int, place: float, key: str) -> dict[int, float]:
    """Return the new sizes of segments `index - 1` and `index` when their boundary is moved to `place`.

    `place` is measured from the start of the cycle, in the unit of `sizes`. Each segment keeps 1/360 of the cycle at
    least, and the result is empty if the two are too short for that.
    """
    both, least = sizes[index - 1] + sizes[index], sum(sizes) / 360
    first = min(max(round(place - sum(sizes[: index - 1]), 4 if key == "time" else 6), least), both - least)
    return {index - 1: first, index: both - first} if both > 2 * least else {}


def _set(document: Document, text: str, edit: Edit, design: Design | None, before: Design | None) -> Edited:
    """Set the keys of `edit`, and change the other keys that must follow them.

    `design` is None if `text` has errors. `before` is the last design that had none.
    """
    source = document.source(text)
    data = source.parse()
    places = {resolve_key(key, data): value for key, value in edit.values.items()}
    if (units := str(places.get(("cam", "units")))) in UNITS:
        return _converted(document, text, units)
    values: dict[str, Any] = dict(edit.values)
    # An angle of "rest" gives way by itself.
    rests = design and any(str(one.get("angle", 0)).isalpha() for one in data.get("segment", ()))
    if edit.balance and design and not (rests and any(place[-1] == "angle" for place in places)):
        values |= balanced(design, {p: value for p, value in places.items() if isinstance(value, float)}, edit.kept)
    for place, value in places.items():
        if design and place[0] == "segment" and place[-1] == "type":
            values |= to_or_from_drop(design, int(place[1]), value == "drop")
            with suppress(DesignError):
                values |= redescribed(document.parsed(text), int(place[1]), str(value))
        if before and place == ("follower", "bearing"):
            kept = {"follower.radius": real_parts(before).follower.get("radius")}
            values |= dict.fromkeys(stated_roller_keys(before)) if value else kept
        if before and place == ("linkage", "type") and value:
            values |= relinked(before, str(value))
    if design and design.shape and any(place[0] == "shape" for place in places):
        values |= reshaped(design.shape, places, design.cam.base_radius)
    text = edit_by_key(source, values)
    if before and before.shape and before.shape.file and any(place[0] == "shape" for place in places):
        text = edit_by_key(document.source(text), holes_read_again(document, before, text))
    if not before or all(place[-1] not in SWITCHES for place in places):
        return Edited(text, edit.shelf)
    text, shelf = adapted(document, text, before, edit.shelf)
    lift = SegmentEntry.model_fields["lift"]
    old, new = (unit_of(lift, context) for context in (before.context, context_of(document.source(text).parse())))
    if old == new:
        return Edited(text, shelf)
    text = edit_by_key(document.source(text), scaled := lifts_in(before, old, new))
    how = "a degree for each millimetre" if scaled else "with the same numbers"
    note = f"Lifts were in {old} and are now in {new}, {how}. Check them, and any spring or force."
    return Edited(text, shelf, note.replace("in °", "in degrees"))


def _converted(document: Document, text: str, units: str) -> Edited:
    """Convert every value of the design to `units`, so that the cam stays the same. The shelf is emptied."""
    try:
        parsed = document.parsed(text)
    except DesignError:
        fix = "Mend that first."
        raise DesignError("a design with a fault cannot be converted", fix, ("cam", "units")) from None
    if units == parsed.design.cam.units:
        return Edited(text, {})
    return Edited(
        edit_by_key(document.source(text), unit_conversion_changes(parsed, units)),
        {},
        f"Every value has been converted to {'mm' if units == 'mm' else 'inches'}.",
    )
