"""The limit on what the shop's tolerances do to the lift."""

from collections.abc import Iterable, Iterator

from camgeom.checks.context import Facts
from camgeom.checks.limit import LAYOUT, Cure, Fault, Limit, under
from camgeom.dynamics.tolerances import error_sources
from camgeom.results.result import Check, NotChecked
from camgeom.support.arrays import Numbers
from camgeom.support.units import rounded_down

_SOURCES = {
    "profile": "profile error",
    "roller_wear": "roller wear",
    "runout": "bore run-out",
    "backlash": "backlash",
    "total": "all tolerances",
}


class LiftError(Limit[None]):
    code, cured_by = "lift-error", (*LAYOUT, "profile", "roller_wear", "runout", "clearance")
    meaning = "The shop's tolerances and the backlash can put the lift too far wrong"
    reserve, reserve_words = 0.05, "a margin of at least 5 % on the lift error"

    @classmethod
    def subjects(cls, facts: Facts) -> Iterable[None]:
        return [None] if error_sources(facts.mechanism) else []

    @classmethod
    def not_checked(cls, facts: Facts) -> Iterator[NotChecked]:
        cam = facts.mechanism
        if not (cam.tolerances and cam.limits.lift_error):
            needs = {"[tolerances]": cam.tolerances, "[limits] lift_error": cam.limits.lift_error}
            reason = "It has no limit." if cam.tolerances else "The cam is taken to be cut and mounted without error."
            yield NotChecked("lift error", reason, ", ".join(key for key, given in needs.items() if not given))

    def margin(self) -> Numbers:
        limit = self.mechanism.limits.lift_error
        return under(self.facts.lift_errors["total"].highest, limit) if limit else 1.0

    def rows(self) -> Iterator[Check]:
        what = "Tool" if self.mechanism.linkage else "Lift"
        for key, peaks in self.facts.lift_errors.items():
            (value, theta), limit = peaks.top(), self.mechanism.limits.lift_error if key == "total" else None
            name, angle = f"{what} error from {_SOURCES[key]}", self.programme.angle(theta)
            yield Check(name, value, limit, "max", self.mechanism.travel_unit, angle)

    def fault(self) -> Fault:
        cam, (value, theta) = self.mechanism, self.facts.lift_errors["total"].top()
        sources = "tolerances and the backlash" if cam.backlash else "shop's tolerances"
        message = (
            f"The {sources} can put the {'tool' if cam.linkage else 'lift'} {cam.show_travel(value)} wrong at "
            f"{cam.show_theta(theta)}; the limit is {cam.show_travel(cam.limits.lift_error or 0)}."
        )
        return Fault(message, (self.programme.angle(theta),), "Tighten them, or reduce the pressure angle.")

    def proposals(self) -> Iterator[Cure]:
        wanted = (1 - self.reserve) * (self.mechanism.limits.lift_error or 0)
        share = rounded_down(wanted / self.facts.lift_errors["total"].highest, 2)
        changes = {
            "cam.clearance" if key == "backlash" else f"tolerances.{key}": rounded_down(round(size * share, 12), 2)
            for key, size in error_sources(self.mechanism).items()
        }
        what = "tolerances and a clearance" if self.mechanism.backlash else "tolerances"
        yield Cure(changes, f"{what} of about {100 * share:.3g} % of what they are")
