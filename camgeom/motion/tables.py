"""A segment that is given by a table: choosing its tolerance, and saying what was found in its rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from camgeom.motion.programme import TableAccount
from camgeom.motion.ramps import cut_off_conditions, peak_acceleration, ramp_beside
from camgeom.motion.rows import RAMP_HEIGHT, Stray, is_cut_off, rounding_step, scatter, strays
from camgeom.motion.segments import LawSegment, ShapedSegment, Stretch
from camgeom.support.arrays import Floats, Indices
from camgeom.support.errors import DesignError
from camgeom.support.lazy import cached_property
from camgeom.support.units import plain, rounded_up

AUTO = -1.0
# With no more rows than this, the motion itself may turn as often as their scatter does.
_FEW_ROWS = 30
Ends = tuple[tuple[float, ...], tuple[float, ...]] | None


@dataclass(frozen=True, eq=False)
class TableRows:
    # Shares of the segment, s at each, and its line in the file or its number among the points; 0 if it was added.
    x: Floats
    y: Floats
    lines: Indices
    # What a line is called: "line 32 of lobe.csv".
    called: str
    # The angle that the table has for a share is `origin` + `pitch`·x.
    origin: float
    pitch: float
    # How they were read.
    notes: tuple[str, ...] = ()
    # If they go round the whole turn: the angle at which the table itself starts.
    first: float | None = None

    def angle(self, x: float) -> str:
        angle = self.origin + self.pitch * x
        return plain(angle if self.first is None else (angle - self.first + 1e-6) % self.pitch + self.first, 2)

    def strays(self, noise: float) -> list[Stray]:
        if self.first is None:
            return strays(self.x, self.y, noise)
        # In the table's own order, so that no row is an end for being near angle 0.
        shares = (self.x - self.first / self.pitch + 1e-9) % 1
        order = np.argsort(shares)
        order = order[self.lines[order] > 0]
        return [Stray(int(order[row]), excess) for row, excess in strays(shares[order], self.y[order], noise)]


@dataclass(frozen=True)
class TableSegment:
    type: str
    width: float
    force: tuple[float, float]
    rows: TableRows
    # Of the whole segment.
    degrees: float
    # Or `AUTO`.
    tolerance: float = 0.0
    dwell_tolerance: float = 0.0
    # Whether each end takes v and a from its neighbour, and whether that neighbour is a dwell.
    joins: tuple[bool, bool] = (True, True)
    beside_dwell: tuple[bool, bool] = (False, False)
    # Whether the user has said which rows are wrong, so that none need be looked for.
    vetted: bool = False
    change = None

    @cached_property
    def noise(self) -> float:
        return scatter(self.rows.x, self.rows.y)

    @cached_property
    def likely_tolerance(self) -> float:
        """What so many rows with this scatter would all keep within."""
        step = rounding_step(self.rows.y)
        if self.noise < 1e-7 * np.ptp(self.rows.y):
            return 0.0
        widest = NormalDist().inv_cdf(1 - 0.25 / len(self.rows.x)) * self.noise
        return rounded_up(0.51 * step if self.noise < 0.45 * step else widest, 2)

    @property
    def slack(self) -> float:
        """How far an end row may be from its neighbour. Even exact tables are rounded."""
        stated = self.likely_tolerance if self.tolerance == AUTO else self.tolerance
        return max(stated, self.dwell_tolerance, 1e-4 * float(np.ptp(self.rows.y)))

    @cached_property
    def cut_off(self) -> tuple[bool, ...]:
        """For each end, whether it stops short of the base circle in full motion, beside a dwell."""
        x, y = self.rows.x, self.rows.y
        lobe = max(y[0], y[-1]) <= RAMP_HEIGHT * y.max()
        moving = [
            _starts_moving(x[::way], y[::way], self.noise) and is_cut_off(x[::way], y[::way], 0, 0, self.noise, 1e-4)
            for way in (1, -1)
        ]
        return tuple(bool(lobe and self.joins[end] and self.beside_dwell[end] and moving[end]) for end in (0, 1))

    def curve(self, ends: Ends) -> Stretch:
        """`ends` holds nothing, s, or s, v and a, at each end. With none, the table closes on itself."""
        from camgeom.motion.table_curve import widest_swing

        if ends:
            first, last = (tuple(value * self.width**order for order, value in enumerate(end)) for end in ends)
            ends = first, last
        rows, slips = self.rows, [] if self.vetted else self.rows.strays(self.noise)
        named = tuple(
            {
                line: (line, excess, float(rows.x[row])) for row, excess in slips if (line := int(rows.lines[row]))
            }.values()
        )
        tolerance = self.tolerance
        if tolerance == AUTO:
            tolerance = self.likely_tolerance if slips else self._tried(ends) or self.likely_tolerance
        curve = self._fit(ends, tolerance)
        if not curve.keeps_within(tolerance):
            raise self._no_curve(ends, tolerance, named)
        slack = 2 * max(tolerance, self.noise) + 2e-3 * float(np.ptp(rows.y))
        swing, start, end = widest_swing(curve, slack)
        account = TableAccount(
            len(rows.x),
            (float(curve.misses.max()), float(np.sqrt(np.mean(curve.misses**2)))),
            float(np.ptp(rows.y)),
            self.noise,
            _is_rough(curve, len(rows.x)),
            lambda: self._tried(ends),
            rows.called,
            named,
            (swing, (start + end) / 2 % 1, f"{rows.angle(start)} and {rows.angle(end)}"),
            (*rows.notes, *self._notes(curve, tolerance)),
            max((ramp.height for ramp in curve.ramps), default=0.0),
        )
        law = "smoothed table" if tolerance else "interpolated table"
        return Stretch(curve.pieces, law, {"slack": slack + self.slack, "table": account})

    def _fit(self, ends: Ends, tolerance: float) -> Any:
        """Return the curve through the rows. A cut-off end is held if that makes its ramp in the dwell gentler."""
        curve = self._fit_with(ends, tolerance)
        for side in (side for side in (0, 1) if ends and self.cut_off[side]):
            least = _peak_with_ramp(curve, side)
            if least <= peak_acceleration(curve.pieces):
                continue
            for held in cut_off_conditions(self.rows.x, self.rows.y, side, tolerance):
                assert ends
                tried = (ends[0], held) if side else (held, ends[1])
                fit = self._fit_with(tried, tolerance)
                if fit.keeps_within(tolerance) and (peak := _peak_with_ramp(fit, side)) < least:
                    curve, ends, least = fit, tried, peak
        return curve

    def _fit_with(self, ends: Ends, tolerance: float) -> Any:
        # A tolerance under half of the rounding step says that the rows are better than their digits suggest.
        resolution = min(rounding_step(self.rows.y), 2 * tolerance)
        how = tolerance, self.dwell_tolerance, self.noise, self.degrees, resolution
        return _fit_table(self.rows.x.tobytes(), self.rows.y.tobytes(), ends, how)

    def _tried(self, ends: Ends) -> float | None:
        """The least tolerance near the scatter that gives a curve, and one that does not follow the scatter."""
        if not self.likely_tolerance:
            return None
        tolerances = [rounded_up(times * self.likely_tolerance * (1 - 1e-9), 2) for times in (1, 1.25, 1.6, 2, 3)]
        # The scatter of rows that were only rounded is overestimated at times, so half a step is tried first. That
        # needs enough rows to see whether the curve then follows the scatter.
        step = rounding_step(self.rows.y)
        if self.noise < 0.7 * step and len(self.rows.x) > _FEW_ROWS:
            tolerances = sorted({rounded_up(0.51 * step, 2), *tolerances})
        for tolerance in tolerances:
            curve = self._fit(ends, tolerance)
            if curve.keeps_within(tolerance) and not _is_rough(curve, len(self.rows.x)):
                return tolerance
        return None

    def _no_curve(self, ends: Ends, tolerance: float, slips: tuple[tuple[int, float, float], ...]) -> DesignError:
        cause = f"no smooth curve passes within {tolerance:g} of every row"
        if slips:
            line, excess, _ = slips[0]
            cause += f": {self.rows.called.format(line)} is {abs(excess):.3g} off its neighbours"
            return DesignError(
                cause, f"Correct it, or leave it out with skip = {sorted(slip[0] for slip in slips)}.", ("tolerance",)
            )
        if (tried := self._tried(ends)) and tried > tolerance:
            fix = f'Use tolerance = {tried:g}, which has been tried, or "auto".'
            return DesignError(f"{cause}: they scatter by about {self.noise:.2g} rms", fix, ("tolerance",))
        x, y, fitted = max(self._fit(ends, tolerance).rows, key=lambda rows: np.abs(rows[2] - rows[1]).max())
        where = self.rows.angle(x[np.abs(fitted - y).argmax()] % 1)
        fix = f'Look at the rows near {where}. If they do not run into the neighbour smoothly, use match = "none".'
        return DesignError(f"{cause} and joins its neighbours", fix, ("tolerance",))

    def _notes(self, curve: Any, tolerance: float) -> Iterator[str]:
        rows = self.rows
        if self.tolerance == AUTO:
            yield f"its rows scatter by about {self.noise:.2g} rms, so the tolerance is {tolerance:g}"
        for ramp in curve.ramps:
            yield ramp_note(rows.angle(ramp.x), ramp.height, ramp.width * self.degrees)
        for start, end, runout in (dwell for dwell in curve.dwells if dwell[2]):
            yield f"from {rows.angle(start)} to {rows.angle(end)} it is a true dwell, with a run-out of {runout:.3g}"


Segment = LawSegment | ShapedSegment | TableSegment


def ramp_note(angle: str, height: float, width: float) -> str:
    return f"its ramp is cut off at {angle}, at a lift of {height:.3g}, so one of {plain(width, 1)}° was added there"


def _peak_with_ramp(curve: Any, side: int) -> float:
    """Return the peak acceleration of a table's curve with a ramp from the base circle to its start (0) or end (1)."""
    piece = curve.pieces[-side]
    if piece(np.array([float(side)]))[0, 0] <= 0:
        return np.inf
    return peak_acceleration([*curve.pieces, *ramp_beside(piece, side, 0.0, 0.45)])


