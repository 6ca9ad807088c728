"""The smallest cam that meets all of its limits."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np

from camgeom.checks.context import AnalysisContext
from camgeom.checks.verdict import Verdict
from camgeom.design.keys import resolve_key
from camgeom.design.parsed_design import ParsedDesign
from camgeom.design.real_parts import stated_of_the_roller
from camgeom.design.validate import normal_key
from camgeom.dynamics.backlash import BacklashMotion, has_impacts
from camgeom.model.mechanism import Mechanism
from camgeom.parts.catalogue import family_of
from camgeom.results.result import Size
from camgeom.search.batch import BatchEvaluator
from camgeom.search.sweep import size_key
from camgeom.support import caps
from camgeom.support.arrays import Floats, Mask, Numbers
from camgeom.support.errors import DesignError, RefusedError
from camgeom.support.roots import bisect
from camgeom.support.units import rounded_up
from camgeom.values.quantities import finite_numbers

_SCAN = 160
_LOOSEN = "Loosen a limit or change the motion"
# Many designs at once are refined to about 1e-8, and one alone further. It is the one that must pass.
_ROUNDING_NUDGES = (0, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4)
# The force of a rattle does not change smoothly with the size, so an estimate can miss by more.
_IMPACT_NUDGES = (1e-3, 3e-3, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1)
_MOST_ESTIMATES = 6


class _Window(NamedTuple):
    """The first range of base radii that pass, with the code of the limit that ends it on each side."""

    least: float
    binding: str | None
    most: float | None
    upper_binding: str | None


def size(parsed: ParsedDesign, vary: Iterable[str] | Mapping[str, Any]) -> Size:
    """Raises `RefusedError`, naming the limits that conflict, if nothing fits."""
    mechanism, ranges = parsed.mechanism, vary if isinstance(vary, Mapping) else dict.fromkeys(vary)
    if any(span.table for span in mechanism.programme.spans):
        for finding in (
            limit.finding()
            for limit in Verdict(mechanism, True).missed
            if limit.in_the_data and limit.severity == "error"
        ):
            raise RefusedError(f"Mend the table first. {finding.message.rstrip('.')}", finding.fix)
    if asked := [key for key in ranges if normal_key(key) in ("bearing", "follower.bearing")]:
        return _with_best_bearing(parsed, {key: ends for key, ends in ranges.items() if key not in asked})
    if mechanism.shape:
        if ranges:
            raise DesignError("a shape is sized by one key alone", "Leave out --vary, or use sweep.")
        return _least_shape(parsed)
    if mechanism.cam_type.by_length:
        if ranges:
            raise DesignError(f"a {mechanism.cam_type.kind} cam is sized by its length alone", "Leave out --vary.")
        return _least_length(parsed)
    bounds = dict(_bounds(parsed, typed, ends) for typed, ends in ranges.items())
    start = {key: float(np.clip(mechanism.size_of(key), *span)) for key, span in bounds.items()}
    found = [size for values in (start, *_best_layouts(mechanism, bounds)) if (size := _size(mechanism, values))]
    if (
        not found
        and (keys := parsed.stated_blank)
        and (free := _size(parsed.changed(dict.fromkeys(keys)).mechanism, start))
    ):
        fix = f"Leave it out, and the least base radius is {free.changes['base_radius']:g}."
        raise RefusedError(f"No size fits with the stated {keys[0]}", fix)
    if not found:
        raise _conflict(mechanism.resized(start), bool(bounds))
    radii = [mechanism.resized({**size.varied, "base_radius": size.base_radius}).body.outside_radius for size in found]
    return next(size for size, radius in zip(found, radii) if radius <= min(radii) * (1 + 1e-4))


def _with_best_bearing(parsed: ParsedDesign, others: Mapping[str, Any]) -> Size:
    """Of the design's own family of rollers, the one that gives the smallest outside size; of equals, the smallest."""
    mechanism, found, refusal = parsed.mechanism, [], None
    if mechanism.follower.type != "roller":
        raise DesignError(f"a {mechanism.follower.type} follower has no bearing to choose", "Leave out --vary bearing.")
    stated = stated_of_the_roller(parsed.design)
    family = family_of(mechanism.follower.bearing, mechanism.units)
    for entry in family:
        choice = {"bearing": entry.name}
        try:
            one = size(parsed.changed(dict.fromkeys(stated) | choice), others)
        except RefusedError as error:
            refusal = error.problems[0]
            continue
        found.append(
            replace(one, varied={**one.varied, **choice}, changes={**one.changes, **choice, **dict.fromkeys(stated)})
        )
    if refusal and not found:
        cause = f"No roller from {family[0].name} to {family[-1].name} fits. With the last: {refusal.cause}"
        raise RefusedError(cause, refusal.fix)

    def outside_size(one: Size) -> float:
        if one.base_radius is None:
            return float(f"{one.varied['length']:.5g}")
        return float(f"{parsed.changed(one.changes).mechanism.body.outside_radius:.4g}")

    return min(found, key=outside_size)


