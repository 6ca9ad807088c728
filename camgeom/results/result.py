"""What the library gives back. The command, the JSON and the report all show these objects."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from math import isfinite
from pathlib import Path
from typing import Any, Literal

from camgeom.results.display import as_html, as_text, verification_text

Severity = Literal["error", "warning"]

# A value that is past its limit by less than this share of it has met the limit.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Extreme:
    """A largest or least value, and the cam angle in degrees where it is."""

    value: float
    angle: float


@dataclass(frozen=True)
class Finding:
    """Something wrong. `angles` holds the worst cam angle of each place where it happens."""

    code: str
    severity: Severity
    angles: tuple[float, ...]
    message: str
    fix: str
    # Each of these was seen to cure the finding, with no new error: keys and their values, for `Cam.replace`.
    changes: tuple[Mapping[str, Any], ...] = ()


@dataclass(frozen=True)
class NotChecked:
    """A way to fail that was not judged. `key` is what would let it be, if anything would."""

    name: str
    reason: str
    key: str | None = None


@dataclass(frozen=True)
class Check:
    """A value beside its limit. `margin` is positive when the limit is met."""

    name: str
    value: float
    limit: float | None
    # Whether `limit` is the most or the least that `value` may be.
    bound: Literal["max", "min"]
    unit: str
    angle: float | None = None
    severity: Severity = "error"
    margin: float | None = field(init=False)
    passed: bool = field(init=False)

    def __post_init__(self) -> None:
        margin = None if self.limit is None else (self.limit - self.value) * (1 if self.bound == "max" else -1)
        object.__setattr__(self, "margin", margin)
        object.__setattr__(self, "passed", margin is None or bool(margin >= -ROUNDING * abs(self.limit or 0)))


@dataclass(frozen=True)
class SegmentSummary:
    """One segment. `v`, `a` and `j` are its largest magnitudes per radian, leaving jumps aside."""

    type: str
    law: str | None
    start: float
    end: float
    s_start: float
    s_end: float
    v: float
    a: float
    j: float
    # The lowest derivative that jumps where the segment starts, and inside it: "v", "a" or None.
    jump_at_start: str | None
    jump_inside: str | None
    # A polynomial's, from the constant term up, in x = angle into the segment / the segment's angle.
    coefficients: tuple[float, ...] | None = None
    # How far a table's rows are from the curve.
    max_residual: float | None = None
    rms_residual: float | None = None


@dataclass(frozen=True)
class Crossover:
    """From `angle` on, the surface called `to` carries the load."""

    angle: float
    to: str
    # With which the follower strikes it after crossing the clearance: along the normal, in length a second.
    impact_speed: float | None = None


@dataclass(frozen=True)
class Response:
    """An elastic follower in its steady state at `speed` rpm. Errors are in the unit of s."""

    speed: float
    max_error: float
    # The amplitude of the free vibration with which it enters a dwell; None if there is no dwell.
    residual: float | None


@dataclass(frozen=True)
class Vibration:
    # Hertz.
    natural_frequency: float
    running: Response
    # From a quarter of the running speed to twice it.
    speeds: tuple[Response, ...]
    # With a polydyne correction: the same speeds without it.
    uncorrected: tuple[Response, ...] = ()


@dataclass(frozen=True)
class Backlash:
    """How an elastic follower runs in its clearance."""

    # False if the peak force keeps changing from cycle to cycle, or depends on how the machine was started.
    settles: bool
    # How many times a cycle the follower crosses the clearance and strikes the other surface.
    crossings: int


@dataclass(frozen=True)
class Loads:
    """In the design's units, with speeds in rpm. Forces along the travel are positive toward the cam.

    With an elastic train, the peak forces, the stress, the jump speed and the least spring are the worse model's.
    """

    min_force: Extreme
    max_force: Extreme
    max_normal_force: Extreme
    max_side_thrust: Extreme
    max_torque: Extreme
    max_contact_stress: Extreme | None
    max_roller_speed: Extreme | None
    max_inertia_force: Extreme
    mean_torque: float
    max_power: float
    mean_power: float
    # None if the follower stays on at any speed.
    jump_speed: float | None = None
    # For the stated margin, each with the other left as it is.
    least_preload: float | None = None
    least_spring_rate: float | None = None
    # The pressure angle at which the follower jams in its guide, at its longest overhang.
    jam_angle: float | None = None
    flywheel_inertia: float | None = None
    roller_life_hours: float | None = None
    vibration: Vibration | None = None
    # Amplitudes of the harmonics of s, from the first up.
    harmonics: tuple[float, ...] = ()
    # What the model leaves out for this design.
    notes: tuple[str, ...] = ()
    # The least force between the cam and an elastic train. `min_force` is the rigid one.
    min_elastic_force: Extreme | None = None
    # None unless the design has a clearance, a stiffness and a speed.
    backlash: Backlash | None = None


@dataclass(frozen=True)
class CamCard:
    """A valve's lift and timing. Angles are degrees of crank, and None where the dead centres are not known."""

    # "inlet" or "exhaust".
    type: str | None
    # At the valve; and the follower's, with the lift there at which the timing is taken.
    max_lift: float
    lobe_lift: float
    checking_lift: float
    duration: float | None
    # An inlet opens so far before top dead centre, and closes so far after bottom. An exhaust opens before bottom
    # dead centre, and closes after top. A negative angle is on the other side.
    opens: float | None
    closes: float | None
    # The same, where the lash is taken up.
    seat_duration: float | None
    seat_opens: float | None
    seat_closes: float | None
    # Midway between opening and closing: after top dead centre for an inlet, before for an exhaust; and as a cam angle.
    centerline: float | None
    center_angle: float
    # Under the valve's lift, in length times degrees of crank.
    area: float
    # The valve's, as it leaves and meets its seat, in length a degree of cam.
    opening_velocity: float | None
    closing_velocity: float | None
    # In rpm.
    engine_speed: float | None
    # The follower's lift below which the ramps were cut off in a table. A figure that is taken there is a guess.
    guessed_below: float


