"""The benchmark cam's acceleration on the splines of a file, worked out with none of camgeom's code."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf.filemanagement import readfile
from scipy.interpolate import BSpline

_ROLLER, _LIFT, _SWEEP = 10, 25, np.pi / 2


def _in_dxf(path: Path) -> list[Any]:
    entities: Any = readfile(path).modelspace().query("SPLINE")
    return [BSpline(one.knots, np.array(one.control_points)[:, :2], 3) for one in entities]


def _in_step(path: Path) -> list[Any]:
    """Those on the back face."""
    text, found = re.sub(r"\s", "", path.read_text()), []
    points = dict(re.findall(r"(#\d+)=CARTESIAN_POINT\('',\((.*?)\)", text))
    for poles, repeats, knots in re.findall(r"=B_SPLINE_CURVE_WITH_KNOTS\('',3,\((.*?)\).*?\((.*?)\),\((.*?)\)", text):
        controls = np.array([points[name].split(",") for name in poles.split(",")], dtype=float)
        if controls.shape[1] == 3 and not controls[:, 2].any():
            every = np.repeat(np.array(knots.split(","), dtype=float), np.array(repeats.split(","), dtype=int))
            found.append(BSpline(every, controls[:, :2], 3))
    return found


def acceleration_error(path: Path) -> float:
    """As a share of the peak."""
    return max(map(_error_on, _in_dxf(path) if path.suffix == ".dxf" else _in_step(path)))


def _error_on(spline: Any) -> float:
    """The roller's centre runs parallel to the edge, and its radius is the lift."""
    point, slope, bend = (spline(np.linspace(spline.t[3], spline.t[-4], 50_001), order) @ (1, 1j) for order in range(3))
    tangent, curvature = slope / abs(slope), (slope.conj() * bend).imag / abs(slope) ** 3
    centre, curvature = point - 1j * tangent * _ROLLER, curvature / (1 + curvature * _ROLLER)
    radius, lean = abs(centre), tangent * centre.conj()
    rate = radius * lean.real / lean.imag
    ridden = (radius**2 + 2 * rate**2 - curvature * (radius**2 + rate**2) ** 1.5) / radius
    # Dwell, rise, dwell and fall, each a quarter turn; the cam turns anticlockwise under a follower on +y.
    quarter, share = np.divmod((np.pi / 2 - np.angle(centre)) % (2 * np.pi) / _SWEEP, 1)
    peak = 2 * np.pi * _LIFT / _SWEEP**2
    wanted = peak * np.sin(2 * np.pi * share) * np.select([quarter == 1, quarter == 3], [1, -1])
    return float(np.abs(ridden - wanted).max() / peak)
