"""The table of motion and profile against cam angle."""

from math import isfinite

import numpy as np

from camgeom import limits
from camgeom.analysis.check import Analysis
from camgeom.analysis.crossover import loaded_side
from camgeom.arrays import Floats
from camgeom.errors import DesignError
from camgeom.motion.programme import Programme, Samples


def even_angles(programme: Programme, step: float) -> Floats:
    """From 0 up to but not including a whole turn."""
    cycle = programme.period * programme.scale
    if not isfinite(step) or step <= 0:
        raise DesignError(f"the step must be more than 0, not {step:g}", "Give a step such as 1 or 0.1.")
    if cycle / step > limits.TABLE_ROWS:
        fix = f"Use a step of at least {cycle / limits.TABLE_ROWS:g}."
        raise DesignError(f"a step of {step:g} gives more than the limit of {limits.TABLE_ROWS} rows", fix)
    return np.arange(max(1, int(np.ceil(cycle / step - 1e-9)))) * step


def columns_at(analysis: Analysis, motion: Samples) -> dict[str, Floats]:
    mechanism, surface = analysis.mechanism, analysis.surveys[0].surface
    contact = surface.contact(motion)
    pitch, point = (surface.drive.onto_cam(points, motion.theta) for points in (contact.pitch, contact.point))
    columns = {
        "angle": motion.theta * mechanism.programme.scale,
        **{"s": motion.s, "v": motion.v, "a": motion.a, "j": motion.j},
        **{"pitch_x": pitch.real, "pitch_y": pitch.imag, "x": point.real, "y": point.imag},
        "pressure_angle": np.degrees(contact.pressure_angle),
        "radius_of_curvature": surface.radius(contact.bend),
    }
    if speed := mechanism.speed:
        columns["time"] = motion.theta / speed
        columns |= {"velocity": motion.v * speed, "acceleration": motion.a * speed**2, "jerk": motion.j * speed**3}
    if surface.is_flat:
        columns["face_position"] = contact.along_face
    for number, other in enumerate(mechanism.surfaces[1:], 2):
        touch = other.contact(motion)
        if number == 2:
            point = other.drive.onto_cam(touch.point, motion.theta)
            columns |= {"x_2": point.real, "y_2": point.imag, "pressure_angle_2": np.degrees(touch.pressure_angle)}
            columns |= {
                "radius_of_curvature_2": other.radius(touch.bend),
                "loaded_side": loaded_side(mechanism, motion),
            }
        elif other.side > 0:
            columns[f"pressure_angle_{other.name.split()[-2]}"] = np.degrees(touch.pressure_angle)
    return columns | (analysis.load_case.columns(motion) if analysis.load_case else {})


def table_at(analysis: Analysis, angles: Floats) -> dict[str, Floats]:
    programme = analysis.mechanism.programme
    return columns_at(analysis, programme.at(angles / programme.scale)) | {"angle": angles}


def without_dust(columns: dict[str, Floats]) -> dict[str, Floats]:
    """Rounding noise such as 1e-16 becomes 0, which is what a reader of the table expects to see."""
    cleaned = {}
    for name, values in columns.items():
        floor = 1e-14 * np.abs(values[np.isfinite(values)]).max(initial=0) * (name != "radius_of_curvature")
        cleaned[name] = np.where(np.abs(values) < floor, 0.0, values)
    return cleaned
