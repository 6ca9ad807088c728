"""From an outline as it was drawn or measured to the edge that it stands for."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.edge import Edge
from camgeom.contour.offset import offset
from camgeom.geometry.shape import radius_range
from camgeom.outlines.chords import Leeway, held_to_chords, with_missed_points
from camgeom.outlines.mending import with_true_dwells, without_gaps, without_kinks
from camgeom.outlines.runs import Run, denoised, with_dwells
from camgeom.outlines.vertices import corners_in, dwell_corners, scatter, thinned
from camgeom.support import caps
from camgeom.support.arrays import Floats, Indices, Mask, Points
from camgeom.support.errors import DesignError

# A polygon has at least a quarter of its vertices sharper than this: a regular one has up to 12 sides.
_SHARP = np.radians(28)


class Cleaning(NamedTuple):
    """What a user can say about it: the keys of [shape] of these names."""

    points: str = "auto"
    tolerance: float | None = None
    dwell_tolerance: float | None = None
    probe_radius: float = 0.0


class Cleaned(NamedTuple):
    edge: Edge
    # "polygon", "smooth", or "" if it has no run of straight lines to decide about.
    taken: str
    # The points' scatter that was smoothed away, as a standard deviation.
    noise: float
    # The points that were taken for samples.
    samples: Points


def clean(outline: Contour, how: Cleaning, fine: float, mouth: Points | None = None) -> Cleaned:
    """`fine` is an error too small to matter. The vertices at a slot's `mouth` are corners."""
    least, size = radius_range(outline)
    outline, gap = without_gaps(outline.without_short_elements(1e-7 * size), size)
    straight = outline.bulges == 0
    inner = straight & np.roll(straight, 1)
    for point in () if mouth is None else mouth:
        inner[np.abs(outline.points[:-1] - point).argmin()] = False
    noise, corners, polygon = _judged(outline, inner, how, size, fine)
    slack = max(how.dwell_tolerance or fine, 2 * noise, how.tolerance or 0, gap)
    if size - least <= 2 * slack and how.points != "polygon" and mouth is None:
        circle = Contour.circle(0, (least + size) / 2 - how.probe_radius)
        return Cleaned(Edge.drawn(circle), "smooth" if inner.any() else "", noise, outline.points[:-1][inner])
    slack = min(slack, (size - least) / 200)
    outline, inner = with_true_dwells(outline, slack), inner & ~corners
    if polygon or not inner.any():
        decided = polygon and (inner | corners).sum() > 2
        cleaned = Cleaned(without_kinks(outline, slack), "polygon" if decided else "", 0.0, outline.points[:0])
    else:
        inner &= ~_beside_lines(outline, inner)
        leeway = Leeway.of(outline, inner, max(6 * noise, how.tolerance or 0, fine))
        runs = _meeting_at_dwells(list(_runs(outline, inner, noise, how.tolerance, slack, size, leeway)))
        edges = [held_to_chords(run, leeway).edge(fine / 2) for run in _joined(runs, noise)]
        contour = Contour.chain([edge.contour for edge in edges], closed=True)
        # An arc that bulges by a nanometre is a line.
        bulges = np.where(np.abs(contour.bulges) * contour.arcs.length < 1e-9 * size, 0.0, contour.bulges)
        edge = Edge(Contour(contour.points, bulges), np.hstack([edge.bends for edge in edges]))
        cleaned = Cleaned(edge, "smooth", noise, outline.points[:-1][inner])
    if len(cleaned.edge.contour) > caps.SHAPE_ELEMENTS:
        cause = f"has more than the limit of {caps.SHAPE_ELEMENTS} lines and arcs for a shape"
        raise DesignError(cause, "Take its points as smooth, with a tolerance.")
    return _without_probe(cleaned, how, fine) if how.probe_radius else cleaned


def _stretches(inner: Mask) -> Iterator[Indices]:
    """The vertices from each that is not `inner` to the next."""
    ends = np.flatnonzero(~inner).tolist() or [0]
    for first, last in pairwise([*ends, ends[0] + len(inner)]):
        yield np.arange(first, last + 1) % len(inner)


def _judged(outline: Contour, inner: Mask, how: Cleaning, size: float, fine: float) -> tuple[float, Mask, bool]:
    """The noise, the corners among the `inner` vertices, and whether they all are."""
    corners, count = np.zeros(len(inner), dtype=bool), int(inner.sum())
    if how.points == "polygon" or not count:
        return 0.0, corners, True
    # Corners look like noise, and noise like corners, so each is found in turn.
    corners = dwell_corners(outline, inner, 4 * fine)
    noise, patterned = scatter(outline, inner & ~corners, 0.5)
    most = max(size * (1e-2 if count >= 150 else 3e-3), how.tolerance or 0)
    if rough := noise > most or (patterned and noise > 1e-4 * size and not how.tolerance):
        noise = 0.0
    for vertices in _stretches(inner):
        if len(vertices) > 2:
            corners[
                vertices[corners_in(outline.points[vertices], bool(inner.all()), max(noise, (how.tolerance or 0) / 3))]
            ] = True
    turns = np.abs(outline.turns[inner])
    sharp = turns > _SHARP + 15 * noise / np.median(outline.arcs.length)
    if how.points == "auto" and (rough or 4 * sharp.sum() >= max((turns > 1e-6).sum(), 1)):
        return 0.0, corners, True
    # The upper quartile is the steadier measure, but on exact points it sees the jumps in curvature.
    noise = 0.0 if how.tolerance == 0 else min(scatter(outline, inner & ~corners, 0.75)[0], 2 * noise, most)
    return noise, corners, False


