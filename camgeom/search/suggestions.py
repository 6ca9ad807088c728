"""The fix for each finding. A cure is offered only once it has been applied to the design and seen to work."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from camgeom.checks.limit import ANGLE, LAW, LIFT, SPEED, Effect, Limit, SuggestedFix
from camgeom.checks.verdict import Verdict, limits_of
from camgeom.design.parsed_design import ParsedDesign
from camgeom.results.result import Finding
from camgeom.search.dimensions import arm_variables, nearest_fixes, single_variables
from camgeom.search.motions import least_remedy, remedies, shape_remedies, smoothings
from camgeom.support.errors import DesignError
from camgeom.support.lazy import cached_property
from camgeom.support.text import listed, sentence

# A longer motion than this takes too long to make anew for each trial of an angle or a lift.
_MOST_SAMPLES = 12_000
_MOST_SHAPE_PIECES, _MOST_RESHAPINGS = 40, 3


def findings_with_fixes(parsed: ParsedDesign, verdict: Verdict) -> list[Finding]:
    search = _Search(parsed, verdict)
    return [search.finding(limit) for limit in verdict.missed]


def _has_reserve(limit: Limit[Any]) -> bool:
    """A limit that a graver finding hides cannot be judged yet, and so stands in no cure's way."""
    return bool(limit.margin_over_reserve() >= 0 or limit.hidden())


