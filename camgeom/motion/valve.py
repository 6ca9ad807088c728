"""An engine builder's cam card. The crank turns two degrees to each of the cam's."""

from dataclasses import dataclass
from math import pi

import numpy as np

from camgeom.motion.programme import MotionProgramme
from camgeom.results.result import CamCard
from camgeom.support.arrays import Floats
from camgeom.support.roots import bisect

_CRANK_DEGREES = 360 / pi


@dataclass(frozen=True)
class Valve:
    """The keys of [valve]. Its lift is `ratio`·s − `lash`, and `checking_lift` is in the unit of s."""

    checking_lift: float
    ratio: float = 1.0
    lash: float = 0.0
    type: str | None = None
    # Crank degrees from top dead centre: after it for an inlet, before it for an exhaust.
    centerline: float | None = None
    # The cam angle of the top dead centre between the exhaust and inlet strokes.
    tdc: float | None = None


def crossings(programme: MotionProgramme, level: float) -> Floats | None:
    """The theta at which the highest lobe rises through `level`, and the later one at which it falls through it."""
    grid, period = programme.grid, programme.period
    theta, below = np.concatenate([grid.theta - period, grid.theta, grid.theta + period]), np.tile(grid.s <= level, 3)
    top = len(grid.s) + int(grid.s.argmax())
    if below[top] or not below.any():
        return None
    first, last = np.flatnonzero(below[:top])[-1], top + int(below[top:].argmax())
    return bisect(lambda x: programme.at(x).s > level, theta[[first + 1, last - 1]], theta[[first, last]], 1e-12, 16)[0]


def seat_lift(programme: MotionProgramme, valve: Valve) -> float:
    """The s at which the lash is taken up."""
    return max(valve.lash / valve.ratio, 1e-12 * programme.highest)


def cam_card(programme: MotionProgramme, valve: Valve, speed: float | None) -> CamCard:
    """`speed` is the cam's, in radians a second."""
    checked = crossings(programme, valve.checking_lift)
    seated = crossings(programme, seat_lift(programme, valve))
    nose = programme.grid.theta[programme.grid.s.argmax()]
    middle = nose if checked is None else checked.mean()
    kind, after_tdc = valve.type, None
    if valve.tdc is not None:
        after_tdc = (middle * _CRANK_DEGREES - 2 * valve.tdc + 360) % 720 - 360
        kind = kind or ("inlet" if after_tdc >= 0 else "exhaust")
    elif valve.centerline is not None:
        kind = kind or "inlet"
        after_tdc = valve.centerline if kind == "inlet" else -valve.centerline

    def timing(theta: Floats | None) -> tuple[float | None, ...]:
        """The duration; and the opening before its dead centre and the closing after its own."""
        if theta is None:
            return None, None, None
        opens, closes = ((theta - middle) * _CRANK_DEGREES + (after_tdc or 0) + 180 * (kind == "exhaust")).tolist()
        return closes - opens, *((None, None) if after_tdc is None else (-opens, closes - 180))

    area, velocities = 0.0, [None, None]
    if seated is not None:
        edges = np.union1d(
            np.linspace(seated[0], seated[1], 2001), (programme.starts - seated[0]) % programme.period + seated[0]
        )
        edges = edges[edges <= seated[1]]
        nodes = edges[:-1, None] + np.diff(edges)[:, None] * (0.5 + np.array([-0.5, 0.5]) / np.sqrt(3))
        area = float((valve.ratio * programme.at(nodes).s - valve.lash).mean(axis=1) @ np.diff(edges)) * _CRANK_DEGREES
        velocities = (valve.ratio * np.abs(programme.at(seated + np.array([1e-9, -1e-9])).v) * pi / 180).tolist()
    centerline = None if after_tdc is None else float(after_tdc if kind == "inlet" else -after_tdc)
    (duration, opens, closes), (seat_duration, seat_opens, seat_closes) = timing(checked), timing(seated)
    return CamCard(
        type=kind,
        max_lift=max(valve.ratio * programme.highest - valve.lash, 0.0),
        lobe_lift=programme.highest,
        checking_lift=valve.checking_lift,
        duration=duration,
        opens=opens,
        closes=closes,
        seat_duration=seat_duration,
        seat_opens=seat_opens,
        seat_closes=seat_closes,
        centerline=centerline,
        center_angle=programme.angle(middle % programme.period),
        area=area,
        opening_velocity=velocities[0],
        closing_velocity=velocities[1],
        engine_speed=speed and speed * 60 / pi,
        guessed_below=float(max((span.table.guessed_below for span in programme.spans if span.table), default=0)),
    )
