"""Segments and followers for building a cam in code. Each returns the same table that a design file would hold."""

from collections.abc import Sequence
from os import PathLike, fspath
from typing import Any, TypeAlias, Unpack

from camgeom.api.keywords import (
    ConditionKeys,
    DwellKeys,
    FollowerKeys,
    MoveKeys,
    PolynomialKeys,
    Quantity,
    SplineKeys,
    Table,
    TableKeys,
)
from camgeom.motion.laws import Law
from camgeom.support.signatures import spelt_out

Entry: TypeAlias = dict[str, Any]
Conditions: TypeAlias = Sequence[ConditionKeys | Table]


def _entry(kind: str, **keys: Any) -> Entry:
    return {"type": kind, **{key: value for key, value in keys.items() if value is not None}}


@spelt_out
def dwell(angle: Quantity | None = None, **keys: Unpack[DwellKeys]) -> Entry:
    """The follower stands still for `angle` degrees. A segment's keywords are the design file's keys."""
    return _entry("dwell", angle=angle, **keys)


@spelt_out
def rise(
    angle: Quantity | None = None, lift: Quantity | None = None, law: str | Law | None = None, **keys: Unpack[MoveKeys]
) -> Entry:
    """The follower moves away from the cam by `lift` over `angle` degrees. The law is cycloidal unless one is given."""
    return _entry("rise", angle=angle, lift=lift, law=law, **keys)


@spelt_out
def fall(
    angle: Quantity | None = None, lift: Quantity | None = None, law: str | Law | None = None, **keys: Unpack[MoveKeys]
) -> Entry:
    """The follower moves toward the cam by `lift`, which is positive."""
    return _entry("fall", angle=angle, lift=lift, law=law, **keys)


@spelt_out
def rise_fall(
    angle: Quantity | None = None, lift: Quantity | None = None, law: str | Law | None = None, **keys: Unpack[MoveKeys]
) -> Entry:
    """The follower goes out by `lift` and comes back. The law is poly-3456 unless one is given."""
    return _entry("rise-fall", angle=angle, lift=lift, law=law, **keys)


def drop(lift: Quantity) -> Entry:
    """A step down that takes no angle, as on a snail cam."""
    return _entry("drop", lift=lift)


@spelt_out
def polynomial(
    angle: Quantity | None = None, conditions: Conditions | None = None, **keys: Unpack[PolynomialKeys]
) -> Entry:
    """The polynomial through `conditions`, such as `{"at": 90, "s": 25}`. `match="both"` joins its neighbours."""
    return _entry("polynomial", angle=angle, conditions=conditions, **keys)


@spelt_out
def spline(angle: Quantity | None = None, conditions: Conditions | None = None, **keys: Unpack[SplineKeys]) -> Entry:
    """As `polynomial`, but a B-spline, with optional `degree` and `knots`."""
    return _entry("spline", angle=angle, conditions=conditions, **keys)


@spelt_out
def table(
    angle: Quantity | None = None, *, file: str | PathLike[str] | None = None, **keys: Unpack[TableKeys]
) -> Entry:
    """Lifts from `file`, or from `points`: pairs of angle and lift. With a `tolerance` they are smoothed."""
    return _entry("table", angle=angle, file=file and fspath(file), **keys)


def _follower(kind: str, **keys: Any) -> Entry:
    return _entry(kind, **({"motion": "oscillating"} if keys.get("pivot_distance") is not None else {}) | keys)


@spelt_out
def roller(radius: Quantity | None = None, **keys: Unpack[FollowerKeys]) -> Entry:
    """A roller follower, or with `bearing` one from the catalogue.

    It translates, at `offset`, unless `pivot_distance` and `arm_length` are given.
    """
    return _follower("roller", radius=radius, **keys)


@spelt_out
def mushroom(radius: Quantity, **keys: Unpack[FollowerKeys]) -> Entry:
    """A round-nosed follower that slides. It takes the same keys as `roller`."""
    return _follower("mushroom", radius=radius, **keys)


@spelt_out
def knife(**keys: Unpack[FollowerKeys]) -> Entry:
    """A knife-edge follower. It takes the same keys as `roller`."""
    return _follower("knife", **keys)


@spelt_out
def flat(**keys: Unpack[FollowerKeys]) -> Entry:
    """A flat-faced follower. It translates unless `pivot_distance` is given."""
    return _follower("flat", **keys)
