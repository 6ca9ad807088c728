"""The elastic train, backlash and the polydyne correction. The witness is integration in time."""

import numpy as np
import pytest
from designs import ROOT, UNEVEN, codes, finding
from scipy.integrate import solve_ivp
from scipy.signal import lsim

import camgeom
from camgeom import Cam, DesignError, dwell, fall, polynomial, rise, roller

CASES = ROOT / "tests" / "data" / "cases"
STEPS = 7200


def integrated(cam, force=lambda angles: 0 * angles, speed=None, turns=14):
    """The mass's position and the force on the cam through the last turn, in mm and N."""
    load, speed = cam.to_dict()["load"], (speed or cam.check().speed) * np.pi / 30
    mass, stiffness, rate = load["mass"] / 1000, load["stiffness"], load["spring_rate"]
    damper, drag = 2 * load.get("damping_ratio", 0.05) * np.sqrt((stiffness + rate) * mass), load.get("damping", 0)
    angles = np.arange(turns * STEPS) * 360 / STEPS
    motion = cam.at(angles % 360)
    # The damper acts on the departure from rest.
    drive = stiffness * motion["s"] + damper * speed * motion["v"] * stiffness / (stiffness + rate)
    # A step in force falls midway between two samples.
    outside = load["preload"] + (force((angles - 1e-6) % 360) + force((angles + 1e-6) % 360)) / 2
    system = [[0, 1], [-(stiffness + rate) / mass, -(damper + drag) / mass]], [[0], [1 / mass]], np.eye(2), [[0], [0]]
    y, velocity = lsim(system, drive - outside, np.radians(angles) / speed)[1].T
    return y[-STEPS:], (drive - stiffness * y - damper * velocity)[-STEPS:]


def test_an_elastic_follower_lifts_off_where_a_rigid_one_would_not():
    cam = camgeom.load(CASES / "elastic-lift-off.toml")
    loads = cam.check().loads
    assert (loads.min_force.value, loads.min_elastic_force.value) == pytest.approx((177.1, -290.7), abs=0.1)
    assert all(cam.replace(change).check().ok for change in finding(cam, "lift-off").changes)
    for key, least in (("preload", loads.least_preload), ("spring_rate", loads.least_spring_rate)):
        assert integrated(cam.replace({key: least}), turns=4)[1].min() == pytest.approx(0, abs=0.1)
    slower, at_it = (integrated(cam, speed=loads.jump_speed * share, turns=4)[1].min() for share in (0.99, 1))
    assert (slower > 1, at_it) == (True, pytest.approx(0, abs=0.1))


def test_a_working_force_rings_the_train():
    cam = camgeom.load(CASES / "working-force-vibration.toml")
    assert cam.check().loads.vibration.running.residual == pytest.approx(0.543, abs=0.0015)
    assert cam.replace({"segment.1.force": [500, 0]}).check().loads.vibration.running.residual < 0.07


def test_a_step_in_force_rings_a_slow_train_too():
    cam = camgeom.load(CASES / "working-force-vibration.toml")
    forces = [cam.replace(speed=speed).check().loads.min_elastic_force.value for speed in (20, 0.01)]
    # The first swing of a step response, with the damper's share.
    t = np.linspace(0, 7, 9000)
    swing = np.exp(-0.05 * t) * (np.cos(t * 0.99875) + (0.05 - 0.1 * 1.005) / 0.99875 * np.sin(t * 0.99875))
    assert forces == pytest.approx([(100 + 5 * 15 + 500 * swing.min()) / 1.005] * 2, abs=1)


@pytest.mark.parametrize("seed", range(10))
def test_against_integration_in_time(seed):
    chance = np.random.default_rng(seed)
    law, lift = chance.choice(["cycloidal", "harmonic", "poly-345", "modified-sine"]), chance.uniform(5, 15)
    first, last = chance.uniform(-50, 300, 2).tolist()
    segments = [rise(100, lift=lift, law=law, force=[first, last]), dwell(50), fall(90, lift=lift), dwell(120)]
    load = {
        "mass": chance.uniform(0.3, 3),
        "stiffness": chance.uniform(300, 3000),
        "spring_rate": chance.uniform(0, 30),
    }
    load |= {"preload": 600, "damping_ratio": chance.uniform(0.03, 0.2), "damping": chance.choice([0, 0.1])}
    keys = {"thickness": 10, "material": {"modulus": 2e5}, "speed": chance.uniform(200, 900)}
    cam = Cam(segments, roller(10), base_radius=50, load=load, **keys)
    force = integrated(cam, lambda angles: np.where(angles < 100, first + (last - first) * angles / 100, 0), turns=6)[1]
    table, loads, size = cam.table(360 / STEPS), cam.check().loads, np.abs(force).max()
    np.testing.assert_allclose(table["elastic_force"], force, atol=2e-3 * size)
    assert loads.min_elastic_force.value == pytest.approx(force.min(), abs=1e-3 * size)
    worse = np.maximum(force, table["force"]) / np.cos(np.radians(table["pressure_angle"]))
    assert loads.max_normal_force.value == pytest.approx(worse.max(), rel=2e-3)
    stress = np.sqrt(np.maximum(worse, 0) / 10 * 2e5 / 1.82 / np.pi * (1 / 10 + 1 / table["radius_of_curvature"]))
    assert loads.max_contact_stress.value == pytest.approx(stress.max(), rel=2e-3)


