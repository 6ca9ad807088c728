"""Checks on the motion alone: the fundamental law, and curves that stray from what was meant."""

from collections.abc import Iterator

import numpy as np

from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import Finding
from camgeom.arrays import Floats
from camgeom.motion.programme import Programme, Step
from camgeom.units import plain

_JUMPS = {
    1: ("velocity-jump", "Velocity", "acceleration is infinite: an impact at any speed", ""),
    2: ("acceleration-jump", "Acceleration", "jerk is infinite: noise and wear at speed", "²"),
}


def check_motion(mechanism: Mechanism) -> Iterator[Finding]:
    yield from _check_jumps(mechanism)
    yield from _check_range(mechanism)


def _check_range(mechanism: Mechanism) -> Iterator[Finding]:
    programme, show, grid = mechanism.programme, mechanism.show_lift, mechanism.programme.grid
    for number, span in enumerate(programme.spans, 1):
        if span.intended is None and programme.lowest >= 0:
            continue
        own = slice(programme.first[span.pieces[0]], programme.last[span.pieces[-1]] + 1)
        s, theta, slack = grid.s[own], grid.theta[own], span.slack + 1e-7 * (programme.highest - programme.lowest)
        low, high = span.intended or (-np.inf, np.inf)
        dips = s.min() < -slack
        if dips:
            at = theta[s.argmin()]
            message = f"Segment {number} dips {show(-s.min())} below the base circle at {mechanism.show_angle(at)}."
            fix = f"Add a condition that holds it up, or raise every s by {show(-s.min())}."
            yield Finding("below-base-circle", "warning", (programme.angle(at),), message, fix)
        beyond = np.maximum(s - high, -np.inf if dips else low - s)
        if beyond.max() > slack:
            at, reached = theta[beyond.argmax()], s[beyond.argmax()]
            message = (
                f"Segment {number} overshoots its stated positions by {show(beyond.max())}: "
                f"it reaches {show(reached)} at {mechanism.show_angle(at)}."
            )
            fix = (
                "State a tolerance, or add rows." if span.rows else "State v = 0 where it should turn, or use a spline."
            )
            yield Finding("overshoot", "warning", (programme.angle(at),), message, fix)
        if span.rows > 30 and _wiggles(grid.a[own]) > span.rows / 4:
            message = f"The acceleration of segment {number} follows the scatter of its rows, not the motion."
            fix = "State a tolerance as large as the data's noise or rounding, so that it is smoothed."
            yield Finding("rough-table", "warning", (programme.angle(span.start),), message, fix)


def _wiggles(acceleration: Floats) -> int:
    """How often it turns round by more than 2 % of its peak."""
    steps = np.diff(acceleration)
    turns = acceleration[1:-1][steps[1:] * steps[:-1] < 0]
    return int((np.abs(np.diff(turns)) > 0.02 * np.abs(acceleration).max()).sum())


def _check_jumps(mechanism: Mechanism) -> Iterator[Finding]:
    programme = mechanism.programme
    for order, (code, quantity, harm, power) in _JUMPS.items():
        steps = [step for step in programme.steps if step.order == order]
        if not steps:
            continue
        worst = max(steps, key=lambda step: abs(step.after - step.before))
        others = f" and at {len(steps) - 1} more" if len(steps) > 1 else ""
        message = (
            f"{quantity} jumps from {plain(worst.before, 4)} to {plain(worst.after, 4)} "
            f"{mechanism.lift_unit}/{mechanism.per}{power} "
            f"at {mechanism.show_angle(programme.starts[worst.piece])}{others}, so {harm}."
        )
        angles = tuple(programme.angle(programme.starts[step.piece]) for step in steps)
        yield Finding(code, "warning", angles, message, smoothing_fix(programme, steps))


def smoothing_fix(programme: Programme, steps: list[Step]) -> str:
    culprits = set()
    for step in steps:
        piece = step.piece if abs(step.after) >= abs(step.before) else step.piece - 1
        culprits.add(programme.span_of[piece] + 1)
    return (
        f"Give {name_segments(sorted(culprits))} a law that joins smoothly, such as modified-sine, "
        'or put match = "both" on the neighbours.'
    )


def name_segments(numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"segment {numbers[0]}"
    last = numbers[-1] if len(numbers) <= 6 else f"{len(numbers) - 5} more"
    return f"segments {', '.join(map(str, numbers[: min(5, len(numbers) - 1)]))} and {last}"
