"""Cures by the motion: a law that joins smoothly, more angle, less lift or less speed."""

from collections.abc import Callable, Collection, Iterator, Sequence
from math import floor, log10
from typing import Any

import numpy as np

from camgeom.checks.jumps import rough_segments
from camgeom.checks.limit import ANGLE, LIFT, SPEED, SuggestedFix
from camgeom.checks.verdict import Verdict
from camgeom.design.parsed_design import ParsedDesign
from camgeom.search.dimensions import SANE
from camgeom.support.arrays import Floats, Mask
from camgeom.support.roots import bisect
from camgeom.support.text import listed, name_segments

# A polydyne correction takes two orders of smoothness.
_SMOOTH_LAW, _POLYDYNE_LAW = "modified-sine", "poly-56789"
_LAW_KEYS = ("law", "half", "b", "c", "d", "minimize", "max_cv", "max_ca", "max_cj", "skew", "constant_velocity")
_LADDER = (0.1, 0.25, 0.45, 0.7, 0.9)

# From a share between 0 and 1, which grows with the change, to that change.
Remedy = Callable[[float], SuggestedFix | None]


def _round_number(value: float) -> float:
    """Return the nearest value that has two significant digits."""
    return float(f"{value:.2g}")


def _set(parsed: ParsedDesign, indices: Sequence[int], **values: Any) -> dict[str, Any]:
    """Changes that give these segments the values, and take away what shaped their old law."""
    return {
        f"segment.{index + 1}.{key}": value
        for index in indices
        for key, value in (dict.fromkeys(_LAW_KEYS) | values).items()
        if value is not None or getattr(parsed.design.segment[index], key) is not None
    }


def smoothings(parsed: ParsedDesign, order: int) -> Iterator[SuggestedFix]:
    """Ways to be rid of the steps in velocity (`order` 1) or in acceleration (2)."""
    programme, entries = parsed.mechanism.programme, parsed.design.segment
    steps = [step for step in (programme.kinks if order == 1 else programme.steps) if step.order == order and entries]

    def with_laws(indices: Collection[int]) -> list[int]:
        return [
            i
            for i in sorted(set(indices))
            if entries[i].lift and entries[i].type in ("rise", "fall", "rise-fall") and not any(entries[i].matched_ends)
        ]

    rough = with_laws(rough_segments(programme, steps))
    beside = with_laws([programme.segment_of[step.piece - side] for step in steps for side in (0, 1)])
    law = _POLYDYNE_LAW if parsed.mechanism.wanted else _SMOOTH_LAW
    for indices in (rough, beside, with_laws(range(len(entries)))):
        if indices:
            yield SuggestedFix(_set(parsed, indices, law=law), f"the {law} law for {name_segments(indices)}")
    if others := [index for index in beside if index not in rough and entries[index].type != "rise-fall"]:
        yield SuggestedFix(_set(parsed, others, match="both"), f'match = "both" on {name_segments(others)}')


def remedies(parsed: ParsedDesign, verdict: Verdict, key: str, goal: Collection[str]) -> Iterator[Remedy]:
    """The ways to apply `ANGLE`, `LIFT` or `SPEED`, the least drastic first."""
    entries, programme, speed = parsed.design.segment, parsed.mechanism.programme, parsed.design.cam.speed
    if key == LIFT and all(entry.by_lift for entry in entries):
        yield lambda share: _less_lift(parsed, share)
    if key == SPEED and speed:
        unit = parsed.mechanism.notation.speed_unit[1]
        yield lambda share: SuggestedFix.of("cam.speed", _round_number(speed * (1 - 0.75 * share)), unit)
    if key == ANGLE and entries:
        angles = [
            angle
            for limit in verdict.missed
            if limit.code in goal and ANGLE in limit.fixed_by
            for angle in limit.fault().angles
        ]
        pieces = programme.at(np.add.outer(np.array(angles) / programme.scale, [-1e-8, 0]).ravel()).piece
        free = [
            index for index, entry in enumerate(entries) if entry.by_lift and entry.type != "drop" and not entry.is_ramp
        ]
        tight = sorted({programme.segment_of[piece] for piece in pieces}.intersection(free))
        tight = [index for index in tight if entries[index].lift]
        dwells, others = [i for i in free if not entries[i].lift], [i for i in free if i not in tight]
        for donors in (dwells, others) if others != dwells else (dwells,):
            if tight and donors:
                yield lambda share, donors=donors: _more_angle(parsed, tight, donors, share)  # type: ignore[misc]
        if tight and not parsed.mechanism.cam_type.totals:
            yield lambda share: _more_angle(parsed, tight, [], share)


