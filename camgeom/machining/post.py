"""From cuts to a program: what each control needs at its start, at a stop and at its end."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from math import radians, tan

import numpy as np

from camgeom.formats.gcode import GcodeWriter
from camgeom.machining.laps import Lap, cutter_places, without_creeping
from camgeom.machining.settings import Machining
from camgeom.machining.toolpath import Cut, approach_height
from camgeom.support.arrays import Floats, Points

_COOLANT = {"flood": "M8", "mist": "M7"}
# A Fanuc takes no larger F in inverse time.
_LARGEST_INVERSE_TIME = 9999


class _Spindle:
    """Starts and stops a mill. After a tool change it knows that Z is at the top, and else only that Z may rise."""

    def __init__(self, program: GcodeWriter, settings: Machining) -> None:
        self.program, self.settings, self.safe = program, settings, settings.safe_height or 0.0
        self.tool = (settings.tool_number or program.dialect.usual_tool) if program.dialect.home else None

    def begin(self, **place: float) -> None:
        program = self.program
        program.set_modes()
        if self.tool:
            program.lines += [*program.dialect.home, f"T{self.tool} M6"]
        program.lines.append(self.settings.work_offset)
        self._start(place)

    def _start(self, place: dict[str, float]) -> None:
        program, settings = self.program, self.settings
        if not self.tool:
            program.move("G0", Z=self.safe)
        # A Fanuc takes no decimal point in S.
        program.lines.append(f"S{settings.spindle:.0f} M3" if settings.spindle else "M3")
        if seconds := program.dialect.spindle_wait if settings.spindle_wait is None else settings.spindle_wait:
            program.wait(seconds)
        program.move("G0", None, **place)
        if self.tool:
            program.move(f"G0 G43 H{self.tool}", Z=self.safe)
        if settings.coolant in _COOLANT:
            program.lines.append(_COOLANT[settings.coolant])

    def pause(self, reason: str, **place: float) -> None:
        """M0 alone does not stop the spindle on every control."""
        self.end()
        self.program.comment(f"stop. {reason}")
        self.program.lines.append("M0")
        self._start(place)

    def end(self) -> None:
        self.program.lines += ["M9", "M5"] if self.settings.coolant in _COOLANT else ["M5"]
        if self.tool:
            self.program.lines += self.program.dialect.home


def mill(program: GcodeWriter, cuts: Sequence[Cut], settings: Machining) -> None:
    spindle, depth = _Spindle(program, settings), 0.0
    for cut, following in zip(cuts, [*cuts[1:], None]):
        place = {"X": cut.start.real, "Y": cut.start.imag}
        if cut is cuts[0]:
            spindle.begin(**place)
        if cut.stop:
            spindle.pause(cut.stop, **place)
        program.comment(cut.name)
        if not cut.joined:
            if cut is not cuts[0] and not cut.stop:
                program.move("G0", None, **place)
            depth = -approach_height(settings)
            program.move("G0", Z=-depth)
        if cut.drilled:
            program.move("G1", settings.plunge_feed, Z=-cut.drilled)
        for move in cut.moves:
            if move.start != depth:
                program.move("G1", settings.plunge_feed, Z=-move.start)
            in_waste = cut.rough or move.role == "lead"
            program.follow(move.path, partial(move.feeds, settings=settings), (-move.start, -move.end), in_waste)
            depth = move.end
        if not (following and following.joined):
            program.move("G0", Z=spindle.safe)
    spindle.end()


def mill_rotary(
    program: GcodeWriter,
    lanes: Sequence[tuple[Points, list[float]]],
    turned: Floats,
    radius: float,
    settings: Machining,
) -> float:
    """Round a cylinder. A lane has X + iY at each A, in degrees, and its depths. Returns the minutes that it takes.

    A only grows in a cut, from 0 to a hair under 360, which every kind of rotary axis reads alike. So each lap is
    an entry of its own. The first lane ramps down, and a last short lap levels that; the others start from it.
    """
    assert settings.feed and settings.plunge_feed and settings.depth
    (middle, depths), plunges, last = lanes[0], settings.ramp_angle == 90, len(turned) - 1
    on_floor = np.radians(turned) * max(radius - settings.depth, 0.1 * radius)
    ramp_end = min(int(np.searchsorted(on_floor, depths[0] / tan(radians(settings.ramp_angle)))), last)
    shares = np.ones(len(turned)) if plunges else np.minimum(turned / turned[ramp_end], 1)
    laps = [(middle, top, depth, last) for top, depth in pairwise([0, *depths])]
    laps += [] if plunges else [(middle, depths[-1], depths[-1], ramp_end)]
    laps += [(lane, depth, depth, last) for lane, levels in lanes[1:] for depth in levels]
    spindle, minutes, place = _Spindle(program, settings), 0.0, {"X": middle[0].real, "Y": middle[0].imag, "A": 0.0}
    spindle.begin(**place)
    for lane, top, depth, count in laps:
        levels = top + (depth - top) * shares
        places, in_the_middle = (
            cutter_places(path, levels, radius, settings.cut_width / 2).round(program.decimals)
            for path in (lane, middle)
        )
        program.comment(f"{'middle' if lane is middle else 'wall'} Z-{depth:.4f}")
        if top:
            program.move("G0", None, **place)
        program.move("G0", Z=approach_height(settings))
        program.move("G1", settings.plunge_feed, Z=in_the_middle[0, 2])
        minutes += (approach_height(settings) - in_the_middle[0, 2]) / settings.plunge_feed
        if lane is not middle:
            program.move("G1", settings.plunge_feed, **dict(zip("XYZ", places[0])))
        minutes += _write_lap(program, Lap(places[: count + 1], turned[: count + 1]), radius, settings)
        if lane is not middle:
            program.move("G1", settings.plunge_feed, **dict(zip("XYZ", in_the_middle[-1])))
        program.move("G0", Z=spindle.safe)
    spindle.end()
    return float(minutes)


def _write_lap(program: GcodeWriter, lap: Lap, radius: float, settings: Machining) -> float:
    """Write the lap in inverse time, because controls disagree on what a feed means when a rotary axis moves.

    The cutter must be at the lap's start. Returns the minutes that the lap takes.
    """
    if least_feed := program.dialect.least_feed:
        step_height = max(program.step, program.tolerance / 5)
        lap = without_creeping(lap, lap.minutes(radius, settings), least_feed, step_height, program.decimals)
    durations = np.maximum(lap.minutes(radius, settings), 1 / _LARGEST_INVERSE_TIME)
    has_y = lap.places[:, 1].any()
    program.lines.append("G93")
    for (before, (x, y, z)), angle, duration in zip(pairwise(lap.places), lap.angles[1:], durations):
        axes = {"X": x} | ({"Y": y} if has_y else {}) | ({"Z": z} if z != before[2] else {})
        program.forget_feed()
        program.move("G1", 1 / duration, **axes, A=angle)
    program.lines.append("G94")
    program.forget_feed()
    return float(durations.sum())


def burn(program: GcodeWriter, cuts: Sequence[Cut], settings: Machining) -> None:
    """The beam is off for every rapid move."""
    assert settings.feed and settings.power
    program.set_modes()
    program.lines += [settings.work_offset, "M5"]
    if settings.coolant in _COOLANT:
        program.lines.append(_COOLANT[settings.coolant])
    for cut in cuts:
        program.comment(cut.name)
        lit = False
        for move in cut.moves:
            if move.end and not lit:
                program.move("G0", X=move.path.points[0].real, Y=move.path.points[0].imag)
                program.lines.append(f"{program.dialect.laser_on} S{settings.power:.0f}")
            if move.end:
                program.follow(move.path, partial(move.feeds, settings=settings), in_waste=move.role == "lead")
            else:
                program.lines.append("M5")
            lit = bool(move.end)
        program.lines.append("M5")
    if settings.coolant in _COOLANT:
        program.lines.append("M9")
