"""The loads over the cycle: their extremes and averages, and the checks on them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from math import atan2, degrees, pi

import numpy as np

from camgeom.analysis.forces import (
    LEAST_EFFICIENCY,
    effort,
    forces,
    hertz_pressure,
    load_of,
    roller_turns,
    stress_applies,
)
from camgeom.analysis.kinds.groove import Groove
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import Check, Extreme, Finding, Loads
from camgeom.analysis.spring import Spring
from camgeom.analysis.survey import Survey, places
from camgeom.analysis.vibration import ElasticTrain, harmonics
from camgeom.arrays import Floats
from camgeom.geometry.surface import Surface
from camgeom.motion.extremes import Peaks, find_peaks
from camgeom.motion.programme import Samples
from camgeom.units import plain, rounded_up

# The life of a roller bearing goes with this power of its load.
_LIFE_EXPONENT = 10 / 3


class LoadCase:
    def __init__(self, mechanism: Mechanism, surveys: Sequence[Survey]) -> None:
        self.mechanism, self.load, self.speed = mechanism, load_of(mechanism), mechanism.speed or 0.0
        self.undercut = any(survey.undercut for survey in surveys)
        self.spring = Spring.of(mechanism) if mechanism.kind.needs_spring else None
        self.train = ElasticTrain(mechanism) if self.load.stiffness and self.speed else None

    @property
    def _width_key(self) -> str:
        return "groove_depth" if isinstance(self.mechanism.kind, Groove) else "thickness"

    def _rigid(self, motion: Samples) -> dict[str, Floats]:
        """On the one surface; or of two, on whichever is being pressed."""
        first, *second = (
            self._on(surface, motion) for surface in self.mechanism.surfaces_at(self.mechanism.kind.bearing)
        )
        for other in second:
            first = {name: np.where(first["normal_force"] >= 0, first[name], other[name]) for name in first}
        return first

    def _on(self, surface: Surface, motion: Samples) -> dict[str, Floats]:
        mechanism, contact = self.mechanism, surface.contact(motion)
        found = forces(mechanism, surface, motion, contact)
        columns = {"force": found.travel, "normal_force": found.normal, "side_thrust": found.side}
        columns |= {"torque": found.torque, "efficiency": found.efficiency}
        if stress_applies(mechanism) and not self.undercut:
            columns["contact_stress"] = hertz_pressure(mechanism, surface, contact, found.normal)
        if mechanism.follower.type == "roller" and self.speed:
            columns["roller_speed"] = roller_turns(mechanism, surface, motion, contact) * self.speed * 30 / pi
        columns["inertia_force"] = effort(mechanism, motion).inertia * self.speed**2
        return columns

    def columns(self, motion: Samples) -> dict[str, Floats]:
        """For the table and the charts."""
        units, columns = self.mechanism.units, self._rigid(motion)
        del columns["efficiency"]
        columns["power"] = columns["torque"] * self.speed * units.power_size
        columns["torque"] = columns["torque"] * self.mechanism.torque_unit[0]
        return columns | ({"follower_error": self.train.error_at(motion.theta)} if self.train else {})

    @cached_property
    def _peaks(self) -> dict[str, Peaks]:
        """Of each column's magnitude; of the force both ways; and of the efficiency downward."""

        def measure(motion: Samples) -> dict[str, Floats]:
            columns = self._rigid(motion)
            signed = {"force": columns["force"], "pull": -columns["force"], "efficiency": -columns["efficiency"]}
            return {name: np.abs(values) for name, values in columns.items()} | signed

        programme = self.mechanism.programme
        return dict(zip(measure(programme.grid), find_peaks(programme, lambda motion: list(measure(motion).values()))))

    def _extreme(self, name: str, factor: float = 1.0) -> Extreme:
        value, theta = self._peaks[name].top()
        return Extreme(value * factor, self.mechanism.programme.angle(theta))

    @cached_property
    def summary(self) -> Loads:
        mechanism, load, units, spring = self.mechanism, self.load, self.mechanism.units, self.spring
        programme = mechanism.programme
        # Gauss points in every gap of the grid, so that integrals are as exact as the extremes.
        edges = programme.dense(1440)
        widths = np.diff(edges.theta)
        nodes = edges.theta[:-1, None] + widths[:, None] * (0.5 + np.array([-0.5, 0.5]) / np.sqrt(3))
        columns = self._rigid(programme.on(np.repeat(edges.piece[:-1, None], 2, axis=1), nodes))

        def parts(values: Floats) -> Floats:
            return values.mean(axis=1) * widths / programme.period

        peak_torque = self._peaks["torque"].top()[0]
        mean_torque = float(parts(columns["torque"]).sum())
        mean_torque *= abs(mean_torque) > 1e-11 * peak_torque
        loads = Loads(
            min_force=self._extreme("pull", -1),
            max_force=self._extreme("force"),
            max_normal_force=self._extreme("normal_force"),
            max_side_thrust=self._extreme("side_thrust"),
            max_torque=self._extreme("torque", mechanism.torque_unit[0]),
            max_contact_stress=self._extreme("contact_stress") if "contact_stress" in columns else None,
            max_roller_speed=self._extreme("roller_speed") if "roller_speed" in columns else None,
            max_inertia_force=self._extreme("inertia_force"),
            mean_torque=mean_torque * mechanism.torque_unit[0],
            max_power=peak_torque * self.speed * units.power_size,
            mean_power=mean_torque * self.speed * units.power_size,
            jump_speed=spring.jump_speed if spring else None,
            least_preload=spring.least_preload if spring else None,
            least_spring_rate=spring.least_rate if spring else None,
            vibration=self.train.summary() if self.train else None,
            harmonics=harmonics(programme) if programme.closed else (),
            notes=tuple(self._notes()),
        )
        if load.friction and not mechanism.follower.is_flat:
            leverage = 1 + 2 * max(load.overhang - programme.lowest, 0) / load.guide_length
            loads = replace(loads, jam_angle=degrees(atan2(1, load.friction * leverage)))
        if load.speed_fluctuation and self.speed:
            energy = float(np.ptp(np.cumsum(parts(columns["torque"] - mean_torque)))) * programme.period
            inertia = energy / (load.speed_fluctuation * self.speed**2) / units.inertial
            loads = replace(loads, flywheel_inertia=inertia / units.flywheel_size)
        if load.roller_rating and "roller_speed" in columns:
            wear = columns["roller_speed"] * (np.abs(columns["normal_force"]) / load.roller_rating) ** _LIFE_EXPONENT
            loads = replace(loads, roller_life_hours=float(1e6 / 60 / parts(wear).sum()) if wear.any() else None)
        return loads

    def _notes(self) -> Iterator[str]:
        mechanism, kind = self.mechanism, self.mechanism.follower.type
        if kind == "knife":
            yield "Hertz's theory does not apply to a knife edge, so no contact stress is given."
        elif not stress_applies(mechanism):
            yield f"Contact stress needs [material], and {self._width_key} in [cam]."
        elif self.undercut:
            yield "Contact stress is unbounded at an undercut, so none is given."
        elif kind == "mushroom":
            yield "Contact stress is for a cylindrical nose. A spherical one touches at a point and is stressed more."
        if self._peaks["efficiency"].top()[0] >= 0:
            yield "Where the follower jams, force, torque and stress are unbounded: the figures for them mean nothing."
        if kind != "roller":
            yield "Sliding friction between the follower and the cam is not counted."
        if self.speed and any(step.order == 1 for step in mechanism.programme.steps):
            yield "The impact at a velocity step is not in these figures."

    def outcomes(self) -> Iterator[Check | Finding]:
        loads, units, (factor, speed_unit) = self.summary, self.mechanism.units, self.mechanism.speed_unit
        if self.spring:
            failures, least = list(self.spring.findings()), loads.min_force
            lifts_off = any(finding.code == "lift-off" for finding in failures)
            yield Check(
                "Least force", least.value if lifts_off else max(least.value, 0), 0.0, "min", units.force, least.angle
            )
            if loads.jump_speed is not None:
                yield Check("Jump speed", loads.jump_speed, self.speed * factor or None, "min", speed_unit)
            yield from failures
        yield from self._stress()
        yield from self._jam()
        if not self.speed:
            message = "There is no speed, so the loads are those of a cam at rest."
            yield Finding("no-speed", "warning", (), message, "Add speed to [cam].")

    def _stress(self) -> Iterator[Check | Finding]:
        mechanism, stress = self.mechanism, self.summary.max_contact_stress
        limit, unit = mechanism.limits.contact_stress, mechanism.units.stress
        if stress is None:
            if limit and mechanism.follower.type == "knife":
                message = "The limit on contact stress is not checked: Hertz's theory does not apply to a knife edge."
                yield Finding("contact-stress", "warning", (), message, "Use a mushroom with the edge's real radius.")
            return
        check = Check("Contact stress", stress.value, limit, "max", unit, stress.angle)
        yield check
        if limit and not check.passed:
            peaks = self._peaks["contact_stress"]
            message = (
                f"Contact stress reaches {plain(stress.value, 1)} {unit} at {mechanism.show_position(stress.angle)}, "
                f"{plain(stress.value - limit, 1)} over the limit."
            )
            thickness = rounded_up((mechanism.kind.contact_width(mechanism) or 0) * (stress.value / limit) ** 2, 3)
            fix = f"Make {self._width_key} {thickness:g} {mechanism.units.length}, or lighten the load."
            angles = places(mechanism.programme, peaks, peaks.value > limit)
            yield Finding("contact-stress", "error", angles, message, fix, ({f"cam.{self._width_key}": thickness},))

    def _jam(self) -> Iterator[Check | Finding]:
        if not self.load.friction:
            return
        mechanism, worst, peaks = self.mechanism, self._extreme("efficiency", -100), self._peaks["efficiency"]
        check = Check("Force left after guide friction", worst.value, 100 * LEAST_EFFICIENCY, "min", "%", worst.angle)
        yield check
        if not check.passed:
            message = (
                f"The follower {'jams' if worst.value <= 0 else 'nearly jams'} in "
                f"its guide at {mechanism.show_position(worst.angle)}: "
                f"friction takes {plain(100 - worst.value, 0)} % of the force that should move it."
            )
            fix = "Lengthen the guide, shorten the overhang, or reduce the pressure angle."
            yield Finding(
                "jam", "error", places(mechanism.programme, peaks, peaks.value > -LEAST_EFFICIENCY), message, fix
            )
