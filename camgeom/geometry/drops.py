"""A step down in the profile: its wall, and how the follower really comes off its edge."""

from collections.abc import Sequence
from math import pi

import numpy as np

from camgeom.contour.arcs import Arcs, join_arcs
from camgeom.contour.contour import Contour
from camgeom.geometry.riding import Features, Rider
from camgeom.geometry.surface import Surface
from camgeom.motion.pieces import Member, Piece
from camgeom.motion.programme import MotionProgramme, Samples, Step
from camgeom.motion.uppermost import uppermost
from camgeom.support.arrays import Floats, Indices, Points


def wall_ends(programme: MotionProgramme, surface: Surface, drops: list[Step]) -> tuple[Points, Points]:
    """The edge and the foot of each."""
    before, after = programme.either_side(drops)
    return surface.profile(before), surface.profile(after)


def wall_of(programme: MotionProgramme, surface: Surface, drop: Step) -> Contour:
    """Straight, except that a knife edge on an arm needs it to follow its own arc."""
    sweep = 0.0 if surface.tip_radius else surface.guide.spin * (drop.after - drop.before)
    return Contour(np.concatenate(wall_ends(programme, surface, [drop])), np.array([np.tan(sweep / 4)]))


def falls_of(programme: MotionProgramme, surface: Surface, size: float) -> list[Piece]:
    """The motion wherever an edge or a wall holds the follower above its programme."""
    if not (programme.drops and surface.tip_radius):
        return []
    offset = size if surface.is_flat else float(surface.tip_radius)
    edges, feet = wall_ends(programme, surface, programme.drops)
    # All round each edge, in two halves that meet where it is touched as the drop begins.
    before = programme.either_side(programme.drops)[0]
    sideways = np.outer([1j, -1j], surface.contact(before).normal * surface.drive.turn(before.theta)).ravel()
    ones = np.ones(len(sideways))
    arcs = Arcs(np.tile(edges, 2) + offset * sideways, 1j * sideways, ones / offset, ones * pi * offset)
    if not surface.is_flat:
        ends = (feet, edges) if surface.drive.sense > 0 else (edges, feet)
        arcs = join_arcs([arcs, Arcs.between(*ends, np.zeros(len(edges))).shifted(offset)])
    numbers = np.arange(len(arcs.length))
    rider = Rider(surface, Features(arcs, numbers, numbers < len(ones), arcs.curvature, 0.0 * numbers), offset, size)
    count = len(rider.start)

    def heights(theta: Floats, which: Indices) -> Floats:
        # The programme wins a tie, as where an edge only just touches.
        planned = programme.at(theta).s + 1e-13 * size
        return np.where(which < count, rider.heights(theta, np.minimum(which, count - 1)), planned)

    places, leaders = uppermost(np.append(rider.start, 0), np.append(rider.width, 2 * pi), heights)
    runs = zip(places.tolist(), places[1:].tolist(), leaders.tolist())
    return [Piece(start, end, Member(rider, leader)) for start, end, leader in runs if leader < count]


def along_face_off_drops(programme: MotionProgramme, surface: Surface, falls: Sequence[Piece]) -> tuple[Floats, Floats]:
    """How far along a flat face the edges of the drops touch it, and the theta there. A shape gives its `falls`.

    The contact goes farthest as the follower lands. This serves a column of designs too.
    """
    if falls:
        theta = np.array([piece.end for piece in falls])
        values = np.hstack([piece(np.array([piece.end])) for piece in falls])
        return surface.contact(Samples(0 * theta, theta, *values)).along_face, theta
    motion, found = programme.dense(1440), []
    contact, edges = surface.contact(motion), wall_ends(programme, surface, programme.drops)[0]
    for number in range(min(len(programme.drops), len(programme.drops) // programme.copies + 1)):
        # From the face's own point to the edge, along the face's normal and along the face.
        offset = (edges[..., number, None] / surface.drive.turn(motion.theta) - contact.pitch) * contact.normal.conj()
        early, late = offset[..., :-1], offset[..., 1:]
        lands = (early.real > 1e-9 * np.abs(edges).max()) & (late.real <= 0)
        share = early.real / np.where(lands, early.real - late.real, np.inf)
        found.append(np.where(lands, -(early + share * (late - early)).imag, contact.along_face[..., :-1]))
    return np.concatenate(found, axis=-1), np.tile(motion.theta[:-1], len(found))
