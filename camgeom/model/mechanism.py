"""A design in numbers, and the questions that checking it asks of its kind."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from math import pi
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.edge import Edge
from camgeom.contour.part import Part
from camgeom.geometry.drops import falls_of, wall_ends
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.follower import Follower
from camgeom.geometry.guides import Rotation
from camgeom.geometry.hub import Boss, Hub
from camgeom.geometry.linkage import Linkage
from camgeom.geometry.shape import Shape, radii_of
from camgeom.geometry.surface import Surface
from camgeom.geometry.walls import Sensitivity, Wall, drawn_walls, edge_walls, hole_walls, outline_walls
from camgeom.motion.pieces import Piece
from camgeom.motion.programme import SAME_ANGLE, MotionProgramme, Samples, resting
from camgeom.motion.valve import Valve
from camgeom.results.result import NotChecked
from camgeom.support.arrays import Floats, Mask, Numbers, Points, least, most
from camgeom.support.lazy import cached_property
from camgeom.support.units import MILLIMETRES, Units, degrees

_DEFAULT_WALL_MM = 2.0


@dataclass(frozen=True)
class StatedLimits:
    """The keys of [limits]. Pressure angles are in degrees."""

    pressure_angle: float = 30.0
    pressure_angle_return: float = 30.0
    min_radius: float = 0.0
    min_wall: float | None = None
    contact_stress: float | None = None
    lift_error: float | None = None
    lift_loss: float | None = None
    min_gap: float | None = None
    position_error: float | None = None
    # Hours.
    roller_life: float | None = None
    transmission_angle: float = 40.0


@dataclass(frozen=True)
class Load:
    """At the follower, or at a linkage's tool. Where that swings, `mass` is an inertia and forces are torques."""

    mass: float
    spring_rate: float = 0.0
    preload: float = 0.0
    damping: float = 0.0
    margin: float = 0.0
    # +1 if the follower's weight presses it on the cam, −1 if it pulls it off.
    weight: int = 0
    friction: float = 0.0
    guide_length: Numbers = None
    overhang: Numbers = None
    guide_width: float | None = None
    roller_rating: float | None = None
    speed_fluctuation: float | None = None
    stiffness: float | None = None
    damping_ratio: float = 0.05
    # With a linkage, what is on the arm and not at the tool.
    arm_inertia: float = 0.0
    spring_on_arm: bool = False


class KeepOut(NamedTuple):
    """A part that stays at one distance from the cam: its nearest point, and the key that moves it off."""

    name: str
    place: Numbers
    sensitivity: Sensitivity


