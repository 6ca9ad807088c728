"""A follower with clearance and stiffness. The witness is a separate integration, in absolute positions."""

import json

import numpy as np
import pytest
from designs import ROOT, UNEVEN, codes, finding

import camgeom
from camgeom import Cam, dwell, fall, flat, rise, roller

CASES = ROOT / "tests" / "data" / "cases"
DESIGN_COUNT = 100
# The witness takes at least 130 steps to a period of the ringing.
STEPS, CYCLES, LAST_CYCLES = 5400, 48, 12
LAWS = {
    "cycloidal": lambda x: (x - np.sin(2 * np.pi * x) / (2 * np.pi), 1 - np.cos(2 * np.pi * x)),
    "poly-345": lambda x: (10 * x**3 - 15 * x**4 + 6 * x**5, 30 * x**2 * (1 - x) ** 2),
    "harmonic": lambda x: ((1 - np.cos(np.pi * x)) / 2, np.pi / 2 * np.sin(np.pi * x)),
}


def case(name):
    return camgeom.load(CASES / f"{name}.toml")


def test_a_brief_dip_in_the_force_is_no_impact():
    result = case("phantom-impact").check()
    assert (result.ok, result.loads.max_normal_force.value) == (True, pytest.approx(65, abs=0.5))
    assert [(one.angle, one.to, one.impact_speed) for one in result.crossovers] == [(0, "inner wall", None)]
    assert case("phantom-impact").replace(stiffness=None).check().crossovers == result.crossovers


def test_the_elastic_force_reverses_where_the_rigid_one_does_not():
    cam = case("missed-crossover")
    loads, table = cam.check().loads, cam.table(0.1)
    on_outer_wall = (-table["elastic_force"] / np.cos(np.radians(table["pressure_angle"]))).max()
    assert loads.min_force.value > 0
    assert (loads.max_normal_force.value, on_outer_wall) == pytest.approx((5166, 587), rel=0.01)
    assert [one.to for one in cam.check().crossovers] == ["outer wall", "inner wall"]


def test_a_rattle_overloads_the_roller():
    cam = case("rattle")
    assert (codes(cam), cam.check().loads.max_normal_force.value) == (["roller-load"], pytest.approx(3005, rel=0.005))
    assert json.loads(json.dumps(cam.check().to_dict()))["loads"]["backlash"] == {"settles": True, "crossings": 14}
    assert all(cam.replace(change).check().ok for change in finding(cam, "roller-load").changes)


def test_size_and_sweep_go_by_the_integration():
    cam = case("rattle").replace(static_rating=2980)
    size = cam.size()
    radii = size.base_radius * np.array([0.999, 1.0, 1.2])
    assert (size.binding, [cam.replace(base_radius=radius).check().ok for radius in radii]) == (
        "roller-load",
        [False, True, True],
    )
    assert cam.sweep({"base_radius": radii})["ok"].tolist() == [False, True, True]


def test_with_next_to_no_clearance_it_is_the_linear_train():
    load = {"mass": 4, "stiffness": 2500, "roller_rating": 5000}
    linear = Cam(UNEVEN, roller(9), base_radius=50, kind="groove", speed=700, load=load)
    loads, tight = linear.check().loads, linear.replace(clearance=1e-6).check().loads
    assert tight.max_normal_force.value == pytest.approx(loads.max_normal_force.value, rel=0.01)
    assert tight.roller_life_hours == pytest.approx(loads.roller_life_hours, rel=0.03)


def test_a_sudden_reversal_at_a_crawl_in_closed_form():
    """From one wall, a force F carries the mass over the play b. With no damping, k·x²/2 = F·(b + x) + F²/2k."""
    load = {"mass": 2, "stiffness": 5000, "damping_ratio": 0.002}
    segments = [dwell(180, force=200), dwell(180, force=-200)]
    cam = Cam(segments, roller(8), base_radius=40, kind="groove", clearance=0.3, speed=0.5, load=load)
    # It leaves its wall with the energy of the first force's give, and of the second force's push through that.
    energy = 200**2 / 5000 / 2 + 200**2 / 5000 + 200 * 0.3
    assert cam.check().loads.max_normal_force.value == pytest.approx(
        200 + np.sqrt(200**2 + 2 * 5000 * energy), rel=0.01
    )


def test_without_a_stiffness_the_impact_is_not_checked():
    unchecked = case("rattle").replace(stiffness=None).check().not_checked
    assert "impact" in [entry.name for entry in unchecked]


