"""The outlines of the eccentric, the tangent cam and the three-arc cam.

Each is drawn with its nose on +x. It comes with half of its action angle, in radians, and the sizes that follow.
"""

from math import acos, cos, degrees, pi, radians, sqrt
from typing import NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.support.errors import DesignError


class ArcCam(NamedTuple):
    contour: Contour
    half_angle: float
    dimensions: dict[str, float]


def eccentric(diameter: float, eccentricity: float) -> ArcCam:
    if eccentricity >= diameter / 2:
        raise _impossible("eccentricity", eccentricity, "the axis is not inside the disc", 0, diameter / 2)
    return ArcCam(Contour.circle(eccentricity, diameter / 2), pi, {"lift": 2 * eccentricity})


def tangent(base: float, lift: float, angle: float | None, nose: float | None) -> ArcCam:
    """`angle` is in degrees."""
    if nose is None:
        half, least = radians(angle or 0) / 2, 2 * degrees(acos(base / (base + lift)))
        if not least < (angle or 0) < 360:
            raise _impossible("angle", angle, "the flanks meet before they reach this lift", least, 360)
        nose = base + lift - lift / (1 - cos(half))
    elif nose >= base + lift / 2:
        raise _impossible("nose_radius", nose, "the nose is too large for this lift", 0, base + lift / 2)
    distance = base + lift - nose
    half = acos(1 - lift / distance)
    sizes = {"action_angle": 2 * degrees(half), "nose_radius": nose, "nose_distance": distance}
    return ArcCam(_outline(base, distance, nose, half, half), half, sizes)


def three_arc(base: float, lift: float, nose: float, angle: float | None, flank: float | None) -> ArcCam:
    distance, step = base + lift - nose, base - nose
    if nose >= base + lift / 2:
        raise _impossible("nose_radius", nose, "the nose is too large for this lift", 0, base + lift / 2)
    if flank is None:
        half, least = radians(angle or 0) / 2, 2 * degrees(acos(step / distance))
        if not least < (angle or 0) < 360:
            largest = base + lift - lift / max(1 - cos(half), 1e-12)
            other = f", or nose_radius less than {largest:.6g}" if 0 < largest < nose else ""
            raise _impossible("angle", angle, "no convex flank joins the base circle to this nose", least, 360, other)
        behind = (distance**2 - step**2) / (2 * (step - distance * cos(half)))
    elif (behind := flank - base) <= lift / 2:
        raise _impossible("flank_radius", flank, "the flank is too tight to reach the nose", base + lift / 2, None)
    half = acos(((behind + step) ** 2 - behind**2 - distance**2) / (2 * behind * distance))
    joint = float(np.angle(distance + behind * complex(cos(half), sqrt(1 - cos(half) ** 2))))
    sizes = {"action_angle": 2 * degrees(half), "flank_radius": base + behind, "nose_distance": distance}
    return ArcCam(_outline(base, distance, nose, half, joint), half, sizes)


def _outline(base: float, distance: float, nose: float, half: float, joint: float) -> Contour:
    """The flank's normal turns from `half` on the base circle to `joint` on the nose."""
    foot, shoulder = base * np.exp(1j * half), distance + nose * np.exp(1j * joint)
    points = np.array([distance + nose, shoulder, foot, -base, foot.conjugate(), shoulder.conjugate(), distance + nose])
    sweeps = np.array([joint, half - joint, pi - half])
    return Contour(points, np.tan(np.append(sweeps, sweeps[::-1]) / 4))


def _impossible(
    key: str, value: float | None, why: str, least: float, most: float | None, other: str = ""
) -> DesignError:
    bounds = [f"more than {least:.6g}"] if least else []
    if most:
        bounds.append(f"less than {most:.6g}")
    return DesignError(f"with {value:g}, {why}", f"Make it {' and '.join(bounds)}{other}.", (key,))
