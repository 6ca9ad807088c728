"""The rating life of a roller's bearing under a load and a speed that vary through the cycle."""

from functools import reduce
from math import pi

import numpy as np

from camgeom.dynamics.forces import forces, load_of, roller_turns
from camgeom.model.mechanism import Mechanism
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats, Numbers

# A bearing's dynamic rating is the load that nine in ten bear for this many turns.
_RATED_TURNS = 1e6


def rating_life(mechanism: Mechanism, motion: Samples, work: Floats, shares: Numbers, stroke: int = 1) -> Numbers:
    """Return the L10 life, in hours, of the roller that wears out first.

    `work` is the effort that the cam meets at each sample of `motion`, and `shares` are the samples' shares of the
    cycle. One roller in a groove is worn by both walls. Of two rollers, each is worn only while it carries the load.
    """
    rating, exponent = load_of(mechanism).roller_rating, mechanism.follower.life_exponent
    wear_by_surface = []
    for surface in mechanism.contacts.loaded:
        contact = surface.contact(motion)
        pressing = np.maximum(forces(mechanism, surface, motion, contact, work, stroke).normal, 0)
        turns_an_hour = roller_turns(mechanism, surface, motion, contact) * (mechanism.speed or 0) * 3600 / (2 * pi)
        wear = turns_an_hour * (pressing / rating) ** exponent * shares
        wear_by_surface.append(wear.sum(axis=-1, keepdims=wear.ndim > 1))
    worst_wear = reduce(np.add if mechanism.contacts.follower_count == 1 else np.maximum, wear_by_surface)
    return _RATED_TURNS / np.maximum(worst_wear, 1e-294)