def shape_remedies(parsed: ParsedDesign) -> Iterator[tuple[Remedy, ...]]:
    """For each dimension of a shape and of its follower, the ways in which it can go. Each makes the motion anew."""
    design, scale = parsed.design, parsed.mechanism.base_radius
    sizes = {"base_radius": design.cam.base_radius}
    sizes |= {
        f"shape.{key}": getattr(design.shape, key) for key in ("diameter", "nose_radius", "flank_radius", "angle")
    }
    sizes |= {key: getattr(design.follower, key) for key in ("radius", "arm_length", "pivot_distance")}

    def scaled(key: str, now: float, power: int) -> Remedy:
        return lambda share: SuggestedFix.of(key, _round_number(now * SANE ** (power * share)))

    def shifted(now: float, way: int) -> Remedy:
        return lambda share: SuggestedFix.of("offset", _round_number(now + way * share * scale))

    yield from ((scaled(key, now, 1), scaled(key, now, -1)) for key, now in sizes.items() if now)
    if not (parsed.mechanism.follower.oscillating or parsed.mechanism.follower.is_flat):
        yield tuple(shifted(design.follower.offset or 0, way) for way in (1, -1))
    if lift := next((key for key in ("lift", "eccentricity") if getattr(design.shape, key)), None):
        yield (scaled(f"shape.{lift}", getattr(design.shape, lift), -1),)


def least_remedy(remedy: Remedy, works: Callable[[SuggestedFix], bool]) -> SuggestedFix | None:
    def suggestions(share: float) -> bool:
        suggestion = remedy(share)
        return suggestion is not None and works(suggestion)

    def holds(shares: Floats) -> Mask:
        return np.array([suggestions(shares.item())])

    for less, share in zip((0.0, *_LADDER), _LADDER):
        if suggestions(share):
            return remedy(float(bisect(holds, share, less, 0.01)[0][0]))
    return None


def _less_lift(parsed: ParsedDesign, share: float) -> SuggestedFix | None:
    percent = round(100 - 75 * share)
    entries = enumerate(parsed.design.segment, 1)
    lifts = {
        f"segment.{number}.lift": float(f"{entry.lift * percent / 100:.12g}") for number, entry in entries if entry.lift
    }
    if len(set(lifts.values())) == 1:
        lift = _round_number(max(lifts.values()))
        return SuggestedFix(dict.fromkeys(lifts, lift), f"a lift of {parsed.mechanism.notation.travel(lift)}")
    return SuggestedFix(lifts, f"lifts of {percent} % of what they are") if lifts else None


def _more_angle(parsed: ParsedDesign, tight: Sequence[int], donors: Sequence[int], share: float) -> SuggestedFix | None:
    """The donors give up a share of their size, in round amounts. With none, the tight segments just grow."""
    key = parsed.design.segment[tight[0]].size_key
    sizes = np.array([getattr(entry, key) or 0 for entry in parsed.design.segment])
    unit = 10.0 ** floor(log10(sizes.sum() / 100))
    given = np.floor(sizes[donors] * share / unit) * unit
    gain = given.sum() if donors else np.floor(2 * sizes.sum() * share / unit) * unit
    gains = np.floor(gain * sizes[tight] / sizes[tight].sum() / unit + 1e-9) * unit
    gains[0] += gain - gains.sum()
    moved = {index: amount for index, amount in zip([*tight, *donors], [*gains, *-given]) if amount}
    if not moved:
        return None
    new = {index: float(f"{sizes[index] + amount:.12g}") for index, amount in moved.items()}
    suffix = {"angle": "°", "time": " s"}.get(key, f" {parsed.mechanism.units.length}")

    def described(indices: Sequence[int]) -> str:
        shown = [index for index in indices if index in new]
        if len(shown) > 3:
            return f"{'more' if indices is tight else 'less'} {key} for {name_segments(shown)}"
        return listed([f"{new[index]:.6g}{suffix} for segment {index + 1}" for index in shown])

    words = described(tight) + (f" (leaving {described(donors)})" if donors else "")
    return SuggestedFix({f"segment.{index + 1}.{key}": size for index, size in sorted(new.items())}, words)
