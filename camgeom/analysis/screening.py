"""Many designs that differ only in their dimensions, judged at once. Sizing and sweeps are built on this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from camgeom.analysis.follower_checks import reach_margin
from camgeom.analysis.forces import LEAST_EFFICIENCY, forces, hertz_pressure, stress_applies
from camgeom.analysis.hub_checks import wall_limit
from camgeom.analysis.kinds.groove import Groove
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import ROUNDING, Finding
from camgeom.analysis.survey import Survey, may_collide
from camgeom.analysis.tolerances import normal_errors
from camgeom.arrays import Floats, Indices, Mask
from camgeom.motion.extremes import refine_peaks
from camgeom.motion.programme import Samples

# The codes of the findings that dimensions can cause, and so cure.
_LIMITS = (
    *("reach", "dead-point", "undercut", "pressure-angle", "curvature", "break-out", "thin-wall"),
    *("pivot-collision", "face-width", "contact-stress", "jam", "lift-error"),
)
_SAMPLES_A_BATCH = 40_000

Measure = Callable[[Mechanism, Samples], dict[str, Floats]]


def depends_on_size(finding: Finding) -> bool:
    """A finding with no angle, such as two holes that overlap, is not about the profile."""
    return finding.code in _LIMITS and (bool(finding.angles) or finding.code == "reach")


@dataclass
class Screen:
    """One value for each design. NaN is a design whose follower cannot reach."""

    values: dict[str, Floats]
    # By finding code: negative where the limit is missed, as a rough share of its size.
    margins: dict[str, Floats]

    @property
    def worst(self) -> Floats:
        return np.fmin.reduce(list(self.margins.values()))

    @property
    def passes(self) -> Mask:
        return self.worst >= 0

    def note(self, code: str, margin: Floats) -> None:
        self.margins[code] = np.minimum(self.margins.get(code, np.inf), margin)


def screen(mechanism: Mechanism, sizes: Mapping[str, Floats], thorough: bool = False) -> Screen:
    """`thorough` looks for distant undercut even in designs that fail anyway."""
    count = len(next(iter(sizes.values())))
    reach = reach_margin(mechanism.resized(sizes)) + np.zeros(count)
    whole = Screen({}, {"reach": np.where(reach > ROUNDING, 1.0, reach - 10)})
    able = np.flatnonzero(reach > ROUNDING)
    batch = max(1, _SAMPLES_A_BATCH // len(mechanism.programme.grid.s))
    for first in range(0, len(able), batch):
        which = able[first : first + batch]
        part = _Batch(mechanism, {key: values[which] for key, values in sizes.items()}).judge(thorough)
        for target, source in ((whole.values, part.values), (whole.margins, part.margins)):
            for name, values in source.items():
                target.setdefault(name, np.full(count, np.nan))[which] = values
    return whole


class _Batch:
    def __init__(self, mechanism: Mechanism, sizes: Mapping[str, Floats]) -> None:
        self.count = len(next(iter(sizes.values())))
        self.mechanism = mechanism
        self.sizes = {"base_radius": np.full(self.count, mechanism.base_radius), **sizes}
        self.all = self._some(np.arange(self.count))
        self.found = Screen({}, {})

    def _some(self, designs: Indices) -> Mechanism:
        return self.mechanism.resized({key: values[designs, None] for key, values in self.sizes.items()})

    def _highest(self, measure: Measure, grid: Samples) -> dict[str, Floats]:
        """The refined maximum of each quantity, for each design."""

        def pick(rows: Indices, motion: Samples) -> Floats:
            values = np.array(list(measure(self._some(rows % self.count), motion).values()))
            return values[rows // self.count, np.arange(len(rows))]

        on_grid = measure(self.all, grid)
        stacked = np.concatenate([np.broadcast_to(values, (self.count, len(grid.s))) for values in on_grid.values()])
        peaks = refine_peaks(self.mechanism.programme, grid, stacked, pick, quick=True)
        return dict(zip(on_grid, peaks.value.max(axis=1).reshape(-1, self.count)))

    def _value(self, name: str, values: Floats, worse: np.ufunc) -> Floats:
        self.found.values[name] = worse(self.found.values.get(name, values), values)
        return values

    def judge(self, thorough: bool) -> Screen:
        follower, found = self.all.follower, self.found
        radii = [self.all.radii(surface) for surface in self.all.surfaces]
        self.largest = self._value("max_radius", np.max([outer for _, outer in radii], axis=0), np.maximum)
        kind = self.mechanism.kind
        for index, surface in enumerate(self.all.surfaces):
            self._surface(index)
            if kind.turns and surface.side > 0 and index in kind.judged:
                self._walls(index, radii[index][0])
        for wall in kind.walls(self.all).values():
            self._note_wall(np.ravel(wall) + np.zeros(self.count))
        if follower.oscillating:
            reach = kind.blank_diameter(self.all) / 2 if isinstance(kind, Groove) else self.largest
            found.note("pivot-collision", (np.ravel(follower.pivot_distance) - follower.pivot_radius) / reach - 1)
        for index, surface in enumerate(self.all.surfaces):
            suspects = may_collide(surface, self.mechanism.programme) & (found.margins["undercut"] >= 0)
            for design in np.flatnonzero(suspects & (thorough or found.passes)):
                alone = self.mechanism.resized({key: float(values[design]) for key, values in self.sizes.items()})
                if collision := Survey.of(alone.programme, alone.surfaces[index]).collision:
                    found.margins["undercut"][design] = -collision[0] / self.largest[design]
        return found

    def _surface(self, index: int) -> None:
        mechanism, limits, found = self.mechanism, self.mechanism.limits, self.found
        programme, surface = mechanism.programme, self.all.surfaces[index]
        allowed = np.where(programme.falling, limits.pressure_angle_return, limits.pressure_angle)
        uneven = limits.pressure_angle_return != limits.pressure_angle

        def measure(designs: Mechanism, motion: Samples) -> dict[str, Floats]:
            own = designs.surfaces[index]
            contact = own.contact(motion)
            rows = {"steepness": np.degrees(np.abs(contact.pressure_angle)), "bend": contact.bend}
            if uneven:
                rows["share"] = rows["steepness"] / allowed[motion.piece]
            if own.is_flat:
                rows |= {"ahead": contact.along_face, "behind": -contact.along_face}
            if limits.lift_error:
                rows["stall"] = -np.abs(contact.advance)
            if designs.load and index in designs.kind.bearing:
                loads = forces(designs, own, motion, contact)
                rows |= {"friction": -loads.efficiency} if designs.load.friction else {}
                rows |= (
                    {"stress": hertz_pressure(designs, own, contact, loads.normal)} if stress_applies(designs) else {}
                )
            return rows

        top = self._highest(measure, programme.grid)
        self._value("max_pressure_angle", top["steepness"], np.maximum)
        found.note("pressure-angle", 1 - top.get("share", top["steepness"] / limits.pressure_angle))
        radius = surface.radius(top["bend"][:, None])[:, 0]
        radius = self._value(
            "min_convex_radius", np.where(surface.is_flat | (top["bend"] > 0), radius, np.inf), np.minimum
        )
        found.note("undercut", np.maximum(radius / self.largest, -5))
        if limits.min_radius:
            found.note("curvature", np.maximum((radius - limits.min_radius) / self.largest, -5))
        for step in programme.steps:
            if step.order == 1 and (mechanism.follower.type != "knife" or limits.min_radius):
                convex = surface.contact(programme.across(step, 2)).advance[..., 0] * (step.after - step.before) < 0
                found.note(
                    "curvature" if mechanism.follower.type == "knife" else "undercut", np.where(convex, -1.0, np.inf)
                )
        if surface.is_flat:
            travel = self._value("min_face_width", top["ahead"] + top["behind"], np.maximum)
            if width := mechanism.follower.face_width:
                needed = travel if mechanism.follower.oscillating else 2 * np.maximum(top["ahead"], top["behind"])
                found.note("face-width", 1 - needed / width)
        if "stress" in top:
            self._value("max_contact_stress", np.where(radius > 0, top["stress"], np.nan), np.maximum)
            if limits.contact_stress:
                found.note("contact-stress", np.maximum(1 - top["stress"] / limits.contact_stress, -5))
        if limits.lift_error:
            found.note(
                "lift-error", -top["stall"] * limits.lift_error / (normal_errors(mechanism)["total"] + 1e-300) - 1
            )
        if "friction" in top:
            found.note("jam", np.maximum(-top["friction"] - LEAST_EFFICIENCY, -5))

    def _walls(self, index: int, least_radius: Floats) -> None:
        hub = self.mechanism.hub
        walls = [least_radius - hub.bore.radius] if hub.bore else []
        if others := [cutout for cutout in hub.cutouts if cutout is not hub.bore]:

            def measure(designs: Mechanism, motion: Samples) -> dict[str, Floats]:
                points = designs.surfaces[index].profile(motion)
                return {"near": -np.minimum.reduce([cutout.distance(points) for cutout in others])}

            grid = self.mechanism.programme.dense(90)
            wall, points = -self._highest(measure, grid)["near"], self.all.surfaces[index].profile(grid)
            for cutout in others:
                # A profile that does not wind round a cutout has left it outside.
                bearing = points - cutout.centre
                outside = np.abs(np.angle(bearing[:, 1:] * bearing[:, :-1].conj()).sum(axis=1)) < np.pi
                wall = np.where(outside, -np.abs(bearing).min(axis=1), wall)
            walls.append(wall)
        if walls:
            self._note_wall(np.min(walls, axis=0))

    def _note_wall(self, wall: Floats) -> None:
        self._value("min_wall", wall, np.minimum)
        self.found.note("break-out", wall / self.largest - 1e-12)
        self.found.note("thin-wall", (wall - wall_limit(self.mechanism)) / self.largest)
