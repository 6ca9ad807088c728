"""Where on a closed path the tool enters and the tabs stand, so that their marks do least harm."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from camgeom.contour.contour import Contour
from camgeom.contour.distance import as_polygon
from camgeom.geometry.surface import Surface
from camgeom.motion.programme import MotionProgramme
from camgeom.support.arrays import Floats, Indices, Mask, Points, running_extremes
from camgeom.support.errors import DesignError
from camgeom.support.roots import bisect

# What the wall beside a place is, from where a mark matters least to where it matters most.
IDLE, DWELL, FLANK = range(3)
Ranking = Callable[[Points], Indices]
_SAMPLES = 1440


class Places(NamedTuple):
    """Distances along a path."""

    entry: float
    # How far it is from the entry to a tab, a corner or a wall of another rank.
    free: float
    tabs: Floats
    ranks: Indices


def ranking(programme: MotionProgramme, surfaces: Sequence[Surface], reach: float) -> Ranking:
    """For places of a tool whose centre stands `reach` from the wall."""
    motion = programme.dense(720)
    points = np.array([surface.profile(motion) for surface in surfaces])
    ends = np.stack([points[:, :-1].ravel(), points[:, 1:].ravel()], axis=1)
    tree = shapely.STRtree(shapely.linestrings(ends.real, ends.imag))
    still = np.array([piece.is_dwell for piece in programme.pieces])[motion.piece]
    dwells = np.tile(still[:-1] & still[1:] & (np.abs(np.diff(motion.s)) < 1e-9), len(surfaces))
    beyond = reach + 1e-3 * np.median(np.abs(points))

    def rank(places: Points) -> Indices:
        (_, nearest), gaps = tree.query_nearest(
            shapely.points(places.real, places.imag), return_distance=True, all_matches=False
        )
        return np.where(gaps > beyond, IDLE, np.where(dwells[nearest], DWELL, FLANK))

    return rank


def choose_places(path: Contour, rank: Ranking | None, count: int, tab_width: float, cut_width: float) -> Places:
    span, pitch = tab_width + cut_width, path.length / _SAMPLES
    if count * span > path.length / 2:
        raise DesignError(f"{count} tabs would take more than half of the outline", "Use fewer or narrower tabs.")
    along = np.arange(_SAMPLES) * pitch
    ranks = rank(path.at(along)) if rank else np.full(_SAMPLES, IDLE)
    corners = (np.cumsum(path.arcs.length) - path.arcs.length)[np.abs(path.turns) > 0.05]
    tabs, beside = np.zeros(0, dtype=int), ranks
    if count:
        beside = running_extremes(ranks, int(np.ceil(0.52 * span / pitch)), wrap=True)[1]
        # Round a sharp bend, the cuts on the two sides of a tab would meet.
        before, after = (path.at((along + way * span / 2) % path.length) for way in (-1, 1))
        sound = (np.abs(after - before) >= cut_width + 0.8 * tab_width) & _backed(path, before, after, cut_width)
        tabs = _tabs(np.where(sound, beside, FLANK + 1), count, 1.6 * span / pitch)
    changes = along[ranks != np.roll(ranks, 1)]
    free = np.minimum(
        _gaps(along, np.append(changes, corners), path.length), _gaps(along, along[tabs], path.length) - 0.52 * span
    )
    roomy = free >= min(cut_width, free.max())
    entry = int(np.where(roomy & (ranks == ranks[roomy].min()), free, -np.inf).argmax())
    return Places(float(along[entry]), float(min(free[entry], path.length / 4)), along[tabs], beside[tabs])


def _backed(path: Contour, before: Points, after: Points, cut_width: float) -> Mask:
    """Whether the blank stands behind each tab, and not another stretch of the slot or a piece that will be gone."""
    behind = (before + after) / 2 - 1j * np.sign(path.area) * np.exp(1j * np.angle(after - before)) * 1.5 * cut_width
    gone = shapely.Polygon(as_polygon(path).buffer(cut_width / 2).exterior)
    return ~shapely.contains_xy(gone, behind.real, behind.imag) if cut_width else np.ones(len(behind), dtype=bool)


def _gaps(places: Floats, others: Floats, period: float) -> Floats:
    """From each place round to the nearest of the others."""
    return np.abs((places[:, None] - others + period / 2) % period - period / 2).min(axis=1, initial=period)


def _tabs(ranks: Indices, count: int, least_gap: float) -> Indices:
    """As far apart as they can be on the walls of least rank. The edge that does no work must give a fair spread."""
    for most, gap in ((IDLE, max(least_gap, _SAMPLES / 3 / count)), (DWELL, least_gap)):
        if len(_spaced(ranks <= most, gap, count)) == count:
            return _spread(ranks <= most, gap, count)
    tabs, samples = _spaced(ranks <= DWELL, least_gap, count), np.arange(_SAMPLES)
    while 0 < len(tabs) < count:
        room = np.where(ranks <= FLANK, _gaps(samples, tabs, _SAMPLES), 0)
        tabs = np.append(tabs, room.argmax()) if room.max() >= least_gap else tabs[:0]
    if len(tabs):
        return tabs
    if len(_spaced(ranks <= FLANK, least_gap, count)) < count:
        raise DesignError(f"the outline has no room for {count} tabs", "Use fewer or narrower tabs.")
    return _spread(ranks <= FLANK, least_gap, count)


def _spread(allowed: Mask, gap: float, count: int) -> Indices:
    def fits(trial: Floats) -> Mask:
        return np.array([len(_spaced(allowed, trial.item(), count)) == count])

    return _spaced(allowed, bisect(fits, gap, _SAMPLES / count + 1, 1)[0][0], count)


def _spaced(allowed: Mask, gap: float, count: int) -> Indices:
    """Up to `count` samples that are at least `gap` apart, all the way round."""
    places, best = np.flatnonzero(allowed), list[int]()
    twice = np.append(places, places + _SAMPLES)
    for start in places[:: len(places) // 24 + 1].tolist():
        chosen = [start]
        while len(chosen) < count:
            following = twice[np.searchsorted(twice, chosen[-1] + gap) :][:1]
            if not len(following) or following[0] + gap > start + _SAMPLES:
                break
            chosen.append(int(following[0]))
        best = max(best, chosen, key=len)
        if len(best) == count:
            break
    return np.array(best, dtype=int) % _SAMPLES