class Design:
    """A seeded cam that drives its follower both ways. Its figures are in mm, N and kg, at the follower's tip."""

    def __init__(self, seed):
        chance = np.random.default_rng(seed)
        self.kind = ("groove", "groove", "conjugate", "barrel", "flat conjugate")[seed % 5]
        self.law, self.lift = chance.choice(list(LAWS)), chance.uniform(6, 20)
        self.rise, self.top, self.fall = chance.uniform(75, 130), chance.uniform(10, 60), chance.uniform(75, 130)
        self.rpm, self.mass, self.clearance = chance.uniform(100, 900), chance.uniform(1, 8), chance.uniform(0.02, 0.3)
        self.omega, self.ratio = self.rpm * np.pi / 30, chance.uniform(0.03, 0.15)
        self.stiffness = self.mass / 1000 * (self.omega * np.exp(chance.uniform(np.log(7), np.log(40)))) ** 2
        inertia_force = self.mass / 1000 * self.omega**2 * 6 * self.lift / np.radians(min(self.rise, self.fall)) ** 2
        self.preload = inertia_force * chance.choice([0, 0.1, 0.5, 0.95])
        self.work = inertia_force * chance.choice([0, 0, 0.6])
        self.inches = seed % 7 == 0

    def cam(self):
        segments = [rise(self.rise, lift=f"{self.lift} mm", law=self.law, force=f"{self.work} N"), dwell(self.top)]
        segments += [fall(self.fall, lift=f"{self.lift} mm", law=self.law), dwell("rest")]
        load = {"mass": f"{self.mass} kg", "stiffness": f"{self.stiffness} N/mm", "preload": f"{self.preload} N"}
        return Cam(
            segments,
            flat() if "flat" in self.kind else roller("8 mm"),
            base_radius="70 mm",
            kind=self.kind.split()[-1],
            units="in" if self.inches else "mm",
            speed=self.rpm,
            clearance=f"{self.clearance} mm",
            load=load | {"damping_ratio": self.ratio},
            **({"groove_depth": "10 mm"} if self.kind == "barrel" else {}),
        )

    def history(self):
        """At each step: s, its speed, the steady load, and the cosine of the pressure angle on each of the walls."""
        angles = (np.arange(STEPS) + 0.5) * 360 / STEPS
        up, up_slope = LAWS[self.law](np.clip(angles / self.rise, 0, 1))
        down, down_slope = LAWS[self.law](np.clip((angles - self.rise - self.top) / self.fall, 0, 1))
        s = self.lift * (up - down)
        v = self.lift * (up_slope / np.radians(self.rise) - down_slope / np.radians(self.fall))
        radii = {"groove": (78 + s, 78 + s), "conjugate": (78 + s, 78 + self.lift - s), "barrel": (65, 65)}
        cosines = [np.cos(np.arctan(v / radius)) for radius in radii.get(self.kind, (np.inf, np.inf))]
        return [s, v * self.omega, self.preload + self.work * (angles < self.rise), *cosines]


@pytest.fixture(scope="module")
def witnessed():
    """The designs, and for each the peak normal force of its last cycles. All are integrated side by side."""
    designs = [Design(seed) for seed in range(DESIGN_COUNT)]
    rows = np.array([design.history() for design in designs]).transpose(2, 1, 0).copy()
    mass, stiffness, ratio, clearance, rpm = np.array(
        [(one.mass / 1000, one.stiffness, one.ratio, one.clearance, one.rpm) for one in designs]
    ).T
    damper, step = 2 * ratio * np.sqrt(stiffness * mass), 60 / rpm / STEPS
    lower, upper = rows[:, 0] - clearance / 2 / rows[:, 3], rows[:, 0] + clearance / 2 / rows[:, 4]
    y, speed, peaks = lower[0] - rows[0, 2] / stiffness, np.zeros(len(designs)), np.zeros(len(designs))
    for cycle in range(CYCLES):
        for (_, wall_speed, load, first_cosine, second_cosine), below, above in zip(rows, lower, upper):
            damping = damper * (wall_speed - speed)
            pushing = np.maximum(stiffness * (below - y) + damping, 0) * (y < below)
            pulling = np.maximum(stiffness * (y - above) - damping, 0) * (y > above)
            speed += (pushing - pulling - load) * step / mass
            y += speed * step
            if cycle >= CYCLES - LAST_CYCLES:
                peaks = np.maximum(peaks, pushing / first_cosine + pulling / second_cosine)
    return designs, peaks


@pytest.mark.slow
def test_seeded_designs_agree_with_a_separate_integration_or_say_that_they_do_not_settle(witnessed):
    misses, unsettled = [], 0
    for seed, (design, expected) in enumerate(zip(*witnessed)):
        result = design.cam().check()
        found = result.loads.max_normal_force.value * (4.4482216 if design.inches else 1)
        warned = any(one.code == "rattle" and "does not settle" in one.message for one in result.findings)
        assert warned != result.loads.backlash.settles
        unsettled += warned
        if not warned and found != pytest.approx(expected, rel=0.05):
            misses.append((seed, found, expected))
    assert misses == []
    # The warning is no way out of the comparison.
    assert unsettled <= DESIGN_COUNT // 3


@pytest.mark.slow
def test_an_arm_and_a_linkage_rattle_as_their_sliding_twin_does():
    """On very long levers, the roller moves along a line, and the tool moves twice as far."""
    sliding = case("rattle")
    length, degrees_a_mm = 8000, np.degrees(1 / 8000)
    arm = {"motion": "oscillating", "arm_length": length, "pivot_distance": float(np.hypot(length, 68 + 7.5))}
    lifts = ("segment.1.lift", "segment.3.lift")
    load = {"mass": None, "inertia": 5 * length**2, "stiffness": 2800 * length / 1000 / degrees_a_mm}
    swinging = sliding.replace(arm | load | dict.fromkeys(lifts, 15 * degrees_a_mm))
    data = sliding.replace(dict.fromkeys(lifts, 30) | {"mass": 5 / 4, "stiffness": 2800 / 4}).to_dict()
    data["follower"] |= arm
    linked = Cam.from_dict(data | {"linkage": {"type": "rocker", "lever": 2 * length, "start_angle": 0}})
    peaks = [cam.check().loads.max_normal_force.value for cam in (swinging, linked)]
    assert peaks == pytest.approx([3005, 3005], rel=0.01)


def test_a_motion_that_does_not_settle_is_fixed_by_a_preload():
    cam = next(cam for cam in (Design(seed).cam() for seed in range(DESIGN_COUNT)) if "rattle" in codes(cam))
    (change,) = finding(cam, "rattle").changes
    cured = cam.replace(change).check()
    assert (cured.loads.backlash.crossings, cured.loads.min_elastic_force.value > 0) == (0, True)


def test_the_two_models_are_told_apart_on_the_chart():
    axes = camgeom.load(CASES / "rattle.toml").plot("loads")[0]
    assert len({handle.get_color() for handle in axes.get_legend().legend_handles}) == 2
