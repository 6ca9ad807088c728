"""A shaft's cams, each with the shaft's speed and with its keyway turned to its phase."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from camgeom.analysis.analysis import Analysis
from camgeom.cam_types.catalogue import CAM_TYPES
from camgeom.design.keys import with_changes
from camgeom.design.mounting import Mounting
from camgeom.design.parsed_design import ParsedDesign, is_shaft
from camgeom.design.schema import CamSection, Design
from camgeom.design.shaft_schema import ShaftFile, StationEntry
from camgeom.design.source import Source
from camgeom.design.validate import validate
from camgeom.model.mechanism import Mechanism
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats
from camgeom.support.errors import DesignError, Problem, suggest
from camgeom.support.files import data_path, free_name
from camgeom.support.text import one_line

# The keys of a shaft's [machining] that are for its one cut sheet, and not for each cam.
_SHEET = ("copies", "sheet_width", "sheet_height", "gap")


@dataclass(frozen=True, eq=False)
class Station:
    name: str
    # Degrees: the shaft's angle when this cam's is 0.
    phase: float
    analysis: Analysis
    # Of what fixes it on the shaft, in degrees from +x on its drawing; None if nothing does.
    key_angle: float | None
    copies: int | None
    # Degrees anticlockwise from where its design has the follower.
    follower_angle: float

    @property
    def mechanism(self) -> Mechanism:
        return self.analysis.mechanism

    def motion_at(self, shaft_angles: Floats) -> Samples:
        """As planned, with a drop as a plain step."""
        return self.mechanism.programme.at(np.radians(shaft_angles - self.phase))


def travel_of(analysis: Analysis, planned: Samples) -> Floats:
    """Its tool's, or its follower's, as it really moves."""
    cam = analysis.mechanism
    return cam.travel_at((planned if analysis.obstacle else cam.with_falls(planned)[0]).s)


class StationDesign(NamedTuple):
    """A station's design as its own file has it."""

    data: dict[str, Any]
    design: Design
    source: Source | None


def read_designs(entries: Sequence[StationEntry], folder: Path) -> list[StationDesign]:
    read, found, problems = cache(_read), [], list[Problem]()
    for index, entry in enumerate(entries):
        try:
            found.append(
                read(entry.design if isinstance(entry.design, ParsedDesign) else data_path(entry.design, folder))
            )
        except DesignError as error:
            problems += _placed(error, index, entry)
    if problems:
        raise DesignError.of(dict.fromkeys(problems))
    _must_agree(found, entries, "has units =", "Convert one of them.", lambda design: f'"{design.cam.units}"')
    fix = "Cams on one shaft turn one way, seen from the same end: change one rotation."
    _must_agree(found, entries, "turns", fix, lambda design: design.cam.rotation)
    return found


def _read(design: Path | ParsedDesign) -> StationDesign:
    if isinstance(design, ParsedDesign):
        given = StationDesign(design.data, design.design, design.source)
    else:
        source = Source.read(design)
        if is_shaft(data := source.parse()):
            raise DesignError("is a shaft's file itself", "Name a cam's design.", file=design)
        with source.locate_errors():
            given = StationDesign(data, validate(data), source)
    if not CAM_TYPES[given.design.cam.kind].totals:
        raise DesignError(f"a {given.design.cam.kind} cam does not go all the way round", "Leave it off the shaft.")
    return given


def _placed(error: DesignError, index: int, entry: StationEntry) -> Iterator[Problem]:
    """A fault inside a design names that file. One with the file as a whole is the station's."""
    for problem in error.problems:
        if problem.line or problem.place:
            yield problem
        else:
            what = f'"{entry.design}": ' if isinstance(entry.design, str) else ""
            yield Problem(what + problem.cause, problem.fix, ("station", index, "design"))


def _must_agree(
    designs: Sequence[StationDesign],
    entries: Sequence[StationEntry],
    verb: str,
    fix: str,
    value: Callable[[Design], str],
) -> None:
    first, *others = (value(given.design) for given in designs)
    for index, other in enumerate(others, 1):
        if other != first:
            cause = f'"{entries[index].name}" {verb} {other}, but "{entries[0].name}" {verb} {first}'
            raise DesignError(cause, fix, ("station", index, "design"))


def shaft_speed(file: ShaftFile, designs: Sequence[StationDesign]) -> float | None:
    """In rpm: the shaft's own, or else that of any cam that states one."""
    speed, whose = file.shaft.speed, "the shaft"
    for index, (entry, (_, design, _)) in enumerate(zip(file.station, designs)):
        seconds = (design.cam.repeat or 1) * sum(segment.time or 0 for segment in design.segment)
        own = design.cam.speed or (60 / seconds if seconds else None)
        if own and speed and abs(own / speed - 1) > 1e-3:
            fix = "Make them agree, or state the speed in one place only."
            raise DesignError(
                f'"{entry.name}" is for {own:.6g} rpm, but {whose} for {speed:.6g}', fix, ("station", index, "design")
            )
        if own and not speed:
            speed, whose = own, f'"{entry.name}"'
    return speed


def locator_of(cam: CamSection) -> tuple[str, float] | None:
    """The key for the angle of what fixes a cam on its shaft, and its value."""
    if cam.keyway:
        return "cam.keyway.angle", cam.keyway.angle
    if cam.bore_shape not in (None, "round"):
        return "cam.bore_angle", 90.0 if cam.bore_angle is None else cam.bore_angle
    return ("cam.timing_hole.angle", cam.timing_hole.angle) if cam.timing_hole else None


def stations_of(
    file: ShaftFile, designs: Sequence[StationDesign], speed: float | None, shaft: str, analyse: type[Analysis]
) -> list[Station]:
    """At shaft angle 0, the shaft's key points the way that the first keyed design has its own."""
    locators = [locator_of(given.design.cam) for given in designs]
    key = next((angle for _, angle in filter(None, locators)), 0.0)
    shop = file.machining.model_dump(exclude_none=True) if file.machining else {}
    stations, stems = [], list[str]()
    for entry, (data, design, source), locator in zip(file.station, designs, locators):
        own = design.cam.name
        changes: dict[str, Any] = {f"machining.{name}": value for name, value in shop.items() if name not in _SHEET}
        changes["cam.name"] = (
            entry.name if (own or entry.name).casefold() == entry.name.casefold() else f"{entry.name}: {own}"
        )
        changes |= {"cam.speed": speed} if speed else {}
        sense, angle = 1 if design.cam.rotation == "ccw" else -1, None
        if locator:
            angle = changes[locator[0]] = round(key + sense * entry.phase - entry.follower_angle, 9) % 360
        with source.locate_errors() if source else nullcontext():
            analysis = analyse.of(with_changes(data, changes), source)
        analysis.parsed.stem = _stem(entry.name, stems)
        analysis.parsed.mounting = Mounting(shaft, one_line(entry.name), entry.phase % 360)
        stations.append(Station(entry.name, entry.phase % 360, analysis, angle, entry.copies, entry.follower_angle))
    return stations


def _stem(name: str, taken: list[str]) -> str:
    """A name for its files that is safe on any system, and that it adds to those that are `taken`."""
    plain = re.sub(r"[^\w-]+", "-", name).strip("-") or "station"
    stem = free_name(plain, lambda one: one.casefold() not in taken)
    taken.append(stem.casefold())
    return stem


def station_named(stations: Mapping[str, Station], name: str) -> Station:
    folded = {own.casefold(): station for own, station in stations.items()}
    if name.casefold() not in folded:
        raise DesignError(f'there is no station "{name}"', suggest(name, stations))
    return folded[name.casefold()]
