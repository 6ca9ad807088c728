"""Designs at the edge of a limit, where a PASS is easily wrong, and their relatives."""

import numpy as np
import pytest
from designs import ROOT, SAMPLES, UNEVEN, codes, finding, uneven

import camgeom
from camgeom import Cam, DesignError, RefusedError, dwell, fall, flat, rise, roller
from camgeom.results.display import amount

CASES = ROOT / "tests" / "data" / "cases"


def case(name):
    return camgeom.load(CASES / f"{name}.toml")


def row(cam, name):
    return next(check for check in cam.check().checks if check.name == name)


def test_a_roller_that_leaves_its_barrel_s_groove_is_refused(tmp_path):
    cam = case("barrel-arm-depth")
    assert codes(cam) == ["engagement"]
    for name in ("cam.nc", "cam.stl"):
        with pytest.raises(RefusedError, match="into its groove"):
            cam.export(tmp_path / name)
    assert all(cam.replace(change).check().ok for change in finding(cam, "engagement").changes)


def test_a_sliding_roller_can_leave_a_shallow_groove_too():
    cam = Cam(UNEVEN, roller(14), kind="barrel", base_radius=26, groove_depth=1.2)
    sideways = 14 * np.sin(np.arctan(2 * 12 / np.radians(100) / 26))
    assert row(cam, "Roller's depth in the groove").value == pytest.approx(np.sqrt(26**2 - sideways**2) - 24.8)
    assert "engagement" in codes(cam)


@pytest.mark.slow
def test_a_sized_barrel_keeps_its_roller_in_the_groove():
    cam = case("barrel-arm-sized")
    size = cam.size("arm_length")
    sideways = np.abs(size.varied["arm_length"] * np.cos(np.radians([0, 10])) - 99).max()
    assert np.sqrt(size.base_radius**2 - sideways**2) > size.base_radius - 5 / 2
    assert cam.replace(size.changes).check().ok


def test_a_twisted_wall_is_undercut():
    result = case("barrel-twist").check()
    assert (result.undercut, result.min_convex_radius.value) == (True, pytest.approx(-0.169, abs=5e-4))


@pytest.mark.parametrize("seed", range(8))
def test_a_barrel_s_least_radius_by_differences_on_the_swept_surface(seed):
    """The roller's axis sweeps a surface in the barrel. The walls are that surface moved by the roller's radius."""
    chance = np.random.default_rng(seed)
    pivot, sense, span = chance.uniform(88, 110), (-1) ** seed, np.radians(chance.uniform(60, 100))
    follower = roller(7, pivot_distance=pivot, arm_length=100) if seed > 1 else roller(7)
    segments = [rise(np.degrees(span), lift=14), dwell(60), fall(180, lift=14), dwell("rest")]
    cam = Cam(segments, follower, kind="barrel", base_radius=55, groove_depth=12, rotation="ccw" if sense > 0 else "cw")

    def swept(theta, height):
        s = 14 * (theta / span - np.sin(2 * np.pi * theta / span) / (2 * np.pi))
        arm = np.radians(s - 7)
        along, right = (100 * np.sin(arm), 100 * np.cos(arm) - pivot) if seed > 1 else (s, 0)
        across = (right + 1j * height) * np.exp(-1j * sense * theta)
        return np.column_stack([across.real, across.imag, along])

    theta, d = np.linspace(0, span, 4001), 1e-4
    here, ahead, behind = (swept(theta + shift, 43) for shift in (0, d, -d))
    along_path, along_roller = (ahead - behind) / (2 * d), swept(theta, 44) - here
    mixed = (swept(theta + d, 44) - ahead - swept(theta - d, 44) + behind) / (2 * d)
    normal = np.cross(along_path, along_roller)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)

    def matrices(*pairs):
        return np.array([(one * other).sum(axis=1) for one, other in pairs]).T.reshape(-1, 2, 2)

    metric = matrices(*((one, other) for one in (along_path, along_roller) for other in (along_path, along_roller)))
    bending = matrices(*((part, normal) for part in ((ahead - 2 * here + behind) / d**2, mixed, mixed, 0 * mixed)))
    sharpest = np.abs(np.linalg.eigvals(np.linalg.solve(metric, bending))).max()
    assert cam.check().min_convex_radius.value == pytest.approx(1 / sharpest - 7, rel=1e-4)


def test_a_barrel_s_stress_is_judged_at_the_floor():
    cam = case("barrel-floor-stress")
    # The figure leaves out the wall's twist, which adds under 2 %.
    assert (codes(cam), cam.check().loads.max_contact_stress.value) == (["contact-stress"], pytest.approx(2250, 0.02))


