import numpy as np
import pytest
from designs import FOLLOWERS, SAMPLES, codes, finding, reference, uneven

import camgeom
from camgeom import Cam, DesignError, dwell, fall, flat, knife, rise, roller

ELASTIC_VALVE = camgeom.load(SAMPLES / "valve-lobe.toml")
# The published figures are for a rigid train.
VALVE = ELASTIC_VALVE.replace(stiffness=None)
STEEL = {"modulus": 210000, "poisson": 0.3}
ECCENTRIC = [rise(180, lift=10, law="harmonic"), fall(180, lift=10, law="harmonic")]


def loaded(follower, **load):
    base = (
        {"inertia": 4000, "spring_rate": 0.3, "preload": 5}
        if "osc" in follower
        else {"mass": 1, "spring_rate": 3, "preload": 60}
    )
    return uneven(follower, speed=300, thickness=10, load=base | load, material=STEEL)


def test_the_valve_lobe():
    loads = VALVE.check().to_dict()["loads"]
    assert loads["min_force"]["value"] == pytest.approx(135.235, abs=5e-4)
    assert loads["jump_speed"] == pytest.approx(3581.53, abs=5e-3)
    assert loads["max_torque"]["value"] == pytest.approx(3.8220, abs=5e-5)
    assert loads["max_contact_stress"]["value"] == pytest.approx(450.057, abs=5e-4)
    assert loads["max_contact_stress"]["angle"] == pytest.approx(43.97, abs=5e-3)


def test_the_multiple_dwell_force_in_pounds():
    loads = reference("multiple-dwell").replace(mass=2).check().loads
    assert (loads.min_force.value, loads.min_force.angle) == pytest.approx((-397.2, 265), abs=0.05)


def test_inches_and_millimetres_agree():
    design = VALVE.to_dict()
    design["cam"] |= {"units": "in", "base_radius": "15 mm", "thickness": "14 mm"}
    design["follower"]["radius"] = design["segment"][0]["lift"] = design["segment"][2]["lift"] = "9 mm"
    design["load"] |= {
        "mass": "240 g",
        "spring_rate": "32 N/mm",
        "preload": "200 N",
        "stiffness": "8 kN/mm",
        "roller_rating": "9 kN",
    }
    design["material"]["modulus"] = "207 GPa"
    inch, metric = Cam.from_dict(design).check().loads, ELASTIC_VALVE.check().loads
    assert inch.max_contact_stress.value == pytest.approx(metric.max_contact_stress.value * 145.0377, rel=2e-6)
    rigid = Cam.from_dict(design).replace(stiffness=None).check().loads
    assert rigid.max_contact_stress.value == pytest.approx(450.057 * 145.0377, rel=2e-6)
    assert inch.max_torque.value == pytest.approx(3.8220 * 8.850746, rel=2e-5)
    assert inch.max_power == pytest.approx(metric.max_power / 745.6999)
    assert inch.flywheel_inertia == pytest.approx(metric.flywheel_inertia * 3417.172)
    assert (inch.jump_speed, inch.roller_life_hours) == pytest.approx((metric.jump_speed, metric.roller_life_hours))


@pytest.mark.parametrize("follower", FOLLOWERS)
def test_the_undamped_torque_does_no_net_work_and_is_the_normal_force_s_moment(follower):
    table = loaded(follower).table(0.05)
    assert abs(table["torque"].mean()) < 1e-8 * np.abs(table["torque"]).max()
    points = table["x"] + 1j * table["y"]
    tangents = np.roll(points, -1) - np.roll(points, 1)
    moment = table["normal_force"] * (points.conj() * tangents).real / np.abs(tangents) / 1000
    np.testing.assert_allclose(table["torque"], moment, atol=1e-4 * np.abs(moment).max())


def test_an_arm_s_inertia_is_a_mass_at_its_end():
    table = loaded("oscillating-roller", inertia=2 * 80**2, spring_rate=0, preload=0).table()
    np.testing.assert_allclose(table["force"], 2 * 0.08 * np.radians(table["acceleration"]), atol=1e-9)


def test_an_eccentric_circle_in_closed_form():
    load = {"mass": 2, "preload": 100, "damping": 0.05, "weight": True, "speed_fluctuation": 0.1}
    cam = Cam(ECCENTRIC, flat(), base_radius=20, speed="50 rad/s", thickness=10, load=load, material=STEEL)
    loads, steady, swing = cam.check().loads, 100 + 2 * 9.80665, np.hypot(2 * 0.005 * 50**2, 0.05 * 5 * 50)
    assert (loads.min_force.value, loads.max_force.value) == pytest.approx((steady - swing, steady + swing))
    assert loads.mean_power == pytest.approx(0.05 * (5 * 50) ** 2 / 2 / 1000)
    assert loads.max_contact_stress.value == pytest.approx(np.sqrt((steady + swing) / 10 * 210000 / 1.82 / np.pi / 25))
    jump = loads.jump_speed * np.pi / 30
    assert np.hypot(0.01 * jump**2, 0.25 * jump) == pytest.approx(steady)
    assert loads.harmonics[:3] == pytest.approx([5, 0, 0], abs=1e-9)
    # With only a steady force, the energy swings by that force times the lift.
    still = cam.replace(mass=0, damping=0).check().loads
    assert still.flywheel_inertia == pytest.approx(100 * 0.010 / (0.1 * 50**2), rel=1e-5)