@pytest.mark.slow
def test_a_resonance_on_the_way_up_is_a_warning():
    cam = camgeom.load(CASES / "elastic-lift-off.toml").replace(damping_ratio=0.01, speed=915, preload=900)
    jump = cam.check().loads.jump_speed
    assert (cam.check().ok, "on the way there" in finding(cam, "run-up").message, jump < 915) == (True, True, True)
    assert integrated(cam, speed=jump * 1.003, turns=25)[1].min() < 0 < integrated(cam, turns=25)[1].min()


def test_a_force_ramps():
    cam = Cam([dwell(90, force=[10, "0.1 kN"]), dwell(270)], roller(5), base_radius=20, load={"mass": 1})
    assert cam.at([0, 45, 89.999, 90])["force"] == pytest.approx([10, 55, 100, 0], abs=0.01)
    with pytest.raises(DesignError, match=r"\[from, to\]"):
        cam.replace({"segment.1.force": [1, 2, 3]})


def test_the_far_roller_overhangs_by_the_spacing_too():
    check = next(c for c in camgeom.load(CASES / "second-roller-jam.toml").check().checks if "friction" in c.name)
    assert check.value == pytest.approx(-5.6, abs=0.05)


def test_backlash_counts_in_the_lift_error():
    result = camgeom.load(CASES / "groove-backlash.toml").check()
    assert (result.ok, result.lift_errors["backlash"].value) == (False, pytest.approx(0.157, abs=5e-4))


def test_the_impact_at_a_crossover():
    cam = Cam(UNEVEN, roller(8), base_radius=50, kind="groove", clearance=0.05, speed=300)
    crossover, speed = cam.check().crossovers[0], 10 * np.pi

    def falling_behind(t, state):
        x = (np.radians(50) + speed * t) / np.radians(100)
        return state[1], -12 * 2 * np.pi / np.radians(100) ** 2 * np.sin(2 * np.pi * x) * speed**2

    def slant(t):
        return np.cos(np.radians(cam.at([50 + np.degrees(speed * t)])["pressure_angle"][0]))

    flight = solve_ivp(
        falling_behind, (0, 0.02), [0, 0], events=lambda t, y: y[0] * slant(t) - 0.05, rtol=1e-9, atol=1e-12
    )
    expected = flight.y_events[0][0, 1] * slant(flight.t_events[0][0])
    assert (crossover.angle, crossover.impact_speed) == pytest.approx((50, expected), rel=2e-3)


def test_run_out_on_a_barrel_acts_across_the_travel():
    cam = Cam(UNEVEN, roller(8), base_radius=50, kind="barrel", groove_depth=10, tolerances={"runout": 0.04})
    # Off centre by 0.02, the roller meets the track 0.02 / 40 rad early, at the groove's floor.
    assert cam.check().lift_errors["runout"].value == pytest.approx(cam.check().peaks["v"].value * 0.02 / 40)


def polydyne(law="poly-56789", **load):
    load = {"mass": 1, "stiffness": 2000, "spring_rate": 20, "preload": 900, "polydyne": 900} | load
    segments = [rise(70, lift=10, law=law), dwell(110), fall(70, lift=10, law=law), dwell(110)]
    return Cam(segments, roller(10), base_radius=70, speed=900, load=load)


def test_the_polydyne_lift_in_closed_form():
    x, angles = np.linspace(0, 1, 41)[:-1], np.linspace(0, 70, 41)[:-1]
    y = np.polynomial.Polynomial([0, 0, 0, 0, 350, -840, 700, -200], domain=[0, np.radians(70)], window=[0, 1])
    s, table = 1.01 * y + 1e-3 * (30 * np.pi) ** 2 / 2000 * y.deriv(2), polydyne("poly-4567").at(angles)
    for order, name in enumerate("svaj"):
        np.testing.assert_allclose(table[name], s.deriv(order)(x * np.radians(70)), atol=1e-8)
    np.testing.assert_allclose(table["wanted"], y(np.radians(angles)), atol=1e-10)


