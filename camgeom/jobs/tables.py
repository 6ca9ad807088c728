"""The table that a user asks for, with its notes."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from camgeom.analysis.analysis import Analysis
from camgeom.analysis.columns import table_at
from camgeom.formats.csv import write_csv
from camgeom.jobs.refusal import refuse_unworkable
from camgeom.machining.cutting import chosen_parts, concave_radius
from camgeom.machining.drives import drive_named, drive_table
from camgeom.machining.settings import Machining
from camgeom.machining.tables import Slave, even_angles, polar_table, servo_table, without_noise
from camgeom.support.arrays import Floats
from camgeom.support.errors import DesignError, suggest
from camgeom.support.text import listed
from camgeom.support.units import degrees

TABLES = ("motion", "polar", "cutter", "servo")
# Degrees of swing.
_ARM_TOLERANCE = 0.001


def table_of(
    analysis: Analysis,
    name: str = "motion",
    step: float = 1.0,
    tolerance: float | None = None,
    force: bool = False,
    settings: Machining | None = None,
    part: int | None = None,
) -> tuple[dict[str, Floats], list[str]]:
    mechanism, programme, settings = analysis.mechanism, analysis.mechanism.programme, settings or Machining()
    if name not in TABLES:
        raise DesignError(f'unknown kind of table "{name}"', suggest(name, TABLES))
    if name == "servo":
        return servo_table(mechanism.output_motion, step, tolerance, _phase(analysis)), _servo_notes(analysis)
    if name == "motion":
        if tolerance is not None:
            raise DesignError("the motion table is evenly spaced", "Use --step, or --kind servo with --tolerance.")
        angles = even_angles(programme.cycle, step)
        notes = (
            [f"Its angle is the cam's own. Add {degrees(_phase(analysis))} for the shaft's."]
            if _phase(analysis)
            else []
        )
        return table_at(
            analysis, np.append(angles, programme.cycle) if mechanism.cam_type.closing_row else angles
        ), notes
    from camgeom.machining.offsets import CutterOffsets

    if name == "cutter":
        settings.require("a cutter table", "tool_diameter")
    refuse_unworkable(analysis, force)
    size = analysis.max_radius
    parts = analysis.parts(2e-8 * size)
    if parts[0].track or not mechanism.body.turns:
        fix = "Use the motion table, whose pitch_x and pitch_y are the path of a cutter of the roller's size."
        raise DesignError(f"a polar table does not apply to a {mechanism.cam_type.kind} cam", fix)
    path, radius = chosen_parts(parts, part, "a polar table")[0].outline, (settings.tool_diameter or 0) / 2
    settings = replace(settings, oversize=settings.oversize or force)
    fitting = CutterOffsets.of(mechanism, settings, radius if name == "cutter" else 0, 1e-6 * size, "cutter")
    if fitting.radius + fitting.stock:
        path = fitting.wall(path, 1, concave_radius(analysis, part))
    if settings.stock:
        fitting.notes.append(
            f"This is not the nominal profile: it leaves {fitting.units.show(settings.stock)} of stock."
        )
    return polar_table(path, size, step, tolerance), fitting.notes


def _phase(analysis: Analysis) -> float:
    return analysis.parsed.mounting.phase if analysis.parsed.mounting else 0.0


def _axes(analysis: Analysis) -> str:
    mechanism = analysis.mechanism
    names = {"in": "inches", "mm": "mm", "°": "degrees of swing"}
    master, slave = (
        names[mechanism.units.length] if mechanism.cam_type.by_length else "degrees",
        names[mechanism.notation.travel_unit],
    )
    master += " of the shaft, with the phase built in," if analysis.parsed.mounting else ""
    return f"The master is in {master} and the slave{', which is the tool,' if mechanism.linkage else ''} in {slave}"


def _servo_notes(analysis: Analysis) -> list[str]:
    mechanism = analysis.mechanism
    per = "v and a are per radian; a drive with its master in degrees needs v_per_degree and a_per_degree"
    notes = [
        f"{_axes(analysis)}. "
        f"{f'v and a are per {mechanism.notation.per} of the master' if mechanism.cam_type.by_length else per}."
    ]
    return [*notes, "A drop is a plain step here, which no drive can follow."] if mechanism.programme.drops else notes


class DriveFile(NamedTuple):
    columns: dict[str, Floats]
    data: bytes
    notes: list[str]


def drive_file(analysis: Analysis, name: str, tolerance: float | None, path: Path | None = None) -> DriveFile:
    """`tolerance` is in the slave's unit."""
    mechanism, drive = analysis.mechanism, drive_named(name)
    if tolerance is None:
        tolerance = _ARM_TOLERANCE if mechanism.tool_swings else mechanism.units.tolerance
    slave = Slave(mechanism.output_motion, _phase(analysis))
    columns = drive_table(drive, slave, tolerance)
    within = f"{tolerance:g}{'' if mechanism.tool_swings else ' '}{mechanism.notation.travel_unit}"
    notes = [f"{len(columns['master'])} rows keep within {within}. {_axes(analysis)}.", drive.advice]
    notes += drive.name_notes(mechanism.name)
    if drive.crowded and len(columns["master"]) > drive.crowded[0]:
        notes.append(
            "That is more than the {} rows that {} takes. A coarser --tolerance gives fewer.".format(*drive.crowded)
        )
    if mechanism.programme.kinks and not all(step.slight for step in mechanism.programme.kinks):
        notes.append("The velocity jumps, which no drive can follow: it will lag there, or trip.")
    if path and path.suffix.lower() not in drive.extensions:
        notes.append(f"The drive's tool looks for a {listed(drive.extensions, 'or')} file: rename this one.")
    return DriveFile(
        columns,
        drive.write(columns, slave, [mechanism.name, *analysis.parsed.drawing_line, notes[0]], tolerance),
        notes,
    )


def check_drive_options(name: str, stepped: bool) -> None:
    if name not in ("motion", "servo") or stepped:
        raise DesignError(
            "a drive's table is a servo table, with rows placed by --tolerance", "Leave out --kind and --step."
        )


def table_csv(columns: dict[str, Floats]) -> bytes:
    return write_csv(
        {name: one if name == "radius_of_curvature" else without_noise(one) for name, one in columns.items()}
    )
