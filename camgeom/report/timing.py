"""The timing chart: every station on the shaft's angle, with its segments and its interlocks."""

from collections.abc import Iterable, Iterator

import numpy as np

from camgeom.motion.programme import Samples
from camgeom.report.charts import Chart, Series, Timeline, chart_samples
from camgeom.shafts.drive import loaded, sample_angles, summed_torque
from camgeom.shafts.machine import ShaftAnalysis
from camgeom.shafts.stations import Station, travel_of
from camgeom.support.arrays import Floats

TIMELINE = Timeline("Shaft angle (°)", "°", 360.0, np.arange(0, 361, 30.0).tolist(), [])
Stretch = tuple[float, float, str]


class TimingChart:
    """A series belongs to the station of its `design`. The summed torque is one past the last, at `angles`."""

    def __init__(self, machine: ShaftAnalysis) -> None:
        self.machine, stations = machine, machine.stations
        self.samples, self.angles = [_samples(station) for station in stations], sample_angles(stations, 720)
        self.charts = [self._chart(index, station) for index, station in enumerate(stations)]
        if loaded(stations):
            torque = Series("shaft", self.angles, summed_torque(stations, self.angles), design=len(stations))
            self.charts.append(Chart("torque", "Shaft torque", machine.units.torque, [torque], segments=[]))

    def _chart(self, index: int, station: Station) -> Chart:
        mechanism, (motion, angles), rules = station.mechanism, self.samples[index], self.machine.rules
        series = Series(station.name, angles, travel_of(station.analysis, motion), design=index)
        chart = Chart(f"station-{index + 1}", station.name, mechanism.notation.travel_unit, [series])
        spans = [
            (np.degrees(s.start) + station.phase, np.degrees(s.end) + station.phase, s.type)
            for s in mechanism.programme.spans
        ]
        chart.segments = sorted(_wrapped(spans))
        own = [rule for rule in rules if station in (rule.during.station, rule.barred.station)]
        for rule in own:
            for state, role in ((rule.during, "while"), (rule.barred, "barred")):
                if state.station is station:
                    chart.shades += _wrapped((start, end, role) for start, end in state.arcs.tolist())
                    chart.limits += {(state.level, mechanism.notation.travel(state.level))} - set(chart.limits)
        for rule in (rule for rule in own if not rule.passes):
            first, second = (list(_wrapped((a, b, "") for a, b in s.arcs.tolist())) for s in (rule.during, rule.barred))
            shared = ((max(a[0], b[0]), min(a[1], b[1]), "clash") for a in first for b in second)
            chart.shades += [stretch for stretch in shared if stretch[0] < stretch[1]]
        return chart


def _samples(station: Station) -> tuple[Samples, Floats]:
    """In the order of the shaft's angle, from 0 to 360; and those angles."""
    own, cut = chart_samples(station.analysis), np.radians(-station.phase % 360)
    if not cut:
        return own, np.degrees(own.theta)
    ends, later = station.mechanism.programme.at(np.array([cut, cut - 1e-8])), own.theta > cut
    earlier = own.theta < cut - 1e-8
    motion = Samples(*(np.concatenate([end[:1], one[later], one[earlier], end[1:]]) for end, one in zip(ends, own)))
    laps = np.arange(len(motion.theta)) > later.sum()
    return motion, np.degrees(motion.theta - cut) + 360 * laps


def _wrapped(stretches: Iterable[Stretch]) -> Iterator[Stretch]:
    """Cut at 360, and brought back to 0."""
    for start, end, name in stretches:
        start, end = float(start % 360), float(start % 360 + end - start)
        if end > start:
            yield start, min(end, 360.0), name
        if end > 360 + 1e-9:
            yield 0.0, end - 360, name
