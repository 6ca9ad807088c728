"""The play between two working surfaces must take up what the shop may get wrong on them."""

from collections.abc import Iterable, Iterator

from camgeom.checks.context import Facts
from camgeom.checks.limit import Cure, Effect, Fault, Limit, under
from camgeom.support.units import rounded_down, rounded_up


class Pinch(Limit[float]):
    code, effect, cured_by = "pinch", Effect.WARNING, ("clearance", "profile")
    meaning = "The `clearance` is less than twice the profile's tolerance, so a cam within it may bind"
    reserve, reserve_words = 0.2, "at least a fifth of the clearance to spare"

    @classmethod
    def subjects(cls, facts: Facts) -> Iterable[float]:
        profile = facts.mechanism.tolerances.get("profile")
        return [profile] if profile and facts.mechanism.backlash else []

    def margin(self) -> float:
        return under(2 * self.subject, self.mechanism.backlash)

    def fault(self) -> Fault:
        show, play = self.mechanism.units.show, self.mechanism.backlash
        message = (
            f"A cam within its tolerance may bind: each of its two faces may stand {show(self.subject)} proud, "
            f"which is {show(2 * self.subject - play)} more than the clearance of {show(play)} takes up."
        )
        return Fault(message, (), "Give more clearance, or a finer profile tolerance.")

    def proposals(self) -> Iterator[Cure]:
        unit = self.mechanism.units.length
        needed = 2 * self.subject / (1 - self.reserve)
        yield Cure.of("cam.clearance", rounded_up(round(needed, 12), 2), unit)
        finer = rounded_down(round(self.subject * self.mechanism.backlash / needed, 12), 2)
        yield Cure({"tolerances.profile": finer}, f"a profile tolerance of {finer:.10g} {unit}")