@dataclass(frozen=True)
class Tool:
    """What a linkage drives. Its travel is a length, or a four-bar's degrees of swing."""

    linkage: str
    stroke: float
    # The arm's, in degrees.
    swing: float
    # The least and the most that the tool moves for a degree of the arm.
    ratios: tuple[float, float]
    # As `Result.peaks`, of the tool's travel.
    peaks: Mapping[str, Extreme | None]


class _Shown:
    """Every field would run to pages."""

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


@dataclass(frozen=True, repr=False)
class Result(_Shown):
    """The verdict on a design. A value that does not apply is None."""

    name: str
    ok: bool
    undercut: bool
    units: str
    findings: tuple[Finding, ...]
    checks: tuple[Check, ...] = ()
    max_pressure_angle: Extreme | None = None
    min_convex_radius: Extreme | None = None
    min_concave_radius: Extreme | None = None
    min_face_width: float | None = None
    max_radius: float | None = None
    # Revolutions a minute; for a linear cam, length a second.
    speed: float | None = None
    # The largest magnitudes of s, v, a and j, and of velocity, acceleration and jerk when the speed is known.
    peaks: Mapping[str, Extreme | None] = field(default_factory=dict)
    segments: tuple[SegmentSummary, ...] = ()
    kind: str = "plate"
    # Sizes that follow from the design, such as a groove's width or two followers' spacing.
    dimensions: Mapping[str, float] = field(default_factory=dict)
    crossovers: tuple[Crossover, ...] = ()
    loads: Loads | None = None
    # The worst lift error from each source in [tolerances], from "backlash", and their "total".
    lift_errors: Mapping[str, Extreme] = field(default_factory=dict)
    # The most lift that is lost to an undercut, or missed where the follower bridges a hollow.
    lift_loss: Extreme | None = None
    valve: CamCard | None = None
    # How a shape or a table was read, and what was taken from the catalogues.
    notes: tuple[str, ...] = ()
    # These are no findings.
    not_checked: tuple[NotChecked, ...] = ()
    tool: Tool | None = None

    def to_dict(self) -> dict[str, Any]:
        """The object that `camgeom check --json` prints."""
        return to_plain(self)