def test_a_working_force_acts_on_its_own_segment():
    cam = loaded("translating-roller")
    extra = cam.replace({"segment.1.force": 500}).table()["force"] - cam.table()["force"]
    np.testing.assert_allclose(extra, 500 * (np.arange(360) < 100), atol=1e-9)


@pytest.mark.parametrize("follower", ["translating-flat", "oscillating-roller"])
@pytest.mark.parametrize("margin", [0, 0.3])
def test_the_least_spring_just_holds_and_the_offered_one_has_a_margin(follower, margin):
    cam = loaded(follower, margin=margin).replace(speed=1500)
    loads = cam.check().loads
    for key, least in (("preload", loads.least_preload), ("spring_rate", loads.least_spring_rate)):
        assert cam.replace({key: least * 1.0001}).check().ok
        assert codes(cam.replace({key: least * 0.998})) == ["spring-margin" if margin else "lift-off"]
    for change in finding(cam, "lift-off").changes:
        assert (codes(cam.replace(change)), cam.replace(change).check().loads.jump_speed >= 1650) == ([], True)
    jump = cam.check().loads.jump_speed
    assert ["lift-off" in codes(cam.replace(speed=jump * share)) for share in (0.9999, 1.0001)] == [False, True]


def test_no_spring_follows_a_step_down():
    heart = [rise(180, lift=5, law="cv"), fall(180, lift=5, law="cv")]
    cam = Cam(heart, knife(), base_radius=40, speed=10, thickness=5, load={"mass": 1, "preload": 999}, material=STEEL)
    loads = cam.check().loads
    assert (finding(cam, "lift-off").angles, loads.jump_speed, loads.max_contact_stress) == ((180,), 0, None)
    assert "knife edge" in loads.notes[0]


def test_guide_friction_jams_at_its_angle():
    guide = {"mass": 0, "preload": 100, "friction": 0.25, "guide_length": 40, "overhang": 90}
    cam = reference("benchmark").replace({f"load.{key}": value for key, value in guide.items()} | {"speed": 10})
    assert cam.check().loads.jam_angle == pytest.approx(np.degrees(np.arctan(40 / (0.25 * (2 * 90 + 40)))))
    row = cam.at(130)
    phi = np.radians(row["pressure_angle"])
    assert row["normal_force"] == pytest.approx(100 / (np.cos(phi) - 0.25 * np.sin(phi) * (1 + (90 - row["s"]) / 20)))
    assert ["jam" in codes(cam.replace(friction=friction)) for friction in (0.25, 0.5)] == [False, True]


def test_roller_speed_and_life_on_a_round_cam():
    load = {"mass": 1, "preload": 500, "roller_rating": 4000}
    loads = Cam([dwell(360)], roller(10), base_radius=40, speed=100, load=load).check().loads
    assert loads.max_roller_speed.value == pytest.approx(400)
    assert loads.roller_life_hours == pytest.approx(8 ** (10 / 3) * 1e6 / (60 * 400))


def test_contact_stress_against_its_limit():
    cam = VALVE.replace(contact_stress=440)
    for change in finding(cam, "contact-stress").changes:
        assert cam.replace(change).check().ok
    softer = VALVE.replace(follower_modulus=207000 / 3).check().loads.max_contact_stress
    assert softer.value == pytest.approx(450.057 / np.sqrt(2), abs=1e-3)
    with pytest.raises(DesignError, match="cannot be checked without thickness"):
        VALVE.replace(thickness=None)


def test_forced_vibration_in_closed_form():
    load = {"mass": 2, "preload": 900, "stiffness": 500, "damping_ratio": 0.1}
    vibration = Cam(ECCENTRIC, flat(), base_radius=20, speed="300 rad/s", load=load).check().loads.vibration
    assert vibration.natural_frequency == pytest.approx(500 / (2 * np.pi))
    for response in (vibration.running, *vibration.speeds):
        ratio = response.speed * np.pi / 30 / 500
        assert response.max_error == pytest.approx(5 * ratio**2 / np.hypot(1 - ratio**2, 0.2 * ratio), rel=1e-6)


def test_residual_vibration_in_closed_form():
    """The ringing after one cycloidal rise, which has died away before the fall."""
    load = {"mass": 1, "preload": 900, "stiffness": 1000, "damping_ratio": 0.06}
    segments = [rise(20, lift=1), dwell(160), fall(20, lift=1), dwell(160)]
    vibration = Cam(segments, knife(), base_radius=200, speed="12 rad/s", load=load).check().loads.vibration
    duration, damped = np.radians(20) / 12, 1000 * np.sqrt(1 - 0.06**2)
    pole, wave = -60 + 1j * damped, 2 * np.pi / duration
    amplitude = abs(wave**2 / duration * (np.exp(pole * duration) - 1) / (pole**2 + wave**2)) / damped
    assert vibration.running.residual == pytest.approx(amplitude, rel=1e-3)


def test_loads_reach_the_terminal_the_table_and_the_report(command, tmp_path):
    done = command("build", SAMPLES / "valve-lobe.toml", "-o", ".")
    assert (done.returncode, "Roller life" in done.stdout) == (0, True)
    assert "contact_stress" in (tmp_path / "valve-lobe.csv").read_text().splitlines()[0]
    assert "Residual vibration" in (tmp_path / "valve-lobe-report.html").read_text(encoding="utf-8")
