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

# The designs are evaluated in groups that have about this many samples of the motion in all.
_SAMPLES_A_BATCH = 20_000
# Having no profile ranks below every other fault.
_NO_PROFILE_PENALTY = -10


class BatchEvaluator:
    """The margins of the limits for a batch of designs, with one value for each design, by finding code.

    `sizes` gives the values of the dimensions that differ from `mechanism`, by key. A negative margin is a missed
    limit. NaN means that the limit was not evaluated, as for a design that has no profile.

    With `all_limits`, every limit is evaluated for every design. Otherwise only the limits that depend on size are, and
    unless `thorough` is set, the slow ones are evaluated only for designs that meet the rest. `read_figures` returns
    further values to keep in `figures`, by name. For the codes in `reserved`, the margin is what is left over the
    limit's reserve.

    With `all_limits`, impacts in a clearance are integrated design by design. Otherwise every design is given the
    impacts of `backlash_estimate`, so the caller must confirm what it finds with a `Verdict`.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        sizes: Mapping[str, Floats],
        all_limits: bool = False,
        thorough: bool = False,
        read_figures: Callable[[AnalysisContext], Mapping[str, Numbers]] = lambda _: {},
        backlash_estimate: BacklashMotion | None = None,
        reserved: Container[str] = (),
    ) -> None:
        self._mechanism = mechanism
        self._all_limits = all_limits
        self._reserved = reserved
        self._backlash_estimate = backlash_estimate
        self._one_by_one = all_limits and has_impacts(mechanism)
        count = len(next(iter(sizes.values())))
        self._sizes = {mechanism.cam_type.base_key: np.full(count, mechanism.base_radius), **sizes}
        blank = partial(np.full, count, np.nan)
        self.margins: dict[str, Floats] = defaultdict(blank)
        # The same margins, except that a limit counts as met where a graver finding hides it.
        self.reported_margins: dict[str, Floats] = defaultdict(blank)
        self.figures: dict[str, Floats] = defaultdict(blank)
        # The codes that are only warnings.
        self.warnings: set[str] = set()

        with_profile, context = self._designs_with_a_profile(count)
        rules = limits_of(mechanism, Effect.UNWORKABLE, Effect.ERROR)
        if all_limits and any(span.table for span in mechanism.programme.spans):
            rules += [rule for rule in limits_of(mechanism, Effect.WARNING) if rule.is_input_fault]
        group_size = 1 if self._one_by_one else max(1, _SAMPLES_A_BATCH // len(mechanism.programme.grid.s))
        for first in range(0, len(with_profile), group_size):
            rows = with_profile[first : first + group_size]
            if len(with_profile) > group_size:
                context = self._context(rows)
            self._evaluate([rule for rule in rules if not rule.slow], context, rows)
            for name, values in read_figures(context).items():
                self.figures[name][rows] = _per_design(values, rows)
            if not (all_limits or thorough):
                passes = self.passes[rows]
                if not passes.all():
                    rows = rows[passes]
                    context = self._context(rows)
            if len(rows):
                self._evaluate([rule for rule in rules if rule.slow], context, rows)

    def _designs_with_a_profile(self, count: int) -> tuple[Indices, AnalysisContext]:
        """Evaluate the limits that a profile needs, and return the rows that meet them, with their context."""
        rows = np.arange(count)
        context = self._context(rows)
        for rule in limits_of(self._mechanism, Effect.NO_PROFILE):
            for limit in applied([rule], context) if len(rows) else ():
                margin = _per_design(limit.margin(), rows)
                self._record(limit.code, rows, np.where(margin < 0, margin + _NO_PROFILE_PENALTY, 1.0))
                if (margin < 0).any():
                    rows = rows[margin >= 0]
                    context = self._context(rows)
        return rows, context

    def _context(self, rows: Indices) -> AnalysisContext:
        """Return the context of the designs at `rows`: a column, or one design if its impacts are integrated."""
        alone = self._one_by_one and len(rows) == 1
        sizes = {key: values[rows].item() if alone else values[rows, None] for key, values in self._sizes.items()}
        return AnalysisContext(self._mechanism.resized(sizes), True, self._backlash_estimate)

    def _evaluate(self, rules: list[type], context: AnalysisContext, rows: Indices) -> None:
        """Record the margins of these classes of limit for the designs at `rows`, which `context` holds."""
        for limit in applied(rules, context):
            if self._all_limits or limit.sized:
                margin = _per_design(
                    limit.margin_over_reserve() if limit.code in self._reserved else limit.margin(), rows
                )
                hidden = _per_design(limit.hidden(), rows) if (margin < 0).any() else False
                self._record(limit.code, rows, margin, hidden)
                if limit.severity == "warning":
                    self.warnings.add(limit.code)

    def _record(self, code: str, rows: Indices, margin: Floats, hidden: Numbers = False) -> None:
        """Keep the least margin for each design, since one code may apply to several surfaces or walls."""
        self.margins[code][rows] = np.fmin(self.margins[code][rows], margin)
        self.reported_margins[code][rows] = np.fmin(self.reported_margins[code][rows], np.where(hidden, 1.0, margin))

    @property
    def worst(self) -> Floats:
        """The least margin of each design, over all the limits that were evaluated for it."""
        return np.fmin.reduce(list(self.margins.values()))

    @property
    def passes(self) -> Mask:
        return self.worst >= 0


def _per_design(values: Numbers, rows: Indices) -> Floats:
    """Return one value for each of `rows`, from a column or from a single value that they share."""
    return np.ravel(values) if np.ndim(values) else np.full(len(rows), values)