@dataclass(frozen=True, eq=False, repr=False)
class Mechanism:
    """Each kind of cam is a subclass. The answers here are a plate cam's."""

    programme: MotionProgramme
    follower: Follower
    base_radius: Numbers
    # +1 for an anticlockwise cam, −1 for a clockwise one.
    sense: int = 1
    name: str = "cam"
    units: Units = MILLIMETRES
    # Radians a second; or length a second, if its segments go by length.
    speed: float | None = None
    thickness: float | None = None
    hub: Hub = field(default_factory=Hub)
    limits: StatedLimits = field(default_factory=StatedLimits)
    load: Load | None = None
    # E* of the cam and the follower together.
    contact_modulus: float | None = None
    # By source: profile, roller_wear, runout.
    tolerances: Mapping[str, float] = field(default_factory=dict)
    valve: Valve | None = None
    # If it is given by its outline, from which the programme and the base radius come.
    shape: Shape | None = None
    # If the programme is corrected for an elastic train: the motion that its mass is to make.
    wanted: MotionProgramme | None = None
    # If the arm drives a tool: the way between them, and the tool's motion, piece for piece with the arm's.
    linkage: Linkage | None = None
    tool: MotionProgramme | None = None
    # The catalogue's name for its material, and what was taken from the catalogues or added to the motion.
    material: str | None = None
    part_notes: tuple[str, ...] = ()

    # Whether its drawing turns about an axis or slides, and whether that drawing is the very part.
    turns: ClassVar[bool] = True
    flat: ClassVar[bool] = True
    # Whether its segments are lengths of travel, not angles.
    by_length: ClassVar[bool] = False
    # The ways in which it runs through its programme: +1 forward, −1 back.
    strokes: ClassVar[tuple[int, ...]] = (1,)
    # By their index in `surfaces`: those that are checked, those that are drawn and cut, and those that carry the load.
    judged: ClassVar[tuple[int, ...]] = (0,)
    drawn: ClassVar[tuple[int, ...]] = (0,)
    bearing: ClassVar[tuple[int, ...]] = (0,)
    # Two bearing surfaces have a follower each, or share one as the walls of a groove do.
    follower_count: ClassVar[int] = 1
    # The design's keys for `base_radius`, and for the width of the contact.
    base_key: ClassVar[str] = "base_radius"
    width_key: ClassVar[str] = "thickness"
    has_offset: ClassVar[bool] = True
    # If it has parts that are cut apart from each other.
    part_names: ClassVar[tuple[str, ...]] = ()
    # Keys of [cam] that follow from the rest of the design unless they are stated.
    blank_keys: ClassVar[tuple[str, ...]] = ()
    # Subclasses of `Limit` that only this kind has.
    own_limits: ClassVar[tuple[Any, ...]] = ()
    # What the loads leave out for this kind.
    load_notes: ClassVar[tuple[str, ...]] = ()
    # Where the stem or the arm runs, unless the design says.
    usual_plane: ClassVar[str] = "cam"

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        return self.make_surfaces()

    def make_surfaces(self) -> tuple[Surface, ...]:
        return (Surface(self.follower.guide, self.follower.tip(self.base_radius), Rotation(self.sense)),)

    def given_edge(self, surface: Surface) -> Edge | None:
        """The shape, if this surface is that very outline."""
        same = surface is self.surfaces[0] and (surface.is_flat or np.all(surface.tip_radius == self.follower.radius))
        return self.shape.edge if self.shape and same else None

    @cached_property
    def falls(self) -> list[Piece]:
        """The motion as the follower comes off each drop, where the programme has a plain step."""
        if self.shape:
            return self.shape.falls
        surface = self.surfaces[0]
        return falls_of(self.programme, surface, float(self.radii(surface)[1])) if self.programme.drops else []

    def actual(self, planned: Samples) -> tuple[Samples, Mask]:
        """The motion with the `falls` in it, and which of the samples are in one."""
        values, falling = np.array(planned[2:]), np.zeros(planned.theta.shape, dtype=bool)
        for piece in self.falls:
            own = (planned.theta >= piece.start - 1e3 * SAME_ANGLE) & (planned.theta < piece.end)
            values[:, own], falling[own] = piece(planned.theta[own]), True
        return Samples(planned.piece, planned.theta, *values), falling

    def motion_at(self, theta: Floats) -> Samples:
        return self.actual(self.programme.at(theta))[0]

    def close(self, surface: Surface, edge: list[Contour]) -> list[Contour]:
        """The rest of an outline, from the end of its working edge round the back to the start."""
        return []

    def working_edge(self, outline: Contour) -> Contour:
        """What counts of an outline that it has been given by `close`."""
        return outline

    def parts(self, outlines: Sequence[Contour], holes: tuple[Contour, ...]) -> list[Part]:
        """`outlines` has one closed, anticlockwise contour for each surface that is both judged and drawn."""
        return [Part(outlines[0], holes)]

    def boss_on(self, part: Part) -> Boss | None:
        """Of several parts, only the front one has it."""
        return None if part.name in self.part_names[1:] else self.hub.boss

    def radii(self, surface: Surface) -> tuple[Numbers, Numbers]:
        """The least and the largest radius of a surface. They lie where the follower turns round, or drops."""
        if id(surface) not in self._radii:
            self._radii[id(surface)] = surface, self._find_radii(surface)
        return self._radii[id(surface)][1]

    @cached_property
    def _radii(self) -> dict[int, tuple[Surface, tuple[Numbers, Numbers]]]:
        return {}

    def _find_radii(self, surface: Surface) -> tuple[Numbers, Numbers]:
        if edge := self.given_edge(surface):
            return radii_of(edge.contour)
        programme = self.programme
        ends = np.abs(surface.contact(resting(np.array([programme.lowest, programme.highest]))).point)
        if programme.drops:
            ends = np.concatenate([ends, np.abs(wall_ends(programme, surface, programme.drops)[0])], axis=-1)
        return least(ends), most(ends)

    def walls(self, surface_extrema: Sequence[SurfaceExtrema]) -> Iterator[Wall]:
        for extrema in surface_extrema:
            if extrema.surface.side > 0 and self.hub.cutouts:
                yield from self.profile_walls(extrema, surface_extrema)
                yield from (wall._replace(extrema=extrema) for wall in hole_walls(self.hub))
            if extrema.edge and self.shape and self.shape.cutouts:
                yield from (
                    wall._replace(extrema=extrema) for wall in drawn_walls(self.shape.outline, self.shape.cutouts)
                )

    def profile_walls(self, extrema: SurfaceExtrema, surface_extrema: Sequence[SurfaceExtrema]) -> Iterable[Wall]:
        """Between each cutout and the edge of the metal that it is in."""
        if self.shape and extrema.edge:
            return self._shape_walls(self.shape, extrema)
        return edge_walls(extrema, self.hub, self.radii(extrema.surface)[0])

    def _shape_walls(self, shape: Shape, extrema: SurfaceExtrema) -> Iterator[Wall]:
        walls = list(outline_walls(shape.outline, self.hub))
        for cutout in shape.cutouts:
            walls += outline_walls(cutout, self.hub, "a cut-out", is_hole=True)
        return (wall._replace(extrema=extrema) for wall in walls)

    def gap_to(self, place: Numbers, outline: Points | None = None) -> Numbers:
        """How near the cam comes to a fixed `place`, negative if it sweeps over it. `outline` is a drawn cam's."""
        return np.abs(place) - (self.reach if outline is None else most(np.abs(outline)))

    def nearest_to(self, place: complex) -> float:
        """The theta at which one design comes that near."""
        grid = self.programme.grid
        nose = self.surfaces[0].profile(grid)[grid.s.argmax()]
        return float(self.sense * np.angle(place / nose) % (2 * pi))

    def turn_to_top(self, point: complex) -> float:
        """Degrees that the cam must turn to bring a point of its drawing to the top."""
        return round(self.sense * (90 - float(np.angle(point, deg=True))), 6) % 360

    @cached_property
    def reach(self) -> Numbers:
        """The largest radius of its metal."""
        return reduce(np.maximum, (self.radii(surface)[1] for surface in self.surfaces_at(self.judged)))

    @property
    def outside_radius(self) -> Numbers:
        """The radius of the smallest blank that holds the cam. `size` makes this least."""
        return self.reach

    def back_points(self) -> Points | None:
        """Along the part of an outline that is no working edge, if the follower's parts can reach that."""
        return None

    def keep_outs(self) -> Iterator[KeepOut]:
        """Parts that only this kind has, and that the cam must clear."""
        yield from ()

    def runout_lever(self, lever: Floats, theta: Floats) -> Floats:
        """The most that s changes when the cam is a unit off centre; `lever` is that for a unit along the normal."""
        return lever

    def not_checked(self) -> Iterator[NotChecked]:
        """How only this kind can fail, unseen."""
        yield from ()

    @property
    def pivots_beside(self) -> bool:
        """Whether its follower is an arm whose pivot stands beside the axis, in the plane in which the cam turns."""
        return self.follower.oscillating and self.turns

    @property
    def backlash(self) -> float:
        """The play between two working surfaces, along their normal."""
        return 0.0

    @property
    def plane(self) -> str:
        return self.follower.plane or self.usual_plane

    @property
    def swing(self) -> Numbers:
        """The largest s that any of its followers takes, each counted from its own base circle."""
        return self.programme.highest

    @property
    def room(self) -> Numbers:
        """The base radius must be more than this."""
        return 0.0

    @property
    def dimensions(self) -> dict[str, Numbers]:
        """Sizes that follow from the design, for the result. Those that end in "angle" are in degrees."""
        return {}

    @property
    def track_width(self) -> float | None:
        return getattr(self, self.width_key)

    @property
    def contact_width(self) -> float | None:
        return min(filter(None, (self.track_width, self.follower.width)), default=None)

    def contact_length(self, surface: Surface, motion: Samples) -> Numbers:
        """Return the length of the line of contact on `surface` at each sample, or None if no width is known."""
        return self.contact_width

    def sections_of(self, surface: Surface) -> list[Surface]:
        """Return the sections along the line of contact in which `surface` is judged. A flat cam has only one."""
        return [one for one in self.surfaces if one.face == surface.face]

    @property
    def needs_spring(self) -> bool:
        return len(self.bearing) == 1

    @property
    def wall_limit(self) -> float:
        """The stated least wall, or 2 mm but no more than the smallest hole's radius."""
        if self.limits.min_wall is not None:
            return self.limits.min_wall
        radii = [cutout.radius for cutout in (self.hub.bore, *self.hub.holes) if cutout]
        return min([_DEFAULT_WALL_MM / self.units.millimetres, *radii])

    def surfaces_at(self, indices: Iterable[int]) -> list[Surface]:
        return [self.surfaces[index] for index in indices]

    @property
    def size_keys(self) -> list[str]:
        """The dimensions that `size` may choose. They leave the motion as it is."""
        if self.shape:
            return []
        follower, keys = self.follower, [self.base_key]
        if follower.oscillating:
            keys += ["face_offset" if follower.is_flat else "arm_length", "pivot_distance"]
        elif self.has_offset:
            keys.append("offset")
        if follower.type in ("roller", "mushroom") and not follower.bearing:
            keys.append("radius")
        return keys

    def size_of(self, key: str) -> Numbers:
        """The value of a key of [cam], [follower] or [load], or None."""
        holder = next((part for part in (self.follower, self.load) if hasattr(part, key)), self)
        return getattr(holder, "base_radius" if key == self.base_key else key, None)

    def resized(self, sizes: Mapping[str, Numbers]) -> Self:
        """With other values for some dimensions. Columns of values stand for many designs at once."""
        own = {"base_radius" if key == self.base_key else key: value for key, value in sizes.items()}
        for name, part in (("follower", self.follower), ("load", self.load)):
            if part and (taken := {key: own.pop(key) for key in sizes if hasattr(part, key)}):
                own[name] = replace(part, **taken)
        return replace(self, **own)

    @property
    def per(self) -> str:
        """What v, a and j are counted per."""
        return self.units.length if self.by_length else "rad"

    @property
    def speed_unit(self) -> tuple[float, str]:
        """The factor that turns `speed` into what users see, and its unit."""
        return (1.0, f"{self.units.length}/s") if self.by_length else (30 / pi, "rpm")

    @property
    def shown_speed(self) -> float | None:
        """In the unit that users see, without the noise of the conversion."""
        return self.speed and float(f"{self.speed * self.speed_unit[0]:.14g}")

    @property
    def torque_unit(self) -> tuple[float, str]:
        """The same for what drives the cam, which for one that goes by length is a force."""
        return (1.0, self.units.force) if self.by_length else (self.units.torque_size, self.units.torque)

    @property
    def lift_unit(self) -> str:
        return "°" if self.follower.oscillating else self.units.length

    def show_lift(self, lift: float) -> str:
        return degrees(lift) if self.follower.oscillating else self.units.show(lift)

    @property
    def described(self) -> MotionProgramme:
        """The tool's motion; or with no linkage, the follower's."""
        return self.tool or self.programme

    def travel_at(self, s: Floats) -> Floats:
        return self.linkage.travel(s)[0] if self.linkage else s

    @property
    def tool_swings(self) -> bool:
        return self.linkage.swings if self.linkage else self.follower.oscillating

    @property
    def travel_unit(self) -> str:
        return "°" if self.tool_swings else self.units.length

    def show_travel(self, travel: float) -> str:
        return degrees(travel) if self.tool_swings else self.units.show(travel)

    def show_theta(self, theta: float) -> str:
        return self.show_angle(self.programme.angle(theta))

    def show_angle(self, angle: float) -> str:
        """A cam angle in degrees, or a travel."""
        return self.units.show(angle) if self.by_length else degrees(angle)
