"""From a working surface to the contour that is cut."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.fit import Fit, fit_arcs
from camgeom.geometry.drops import wall_of
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.surface import SLOWEST_TURN, Surface
from camgeom.motion.programme import Samples, Step, resting
from camgeom.support.arrays import Floats, Mask, Points
from camgeom.support.roots import bisect

# The fit uses this share of the tolerance. The rest is for rounding, and for readers that flatten arcs.
_FIT_SHARE = 0.9
# An error along the normal moves the follower by 1/cos(pressure angle) as much, up to this factor.
MOST_LEVERAGE = 20

# From the parts of a working edge to the rest of the outline, which is nothing if the edge goes all round.
Closing = Callable[[Surface, list[Contour]], list[Contour]]


def fit_outline(extrema: SurfaceExtrema, tolerance: float, close: Closing, fit: Fit = fit_arcs) -> Contour:
    """The surface in the order that the follower meets it, within `tolerance` of the profile and of the lift.

    An undercut surface is trimmed to what a cutter of the follower's shape would leave.
    """
    if extrema.edge:
        return extrema.edge.contour
    if not extrema.crosses_itself:
        parts = [part for part in _Tracer(extrema, tolerance * _FIT_SHARE, fit).trace() if part]
        return Contour.chain(parts + close(extrema.surface, parts), closed=True).without_specks(1e-4 * tolerance)
    from camgeom.contour.trim import trim

    runs: list[list[Contour]] = [[]]
    # Where two flanks meet in a point, their errors move the point by more than either.
    for part in _Tracer(extrema, tolerance / 4, fit).trace():
        if part:
            runs[-1].append(part)
        else:
            runs.append([])
    surface, grid = extrema.surface, extrema.programme.grid
    chains = [Contour.chain(run).without_specks(1e-4 * tolerance) for run in runs if run]
    back = close(surface, chains)
    # Where the follower comes nearest to the metal's far side, no other position of it can interfere.
    safe = (grid.s * np.sign(surface.contact(grid).normal_ratio[0])).argmin()
    start = surface.drive.onto_cam(surface.contact(resting(grid.s[[safe]])).point, grid.theta[safe])[0]
    start = back[0].arcs.middle[len(back[0]) // 2] if back else start
    return trim(chains + back, start, keep_left=surface.drive.sense * surface.side < 0, slack=1e-5 * tolerance)


class _Tracer:
    """Walks the envelope and yields its parts in order, with None wherever it runs backward."""

    def __init__(self, extrema: SurfaceExtrema, tolerance: float, fit: Fit) -> None:
        self.extrema, self.tolerance, self.fit = extrema, tolerance, fit
        self.programme, self.surface = extrema.programme, extrema.surface

    def trace(self) -> Iterator[Contour | None]:
        programme = self.programme
        corners = {step.piece: (step, convex) for step, convex in zip(programme.kinks, self.extrema.convex_kinks)}
        breaks = (
            {span.pieces.start for span in programme.spans} | {step.piece for step in programme.steps} | set(corners)
        )
        drops = {drop.piece: drop for drop in programme.drops}
        for first, stop in pairwise(sorted(breaks | {len(programme.pieces)})):
            if first in drops:
                yield wall_of(programme, self.surface, drops[first])
            if first in corners and self.surface.tip_radius > 0:
                step, convex = corners[first]
                yield None if convex else self._fill(step)
            pieces = range(first, stop)
            if programme.pieces[first].is_dwell:
                yield self._dwell(pieces)
            else:
                yield from self._flank(pieces)

    def _dwell(self, pieces: range) -> Contour:
        start, end = self.programme.pieces[pieces[0]].start, self.programme.pieces[pieces[-1]].end
        theta = np.linspace(start, end, 2 if end - start < np.pi + 1e-9 else 3)
        turn = self.surface.drive.turn(np.diff(theta) / 4)
        return Contour(
            self.surface.profile(self.programme.within(pieces, theta)), np.tan(np.angle(turn) + 0 * theta[1:])
        )

    def _fill(self, step: Step) -> Contour:
        """The follower's own shape, which fills a concave corner."""
        motion = self.programme.across([step], 2)
        normals = self.surface.contact(motion).normal
        return Contour(self.surface.profile(motion), np.tan(np.angle(normals[1:] / normals[0]) / 4))

    def _flank(self, pieces: range) -> Iterator[Contour | None]:
        programme, surface = self.programme, self.surface

        def curve(theta: Floats) -> tuple[Points, Points, Floats]:
            contact = surface.contact(programme.within(pieces, theta))
            tangents = contact.normal * surface.drive.turn(theta) * (-1j * surface.drive.sense * surface.side)
            shares = np.maximum(np.cos(contact.pressure_angle), 1 / MOST_LEVERAGE)
            return surface.drive.onto_cam(contact.point, theta), tangents, shares

        grid = np.unique(programme.grid.theta[programme.first[pieces[0]] : programme.last[pieces[-1]] + 1])
        grid = grid[np.diff(grid, prepend=-1) > 1e-13]
        seeds = np.interp(np.arange(0, len(grid) - 0.75, 0.5), np.arange(len(grid)), grid)
        if not self.extrema.undercut:
            yield self.fit(curve, seeds, self.tolerance)
            return
        sharpest = self.extrema.peaks["convex"].theta[pieces.start : pieces.stop]
        edges = self._cusps(pieces, np.union1d(np.union1d(seeds, sharpest), np.linspace(grid[0], grid[-1], 513)))
        for low, high in pairwise([grid[0], *edges, grid[-1]]):
            if high - low > 1e-13 and self._forward(programme.within(pieces, np.array([(low + high) / 2])))[0]:
                inner = seeds[(seeds > low) & (seeds < high)]
                yield self.fit(curve, np.union1d(inner, np.linspace(low, high, 33)), self.tolerance)
            else:
                yield None

    def _forward(self, motion: Samples) -> Mask:
        contact = self.surface.contact(motion)
        forward = contact.bend < self.surface.bend_at(0.0)
        if self.surface.is_flat:
            # Under a face that almost turns with the cam, the envelope runs off far outside the metal.
            near = np.abs(contact.point) < 4 * np.abs(self.surface.contact(self.programme.grid).pitch).max()
            forward &= near & (contact.relative_speed > SLOWEST_TURN)
        return forward

    def _cusps(self, pieces: range, theta: Floats) -> list[float]:
        forward = self._forward(self.programme.within(pieces, theta))
        changes = np.flatnonzero(forward[1:] != forward[:-1])
        good, bad = theta[changes + ~forward[changes]], theta[changes + forward[changes]]
        good, _ = bisect(
            lambda x: self._forward(self.programme.within(pieces, x)), good, bad, 1e-12, 256 if len(good) < 9 else 16
        )
        return good.tolist()