def test_a_snail_strikes_the_arm_as_the_roller_lands():
    cam = case("snail-strikes-arm")
    gap = row(cam, "Gap from cam to arm")
    assert (gap.value, gap.angle) == pytest.approx((-0.75, 9.5), abs=0.025)
    assert cam.sweep({"radius": [7, 9]})["fails"].tolist() == ["collision", ""]


def test_each_of_two_rollers_has_its_own_life():
    cam = case("conjugate-life")
    assert cam.check().loads.roller_life_hours == pytest.approx(5388, abs=0.5)


@pytest.mark.parametrize("kind", ["conjugate", "constant-diameter", "groove"])
def test_the_life_of_rollers_that_share_a_steady_load(kind):
    """The load is toward the first surface for three quarters of a turn, and toward the second for the rest."""
    load = {"mass": 1, "roller_rating": 4000}
    segments = [dwell(270, force=500), dwell(90, force=-500)]
    life = Cam(segments, roller(10), base_radius=40, kind=kind, speed=100, load=load).check().loads.roller_life_hours
    # The roller turns 4 times a turn on a radius of 40, and 6 times inside one of 60.
    loaded_turns = 0.75 * 4 + 0.25 * 6 * (kind == "groove")
    assert life == pytest.approx(8 ** (10 / 3) * 1e6 / (6000 * loaded_turns))


@pytest.mark.parametrize("rotation", ["ccw", "cw"])
def test_a_roller_s_speed_on_its_swinging_pin(rotation):
    """Rolling without slip, worked from the positions alone: the roller's spin, less the arm's."""
    cam, sense = (
        uneven("oscillating-roller", speed=60, load={"inertia": 4000, "preload": 9}),
        1 - 2 * (rotation == "cw"),
    )
    table = cam.replace(rotation=rotation).table(0.02)
    turn = np.exp(1j * sense * np.radians(table["angle"]))
    contact, centre = (table["x"] + 1j * table["y"]) * turn, (table["pitch_x"] + 1j * table["pitch_y"]) * turn
    step = np.radians(0.02)
    # The metal at the contact and the roller there move alike.
    spin = ((1j * sense * contact - np.gradient(centre, step)) / (contact - centre)).imag
    arm_spin = np.gradient(np.unwrap(np.angle(centre - 100)), step)
    np.testing.assert_allclose(table["roller_speed"], 60 * np.abs(spin - arm_spin), rtol=1e-4)


def test_lash_with_no_ramp_is_warned_of():
    cam = case("lash-without-ramp")
    assert "1854 mm/s" in finding(cam, "lash").message
    assert (codes(cam.replace(speed=None)), codes(cam.replace(lash=0))) == (["lash"], [])


def test_lash_with_only_one_ramp_is_warned_of():
    design = camgeom.load(SAMPLES / "engine-lobe.toml").to_dict()
    design["segment"][2] = fall(60, lift=0.251, law="harmonic")
    del design["segment"][3]
    assert finding(Cam.from_dict(design), "lash").angles[0] > 140


@pytest.mark.parametrize("keys", [{}, {"kind": "conjugate"}, {"kind": "barrel", "groove_depth": 6, "base_radius": 70}])
def test_a_driven_return_is_held_to_the_limit_of_a_rise(keys):
    cam = case("driven-return").replace(keys)
    assert (cam.check().ok, codes(cam)) == (True, ["driven-return"])
    assert codes(cam.replace(cam.size().changes)) == []


def test_a_return_that_a_spring_makes_may_be_steeper():
    design = case("driven-return").replace(speed=60).to_dict()
    held = design | {"load": {"mass": 1, "preload": 500}}
    assert codes(Cam.from_dict(held)) == codes(case("driven-return").replace(kind="plate")) == []
    assert codes(Cam.from_dict(held).replace(speed=600)) == ["driven-return"]


@pytest.mark.parametrize("inertia", [0.002, 0.6, 12])
def test_an_inertia_that_no_arm_has(inertia):
    cam = case("inertia-unit").replace(inertia=inertia)
    assert f'inertia = "{inertia} kg·m²"' in finding(cam, "unit").fix
    assert "unit" not in codes(cam.replace(inertia=f"{inertia} kg·m²"))


def test_an_inertia_in_inches_that_no_arm_has():
    segments = [rise(180, lift=15), fall(180, lift=15)]
    arm = roller(0.5, pivot_distance=6, arm_length=4)
    cam = Cam(segments, arm, base_radius=3, kind="groove", units="in", speed=80, load={"inertia": 0.05})
    assert '"0.05 lbf·in·s²"' in finding(cam, "unit").fix
    same = [cam.replace(inertia=one).check().loads.max_torque.value for one in ("0.05 lbf·in·s²", 0.05 * 386.08858)]
    assert same[0] == pytest.approx(same[1])