def test_the_mass_then_makes_the_wanted_motion():
    assert polydyne(damping_ratio=0).check().loads.vibration.running.max_error < 1e-9
    # The correction takes no account of damping, which leaves a little.
    cam = polydyne()
    table, vibration = cam.table(360 / STEPS), cam.check().loads.vibration
    np.testing.assert_allclose(table["follower_error"], integrated(cam)[0] + 900 / 2020 - table["wanted"], atol=2e-5)
    plain = next(one for one in vibration.uncorrected if one.speed == vibration.running.speed)
    assert (codes(cam), vibration.running.max_error < plain.max_error / 8) == ([], True)


def test_the_correction_is_worse_below_71_percent():
    vibration = polydyne(damping_ratio=0, stiffness=517).check().loads.vibration
    for one, plain in zip(vibration.speeds, vibration.uncorrected):
        factor = (1 + 20 / 517) * abs(1 - (900 / one.speed) ** 2)
        assert one.residual == pytest.approx(plain.residual * factor, rel=1e-4, abs=1e-6 * plain.residual)


def test_a_polynomial_is_corrected_as_its_law_is():
    ends = [{"at": at, "s": s, "v": 0, "a": 0, "j": 0} for at, s in ((0, 0), (70, 10))]
    design = polydyne("poly-4567").to_dict()
    design["segment"][0] = polynomial(70, conditions=ends)
    for name in "svaj":
        expected = polydyne("poly-4567").table(1)[name]
        np.testing.assert_allclose(Cam.from_dict(design).table(1)[name], expected, atol=1e-6 * np.abs(expected).max())


def test_a_law_that_is_not_smooth_enough():
    with pytest.raises(DesignError, match="acceleration jumps at 0°"):
        polydyne("harmonic")
    cam = polydyne("cycloidal")
    assert (codes(cam)[0], codes(cam.replace(finding(cam, "polydyne").changes[0]))) == ("polydyne", [])
    assert codes(polydyne("poly-4567")) == ["acceleration-jump"]


def test_a_change_of_the_train_changes_the_cam():
    assert polydyne().replace(mass=2).at([20])["s"] == pytest.approx(polydyne(mass=2).at([20])["s"])
    assert polydyne().replace(polydyne=None).at([35])["s"] == pytest.approx([5])
    assert polydyne(polydyne=True).at([20])["s"] == pytest.approx(polydyne().at([20])["s"])


def grooved(**keys):
    load = {"mass": 6, "stiffness": 50000, "spring_rate": 0, "preload": 0, "damping_ratio": 0.01}
    return Cam(UNEVEN, roller(11), base_radius=50, kind="groove", speed=300, load=load).replace(keys)


def test_a_groove_cam_near_a_resonance():
    # The third harmonic is at the natural frequency at 410 rpm.
    soft = grooved(stiffness=6e-3 * (3 * 410 * np.pi / 30) ** 2, damping_ratio=0.05, roller_rating=4400)
    ringing = soft.replace(speed=410)
    y, force = integrated(ringing)
    table, checks = ringing.table(360 / STEPS), {check.name: check for check in ringing.check().checks}
    assert checks["Position error"].value == pytest.approx(np.abs(y - table["s"]).max(), rel=1e-3)
    # The roller's centre passes over the cam at this rate. It rolls against the cam on the inner wall, and with it on
    # the outer one.
    passing = np.hypot(61 + table["s"], table["v"])
    roller_rpm = 410 * (passing / 11 - np.sign(force))
    wear = roller_rpm * np.abs(force * passing / (61 + table["s"]) / 4400) ** (10 / 3)
    assert ringing.check().loads.roller_life_hours == pytest.approx(1e6 / 60 / wear.mean(), rel=0.005)
    assert ("position-error" in codes(ringing), ringing.replace(position_error=1).check().ok) == (True, False)
    assert "resonates at about 4" in finding(soft.replace(speed=480), "run-up").message


def test_a_working_force_counts_in_the_position_error():
    cam = Cam([dwell(360, force=200)], roller(5), base_radius=20, speed=9, load={"mass": 1, "stiffness": 400})
    assert next(check.value for check in cam.check().checks if check.name == "Position error") == pytest.approx(0.5)