def _starts_moving(x: Floats, y: Floats, noise: float) -> bool:
    """A lobe that starts from rest makes its second step three times as large as its first, or more."""
    far = max(1, int(np.searchsorted(np.maximum.accumulate(y), y[0] + 20 * noise)))
    return bool(
        2 * far < len(y) and y[2 * far] - y[far] < 2.2 * (y[far] - y[0]) * (x[2 * far] - x[far]) / (x[far] - x[0])
    )


def _is_rough(curve: Any, rows: int) -> bool:
    """By how often the acceleration turns round by more than 2 % of its peak."""
    a = np.concatenate([piece(piece.samples())[2] for piece in curve.pieces])
    steps = np.diff(a)
    turns = a[1:-1][steps[1:] * steps[:-1] < 0]
    swings = (np.abs(np.diff(turns)) > 0.02 * np.abs(a).max()).sum()
    return bool(rows > _FEW_ROWS and swings > min(0.25 * max(len(curve.misses), 30), 40))


@lru_cache(maxsize=32)
def _fit_table(x_bytes: bytes, y_bytes: bytes, ends: Ends, how: tuple[float, ...]) -> Any:
    """Remembered, because the studio and sweeps make a design again and again with the same table."""
    from camgeom.motion.table_curve import FitSettings, table_curve

    return table_curve(np.frombuffer(x_bytes), np.frombuffer(y_bytes), ends, FitSettings(*how))