@pytest.mark.parametrize(("size", "permitted"), [(5, 1260), (6, 1950), (8, 4620)])
def test_a_stud_bears_less_than_its_bearing(size, permitted):
    cam = case("stud-load").replace(bearing=f"IKO CF {size}", preload=permitted - 50)
    assert (codes(cam), row(cam, "Roller load").limit) == (["roller-load"], permitted)
    assert codes(case("stud-load")) == ["roller-load"]


def test_a_heavy_load_on_a_stud_of_unknown_strength_is_warned_of():
    cam = case("stud-load").replace(bearing="KR 19")
    assert [codes(cam.replace(permitted_load=load)) for load in (None, 3000, 3500)] == [
        ["stud-load"],
        ["roller-load"],
        [],
    ]


def test_the_face_width_needed_is_that_of_a_face_centred_on_its_stem():
    needed = 2 * 2 / np.radians(100)
    assert row(case("face-width"), "Face width needed").value == pytest.approx(needed)
    off_centre = Cam(
        [rise(180, lift=10, law="harmonic"), fall(180, lift=10, law="harmonic")], flat(offset=3), base_radius=20
    )
    assert row(off_centre, "Face width needed").value == pytest.approx(2 * (5 + 3))


def test_each_error_is_said_once():
    with pytest.raises(DesignError) as caught:
        case("duplicate-errors")
    assert [problem.absent for problem in caught.value.problems] == ["guide_length", "overhang"]


def test_the_smallest_cam_is_the_one_with_the_smallest_outside():
    cam = case("groove-bearing")
    size = cam.size("bearing")
    assert (size.varied["bearing"], cam.replace(size.changes).check().dimensions["outer_diameter"]) == ("KR 16", 215)
    plain = cam.replace(bearing=None, radius=11)
    assert plain.size({"radius": (8, 20)}).varied["radius"] == pytest.approx(8, abs=0.05)


def test_a_suggested_spring_leaves_a_tenth_on_speed():
    cam = case("fix-without-margin")
    found = finding(cam, "lift-off")
    assert (found.changes[0], "10 % on speed" in found.fix) == ({"load.preload": 110}, True)
    assert all(330 <= cam.replace(change).check().loads.jump_speed < 350 for change in found.changes)


@pytest.mark.parametrize(("share", "expected"), [(1.001, ["lift-off"]), (0.97, ["near-lift-off"]), (0.94, [])])
def test_a_pass_near_lift_off_says_so(share, expected):
    cam = case("fix-without-margin").replace(preload=82.4)
    assert codes(cam.replace(speed=300 * share)) == expected


def test_a_spring_that_only_just_holds_a_weight_says_so():
    load = {"mass": 10, "weight": "away", "preload": 100}
    cam = Cam(UNEVEN, roller(8), base_radius=50, speed=5, load=load)
    assert (codes(cam), finding(cam, "near-lift-off").changes[0]) == (["near-lift-off"], {"load.preload": 110})


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        (49230195822, "h", "over 1000000 h"),
        (5388.1, "h", "5390 h"),
        (887.897, "N", "887.9 N"),
        (7141224490, "mm/s³", "7.141e9 mm/s³"),
        (154.2734, "mm", "154.273 mm"),
        (0.000055, "mm", "0.000055 mm"),
    ],
)
def test_a_figure_has_the_precision_that_it_deserves(value, unit, shown):
    assert amount(value, unit) == shown


def test_an_undercut_does_not_hide_the_margin_of_another_fix():
    load = {"mass": 2, "preload": 5, "spring_rate": 1}
    cam = Cam(
        [rise(60, lift=20), fall(60, lift=20), dwell(240)], flat(face_width=30), base_radius=20, speed=300, load=load
    )
    fixes = {one.code: one.fix for one in cam.check().findings}
    assert ("undercut" in fixes, "10 % on speed" in fixes["lift-off"], "a tenth" in fixes["face-width"]) == (True,) * 3


def test_an_accepted_undercut_leaves_no_failing_row_under_a_pass():
    segments = [camgeom.rise(50, 14, "cycloidal"), camgeom.dwell(40), camgeom.fall(70, 14, "poly-345")]
    cam = camgeom.Cam([*segments, camgeom.dwell(200)], camgeom.roller(16), base_radius=18)
    assert "undercut" in [finding.code for finding in cam.check().findings]
    accepted = cam.replace(lift_loss=0.04, pressure_angle=50).check()
    assert accepted.ok and all(row.passed for row in accepted.checks)
