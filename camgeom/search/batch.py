"""The limits' margins over many designs that differ only in their dimensions."""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping
from functools import partial

import numpy as np

from camgeom.checks.context import AnalysisContext
from camgeom.checks.limit import Effect
from camgeom.checks.verdict import applied, limits_of
from camgeom.dynamics.backlash import BacklashMotion, has_impacts
from camgeom.model.mechanism import Mechanism
from camgeom.support.arrays import Floats, Indices, Mask, Numbers

_SAMPLES_A_BATCH = 20_000
# Having no profile ranks below every other fault.
_NO_PROFILE = -10


class BatchEvaluator:
    """One value for each design, by finding code. NaN is a design that was not asked, since it has no profile.

    `whole` asks every limit of every design. Otherwise only those that size bears on are asked, and unless it is
    `thorough` the slow ones are asked only of designs that meet the rest. `read` gives figures to keep, by name.

    For the codes in `reserved`, the margin is what is left over the limit's reserve.

    Impacts in a clearance are integrated design by design if `whole` is set. Otherwise every design is given the
    impacts of `backlash_estimate`, so the caller must confirm what it finds with a `Verdict`.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        sizes: Mapping[str, Floats],
        whole: bool = False,
        thorough: bool = False,
        read: Callable[[AnalysisContext], Mapping[str, Numbers]] = lambda _: {},
        backlash_estimate: BacklashMotion | None = None,
        reserved: Container[str] = (),
    ) -> None:
        self._reserved = reserved
        self._backlash_estimate, self._one_by_one = backlash_estimate, whole and has_impacts(mechanism)
        self._mechanism, self._whole, count = mechanism, whole, len(next(iter(sizes.values())))
        self._sizes = {mechanism.cam_type.base_key: np.full(count, mechanism.base_radius), **sizes}
        blank = partial(np.full, count, np.nan)
        self.margins: dict[str, Floats] = defaultdict(blank)
        # The same, but met where a graver finding hides them.
        self.shown: dict[str, Floats] = defaultdict(blank)
        self.figures: dict[str, Floats] = defaultdict(blank)
        self.warnings: set[str] = set()

        able = np.arange(count)
        context = self._context(able)
        for rule in limits_of(mechanism, Effect.NO_PROFILE):
            for limit in applied([rule], context) if len(able) else ():
                margin = _along(limit.margin(), able)
                self._note(limit.code, able, np.where(margin < 0, margin + _NO_PROFILE, 1.0))
                if (margin < 0).any():
                    able = able[margin >= 0]
                    context = self._context(able)
        rules = limits_of(mechanism, Effect.UNWORKABLE, Effect.ERROR)
        if whole and any(span.table for span in mechanism.programme.spans):
            rules += [rule for rule in limits_of(mechanism, Effect.WARNING) if rule.in_the_data]
        batch = 1 if self._one_by_one else max(1, _SAMPLES_A_BATCH // len(mechanism.programme.grid.s))
        for first in range(0, len(able), batch):
            rows = able[first : first + batch]
            context = context if len(able) <= batch else self._context(rows)
            self._ask([rule for rule in rules if not rule.slow], context, rows)
            for name, values in read(context).items():
                self.figures[name][rows] = _along(values, rows)
            if not (whole or thorough or (passes := self.passes[rows]).all()):
                rows = rows[passes]
                context = self._context(rows)
            if len(rows):
                self._ask([rule for rule in rules if rule.slow], context, rows)

    def _context(self, rows: Indices) -> AnalysisContext:
        alone = self._one_by_one and len(rows) == 1
        sizes = {key: values[rows].item() if alone else values[rows, None] for key, values in self._sizes.items()}
        return AnalysisContext(self._mechanism.resized(sizes), True, self._backlash_estimate)

    def _ask(self, rules: list[type], context: AnalysisContext, rows: Indices) -> None:
        for limit in applied(rules, context):
            if self._whole or limit.sized:
                margin = _along(limit.margin_over_reserve() if limit.code in self._reserved else limit.margin(), rows)
                self._note(limit.code, rows, margin, _along(limit.hidden(), rows) if (margin < 0).any() else False)
                if limit.severity == "warning":
                    self.warnings.add(limit.code)

    def _note(self, code: str, rows: Indices, margin: Floats, hidden: Numbers = False) -> None:
        self.margins[code][rows] = np.fmin(self.margins[code][rows], margin)
        self.shown[code][rows] = np.fmin(self.shown[code][rows], np.where(hidden, 1.0, margin))

    @property
    def worst(self) -> Floats:
        return np.fmin.reduce(list(self.margins.values()))

    @property
    def passes(self) -> Mask:
        return self.worst >= 0


def _along(values: Numbers, rows: Indices) -> Floats:
    return np.ravel(values) if np.ndim(values) else np.full(len(rows), values)