def _bounds(parsed: ParsedDesign, typed: str, ends: Any) -> tuple[str, tuple[float, float]]:
    mechanism, key = parsed.mechanism, None
    with suppress(DesignError):
        key = size_key(mechanism, resolve_key(typed, parsed.data))
    if key is None or key == "base_radius":
        raise DesignError(f"{typed} cannot be varied here", f"Choose from: {', '.join(mechanism.size_keys[1:])}.")
    if ends is None:
        now, reach = mechanism.size_of(key), mechanism.base_radius + mechanism.follower.radius
        reach *= 1 if key == "offset" else 0.5
        ends = (min(-reach, now), max(reach, now)) if key.endswith("offset") else (now / 2, now * 2)
    span = finite_numbers(ends, f"the bounds of {typed}")
    if span.shape != (2,) or (span.min() <= 0 and not key.endswith("offset")):
        raise DesignError(f"{typed} needs two bounds that it could have", "Give a least and a largest size.")
    return key, (float(span.min()), float(span.max()))


def _natural_size(mechanism: Mechanism) -> float:
    """A length of the cam's order, whatever its base radius is now."""
    follower, programme = mechanism.follower, mechanism.programme
    if follower.oscillating:
        return float(follower.pivot_distance)
    hub = [cutout.farthest for cutout in mechanism.hub.cutouts]
    sizes = [programme.highest - programme.lowest, follower.radius, abs(follower.offset), mechanism.limits.min_radius]
    return float(max(*sizes, *hub) or mechanism.base_radius)


def _radii_to_try(mechanism: Mechanism, count: int) -> Floats:
    if mechanism.pivots_beside:
        least, most = np.maximum(mechanism.follower.reach(), 1e-4 * mechanism.follower.pivot_distance)
        return np.union1d(np.linspace(least, most, count), [mechanism.base_radius])
    return np.union1d(_natural_size(mechanism) * np.geomspace(1e-3, 1e6, count), [mechanism.base_radius])


def _fault(mechanism: Mechanism) -> str | None:
    """The code of the gravest finding that size bears on."""
    return next((limit.code for limit in Verdict(mechanism, brief=True).missed if limit.sized), None)


def _size(mechanism: Mechanism, varied: dict[str, float]) -> Size | None:
    """Return the least base radius with the other dimensions at `varied`, or None if no radius passes."""
    mechanism = mechanism.resized(varied)
    if not has_impacts(mechanism):
        return _confirmed(mechanism, _search_radius(mechanism, None), varied, _ROUNDING_NUDGES)
    # The impacts change only slowly with the cam's size. So each search borrows them from the last search's answer.
    window = _search_radius(mechanism, None)
    radius = window.least if window else mechanism.base_radius
    for _ in range(_MOST_ESTIMATES):
        estimate = Verdict(mechanism.resized({"base_radius": radius}), brief=True).backlash
        closer = _search_radius(mechanism, estimate)
        if not closer:
            break
        window, radius, before = closer, closer.least, radius
        if abs(radius / before - 1) < 1e-7:
            break
    return _confirmed(mechanism, window, varied, (*_ROUNDING_NUDGES, *_IMPACT_NUDGES))


def _confirmed(
    mechanism: Mechanism, window: _Window | None, varied: dict[str, float], nudges: Iterable[float]
) -> Size | None:
    """Return the least radius of `window`, made larger by the first of the shares `nudges` at which it truly passes."""

    def first_passing(radii: Iterable[float]) -> float | None:
        return next((radius for radius in radii if not _fault(mechanism.resized({"base_radius": radius}))), None)

    exact = window and first_passing(rounded_up(window.least * (1 + nudge), 9) for nudge in nudges)
    if not (window and exact):
        return None
    written = first_passing(rounded_up(exact, digits) for digits in range(5, 9)) or exact
    binding = window.binding
    if exact > window.least * (1 + _IMPACT_NUDGES[0] / 2):
        binding = _fault(mechanism.resized({"base_radius": window.least}))
    return Size(exact, varied, binding, window.most, window.upper_binding, {"base_radius": written, **varied})


