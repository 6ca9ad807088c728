"""The fundamental law: velocity and acceleration must not jump."""

from collections.abc import Iterator

from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import Finding
from camgeom.motion.programme import Programme, Step
from camgeom.units import plain

_JUMPS = {
    1: ("velocity-jump", "Velocity", "acceleration is infinite: an impact at any speed", "/rad"),
    2: ("acceleration-jump", "Acceleration", "jerk is infinite: noise and wear at speed", "/rad²"),
}


def check_motion(mechanism: Mechanism) -> Iterator[Finding]:
    programme = mechanism.programme
    for order, (code, quantity, harm, per) in _JUMPS.items():
        steps = [step for step in programme.steps if step.order == order]
        if not steps:
            continue
        worst = max(steps, key=lambda step: abs(step.after - step.before))
        others = f" and at {len(steps) - 1} more" if len(steps) > 1 else ""
        message = (
            f"{quantity} jumps from {plain(worst.before, 4)} to {plain(worst.after, 4)} {mechanism.lift_unit}{per} "
            f"at {mechanism.show_angle(programme.starts[worst.piece])}{others}, so {harm}."
        )
        angles = tuple(programme.angle(programme.starts[step.piece]) for step in steps)
        yield Finding(code, "warning", angles, message, smoothing_fix(programme, steps))


def smoothing_fix(programme: Programme, steps: list[Step]) -> str:
    culprits = set()
    for step in steps:
        piece = step.piece if abs(step.after) >= abs(step.before) else step.piece - 1
        culprits.add(programme.span_of[piece] + 1)
    return f"Give {name_segments(sorted(culprits))} a law that joins smoothly, such as modified-sine or cycloidal."


def name_segments(numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"segment {numbers[0]}"
    last = numbers[-1] if len(numbers) <= 6 else f"{len(numbers) - 5} more"
    return f"segments {', '.join(map(str, numbers[: min(5, len(numbers) - 1)]))} and {last}"
