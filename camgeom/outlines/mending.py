"""Undoing what rounded numbers do to a drawing of lines and arcs: gaps, dwells off centre, and small kinks."""

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.edge import Edge
from camgeom.contour.fit import biarcs
from camgeom.geometry.riding import is_concentric
from camgeom.support.arrays import subdivision

_SMALL_KINK = np.radians(2)


def without_gaps(outline: Contour, size: float) -> tuple[Contour, float]:
    """The neighbours of a very short line between long elements are made to meet. With the longest such line."""
    lengths = outline.arcs.length
    gaps = (
        (outline.bulges == 0)
        & (lengths < 3e-3 * size)
        & (30 * lengths < np.minimum(np.roll(lengths, 1), np.roll(lengths, -1)))
    )
    if not gaps.any():
        return outline, 0.0
    points = outline.points[:-1].copy()
    points[np.roll(gaps, 1)] = np.roll(outline.arcs.middle, 1)[np.roll(gaps, 1)]
    points = points[~gaps]
    return Contour(np.append(points, points[0]), outline.bulges[~gaps]), float(lengths[gaps].max())


def with_true_dwells(outline: Contour, slack: float) -> Contour:
    """Arcs that are about the axis to within `slack` are made exactly so."""
    arcs, points, bulges = outline.arcs, outline.points[:-1].copy(), outline.bulges.copy()
    radii = np.abs([outline.points[:-1], arcs.middle, outline.points[1:]])
    centred = np.abs(arcs.middle * arcs.curvature + 1j * arcs.tangent) < np.minimum(20 * slack * arcs.curvature, 5e-3)
    dwells = np.flatnonzero(centred & (np.ptp(radii, axis=0) <= 2 * slack))
    levels: list[float] = []
    for element in dwells[np.argsort(-arcs.length[dwells])].tolist():
        own, ends = float(radii[:, element].mean()), [element, (element + 1) % len(outline)]
        levels.append(next((level for level in levels if abs(level - own) <= 2 * slack), own))
        points[ends] *= levels[-1] / np.abs(points[ends])
        sweep = arcs.sweep[element]
        bulges[element] = np.tan((sweep + np.angle(points[ends[1]] / points[ends[0]] * np.exp(-1j * sweep))) / 4)
    return Contour(np.append(points, points[0]), bulges)


def without_kinks(outline: Contour, slack: float) -> Edge:
    """Elements that all but touch tangentially are made to, where that moves them by no more than `slack`.

    Lines stay straight and dwells stay true. Another arc becomes two, which keep its curvature.
    """
    outline = _lines_onto_dwells(outline, slack)
    arcs, turns = outline.arcs, outline.turns
    give = np.where((outline.bulges == 0) | is_concentric(arcs), 0.0, 1 / arcs.length)
    both = give + np.roll(give, 1)
    mend = (np.abs(turns) > 1e-6) & (np.abs(turns) < np.minimum(_SMALL_KINK, 7 * slack * both))
    bent = (mend | np.roll(mend, -1)) & (give > 0) & (np.abs(arcs.sweep) < 4)
    if not bent.any():
        return Edge.drawn(outline)
    tangents = arcs.tangent_at(-arcs.length / 2) * np.exp(-1j * mend * turns * give / np.maximum(both, 1e-300))
    arriving = np.where(np.roll(mend, -1), np.roll(tangents, -1), arcs.tangent_at(arcs.length / 2))
    # Laid end to end with a link between each two, which is then left out.
    ends = np.column_stack([outline.points[:-1], outline.points[1:]]).ravel()
    halves = biarcs(ends, np.column_stack([tangents, arriving]).ravel())
    source, half = subdivision(1 + bent)
    points = np.where(bent[source], halves.points[4 * source + half], outline.points[source])
    bulges = np.where(bent[source], halves.bulges[4 * source + half], outline.bulges[source])
    return Edge(Contour(np.append(points, points[0]), bulges), np.tile(arcs.curvature[source], (2, 1)))


def _lines_onto_dwells(outline: Contour, slack: float) -> Contour:
    """Neither can bend, so their joint slides round to where the line is a true tangent."""
    arcs, turns, count = outline.arcs, outline.turns, len(outline)
    points, bulges, dwell = outline.points[:-1].copy(), outline.bulges.copy(), is_concentric(arcs)
    small = (np.abs(turns) > 1e-6) & (np.abs(turns) < _SMALL_KINK)
    for joint in np.flatnonzero(
        small & ((dwell & np.roll(bulges == 0, 1)) | (np.roll(dwell, 1) & (bulges == 0)))
    ).tolist():
        way = 1 if dwell[joint] else -1
        far, radius, arc = points[(joint - way) % count], abs(points[joint]), joint if way > 0 else joint - 1
        slide = np.angle(far / points[joint] * np.exp(1j * way * np.arccos(min(radius / abs(far), 1))))
        if abs(slide) < 3 * _SMALL_KINK and radius * slide**2 / 2 <= slack:
            points[joint] *= np.exp(1j * slide)
            bulges[arc] = np.tan(np.arctan(bulges[arc]) - way * slide / 4)
    return Contour(np.append(points, points[0]), bulges)