class _Search:
    def __init__(self, parsed: ParsedDesign, verdict: Verdict) -> None:
        self.parsed, self.verdict = parsed, verdict
        # The codes that a dimension might cure.
        self.sized = verdict.codes - {m.code for m in verdict.missed if not m.sized or "base_radius" not in m.fixed_by}
        self._trials: dict[Any, Verdict | None] = {}
        self._suggestions: dict[str, tuple[list[SuggestedFix], bool]] = {}
        self._for_all: dict[bool, list[SuggestedFix]] = {}

    def after(self, suggestion: SuggestedFix) -> Verdict | None:
        """None if the changes make no design."""
        key = repr(suggestion.changes)
        if key not in self._trials:
            self._trials[key] = None
            with suppress(DesignError):
                self._trials[key] = Verdict(self.parsed.changed(suggestion.changes).mechanism, brief=True)
        return self._trials[key]

    def works(self, suggestion: SuggestedFix, goal: Collection[str], with_reserve: bool = False) -> bool:
        """Return whether the cure clears the codes of `goal` and brings no new error, if need be with a margin."""
        after = self.after(suggestion)
        if after is None or not after.codes.isdisjoint(goal) or not after.errors <= self.verdict.errors:
            return False
        if not with_reserve:
            return True
        reserved = self._reserved(goal)
        judged = (limit for limit in after.limits if limit.code in reserved and (limit.sized or limit.code in goal))
        return all(map(_has_reserve, judged))

    def _leaves_reserve(self, suggestion: SuggestedFix, code: str) -> bool:
        after = self.after(suggestion)
        return after is not None and all(_has_reserve(limit) for limit in after.limits if limit.code == code)

    def _reserved(self, goal: Collection[str]) -> set[str]:
        """Return the codes on which a cure should leave a margin: its own, and those that have one now."""
        return self._codes_with_reserve | set(goal)

    @cached_property
    def _codes_with_reserve(self) -> set[str]:
        every = {rule.code for rule in limits_of(self.verdict.mechanism, Effect.UNWORKABLE, Effect.ERROR)}
        without = {limit.code for limit in self.verdict.limits if limit.sized and not _has_reserve(limit)}
        return every - without - self.verdict.codes

    def suggestions(self, code: str) -> tuple[list[SuggestedFix], bool]:
        """Return the cures for a code, and whether they change the motion, which is the last resort.

        Cures that leave a margin are sought first. Only if there are none will a cure that barely passes do.
        """
        if code not in self._suggestions:
            found = self._keeping_the_motion(code, True) or self._keeping_the_motion(code, False)
            by_motion = not found
            found = found or list(self._by_motion(code, True)) or list(self._by_motion(code, False))
            self._suggestions[code] = found, by_motion
        return self._suggestions[code]

    def _keeping_the_motion(self, code: str, with_reserve: bool) -> list[SuggestedFix]:
        """Best is a dimension that cures all findings at once."""
        found = []
        if code in self.sized:
            if with_reserve not in self._for_all:
                self._for_all[with_reserve] = self._by_dimension(self.sized, with_reserve)
            found = self._for_all[with_reserve]
            if not found and len(self.sized) > 1:
                found = self._by_dimension([code], with_reserve)
        return found + self._by_proposal(code, with_reserve)

    def _missed(self, goal: Collection[str]) -> list[Limit[Any]]:
        return [limit for limit in self.verdict.missed if limit.code in goal]

    def _keys(self, goal: Collection[str]) -> set[str]:
        return {key for limit in self._missed(goal) for key in limit.fixed_by}

    def _by_dimension(self, goal: Collection[str], with_reserve: bool) -> list[SuggestedFix]:
        def works(suggestion: SuggestedFix) -> bool:
            return self.works(suggestion, goal, with_reserve)

        if self.parsed.mechanism.shape:
            return list(islice(self._by_reshaping(goal, works), _MOST_RESHAPINGS))
        reserved = self._reserved(goal) if with_reserve else ()
        for variables in (single_variables(self.verdict, self._keys(goal)), arm_variables(self.verdict)):
            if found := list(filter(works, nearest_fixes(self.verdict, variables, goal, reserved))):
                return found
        # A larger cam may need a larger blank.
        if self.parsed.stated_blank:
            free = SuggestedFix(dict.fromkeys(self.parsed.stated_blank), f"{listed(self.parsed.stated_blank)} left out")
            if after := self.after(free):
                wider_goal = {*goal, *(after.errors - self.verdict.errors)}
                suggestions = nearest_fixes(after, single_variables(after, ["base_radius"]), wider_goal, reserved)
                found = list(
                    filter(works, [free, *(SuggestedFix.joined([suggestion, free]) for suggestion in suggestions)])
                )
        return found[:1]

    def _by_reshaping(self, goal: Collection[str], works: Callable[[SuggestedFix], bool]) -> Iterator[SuggestedFix]:
        is_simple = len(self.parsed.mechanism.programme.pieces) <= _MOST_SHAPE_PIECES
        if is_simple and not self.verdict.errors.isdisjoint(goal):
            for ways in shape_remedies(self.parsed):
                found = (least_remedy(way, works) for way in ways)
                yield from islice(filter(None, found), 1)

    def _by_proposal(self, code: str, with_reserve: bool) -> list[SuggestedFix]:
        """Where the code is missed in several places that no one key reaches, a change for each."""
        missed, found = self._missed([code]), {}
        for suggestion in (suggestion for limit in missed for suggestion in limit.proposals()):
            if frozenset(suggestion.changes) not in found and self.works(suggestion, [code], with_reserve):
                found[frozenset(suggestion.changes)] = suggestion
        if found or len(missed) < 2:
            return list(found.values())

        def mends(suggestion: SuggestedFix, limit: Limit[Any]) -> bool:
            after = self.after(suggestion)
            return after is not None and all(other.topic != limit.topic for other in after.missed if other.code == code)

        each = SuggestedFix.joined(
            filter(None, (next((c for c in limit.proposals() if mends(c, limit)), None) for limit in missed))
        )
        return [each] if self.works(each, [code], with_reserve) else []

    def _smoothings(self, code: str) -> list[SuggestedFix]:
        return (
            list(smoothings(self.parsed, 2 if code == "acceleration-jump" else 1)) if LAW in self._keys([code]) else []
        )

    def _by_motion(self, code: str, with_reserve: bool) -> Iterator[SuggestedFix]:
        keys, parsed, start = self._keys([code]), self.parsed, SuggestedFix({}, "")
        if LAW in keys and not parsed.mechanism.shape:
            # One that changes a law, and one that matches the neighbours.
            found: dict[bool, SuggestedFix] = {}
            for suggestion in (options := self._smoothings(code)):
                if (matches := "both" in suggestion.changes.values()) not in found and self.works(suggestion, [code]):
                    found[matches] = suggestion
            yield from found.values()
            # The smoother law may need more room. A mere warning is not worth that search.
            smooth = (
                suggestion
                for suggestion in options
                if (after := self.after(suggestion)) and not after.mechanism.programme.kinks
            )
            if found or code not in self.verdict.errors or not (start := next(smooth, start)).changes:
                return
            keys, parsed = {ANGLE, LIFT}, parsed.changed(start.changes)
        verdict = self.after(start) if start.changes else self.verdict
        if verdict is None or len(parsed.mechanism.programme.grid.s) > _MOST_SAMPLES:
            return
        blamed = {code} | (verdict.errors - self.verdict.errors)

        def works(suggestion: SuggestedFix) -> bool:
            return self.works(SuggestedFix.joined([start, suggestion]), [code], with_reserve)

        for key in (key for key in (SPEED, ANGLE, LIFT) if key in keys):
            for remedy in remedies(parsed, verdict, key, blamed):
                if least := least_remedy(remedy, works):
                    yield SuggestedFix.joined([start, least])
                    break

    def finding(self, limit: Limit[Any]) -> Finding:
        first = next((other for other in self.verdict.missed if other.in_the_data and other.spoils_the_rest), None)
        if first and not limit.in_the_data and limit is not self.verdict.obstacle:
            return replace(
                limit.finding(), fix=f"Mend the {first.input_name} first: this may only follow from [{first.code}]."
            )
        finding, (suggestions, by_motion), sentences = limit.finding(), self.suggestions(limit.code), []
        if by_motion and limit.code in self.sized and not self.parsed.mechanism.shape:
            must = ", so the motion must change" if suggestions or limit.fault().by_motion else ""
            sentences.append(f"No one dimension of a sane size cures this{must}.")
        for suggestion in (
            [*limit.proposals(), *([] if suggestions else self._smoothings(limit.code))][:1] if by_motion else ()
        ):
            if (after := self.after(suggestion)) and (new := sorted(after.errors - self.verdict.errors)):
                sentences.append(f"{sentence(suggestion.words)} would bring {listed(new)}.")
        outcomes: dict[str, list[str]] = {}
        for suggestion in suggestions:
            passes = finding.severity == "error" and (after := self.after(suggestion)) and not after.errors
            outcomes.setdefault("would pass" if passes else "would cure this", []).append(suggestion.words)
        for index, (outcome, words) in enumerate(outcomes.items()):
            sentences.append(sentence(f"{'' if index else 'with the rest as it is, '}{listed(words, 'or')} {outcome}."))
        if suggestions and (reserve := limit.describe_reserve()):
            with_reserve = all(self._leaves_reserve(suggestion, limit.code) for suggestion in suggestions)
            subject = "Each" if len(suggestions) > 1 else "This"
            sentences.append(f"{subject} leaves {reserve if with_reserve else 'little margin'}.")
        if not suggestions or limit.in_the_data:
            sentences.append(finding.fix)
        if (concession := limit.concession()) and self.works(concession, [limit.code]):
            sentences.append(f"Or accept {concession.words}, by lift_loss in [limits].")
            suggestions = [*suggestions, concession]
        fix = " ".join(sentences)
        return replace(finding, fix=fix, changes=tuple(suggestion.changes for suggestion in suggestions))
