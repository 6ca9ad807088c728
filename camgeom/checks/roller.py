"""Limits of a roller's bearing: its load, its speed and its life."""

from collections.abc import Iterable, Iterator
from math import log, pi

import numpy as np

from camgeom.checks.context import Facts
from camgeom.checks.limit import ANGLE, LAYOUT, LIFT, SPEED, Cure, Effect, Fault, Limit, under
from camgeom.dynamics.forces import roller_turns
from camgeom.dynamics.loads import LoadCase
from camgeom.model.mechanism import Mechanism
from camgeom.motion.extremes import Peaks, find_peaks
from camgeom.motion.programme import Samples
from camgeom.parts.catalogue import family_of
from camgeom.results.display import amount
from camgeom.results.result import ROUNDING, Check, NotChecked
from camgeom.support.arrays import Floats, Numbers
from camgeom.support.lazy import cached_property
from camgeom.support.units import plain

# The weakest stud in the catalogue, that of the IKO CF 6, is permitted 53 % of its bearing's static rating.
_SAFE_SHARE_OF_RATING = 0.5


def other_bearings(cam: Mechanism) -> Iterator[Cure]:
    """Of the same family: the larger ones in turn, and then the smaller."""
    if bearing := cam.follower.bearing:
        names = [entry.name for entry in family_of(bearing, cam.units)]
        place = names.index(bearing)
        for name in (*names[place + 1 :], *reversed(names[:place])):
            yield Cure({"follower.bearing": name}, f"the roller {name}")


class _RollerLimit(Limit[LoadCase]):
    cured_by = (*LAYOUT, "bearing", SPEED, ANGLE, LIFT)

    def proposals(self) -> Iterator[Cure]:
        return other_bearings(self.mechanism)


class RollerLoad(_RollerLimit):
    code, meaning = "roller-load", "The force on the roller is over its static rating, or over what its maker permits"
    reserve, reserve_words = 0.1, "a margin of at least 10 % on the roller's load"

    @classmethod
    def subjects(cls, facts: Facts) -> Iterable[LoadCase]:
        return [facts.load_case] if facts.mechanism.follower.load_limit and facts.load_case else []

    @classmethod
    def not_checked(cls, facts: Facts) -> Iterator[NotChecked]:
        follower = facts.mechanism.follower
        if follower.type != "roller" or not facts.mechanism.load:
            return
        if not follower.load_limit:
            yield NotChecked("roller load", "The roller has no static rating.", "[follower] bearing")
        elif not follower.permitted_load:
            reason = "A maker may permit less than the static rating on a stud, or on a thin outer ring."
            yield NotChecked("roller's stud and ring", reason, "[follower] permitted_load")

    def margin(self) -> Numbers:
        return under(self.subject.peaks["normal_force"].highest, self.mechanism.follower.load_limit or 0)

    def rows(self) -> Iterator[Check]:
        cam, force = self.mechanism, self.subject.extreme("normal_force")
        yield Check("Roller load", force.value, cam.follower.load_limit, "max", cam.units.force, force.angle)

    def fault(self) -> Fault:
        cam, force = self.mechanism, self.subject.extreme("normal_force")
        limit = cam.follower.load_limit or 0
        name = "static rating" if limit == cam.follower.static_rating else "permitted load"
        message = (
            f"The roller carries {plain(force.value, 0)} {cam.units.force} at {cam.show_angle(force.angle)}; "
            f"its {name} is {plain(limit, 0)}."
        )
        return Fault(message, (force.angle,), "Lighten the load, or take a stronger roller.")


