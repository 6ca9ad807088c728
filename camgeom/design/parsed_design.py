"""One design: as it was given, as it was understood, and in numbers."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from hashlib import sha256
from pathlib import Path
from typing import Any, Self

from camgeom.design.assemble import Motion, assemble
from camgeom.design.inputs import list_inputs
from camgeom.design.keys import resolve_key, with_changes
from camgeom.design.mounting import Mounting
from camgeom.design.source import Source
from camgeom.design.validate import normalise, validate
from camgeom.machining.settings import Machining
from camgeom.support import caps
from camgeom.support.errors import DesignError, Place
from camgeom.support.files import data_path, read_bytes
from camgeom.support.text import one_line

_SHAPE_THE_MOTION = {"segment", "speed", "units", "kind", "motion", "repeat", "shape", "linkage"}
_RIDE_THE_SHAPE = {"follower", "base_radius", "rotation", "bore", "bolt_holes", "timing_hole"}


def is_shaft(data: Mapping[str, Any]) -> bool:
    return "shaft" in data or "station" in data


class ParsedDesign:
    """Raises `DesignError` with every problem that `data` has."""

    def __init__(
        self, data: Mapping[str, Any], source: Source | None = None, edited: bool = False, motion: Motion | None = None
    ) -> None:
        self.source, self.edited = source, edited
        self.mounting: Mounting | None = None
        self.stem, self.folder = (source.path.stem, source.path.parent) if source else ("cam", Path())
        with self.locate_errors():
            self.data = normalise(data)
            if is_shaft(self.data):
                raise DesignError("this is a shaft's file, and this job is for one cam", "Give one of its designs.")
            self.design = validate(self.data)
            self.mechanism = assemble(self.design, self.stem, self.folder, motion)

    @classmethod
    def of(cls, source: Source) -> Self:
        return cls(source.parse(), source)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is made anew from the data, since a motion holds functions that cannot be pickled."""
        return ParsedDesign, (self.data, self.source, self.edited), {"mounting": self.mounting, "stem": self.stem}

    def locate_errors(self) -> AbstractContextManager[None]:
        return self.source.locate_errors() if self.source else nullcontext()

    def changed(self, changes: Mapping[str, Any]) -> "ParsedDesign":
        """With other values for some keys. None removes a key."""
        motion = self._motion_despite([resolve_key(key, self.data) for key in changes])
        return ParsedDesign(with_changes(self.data, changes), self.source, True, motion)

    def motion_for(self, data: Mapping[str, Any]) -> Motion | None:
        """Its own, if other normalised `data` differs in nothing that bears on that."""
        places: list[Place] = []
        for name in data.keys() | self.data.keys():
            ours, theirs = self.data.get(name), data.get(name)
            if isinstance(ours, dict) and isinstance(theirs, dict):
                places += [(name, key) for key in ours | theirs if ours.get(key) != theirs.get(key)]
            elif ours != theirs:
                places.append((name,))
        return self._motion_despite(places)

    def _motion_despite(self, places: list[Place]) -> Motion | None:
        mechanism = self.mechanism
        moving = _SHAPE_THE_MOTION | _RIDE_THE_SHAPE if mechanism.shape else _SHAPE_THE_MOTION
        moving = moving | ({"load"} if mechanism.wanted else {"polydyne"})
        still = all(len(place) > 1 and moving.isdisjoint(place) for place in places)
        return (
            Motion(mechanism.programme, mechanism.speed, mechanism.shape, mechanism.wanted, mechanism.tool)
            if still
            else None
        )

    def machining(self, overrides: Mapping[str, Any] | None = None) -> Machining:
        """[machining], with the keys that a call gives in place of the file's."""
        section = self.design.machining
        if given := normalise(overrides or {}):
            if strange := [key for key in given if key in ("kind", "step")]:
                fix = 'It is for a table: use table(step, kind="cutter"), say.'
                raise DesignError(f"this takes no {strange[0]}", fix)
            section = validate(self.data | {"machining": self.data.get("machining", {}) | given}).machining
        return Machining(**section.model_dump(exclude_none=True)) if section else Machining()

    @property
    def stated_blank(self) -> list[str]:
        return [key for key in self.mechanism.cam_type.blank_keys if getattr(self.design.cam, key)]

    @property
    def drawing_line(self) -> list[str]:
        """Its drawing's number and revision, if it has one, for the top of a program."""
        stated = self.design.drawing
        revision = f" rev {stated.revision}" if stated and stated.revision else ""
        return [f"drawing {stated.number}{revision}"] if stated and stated.number else []

    @property
    def tables(self) -> list[Path]:
        """The files of lifts, or of its outline."""
        names = (entry.file for entry in (*self.design.segment, self.design.shape) if entry)
        return list(dict.fromkeys(data_path(name, self.folder) for name in names if name))

    @property
    def files(self) -> list[Path]:
        """All that it was read from, which no output may replace."""
        return [self.source.path, *self.tables] if self.source else self.tables

    @property
    def origin(self) -> str:
        """Where it came from, with hashes, for a report's record."""
        if self.source and not self.edited:
            origin = f"Design file {one_line(self.source.path.name)}, SHA-256 {self.source.digest}"
        else:
            digest = sha256(repr(list_inputs(self.design)).encode()).hexdigest()
            origin = (
                f"{'Changed since it was read' if self.source else 'Built in code'}; SHA-256 of its inputs {digest}"
            )
        origin = f"{self.mounting}. {origin}" if self.mounting else origin
        for table in self.tables:
            digest = sha256(read_bytes(table, caps.DATA_BYTES)).hexdigest()[:16]
            origin += f"; {'outline' if self.design.shape else 'table'} {one_line(table.name)}, {digest}"
        return origin
