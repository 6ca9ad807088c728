"""Recognising things in a drawn contour: round holes, dwells and slots."""

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.support.arrays import Points


def fit_circle(points: Points) -> tuple[complex, float]:
    """By least squares."""
    local = points - points.mean()
    x, y, rest = np.linalg.lstsq(
        np.column_stack([2 * local.real, 2 * local.imag, np.ones(len(local))]), np.abs(local) ** 2
    )[0]
    return complex(points.mean() + complex(x, y)), float(np.sqrt(max(rest + x * x + y * y, 0)))


def round_hole(contour: Contour) -> tuple[complex, float] | None:
    """The centre and radius of a circle that most of the contour lies on, as a bore does beside its keyway."""
    longest = contour.arcs.take(np.array([contour.arcs.length.argmax()]))
    if longest.sweep[0] > 0.5:
        on_it = np.abs(longest.beside(contour.arcs.middle)) < 1e-7 * longest.length[0]
        if contour.arcs.length[on_it].sum() > 0.6 * contour.length:
            return complex((longest.middle + 1j * longest.tangent / longest.curvature)[0]), float(
                1 / longest.curvature[0]
            )
    drawn = contour.split(np.pi / 24).points[:-1]
    if len(drawn) < 12:
        return None
    points = drawn
    for _ in range(6):
        centre, radius = fit_circle(points)
        misses = np.abs(np.abs(drawn - centre) - radius)
        points = drawn[misses <= max(np.percentile(misses, 60), 1e-9 * radius)]
    even = contour.evenly(200)
    return (centre, radius) if np.mean(np.abs(np.abs(even - centre) - radius) < 0.01 * radius) > 0.6 else None


def dwell_share(outline: Contour, centre: complex) -> float:
    """How much of the outline keeps a steady distance from `centre`."""
    radii = np.abs(outline.evenly(360) - centre)
    windows = np.array([np.roll(radii, shift) for shift in range(12)])
    return float(np.mean(np.ptp(windows, axis=0) < 1e-4 * radii))


def slots(outline: Contour) -> list[tuple[float, int, int]]:
    """Narrow notches in an anticlockwise outline, deepest first: each one's width and the vertices at its mouth."""
    corners = np.flatnonzero(outline.turns > np.radians(30))[:400]
    travelled = np.append(0, np.cumsum(outline.arcs.length))[corners]
    depth = (travelled[None, :] - travelled[:, None]) % outline.length
    width = np.abs(outline.points[corners][None, :] - outline.points[corners][:, None])
    first, last = np.nonzero((depth > 3 * width) & (depth < outline.length / 2))
    order = np.argsort(-depth[first, last] / np.sqrt(width[first, last] + 1e-300))[:50]
    found = [(float(width[a, b]), int(corners[a]), int(corners[b])) for a, b in zip(first[order], last[order])]
    return [slot for slot in found if bridged(outline, *slot[1:]).area > outline.area]


def bridged(outline: Contour, first: int, last: int) -> Contour:
    """Without what lies from vertex `first` to vertex `last`. An arc spans it if one runs on from both sides."""
    kept = outline.started_at(last).part(0, (first - last) % len(outline))
    arcs, chord = kept.arcs, kept.points[0] - kept.points[-1]
    leaving = np.angle(chord / arcs.tangent_at(arcs.length / 2)[-1])
    arriving = np.angle(arcs.tangent_at(-arcs.length / 2)[0] / (chord or 1))
    curved = bool(kept.bulges[[0, -1]].all())
    longest_side = arcs.length[[0, -1]].max()
    if not kept.bulges[[0, -1]].any() and longest_side < kept.length / 24 and abs(chord) < kept.length / 4:
        # Short lines stand for a curve. Its direction comes from the circle through the mouth and a point beyond it.
        reach = max(abs(chord) / 2, 2 * longest_side)
        ends = np.cumsum(arcs.length)
        ahead = kept.points[int(np.searchsorted(ends, reach)) + 1]
        behind = kept.points[int(np.searchsorted(ends, kept.length - reach))]
        leaving = np.angle((kept.points[0] - behind) / (kept.points[-1] - behind))
        arriving = np.angle((ahead - kept.points[0]) / (ahead - kept.points[-1]))
        curved = True
    smooth = curved and 0 < leaving < 1 and abs(leaving - arriving) < 0.1 * leaving
    return Contour(
        np.append(kept.points, kept.points[0]), np.append(kept.bulges, np.tan((leaving + arriving) / 4) * smooth)
    )
