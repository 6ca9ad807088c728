"""Where a drawn cam's axis may be, and which of those places it is."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from camgeom.contour.contour import Contour
from camgeom.contour.distance import as_polygon, encloses
from camgeom.contour.features import dwell_fraction, round_hole
from camgeom.outlines.slots import round_end, slot_round, slots_in
from camgeom.support.arrays import Mask

_ORIGIN, _HOLE, _AMID_BOLTS, _SLOT_END = (
    "the origin",
    "a round hole",
    "midway between the bolts",
    "the slot's round end",
)


def possible_axes(outline: Contour, holes: Sequence[Contour]) -> dict[complex, list[str]]:
    """Each place, with all that marks it."""
    places: dict[complex, list[str]] = {}
    for what, place in _marks(outline, holes):
        # A place outside the metal would be refused, so it is not offered unless a slot holds it.
        if not (what.startswith(_HOLE) or encloses(outline, place) or slot_round(outline, place)):
            continue
        near = outline.length * (1e-4 if what in (_AMID_BOLTS, _SLOT_END) else 1e-5)
        places.setdefault(next((other for other in places if abs(place - other) <= near), place), []).append(what)
    return places


def chosen_axis(outline: Contour, places: dict[complex, list[str]], radius_ratio: float | None) -> complex | None:
    """`radius_ratio`, the least over the largest radius, helps when a design is known."""
    # Two things that a designer would put on the axis do not meet by chance.
    deliberate = (_ORIGIN, _HOLE, _AMID_BOLTS, _SLOT_END)
    agreed = [
        place
        for place, marks in places.items()
        if sum(any(mark.startswith(kind) for mark in marks) for kind in deliberate) > 1
    ]
    if len(agreed) == 1 or 0j in agreed:
        return agreed[0]
    options = list(places)[:50]
    if len(options) < 2:
        return options[0] if options else None
    shares = np.array([dwell_fraction(outline, option) for option in options])
    if shares.max() > 0.02 + 3 * np.sort(shares)[-2]:
        return options[shares.argmax()]
    radii = np.abs(outline.evenly(720) - np.array(options)[:, None])
    misses = np.abs(radii.min(axis=1) / radii.max(axis=1) - (radius_ratio or np.inf))
    return options[misses.argmin()] if (misses < 0.02).sum() == 1 else None


def _among_its_like(outline: Contour) -> Mask:
    """The arcs that run on into one that is as long and of much the same radius, as along a spiral."""
    arcs, found = outline.arcs, np.zeros(len(outline), dtype=bool)
    for shift, turns in ((1, outline.turns), (-1, np.roll(outline.turns, -1))):
        change = np.abs(np.roll(arcs.curvature, shift) - arcs.curvature)
        alike = (change > 1e-4 * arcs.curvature) & (change < 0.15 * arcs.curvature)
        found |= alike & (np.abs(turns) < 1e-3) & (np.roll(arcs.sweep, shift) > 0.6 * arcs.sweep)
    return found


def _marks(outline: Contour, holes: Sequence[Contour]) -> Iterator[tuple[str, complex]]:
    if as_polygon(outline).convex_hull.contains(shapely.Point(0, 0)):
        yield _ORIGIN, 0j
    circles = sorted(filter(None, map(round_hole, holes[:400])), key=lambda circle: -circle[1])
    yield from ((f"{_HOLE} of Ø{2 * radius:.4g}", centre) for centre, radius in circles)
    for size in dict.fromkeys(float(f"{radius:.3g}") for _, radius in circles):
        bolts = np.array([centre for centre, radius in circles if float(f"{radius:.3g}") == size])
        if np.abs(bolts - bolts.mean()).max() > size:
            yield _AMID_BOLTS, complex(bolts.mean())
    for _, first, last in slots_in(outline)[:1]:
        if (centre := round_end(outline.starting_at_element(first).part(0, (last - first) % len(outline)))) is not None:
            yield _SLOT_END, centre
    sweeps = np.where(_among_its_like(outline), 0, outline.arcs.sweep)
    longest = np.argsort(-sweeps)[:3]
    arcs = outline.arcs.take(longest[sweeps[longest] > 0.3])
    # An outline that is one whole circle may be an eccentric, so its own centre is the last resort.
    most = 0.98 if circles or encloses(outline, 0j) else 1
    for centre in (arcs.middle + 1j * arcs.tangent / arcs.curvature).tolist():
        if 0.03 < dwell_fraction(outline, centre) <= most:
            yield "the centre of a long arc", centre