class UnknownStudLoad(Limit[LoadCase]):
    """Warns of a heavy load on a catalogue roller for which only the bearing's rating is known."""

    code, effect, cured_by = "stud-load", Effect.WARNING, ("permitted_load",)
    meaning = "A catalogue roller carries over half of its static rating, and its `permitted_load` is not known"

    @classmethod
    def subjects(cls, facts: Facts) -> Iterable[LoadCase]:
        follower = facts.mechanism.follower
        unknown = follower.bearing and follower.static_rating and not follower.permitted_load
        return [facts.load_case] if unknown and facts.has_profile and facts.load_case else []

    @property
    def _share_of_rating(self) -> float:
        return self.subject.peaks["normal_force"].highest / self.mechanism.follower.static_rating

    def margin(self) -> float:
        return under(self._share_of_rating, _SAFE_SHARE_OF_RATING)

    def hidden(self) -> bool:
        return self._share_of_rating > 1

    def fault(self) -> Fault:
        cam, force = self.mechanism, self.subject.extreme("normal_force")
        message = (
            f"The roller carries {plain(force.value, 0)} {cam.units.force}, which is "
            f"{100 * self._share_of_rating:.0f} % of its static rating. A stud or a thin outer ring may bear only "
            f"about half of that rating, and the catalogue has no permitted load for {cam.follower.bearing}."
        )
        advice = "Look up the largest load that the maker permits, and state it as permitted_load in [follower]."
        return Fault(message, (force.angle,), advice)


class RollerSpeed(_RollerLimit):
    code, meaning = "roller-speed", "The roller turns faster than its limit"
    reserve, reserve_words = 0.1, "a margin of at least 10 % on the roller's speed"

    @classmethod
    def subjects(cls, facts: Facts) -> Iterable[None]:
        return [None] if facts.mechanism.follower.speed_limit and facts.mechanism.speed else []

    @classmethod
    def not_checked(cls, facts: Facts) -> Iterator[NotChecked]:
        cam, follower = facts.mechanism, facts.mechanism.follower
        if follower.type == "roller" and (follower.bearing or cam.load) and not (follower.speed_limit and cam.speed):
            reason = "No limit is published for this roller." if follower.bearing else "The roller has no limit."
            yield NotChecked(
                "roller speed",
                *((reason, "[follower] speed_limit") if cam.speed else ("The cam has none.", "[cam] speed")),
            )

    @cached_property
    def _peaks(self) -> Peaks:
        def measure(cam: Mechanism, motion: Samples) -> list[Floats]:
            turns = [roller_turns(cam, one, motion, one.contact(motion)) for one in cam.surfaces_at(cam.bearing)]
            return [np.max(turns, axis=0) * (cam.speed or 0) * 30 / pi]

        return find_peaks(self.programme, self.mechanism, measure)[0]

    def margin(self) -> Numbers:
        return under(self._peaks.highest, self.mechanism.follower.speed_limit or 0)

    def rows(self) -> Iterator[Check]:
        speed, theta = self._peaks.top()
        yield Check(
            "Roller speed", speed, self.mechanism.follower.speed_limit, "max", "rpm", self.programme.angle(theta)
        )

    def fault(self) -> Fault:
        cam, (speed, theta) = self.mechanism, self._peaks.top()
        where, limit = cam.show_theta(theta), cam.follower.speed_limit
        message = f"The roller reaches {speed:.0f} rpm at {where}; its limit is {limit:.0f}."
        return Fault(message, (self.programme.angle(theta),), "Take a larger roller or a smaller cam, or run slower.")


class RollerLife(_RollerLimit):
    code, meaning = "roller-life", "The roller's L10 life is under `roller_life`"
    reserve, reserve_words = log(1.2) / 3, "a margin of at least 20 % on the roller's life"

    @classmethod
    def subjects(cls, facts: Facts) -> Iterable[LoadCase]:
        return [facts.load_case] if facts.mechanism.limits.roller_life and facts.load_case else []

    @classmethod
    def not_checked(cls, facts: Facts) -> Iterator[NotChecked]:
        cam = facts.mechanism
        if cam.follower.type == "roller" and cam.load and not cam.limits.roller_life:
            keys = f"{'' if cam.load.roller_rating else '[follower] bearing, '}[limits] roller_life"
            yield NotChecked("roller life", "It has no limit.", keys)

    def margin(self) -> Numbers:
        return np.minimum(np.log(self.subject.life / self.mechanism.limits.roller_life) / 3 + ROUNDING, 5)

    def rows(self) -> Iterator[Check]:
        yield Check("Roller life", min(float(self.subject.life), 1e12), self.mechanism.limits.roller_life, "min", "h")

    def fault(self) -> Fault:
        life, limit = float(self.subject.life), self.mechanism.limits.roller_life
        message = f"The roller's L10 life is {amount(life, 'h')}; the limit is {limit:g} h."
        return Fault(
            message, (self.subject.extreme("normal_force").angle,), "Lighten the load, or take a stronger roller."
        )
