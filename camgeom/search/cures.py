"""The fix for each finding. A cure is offered only once it has been applied to the design and seen to work."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from camgeom.checks.limit import ANGLE, LAW, LIFT, SPEED, Cure, Limit
from camgeom.checks.verdict import Verdict
from camgeom.design.draft import Draft
from camgeom.errors import DesignError
from camgeom.lazy import cached_property
from camgeom.result import Finding
from camgeom.search.dimensions import arm_dials, nearest_cures, single_dials
from camgeom.search.motions import least_remedy, remedies, shape_remedies, smoothings
from camgeom.text import listed, sentence

# A longer motion than this takes too long to make anew for each trial of an angle or a lift.
_MOST_SAMPLES = 12_000
_MOST_SHAPE_PIECES, _MOST_RESHAPINGS = 40, 3


def cured_findings(draft: Draft, verdict: Verdict) -> list[Finding]:
    search = _Search(draft, verdict)
    return [search.finding(limit) for limit in verdict.missed]


class _Search:
    def __init__(self, draft: Draft, verdict: Verdict) -> None:
        self.draft, self.verdict = draft, verdict
        # The codes that a dimension might cure.
        self.sized = verdict.codes - {m.code for m in verdict.missed if not m.sized or "base_radius" not in m.cured_by}
        self._trials: dict[Any, Verdict | None] = {}
        self._cures: dict[str, tuple[list[Cure], bool]] = {}

    def after(self, cure: Cure) -> Verdict | None:
        """None if the changes make no design."""
        key = repr(cure.changes)
        if key not in self._trials:
            self._trials[key] = None
            with suppress(DesignError):
                self._trials[key] = Verdict(self.draft.changed(cure.changes).mechanism, brief=True)
        return self._trials[key]

    def works(self, cure: Cure, goal: Collection[str]) -> bool:
        after = self.after(cure)
        return after is not None and after.codes.isdisjoint(goal) and after.errors <= self.verdict.errors

    def cures(self, code: str) -> tuple[list[Cure], bool]:
        """And whether they change the motion, which is the last resort. Best is a dimension that cures all at once."""
        if code not in self._cures:
            found = []
            if code in self.sized:
                found = self._for_all or (self._by_dimension([code]) if len(self.sized) > 1 else [])
            found = found + self._by_proposal(code)
            self._cures[code] = (found, False) if found else (list(self._by_motion(code)), True)
        return self._cures[code]

    def _missed(self, goal: Collection[str]) -> list[Limit[Any]]:
        return [limit for limit in self.verdict.missed if limit.code in goal]

    def _keys(self, goal: Collection[str]) -> set[str]:
        return {key for limit in self._missed(goal) for key in limit.cured_by}

    @cached_property
    def _for_all(self) -> list[Cure]:
        return self._by_dimension(self.sized)

    def _by_dimension(self, goal: Collection[str]) -> list[Cure]:
        if self.draft.mechanism.shape:
            return list(islice(self._by_reshaping(goal), _MOST_RESHAPINGS))
        for dials in (single_dials(self.verdict, self._keys(goal)), arm_dials(self.verdict)):
            if found := [cure for cure in nearest_cures(self.verdict, list(dials), goal) if self.works(cure, goal)]:
                return found
        # A larger cam may need a larger blank.
        if self.draft.stated_blank:
            free = Cure(dict.fromkeys(self.draft.stated_blank), f"{listed(self.draft.stated_blank)} left out")
            if after := self.after(free):
                cures = nearest_cures(
                    after, list(single_dials(after, ["base_radius"])), {*goal, *(after.errors - self.verdict.errors)}
                )
                found = [
                    cure for cure in [free, *(Cure.joined([cure, free]) for cure in cures)] if self.works(cure, goal)
                ]
        return found[:1]

    def _by_reshaping(self, goal: Collection[str]) -> Iterator[Cure]:
        if len(self.draft.mechanism.programme.pieces) <= _MOST_SHAPE_PIECES and not self.verdict.errors.isdisjoint(
            goal
        ):
            for ways in shape_remedies(self.draft):
                found = (least_remedy(way, lambda cure: self.works(cure, goal)) for way in ways)
                yield from islice(filter(None, found), 1)

    def _by_proposal(self, code: str) -> list[Cure]:
        """Where the code is missed in several places that no one key reaches, a change for each."""
        missed, found = self._missed([code]), {}
        for cure in (cure for limit in missed for cure in limit.proposals()):
            if frozenset(cure.changes) not in found and self.works(cure, [code]):
                found[frozenset(cure.changes)] = cure
        if found or len(missed) < 2:
            return list(found.values())

        def mends(cure: Cure, limit: Limit[Any]) -> bool:
            after = self.after(cure)
            return after is not None and all(other.topic != limit.topic for other in after.missed if other.code == code)

        each = Cure.joined(
            filter(None, (next((c for c in limit.proposals() if mends(c, limit)), None) for limit in missed))
        )
        return [each] if self.works(each, [code]) else []

    def _smoothings(self, code: str) -> list[Cure]:
        return (
            list(smoothings(self.draft, 2 if code == "acceleration-jump" else 1)) if LAW in self._keys([code]) else []
        )

    def _by_motion(self, code: str) -> Iterator[Cure]:
        keys, draft, start = self._keys([code]), self.draft, Cure({}, "")
        if LAW in keys and not draft.mechanism.shape:
            # One that changes a law, and one that matches the neighbours.
            found: dict[bool, Cure] = {}
            for cure in (options := self._smoothings(code)):
                if (matches := "both" in cure.changes.values()) not in found and self.works(cure, [code]):
                    found[matches] = cure
            yield from found.values()
            # The smoother law may need more room. A mere warning is not worth that search.
            smooth = (cure for cure in options if (after := self.after(cure)) and not after.mechanism.programme.kinks)
            if found or code not in self.verdict.errors or not (start := next(smooth, start)).changes:
                return
            keys, draft = {ANGLE, LIFT}, draft.changed(start.changes)
        verdict = self.after(start) if start.changes else self.verdict
        if verdict is None or len(draft.mechanism.programme.grid.s) > _MOST_SAMPLES:
            return
        blamed = {code} | (verdict.errors - self.verdict.errors)
        for key in (key for key in (SPEED, ANGLE, LIFT) if key in keys):
            for remedy in remedies(draft, verdict, key, blamed):
                if least := least_remedy(remedy, lambda cure: self.works(Cure.joined([start, cure]), [code])):
                    yield Cure.joined([start, least])
                    break

    def finding(self, limit: Limit[Any]) -> Finding:
        first = next((other for other in self.verdict.missed if other.in_the_data and other.spoils_the_rest), None)
        if first and not limit.in_the_data and limit is not self.verdict.obstacle:
            return replace(
                limit.finding(), fix=f"Mend the {first.input_name} first: this may only follow from [{first.code}]."
            )
        finding, (cures, by_motion), sentences = limit.finding(), self.cures(limit.code), []
        if by_motion and limit.code in self.sized and not self.draft.mechanism.shape:
            must = ", so the motion must change" if cures or limit.fault().by_motion else ""
            sentences.append(f"No one dimension of a sane size cures this{must}.")
        for cure in [*limit.proposals(), *([] if cures else self._smoothings(limit.code))][:1] if by_motion else ():
            if (after := self.after(cure)) and (new := sorted(after.errors - self.verdict.errors)):
                sentences.append(f"{sentence(cure.words)} would bring {listed(new)}.")
        outcomes: dict[str, list[str]] = {}
        for cure in cures:
            passes = finding.severity == "error" and (after := self.after(cure)) and not after.errors
            outcomes.setdefault("would pass" if passes else "would cure this", []).append(cure.words)
        for index, (outcome, words) in enumerate(outcomes.items()):
            sentences.append(sentence(f"{'' if index else 'with the rest as it is, '}{listed(words, 'or')} {outcome}."))
        if not cures or limit.in_the_data:
            sentences.append(finding.fix)
        if (concession := limit.concession()) and self.works(concession, [limit.code]):
            sentences.append(f"Or accept {concession.words}, by lift_loss in [limits].")
            cures = [*cures, concession]
        fix = " ".join(sentences)
        return replace(finding, fix=fix, changes=tuple(cure.changes for cure in cures))
