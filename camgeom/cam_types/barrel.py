"""A groove round a cylinder of the base radius. It is drawn unrolled, seen from outside with its front end up."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from math import pi
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from camgeom.cam_types.drafting import Callout, CrossSection, Extent, slices
from camgeom.cam_types.groove import Grooved
from camgeom.cam_types.kind import Key, Keys
from camgeom.cam_types.linear import Sliding
from camgeom.checks.context import AnalysisContext
from camgeom.checks.limit import LAYOUT, LIFT, Effect, Fault, Limit, over
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.follower import Circle
from camgeom.geometry.guides import DrumSection, Guide, Pivot, Slide
from camgeom.geometry.surface import Surface
from camgeom.geometry.walls import Sensitivity, Wall, hole_walls, sensitivities_of
from camgeom.motion.extremes import Peaks, find_peaks
from camgeom.motion.programme import Samples
from camgeom.results.result import Check, NotChecked
from camgeom.support.arrays import Floats, Numbers
from camgeom.support.errors import RefusedError
from camgeom.support.lazy import cached_property
from camgeom.support.units import degrees
from camgeom.values import fields as f

if TYPE_CHECKING:
    from camgeom.machining.programs import GcodeRequest, PostedProgram

# Degrees; and the share of the floor's radius by which the groove's edge may lie to the side of the axis.
_MOST_ARM_ANGLE, _MOST_SIDEWAYS = 60, 0.7
# The share of the groove's depth over which the roller must always touch its wall.
_LEAST_ENGAGEMENT = 0.5


class ArmOffTheGroove(Limit[None]):
    code, effect, fixed_by = "reach", Effect.NO_PROFILE, (*LAYOUT, LIFT)
    meaning = "A barrel's arm carries the roller too far to the side of the axis"
    mechanism: "Barrel"

    @classmethod
    def subjects(cls, context: AnalysisContext) -> Iterable[None]:
        return [None] if context.mechanism.follower.oscillating else []

    def margin(self) -> Numbers:
        mechanism = self.mechanism
        beside = 1 - (mechanism.sideways + mechanism.groove_width / 2) / (_MOST_SIDEWAYS * mechanism.core_radius)
        return np.minimum(beside, 1 - np.abs(mechanism.arm_angles).max() / _MOST_ARM_ANGLE)

    def fault(self) -> Fault:
        mechanism, show = self.mechanism, self.mechanism.units.show
        if (steepest := np.abs(mechanism.arm_angles).max()) > _MOST_ARM_ANGLE:
            message = (
                f"The arm swings to {degrees(steepest)} from square to the axis, and may to {degrees(_MOST_ARM_ANGLE)}."
            )
            return Fault(message, (), "Use less swing on a longer arm, or leave out rest_angle.")
        message = (
            f"The roller's axis passes {show(mechanism.sideways)} to the side of the barrel's, "
            "which is too far for a groove "
            f"whose floor has a radius of {show(mechanism.core_radius)}."
        )
        return Fault(message, (), "Make pivot_distance a little less than arm_length, and the barrel larger.")


class Engagement(Limit[None]):
    """The roller's end stays at one height, but the barrel's surface falls away to either side of its axis."""

    code, effect, fixed_by = "engagement", Effect.UNWORKABLE, (*LAYOUT, LIFT)
    meaning = "A barrel's roller comes more than half-way out of its groove"
    reserve, reserve_words = 0.25, "the roller at least three quarters of the way into its groove"
    mechanism: "Barrel"

    @cached_property
    def _shallowest(self) -> Peaks:
        """The least engagement of either wall on each piece, as a negative length."""

        def measure(mechanism: "Barrel", motion: Samples) -> list[Floats]:
            return [
                -np.minimum(*(mechanism.engagement(wall, motion) for wall in mechanism.surfaces_at(mechanism.drawn)))
            ]

        return find_peaks(self.programme, self.mechanism, measure)[0]

    @property
    def _needed(self) -> float:
        return _LEAST_ENGAGEMENT * self.mechanism.groove_depth

    def margin(self) -> Numbers:
        return over(-self._shallowest.highest, self._needed, self.mechanism.groove_depth)

    def rows(self) -> Iterator[Check]:
        value, theta = self._shallowest.top()
        unit, angle = self.mechanism.units.length, self.programme.angle(theta)
        yield Check("Roller's depth in the groove", -value, self._needed, "min", unit, angle)

    def fault(self) -> Fault:
        mechanism, show, (value, theta) = self.mechanism, self.mechanism.units.show, self._shallowest.top()
        state = "leaves its groove" if value >= 0 else f"is only {show(-value)} into its groove"
        message = (
            f"The roller {state} at {mechanism.show_theta(theta)}, "
            "where it touches the wall to the side of the barrel's "
            f"axis. It must stay at least {show(self._needed)} in, which is half of the groove's depth."
        )
        advice = "Make the groove deeper, or the barrel larger."
        if mechanism.follower.oscillating:
            advice = f"Make pivot_distance a little less than arm_length, to keep the roller over the axis. {advice}"
        return Fault(message, (self.programme.angle(theta),), advice)


@dataclass(frozen=True, eq=False, repr=False)
class Barrel(Grooved, Sliding):
    groove_depth: float = 0.0
    length: float | None = None
    rest_angle: float | None = None

    kind, other_names, base_name = "barrel", ("cylindrical",), "radius"
    without: ClassVar[tuple[str, ...]] = (
        "hub",
        "thickness",
        "lift_loss",
        "plane",
        "stem_width",
        "tip_length",
        "guide_width",
    )
    without += ("arm_width", "pivot_radius", "pivot_plane")
    takes_an_arm, own_limits = True, (ArmOffTheGroove, Engagement)
    keys: ClassVar[Keys] = {
        **Grooved.keys,
        "groove_depth": Grooved.keys["groove_depth"]._replace(required=True),
        "length": Key("cam", f.Size, "Of a barrel, along its axis."),
        "rest_angle": Key(
            "follower",
            f.Direction,
            "A barrel's arm at s = 0, from square to the axis. Default: square at mid-swing.",
            motion="oscillating",
        ),
    }
    flat, judged, bearing = False, (0, 1, 2, 3, 4, 5), (2, 3)
    blank_keys, back_face = ("length",), "back end"
    drawing_note = "This is the outer surface unrolled, seen from outside with the front end up."
    datum = "X0 AT THE BACK END, Y0 OVER THE AXIS, Z0 ON THE SURFACE"

    @property
    def core_radius(self) -> Numbers:
        return self.base_radius - self.groove_depth

    @property
    def outside_radius(self) -> Numbers:
        return self.base_radius

    @property
    def arm_angles(self) -> Floats:
        """From square to the axis, in degrees: at s = 0, and at the two ends of the swing."""
        ends = np.array([0, self.programme.lowest, self.programme.highest])
        return ends + (-ends[1:].mean() if self.rest_angle is None else self.rest_angle)

    def _along(self, end: int) -> Numbers:
        """How far the roller is along the axis from some mark, at one of those three places."""
        if self.follower.oscillating:
            return self.follower.arm_length * np.sin(np.radians(self.arm_angles[end]))
        return (0.0, self.programme.lowest, self.programme.highest)[end]

    @property
    def sideways(self) -> Numbers:
        """The farthest that an arm takes the roller's axis from the barrel's."""
        ends = np.radians(self.arm_angles[1:])
        nearest, farthest = np.cos(np.abs(ends).max()), np.cos(np.clip(0, ends[0], ends[1]))
        pivot, arm = self.follower.pivot_distance, self.follower.arm_length
        return np.maximum(np.abs(pivot - arm * nearest), np.abs(pivot - arm * farthest))

    @property
    def stroke(self) -> Numbers:
        return self._along(2) - self._along(1)

    @property
    def land(self) -> Numbers:
        """The metal at each end, beyond the groove's farthest reach."""
        return self.spare_metal if self.length is None else (self.length - self.groove_width - self.stroke) / 2

    @property
    def axial_length(self) -> Numbers:
        return 2 * self.land + self.groove_width + self.stroke

    @property
    def zero_height(self) -> Numbers:
        """From the back end to the roller's axis at s = 0."""
        return self.land + self.groove_width / 2 + self._along(0) - self._along(1)

    def make_surfaces(self) -> tuple[Surface, ...]:
        """Each is a plane square to the roller's axis. All of the metal in it slides past at one speed, as it turns."""
        guide: Guide = Slide()
        centre, outer, inner = 1j * self.zero_height, self.base_radius, self.core_radius
        if self.follower.oscillating:
            guide = Pivot(self.follower.pivot_distance + centre - 1j * self._along(0))
            centre = guide.centre - self.follower.arm_length * np.exp(-1j * np.radians(self.arm_angles[0]))
        tip = Circle(centre, self.groove_width / 2)
        return tuple(
            Surface(guide, tip, DrumSection(-self.sense, radius), side, f"{wall} wall", f"{where} radius")
            for where, radius in (("outer", outer), ("mean", (outer + inner) / 2), ("inner", inner))
            for wall, side in (("back", 1), ("front", -1))
        )

    def engagement(self, surface: Surface, motion: Samples) -> Floats:
        """Return the length of roller that touches the wall `surface`. It is negative where the roller is out.

        The roller's end is `groove_depth` below the top of the barrel.
        """
        sideways = self.sections_of(surface)[0].contact(motion).point.real
        return np.sqrt(np.maximum(self.base_radius**2 - sideways**2, 0)) - self.core_radius

    def contact_length(self, surface: Surface, motion: Samples) -> Numbers:
        # A roller that is nearly out is a finding of its own, so the stress there is held finite.
        engaged = np.maximum(self.engagement(surface, motion), 0.01 * self.groove_depth)
        return np.minimum(engaged, self.contact_width or np.inf)

    def close(self, surface: Surface, edge: list[Contour]) -> list[Contour]:
        return self.strip(surface, edge, 0.0 if surface.side > 0 else self.axial_length, 0.0)

    def parts(self, outlines: Sequence[Contour], holes: tuple[Contour, ...]) -> list[Part]:
        return [Part(outline, ()) for outline in outlines]

    def runout_lever(self, lever: Floats, theta: Floats) -> Floats:
        """Off centre, the track moves round under the roller and not along the axis: tan φ, for 1 / cos φ."""
        if not self.follower.oscillating:
            return np.sqrt(np.maximum(lever**2 - 1, 0))
        ratio = self.linkage.travel(self.programme.at(theta).s)[1] if self.linkage else 1.0
        pressure = np.arccos(np.minimum(ratio / lever / np.radians(self.follower.arm_length), 1))
        return lever * np.sin(np.minimum(pressure + np.radians(np.abs(self.arm_angles).max()), pi / 2))

    def not_checked(self) -> Iterator[NotChecked]:
        yield from super().not_checked()
        yield NotChecked(
            "arm" if self.follower.oscillating else "slide",
            "It is taken to stand clear of the barrel, with its roller just short of the floor.",
        )
        yield NotChecked("end play", "Any along the shaft adds to the lift error in full.")

    @property
    def room(self) -> Numbers:
        return self.groove_depth

    def walls(self, surface_extrema: Sequence[SurfaceExtrema]) -> Iterator[Wall]:
        if self.length:
            yield Wall(self.land, "land at each end", sensitivities=[Sensitivity("cam.length", self.length, 2)])
        for hole in self.hub.cutouts:
            sensitivities = [Sensitivity("cam.groove_depth", self.groove_depth, -1), *sensitivities_of(hole)]
            yield Wall(self.core_radius - hole.farthest, f"core round the {hole.name}", sensitivities=sensitivities)
        yield from hole_walls(self.hub)

    @property
    def dimensions(self) -> dict[str, Numbers]:
        sizes = {"groove_width": self.groove_width, "length": self.axial_length}
        if isinstance(pivot := self.surfaces[0].guide, Pivot):
            sizes |= {"stroke": self.stroke, "pivot_height": np.imag(pivot.centre), "rest_angle": self.arm_angles[0]}
        return sizes | {"roller_height": self.zero_height, "circumference": 2 * pi * self.base_radius}

    def callouts(self, part: Part) -> list[Callout]:
        surface = self.surfaces[1]
        wall = complex(surface.profile(self.programme.at(np.array([0.6 * pi])))[0])
        return [
            Callout(wall, [f"{self.figure(self.groove_width)} wide", f"groove, {self.figure(self.groove_depth)} deep"])
        ]

    def extents(self, parts: list[Part]) -> list[Extent]:
        way, middle = self.surfaces[0].drive.sense, complex(self.surfaces[0].contact(self.programme.grid).pitch[0])
        start = parts[0].outline.bounds()[way < 0].real + 0j
        return [
            Extent(start, start + way * 2 * pi * self.base_radius, -1j, suffix=" unrolled"),
            Extent(start, middle, -way),
        ]

    def end_view(self) -> list[Contour]:
        return [Contour.circle(0, self.base_radius), *self.hub.contours()]

    def section(self, part: Part) -> CrossSection | None:
        import shapely

        radius, core, length = self.base_radius, self.core_radius, self.axial_length
        shadow = shapely.box(0, -radius, length, radius)
        cut = shadow - slices(self.hub.contours(), 0, 0, length)
        theta, radii = np.linspace(0, 2 * pi, 1440, endpoint=False), np.linspace(core, radius, 5)
        walls = [self.wall_points(side, theta, radii) for side in (1, -1)]
        for way in (-1, 1):
            back, front = (
                [np.interp(way * pi / 2, np.arctan2(y, x), z, period=2 * pi) for x, y, z in wall.transpose(0, 2, 1)]
                for wall in walls
            )
            cut -= shapely.Polygon([*zip(back, way * radii), *zip(front[::-1], way * radii[::-1])])
        extents = [
            Extent(-1j * radius, length - 1j * radius, -1j),
            Extent(back[0] + 1j * core, 1j * radius, -1),
        ]
        return CrossSection(0.0, cut, shadow, extents)

    @property
    def has_solid(self) -> bool:
        return self.core_radius > 0.6 * self.groove_width

    def _require_solid(self) -> None:
        if not self.has_solid:
            raise RefusedError("The groove's floor is too small beside its width for a solid", "Enlarge base_radius.")

    def wall_points(self, side: int, theta: Floats, radii: Floats) -> Floats:
        """Where the roller touches a wall, on cylinders of the given radii: shape (radii, theta, 3).

        At a distance ρ along the roller's axis, the contact is that of the plane there, which is exact.
        """
        motion, surface, cylinder = self.programme.at(theta), self.surfaces[side < 0], radii[:, None]
        centre, slope, _ = surface.guide.carry(surface.tip.anchor, motion.s)
        along = cylinder + 0 * theta
        # ρ and the point's place across settle together, since ρ² + across² = cylinder².
        for _ in range(200):
            velocity = slope * motion.v + surface.drive.sense * along
            point = centre - surface.tip_radius * 1j * surface.drive.sense * side * velocity / np.abs(velocity)
            before, along = along, np.sqrt(np.maximum(cylinder**2 - point.real**2, 1e-12 * cylinder**2))
            if np.abs(along - before).max() < 1e-14 * self.base_radius:
                break
        across = (1j * along - point.real) * np.exp(-1j * self.sense * theta)
        return np.stack([across.real, across.imag, point.imag], axis=-1)

    def _refined(self, radii: Floats, tolerance: float, between: Callable[[Floats, Floats, Floats], Floats]) -> Floats:
        """Cam angles, halved until `between(theta, points, middles)` is within the tolerance of both walls."""
        theta = np.union1d(np.linspace(0, 2 * pi, 37), [span.start for span in self.programme.spans])
        theta = theta[np.diff(theta, prepend=-1) > 1e-9]
        for _ in range(24):
            middles = (theta[1:] + theta[:-1]) / 2
            misses = [
                between(theta, self.wall_points(side, theta, radii), middles) - self.wall_points(side, middles, radii)
                for side in (1, -1)
            ]
            coarse = np.linalg.norm(misses, axis=-1).max(axis=(0, 1)) > tolerance
            if not coarse.any():
                break
            theta = np.union1d(theta, middles[coarse])
        return theta

    def mesh(self, context: AnalysisContext, tolerance: float, part: int | None) -> Floats:
        from camgeom.machining.mesh import turned_mesh

        self._require_solid()
        core, outer = self.core_radius, self.base_radius
        theta = self._refined(np.array([core, outer]), tolerance / 2, lambda _, p, __: (p[:, 1:] + p[:, :-1]) / 2)[:-1]
        # A wall twists, so its rows must be close enough for its triangles to follow.
        ends = self.wall_points(1, theta, np.array([core, outer]))
        steepest = np.radians(context.surface_extrema[-1].peaks["pressure_angle"].highest)
        twist = np.linalg.norm(np.diff(ends[1] - ends[0], axis=0), axis=1).max() * np.sin(steepest)
        radii = np.linspace(core, outer, 2 + min(int(twist / 2 / tolerance), 24))
        back, front = self.wall_points(1, theta, radii[::-1]), self.wall_points(-1, theta, radii)
        rows = np.concatenate([back, front])[:, :: -self.sense]
        return turned_mesh(
            rows, len(back) - 1, self.axial_length, self.hub.contours(), tolerance, self.units.millimetres
        )

    def solid(self, context: AnalysisContext, tolerance: float, part: int | None) -> Any:
        """The cylinder's outer shell is split by the two walls, and the piece between them is left out."""
        from scipy.interpolate import CubicSpline, make_interp_spline

        from camgeom.machining.solids import open_cascade

        self._require_solid()
        step, scale, core, outer = open_cascade(), self.units.millimetres, self.core_radius, self.base_radius
        radii = np.linspace(core - 0.02 * min(core, outer - core), outer + 0.02 * (outer - core), 12)

        def round_the_cam(theta: Floats, points: Floats) -> Any:
            points[:, -1] = points[:, 0]
            slope = CubicSpline(theta, points, axis=1, bc_type="periodic")(0.0, 1)
            return make_interp_spline(theta, points, axis=1, bc_type=([(1, slope)], [(1, slope)]))

        theta = self._refined(radii[[0, -1]], tolerance / 4, lambda t, points, at: round_the_cam(t, points)(at))
        walls = []
        for side in (1, -1):
            around = round_the_cam(theta, self.wall_points(side, theta, radii) * scale)
            across = make_interp_spline(radii, around.c, axis=1)
            walls.append(step.spline_face(across.c, across.t, around.t))

        def cylinder(contour: Contour) -> Any:
            return step.prism(contour.moved(scale), 0, self.axial_length * scale, tolerance * scale)

        centre, whole = (cylinder(Contour.circle(0, radius)) for radius in (core, outer))
        lands = step.outermost_pieces(step.cut(whole, centre), walls)
        return reduce(step.cut, map(cylinder, self.hub.contours()), reduce(step.fuse, lands, centre))

    def program(self, context: AnalysisContext, request: "GcodeRequest") -> "PostedProgram":
        from camgeom.machining.rotary import Cylinder, rotary_program

        cylinder = Cylinder(self.base_radius, self.groove_width, self.groove_depth)
        return rotary_program(context, cylinder, request, self.datum)