def _search_radius(mechanism: Mechanism, backlash_estimate: BacklashMotion | None) -> _Window | None:
    def judge(radii: Floats) -> BatchEvaluator:
        return BatchEvaluator(mechanism, {"base_radius": radii.ravel()}, backlash_estimate=backlash_estimate)

    radii = _radii_to_try(mechanism, _SCAN)
    worst = judge(radii).worst
    # A narrow window may hide beside the best of the values that fail.
    for _ in range(4):
        if -0.5 <= worst.max() < 0:
            best = int(worst.argmax())
            finer = np.linspace(radii[max(best - 1, 0)], radii[min(best + 1, len(radii) - 1)], 18)[1:-1]
            order = np.argsort(np.append(radii, finer))
            radii, worst = np.append(radii, finer)[order], np.append(worst, judge(finer).worst)[order]
    if not (passes := worst >= 0).any():
        return None

    def edge(good: int, bad: int) -> tuple[float, str]:
        # Many trials at once are quicker, unless each needs a search of its own.
        failed = Verdict(mechanism.resized({"base_radius": float(radii[bad])}), brief=True)
        parts = 2 if mechanism.limits.lift_loss or any(limit.slow for limit in failed.missed) else 25
        passing, failing = bisect(lambda x: judge(x).passes[None], radii[good], radii[bad], 1e-10 * radii[good], parts)
        # On the very edge of an accepted undercut, rounding decides which limit is missed.
        margins = judge(failing * (1 + 1e-8 * np.sign(bad - good))).shown
        return float(passing[0]), min(margins, key=lambda code: np.nan_to_num(margins[code][0], nan=np.inf))

    first = int(passes.argmax())
    stop = first + int(np.argmin(np.append(passes[first:], False)))
    least, binding = edge(first, first - 1) if first else (float(radii[0]), None)
    most, upper = edge(stop - 1, stop) if stop < len(radii) else (None, None)
    return _Window(least, binding, most, upper)


def _best_layouts(mechanism: Mechanism, bounds: Mapping[str, tuple[float, float]]) -> list[dict[str, float]]:
    """The best values for the varied keys, rounded coarsely first and then finely, since rounding can cost."""
    if not bounds:
        return []
    from scipy.optimize import differential_evolution

    size = _natural_size(mechanism)
    estimate = Verdict(mechanism, brief=True).backlash

    def outside_radius(context: AnalysisContext) -> dict[str, Numbers]:
        return {"outside": context.mechanism.body.outside_radius}

    def cost(designs: Floats) -> Floats:
        sizes = {"base_radius": np.exp(designs[0]), **dict(zip(bounds, designs[1:]))}
        batch = BatchEvaluator(mechanism, sizes, read=outside_radius, backlash_estimate=estimate)
        # A little inside every limit, so that there is room left to round in.
        worst = batch.worst - 1e-6
        return np.where(worst >= 0, np.log(batch.figures["outside"]), 100 - 10 * worst)

    spread = (1e-2, 4) if mechanism.pivots_beside else (1e-3, 1e3)
    best = differential_evolution(
        cost,
        [np.log(np.multiply(size, spread)), *bounds.values()],
        seed=1,
        popsize=20,
        maxiter=400,
        tol=0,
        atol=2e-6,
        strategy="randtobest1bin",
        recombination=0.95,
        vectorized=True,
        updating="deferred",
        polish=False,
    ).x
    first = 2 - floor(log10(np.exp(best[0]) + size))
    return [
        {key: float(np.clip(round(value, decimals), *bounds[key])) + 0.0 for key, value in zip(bounds, best[1:])}
        for decimals in (first, first + 1, first + 2, first + 6)
    ]