@dataclass(frozen=True)
class StationResult:
    name: str
    phase: float
    # Of its keyway, its bore's flat or its timing hole, in degrees from +x on its drawing.
    key_angle: float | None
    result: Result


@dataclass(frozen=True)
class Interlock:
    """`margin` is the least shaft angle between the two states that must not meet, negative if they overlap.

    It is None if one of them never comes.
    """

    rule: str
    ok: bool
    margin: float | None
    milliseconds: float | None
    # The shaft angle at which they come nearest.
    angle: float | None
    # If it fails: by station, the ranges of phase that pass all of that station's interlocks.
    phases: Mapping[str, tuple[tuple[float, float], ...]]


@dataclass(frozen=True)
class ShaftLoads:
    """Of all its cams together, with rigid followers."""

    max_torque: Extreme
    mean_torque: float
    rms_torque: float
    max_power: float
    mean_power: float
    # It keeps the speed within the share `speed_fluctuation`. None if the speed is not known.
    flywheel_inertia: float | None
    speed_fluctuation: float


@dataclass(frozen=True)
class ValvePair:
    inlet: str
    exhaust: str
    # Degrees of cam.
    lobe_separation: float
    # Degrees of crank for which both are open: at the checking lift, and from where the lash is taken up.
    overlap: float | None
    seat_overlap: float | None


@dataclass(frozen=True, repr=False)
class ShaftResult(_Shown):
    """The verdict on a shaft. Its `findings` hold its stations' too, each after the station's name."""

    name: str
    ok: bool
    units: str
    findings: tuple[Finding, ...]
    # Revolutions a minute.
    speed: float | None
    stations: tuple[StationResult, ...]
    interlocks: tuple[Interlock, ...]
    loads: ShaftLoads | None
    valves: ValvePair | None
    notes: tuple[str, ...]
    # Besides what each station lists.
    not_checked: tuple[NotChecked, ...]

    def to_dict(self) -> dict[str, Any]:
        """The object that `camgeom check --json` prints."""
        return to_plain(self)


@dataclass(frozen=True, repr=False)
class Verification:
    """The verdict on an outline. Lift error is in the unit of s, and deviation in the design's unit of length."""

    ok: bool
    tolerance: float
    units: str
    # None if the follower misses the outline altogether.
    max_lift_error: Extreme | None
    max_deviation: Extreme
    # The worst distance of the bore, keyway and holes from the design's, if the file has them.
    hole_deviation: float | None = None
    # The least and the largest radius of the outline.
    radii: tuple[float, float] = (0.0, 0.0)
    # Mistakes that were recognised.
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()
    # What was taken for the edge, the axis and the unit.
    read: str = ""
    not_checked: tuple[NotChecked, ...] = ()
    # Per radian squared, and as a share of the design's peak. They do not bear on `ok`, and are None if not known.
    max_acceleration_error: Extreme | None = None
    acceleration_share: float | None = None

    def __repr__(self) -> str:
        return verification_text(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that `camgeom verify --json` prints."""
        return to_plain(self)


@dataclass(frozen=True)
class Size:
    """The least base radius that passes, with the values chosen for the varied keys."""

    # None for a linear cam, which has its least total "length" in `varied`.
    base_radius: float | None
    varied: Mapping[str, Any]
    # The code of the finding that a smaller cam would get. None if nothing limits it.
    binding: str | None
    # Where a larger cam starts to fail again, as it does under a swinging arm, and why.
    max_base_radius: float | None
    upper_binding: str | None
    # For `Cam.replace`: the varied keys, and the base radius rounded toward safety.
    changes: Mapping[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """The object that `camgeom size --json` prints."""
        return {key: value for key, value in vars(self).items() if key != "varied"} | dict(self.varied)


@dataclass(frozen=True)
class Written:
    """The files that a call wrote, and what their user should be told about them."""

    paths: tuple[Path, ...]
    notes: tuple[str, ...] = ()


def to_plain(value: Any) -> Any:
    """Dataclasses as the lists, dicts and finite numbers of strict JSON."""
    if is_dataclass(value):
        return {item.name: to_plain(getattr(value, item.name)) for item in fields(value)}
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) + 0.0 if isfinite(value) else None
    return value
