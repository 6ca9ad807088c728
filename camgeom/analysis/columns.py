"""The table of motion and profile against cam angle."""

import numpy as np

from camgeom.analysis.analysis import Analysis
from camgeom.dynamics.crossover import loaded_side
from camgeom.geometry.linkage import Linkage
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats


def columns_at(analysis: Analysis, motion: Samples) -> dict[str, Floats]:
    mechanism, surface = analysis.mechanism, analysis.surface_extrema[0].surface
    planned, (motion, falling) = motion, mechanism.with_falls(motion)
    contact = surface.contact(motion)
    pitch, point = (surface.drive.onto_cam(points, motion.theta) for points in (contact.pitch, contact.point))
    columns = {
        "angle": motion.theta * mechanism.programme.scale,
        **{"s": motion.s, "v": motion.v, "a": motion.a, "j": motion.j},
        **{"pitch_x": pitch.real, "pitch_y": pitch.imag, "x": point.real, "y": point.imag},
        "pressure_angle": np.degrees(contact.pressure_angle),
        "radius_of_curvature": contact.radius_of_curvature,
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
                "radius_of_curvature_2": touch.radius_of_curvature,
                "loaded_side": loaded_side(mechanism, motion),
            }
        elif other.side > 0:
            columns[f"pressure_angle_{other.track.split()[0]}"] = np.degrees(touch.pressure_angle)
    loads = analysis.load_case.columns(planned) if analysis.load_case else {}
    columns |= {name: np.where(falling, np.nan, values) for name, values in loads.items()}
    if valve := mechanism.valve:
        columns["valve_lift"] = np.maximum(valve.ratio * motion.s - valve.lash, 0)
    if linkage := mechanism.linkage:
        columns |= tool_columns(linkage, motion.s, motion.v, motion.a)
        if speed:
            columns |= {"tool_velocity": columns["tool_v"] * speed, "tool_acceleration": columns["tool_a"] * speed**2}
        columns["transmission_angle"] = linkage.transmission_angle(motion.s)
    if mechanism.wanted:
        columns["wanted"] = mechanism.wanted.at(motion.theta).s
    return columns


def tool_columns(linkage: Linkage, s: Floats, v: Floats, a: Floats) -> dict[str, Floats]:
    """From the arm's motion."""
    travel, ratio, bend, _ = linkage.travel(s)
    return {"tool": travel, "tool_v": ratio * v, "tool_a": ratio * a + bend * v**2}


def table_at(analysis: Analysis, angles: Floats) -> dict[str, Floats]:
    programme = analysis.mechanism.programme
    return columns_at(analysis, programme.at(angles / programme.scale)) | {"angle": angles}
