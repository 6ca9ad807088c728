"""What it takes to turn a shaft: its cams' torques summed, the power, and the flywheel."""

from collections.abc import Sequence
from math import pi

import numpy as np

from camgeom.results.result import Extreme, ShaftLoads
from camgeom.shafts.stations import Station
from camgeom.support.arrays import Floats

USUAL_FLUCTUATION = 0.05


def loaded(stations: Sequence[Station]) -> list[Station]:
    return [station for station in stations if not station.analysis.obstacle and station.analysis.load_case]


def torque_of(station: Station, shaft_angles: Floats) -> Floats:
    """In the unit that users see."""
    assert station.analysis.load_case
    return station.analysis.load_case.torque(station.motion_at(shaft_angles))


def summed_torque(stations: Sequence[Station], shaft_angles: Floats) -> Floats:
    return sum((torque_of(station, shaft_angles) for station in loaded(stations)), np.zeros(shaft_angles.shape))


def sample_angles(stations: Sequence[Station], count: int) -> Floats:
    """From 0 to 360, with both sides of every segment's start, where a torque may step."""
    joins = [np.degrees([span.start for span in one.mechanism.programme.spans]) + one.phase for one in stations]
    sides = np.unique(np.concatenate(joins).round(9))[:, None] + [-1e-6, 0]
    return np.union1d(sides.ravel() % 360, np.linspace(0, 360, count + 1))


def shaft_loads(stations: Sequence[Station], speed: float | None, fluctuation: float | None) -> ShaftLoads | None:
    """`speed` is in rpm."""
    if not (stations := loaded(stations)):
        return None
    units, omega = stations[0].mechanism.units, (speed or 0) * pi / 30
    angles = sample_angles(stations, 1440)
    torque = summed_torque(stations, angles)
    # The highest few samples are looked at more closely.
    around = np.argsort(-np.abs(torque))[:6].clip(1, len(angles) - 2)
    finer = np.append(np.linspace(angles[around - 1], angles[around + 1], 101), angles[np.abs(torque).argmax()])
    sizes = np.abs(summed_torque(stations, finer))
    peak = Extreme(float(sizes.max()), round(float(finer[sizes.argmax()]) % 360, 5))
    mean = sum(one.analysis.result.loads.mean_torque for one in stations if one.analysis.result.loads)
    mean = mean if abs(mean) > 1e-9 * peak.value else 0.0
    widths = np.radians(np.diff(angles))
    energy = float(np.ptp(np.append(0, np.cumsum(((torque[1:] + torque[:-1]) / 2 - mean) * widths))))
    stated = [one.mechanism.load.speed_fluctuation for one in stations if one.mechanism.load]
    fluctuation = fluctuation or min(filter(None, stated), default=USUAL_FLUCTUATION)
    flywheel = (
        energy / units.torque_size / (fluctuation * omega**2) / units.inertial / units.flywheel_size if omega else None
    )
    power = omega * units.power_size / units.torque_size
    rms = float(np.sqrt((torque[1:] ** 2 + torque[:-1] ** 2) @ widths / (4 * pi)))
    return ShaftLoads(peak, mean, rms, peak.value * power, mean * power, flywheel, fluctuation)