def _beside_lines(outline: Contour, inner: Mask) -> Mask:
    """The ends of each side that is so much longer than the next ones that it must be a true line."""
    lengths = outline.arcs.length
    line = lengths > 4.5 * np.maximum(np.roll(lengths, 1) * inner, np.roll(lengths * inner, -1))
    # Where one row of a list is missing or doubled, the curve goes on.
    turn = np.abs(outline.turns) * inner
    line &= np.minimum(turn, np.roll(turn, -1)) < 1.5 * np.maximum(np.roll(turn, 1), np.roll(turn, -2)) + 1e-9
    # Nor can a curve be told from the two ends of a side that is a good part of the whole.
    line |= (lengths > outline.length / 16) & (lengths > 4.5 * np.minimum(np.roll(lengths, 1), np.roll(lengths, -1)))
    return line | np.roll(line, 1)


def _runs(
    outline: Contour, inner: Mask, noise: float, tolerance: float | None, slack: float, size: float, leeway: Leeway
) -> Iterator[Run]:
    closed = bool(inner.all())
    for vertices in _stretches(inner):
        points = outline.points[vertices]
        if len(points) == 2:
            yield Run.along(Contour(points, outline.bulges[vertices[:1]]))
            continue
        # At this spacing, the noise would put the curvature out by 1 %. Of sparse points, much more is borne.
        spacing, sparse = np.sqrt(400 * noise * size), len(outline) < 100
        if tolerance or spacing / (5 if sparse else 1) > max(np.median(np.abs(np.diff(points))), size / 40):
            points = denoised(points, closed, noise, tolerance or 0)
        else:
            points = points[thinned(points, max(spacing * (not sparse), 1e-4 * size), _crowding(points, noise, size))]
        points = with_missed_points(points, outline.points[vertices], closed, leeway)
        if len(points) == 2:
            yield Run.along(Contour.through(points))
        else:
            yield from with_dwells(Run.through(points, closed), closed, slack)


def _crowding(points: Points, noise: float, size: float) -> Floats:
    """For each side, how much closer the points may be there, because it bends more than the noise could make it."""
    chords = np.diff(points)
    lengths = np.abs(chords[1:] + chords[:-1]) / 2
    bends = np.pad(np.abs(np.angle(chords[1:] / chords[:-1])) / lengths - 10 * noise / lengths**2, 1, mode="edge")
    return np.sqrt(np.maximum(size * np.maximum(bends[1:], bends[:-1]), 1))


def _meeting_at_dwells(runs: list[Run]) -> list[Run]:
    """Return the runs with each end that meets a dwell moved onto it.

    A dwell's ends were moved to its one radius. If its neighbour kept the point as it was drawn, the arc between them
    would no longer be about the axis.
    """
    runs = [run._replace(points=run.points.copy()) for run in runs]
    for before, after in zip(runs, [*runs[1:], runs[0]]):
        if before.is_dwell and not after.is_dwell:
            after.points[0] = before.points[-1]
    return runs


def _joined(runs: list[Run], noise: float) -> list[Run]:
    """Where a run meets its neighbour at an angle that its own points leave in doubt, it is made tangent."""
    for before, after in zip(runs, [*runs[1:], runs[0]]):
        kink = abs(np.angle(after.tangents[0] / before.tangents[-1]))
        loose = [(run, end, step) for run, end, step in ((before, -1, -2), (after, 0, 1)) if not run.exact]
        doubt = max((abs(np.angle(run.tangents[step] / run.tangents[end])) for run, end, step in loose), default=-1)
        if loose and kink < doubt + np.radians(0.1) + 3 * np.sqrt(noise / abs(after.points[0])):
            unsure = 30 * np.sqrt(noise / abs(after.points[0]) ** 3)
            weights = [1e-9 + run.exact for run in (before, after)]
            tangent = np.exp(1j * np.angle(weights[0] * before.tangents[-1] + weights[1] * after.tangents[0]))
            bend = np.average([before.bends[-1], after.bends[0]], weights=weights)
            for run, end, step in loose:
                run.tangents[end] = tangent
                # A jump in curvature is kept only if it stands well clear of the noise.
                if len(loose) == 2 or abs(bend - run.bends[end]) < abs(run.bends[step] - run.bends[end]) + unsure:
                    run.bends[end] = bend
    return runs


def _without_probe(cleaned: Cleaned, how: Cleaning, fine: float) -> Cleaned:
    touched = offset(cleaned.edge.contour, -how.probe_radius)
    if touched is None or radius_range(cleaned.edge.contour)[0] <= how.probe_radius:
        raise DesignError(
            "the probe's radius is larger than the outline's", "Check it and its unit.", ("probe_radius",)
        )
    if cleaned.taken != "smooth":
        return cleaned._replace(edge=Edge.drawn(touched))
    again = clean(touched.flattened(fine / 20), Cleaning("smooth", fine, fine), fine)
    return cleaned._replace(edge=again.edge)
