"""The stem or the arm that carries a tip, and how near the turning cam comes to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from camgeom.geometry.follower import Follower
from camgeom.geometry.guides import Pivot
from camgeom.geometry.surface import Surface
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats, Indices, Numbers, Points, least


@dataclass(frozen=True)
class Bar:
    """A straight part with round ends, at s = 0. An arm runs from its pivot, and a stem from just behind its tip."""

    surface: Surface
    root: Numbers
    end: Numbers
    width: float
    # +1 for a follower above the axis, −1 for one below.
    side: Numbers

    @classmethod
    def carrying(cls, surface: Surface, follower: Follower, length: Numbers, plane: str) -> "Bar":
        """A stem is `length` long. In the cam's plane it tapers to a narrower tip, by default at 60°."""
        tip, back = surface.tip.anchor, follower.tip_length
        side = np.sign(np.imag(tip))
        if isinstance(surface.guide, Pivot):
            arm = tip - surface.guide.centre
            elbow = tip - 1j * side * arm / (np.abs(arm) + 1e-300) * (0.0 if back is None else back)
            return cls(surface, surface.guide.centre + 0j, elbow, follower.arm_width or 0.0, side)
        width = follower.stem_width or 0.0
        if back is None:
            back = np.maximum(width - 2 * follower.radius, 0) if plane == "cam" else 0.0
        return cls(surface, tip + 1j * side * back, tip + 1j * side * (back + length), width, side)

    def ends_at(self, s: Floats) -> tuple[Points, Points]:
        """In the fixed frame."""
        root, end = np.broadcast_arrays(*(self.surface.guide.carry(point, s)[0] for point in (self.root, self.end)))
        return root, end

    def ends_on_cam(self, motion: Samples) -> tuple[Points, Points]:
        root, end = self.ends_at(motion.s)
        return self.surface.drive.onto_cam(root, motion.theta), self.surface.drive.onto_cam(end, motion.theta)

    def gap_to_axis(self, s: Floats) -> Floats:
        root, end = self.ends_at(s)
        return self._gaps(root, end, 0 * root[..., :1, None], False)[..., 0]

    def _gaps(self, root: Points, end: Points, points: Points, crossing: bool = True) -> Floats:
        """A row for each pose, of the gaps to its `points`."""
        length = np.abs(end - root)[..., None]
        local = (points - root[..., None]) * ((end - root).conj()[..., None] / length)
        gaps = np.abs(local - np.clip(local.real, 0, length))
        if crossing and isinstance(self.surface.guide, Pivot):
            # The arc on which the tip swings out is clear, so metal within it and beyond the arm has crossed the arm.
            # A drop's wall lies on that very arc.
            swing = np.abs(self.surface.tip.anchor - self.root) * (1 - 1e-9)
            beyond = (local.imag * np.expand_dims(self.side, -1) < 0) & (np.abs(local) < np.expand_dims(swing, -1))
            gaps = np.where(beyond & (local.real > 0), -gaps, gaps)
        return gaps - self.width / 2

    def rough_gap(self, motion: Samples, outline: Points) -> Numbers:
        return least(self._gaps(*self.ends_on_cam(motion), outline[..., None, :]).min(axis=-1))

    def nearest(self, motion: Samples, outline: Points, stride: int) -> "Approach":
        """Over every pose and every point of the cam's outline. Only each `stride`-th of both is tried at first."""
        root, end, outline = *self.ends_on_cam(motion), np.asarray(outline)
        rows = np.broadcast_shapes(root.shape[:-1], outline.shape[:-1])
        root, end, outline = (np.broadcast_to(one, (*rows, one.shape[-1])) for one in (root, end, outline))

        def take(values: Points, indices: Indices) -> Points:
            return np.take_along_axis(values, indices.reshape(*rows, -1), axis=-1).reshape(indices.shape)

        def about(poses: Indices, points: Indices, reach: int) -> tuple[Floats, Indices]:
            """For each pose, the least gap near its point, and the point that has it."""
            near = (points[..., None] + np.arange(-reach, reach + 1)) % outline.shape[-1]
            gaps = self._gaps(take(root, poses), take(end, poses), take(outline, near))
            return gaps.min(axis=-1), np.take_along_axis(near, gaps.argmin(axis=-1)[..., None], axis=-1)[..., 0]

        poses = np.broadcast_to(np.arange(0, root.shape[-1], stride), root[..., ::stride].shape)
        coarse = self._gaps(root[..., ::stride], end[..., ::stride], outline[..., None, ::stride])
        gaps, points = about(poses, stride * coarse.argmin(axis=-1), stride)
        best = np.repeat(gaps.argsort(axis=-1)[..., :3], 2 * stride + 1, axis=-1)
        poses = np.clip(take(poses, best) + np.tile(np.arange(-stride, stride + 1), 3), 0, root.shape[-1] - 1)
        gaps, points = about(poses, take(points, best), 3 * stride)
        best = gaps.argmin(axis=-1)[..., None]
        return Approach(least(gaps), least(motion.theta[take(poses, best)]))


class Approach(NamedTuple):
    # Negative where the cam is in the part.
    gap: Numbers
    theta: Numbers