def _conflict(mechanism: Mechanism, varied: bool) -> RefusedError:
    radii = _radii_to_try(mechanism, 1000)
    estimate = Verdict(mechanism, brief=True).backlash
    margins = BatchEvaluator(mechanism, {"base_radius": radii}, backlash_estimate=estimate).margins
    met = {code: margin >= 0 for code, margin in margins.items()}
    able = radii[met["reach"]]

    def window(code: str) -> str:
        passing, ends = radii[met[code]], []
        if not len(passing):
            return f"{code} fails at every base radius"
        if passing[0] > able[0]:
            ends.append(f"over about {passing[0]:.3g}")
        if passing[-1] < able[-1]:
            ends.append(f"under about {passing[-1]:.3g}")
        return f"{code} needs a base radius {' and '.join(ends) or 'elsewhere'}"

    groups = (group for count in range(1, len(met) + 1) for group in combinations(met, count))
    culprits = next((group for group in groups if not np.all([met[code] for code in group], axis=0).any()), tuple(met))
    fix = f"{_LOOSEN}, or " + (
        "widen the bounds." if varied else f"let --vary choose {', '.join(mechanism.size_keys[1:])}."
    )
    if len(culprits) == 1 and not met[culprits[0]].any():
        # The finding itself knows what else cures it.
        margin = np.nan_to_num(margins[culprits[0]], nan=-np.inf)
        large = mechanism.resized({"base_radius": float(radii[np.flatnonzero(margin >= margin.max() - 1e-6)[-1]])})
        faults = (limit.finding() for limit in Verdict(large).missed if limit.code == culprits[0])
        other = "" if varied or not mechanism.follower.oscillating else " Or let --vary choose the arm's dimensions."
        fix = next((f"{finding.message} {finding.fix}{other}" for finding in faults), fix)
    elif others := [
        limit.finding()
        for limit in Verdict(mechanism, True).missed
        if limit.code in culprits and "plane" in limit.fixed_by
    ]:
        fix += f" For the {others[0].code}: {others[0].fix}"
    return RefusedError(f"No size fits: {', but '.join(map(window, culprits))}", fix)


def _least_length(parsed: ParsedDesign) -> Size:
    """Every segment is stretched alike."""
    if not all(entry.by_lift for entry in parsed.design.segment):
        raise DesignError("segments with conditions or tables cannot be stretched", "Change their lengths by hand.")
    programme = parsed.mechanism.programme

    def stretched(power: float, digits: int = 15) -> dict[str, float]:
        lengths = ((span.end - span.start) * 10.0**power for span in programme.spans)
        return {f"segment.{number}.length": rounded_up(length, digits) for number, length in enumerate(lengths, 1)}

    def fault(changes: Mapping[str, float]) -> str | None:
        return _fault(parsed.changed(changes).mechanism)

    def passes(power: Floats) -> Mask:
        return np.array([not fault(stretched(power.item()))])

    longest = min(3, log10(0.99 * caps.LARGEST_LENGTH / programme.period))
    if code := fault(stretched(longest)):
        raise RefusedError(f"No size fits: {code} fails at every length", f"{_LOOSEN}.")
    (long,), (short,) = bisect(passes, longest, -3, 4e-10)
    changes = next(changes for digits in (5, 8, 15) if not fault(changes := stretched(long, digits)))
    return Size(
        None, {"length": rounded_up(10**long * programme.period, 9)}, fault(stretched(short)), None, None, changes
    )


def _least_shape(parsed: ParsedDesign) -> Size:
    """An eccentric's diameter or an arc cam's base radius, with the shape's other keys as they are."""
    shape = parsed.design.shape
    assert shape
    if shape.file:
        raise DesignError(
            "an outline from a file has its own size", "Use sweep to try other followers on it.", ("shape",)
        )
    key, now = ("shape.diameter", shape.diameter) if shape.diameter else ("base_radius", parsed.mechanism.base_radius)

    def fault(value: float) -> str | None:
        try:
            return _fault(parsed.changed({key: value}).mechanism)
        except DesignError:
            return "reach"

    def passes(values: Floats) -> Mask:
        return np.array([not fault(value) for value in values.ravel().tolist()])

    sizes = now * np.geomspace(1 / 64, 64, 61)
    if not (passing := passes(sizes)).any():
        raise RefusedError(f"No size fits: {fault(now)} fails, or another limit does, at every {key}", f"{_LOOSEN}.")
    first = int(passing.argmax())
    stop = first + int(np.argmin(np.append(passing[first:], False)))
    (least,), (under,) = bisect(passes, sizes[first], sizes[max(first - 1, 0)], 1e-9 * sizes[first])
    (most,), (over,) = bisect(passes, sizes[stop - 1], sizes[min(stop, len(sizes) - 1)], 1e-9 * sizes[stop - 1])
    written = next(size for digits in (5, 8, 17) if not fault(size := rounded_up(least, digits)))
    bases = [parsed.changed({key: float(size)}).mechanism.base_radius for size in (least, most)]
    varied = {"diameter": float(least)} if shape.diameter else {}
    return Size(bases[0], varied, fault(under), bases[1] if fault(over) else None, fault(over), {key: written})
