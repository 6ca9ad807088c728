import numpy as np
import pytest
from browser import drawn_points, open_page
from controls import run_rs274
from designs import codes, finding
from plain_contact import lift_on
from readers import read_outlines
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from camgeom import Cam, DesignError, RefusedError, dwell, fall, flat, rise, roller

SLIDER = {"type": "slider", "lever": 40, "link": 120, "offset": -20, "start_angle": 60}
ROCKER = {"type": "rocker", "lever": 35, "start_angle": -8}
FOUR_BAR = {"type": "four-bar", "lever": 40, "link": 100, "output_lever": 55, "ground": 110, "start_angle": 65}
LINKAGES = {
    "slider": SLIDER,
    "rocker": ROCKER,
    "four-bar": FOUR_BAR,
    "crossed": FOUR_BAR | {"crossed": True, "link": 120},
}
ARM = roller(10, pivot_distance=130, arm_length=105)
ANGLES = np.arange(0.5, 360, 7)


def linked(linkage, stroke=15, follower=ARM, force=None, **keys):
    segments = [rise(120, lift=stroke, force=force), dwell(50), fall(140, lift=stroke, law="poly-345"), dwell(50)]
    return Cam(segments, follower, **{"base_radius": 60, "linkage": linkage} | keys)


def wanted(angles, stroke=15):
    x, y = np.clip(angles / 120, 0, 1), np.clip((angles - 170) / 140, 0, 1)
    return stroke * (x - np.sin(2 * np.pi * x) / (2 * np.pi) - (10 * y**3 - 15 * y**4 + 6 * y**5))


def travel(linkage, swings):
    """By the contract's formulas, and for a four-bar by solving its loop."""

    def place(swing):
        gamma = np.radians(linkage["start_angle"] + swing)
        x, y = linkage["lever"] * np.cos(gamma), linkage["lever"] * np.sin(gamma)
        if linkage["type"] != "four-bar":
            return (
                y if linkage["type"] == "rocker" else x + np.sqrt(linkage["link"] ** 2 - (y - linkage["offset"]) ** 2)
            )

        def slack(angle):
            end = linkage["ground"] + linkage["output_lever"] * np.exp(1j * np.radians(angle))
            return abs(end - complex(x, y)) - linkage["link"]

        toward = np.degrees(np.arctan2(y, x - linkage["ground"]))
        return brentq(slack, toward, toward + (180 if linkage.get("crossed") else -180), xtol=1e-13)

    return np.array([place(swing) - place(0) for swing in swings]) * np.sign(place(0.1) - place(0))


def test_the_reference_figures():
    swings = linked(SLIDER, 26.838).at([30, 60, 90, 120])["s"]
    np.testing.assert_allclose(swings[:3], [3.10247, 17.11355, 32.15083], atol=6e-6)
    assert swings[3] == pytest.approx(35.798, abs=5e-4)
    assert linked(ROCKER, 10).check().tool.swing == pytest.approx(16.42654, abs=6e-6)


@pytest.mark.parametrize("name", LINKAGES)
def test_the_arm_s_rates_are_the_derivatives_of_its_swing(name):
    cam, step = linked(LINKAGES[name]), 1e-3
    now, before, after = (cam.at(ANGLES + shift) for shift in (0, -step, step))
    np.testing.assert_allclose(travel(LINKAGES[name], now["s"]), wanted(ANGLES), atol=1e-9)
    np.testing.assert_allclose(now["tool"], wanted(ANGLES), atol=1e-11)
    for value, rate in (("s", "v"), ("v", "a"), ("a", "j"), ("tool", "tool_v"), ("tool_v", "tool_a")):
        slope = (after[value] - before[value]) / np.radians(2 * step)
        np.testing.assert_allclose(now[rate], slope, atol=1e-7 * np.abs(slope).max())
    assert cam.table(10, kind="servo")["slave"] == pytest.approx(wanted(np.arange(0, 361, 10.0)), abs=1e-11)


@pytest.mark.parametrize("follower", [ARM, flat(pivot_distance=170)], ids=["roller", "flat"])
@pytest.mark.parametrize(
    "linkage", [SLIDER | {"lever": 400, "link": 900}, ROCKER | {"lever": 70}], ids=["long", "rocker"]
)
def test_the_written_file_puts_the_tool_within_tolerance(linkage, follower, tmp_path):
    cam = linked(linkage, follower=follower)
    swings = lift_on(read_outlines(cam.export(tmp_path / "cam.dxf").paths[0])[0], cam.to_dict(), ANGLES)
    assert np.abs(travel(linkage, swings) - wanted(ANGLES)).max() < 0.001


@pytest.mark.parametrize("spring_at", ["tool", "arm"])
@pytest.mark.parametrize("name", ["slider", "rocker"])
def test_the_cam_s_power_is_the_tool_s(name, spring_at):
    load = {"mass": 3, "inertia": 4000, "preload": 80, "spring_rate": 2, "damping": 0.05, "weight": "toward"}
    cam = linked(LINKAGES[name], force=[50, 150], speed=120, load=load | {"spring_at": spring_at})
    table, omega, step = cam.at(ANGLES), 4 * np.pi, 1e-2
    y = [wanted(ANGLES + shift) for shift in (-step, 0, step)]
    speed, gain = (
        (y[2] - y[0]) / np.radians(2 * step) * omega,
        (y[2] - 2 * y[1] + y[0]) / np.radians(step) ** 2 * omega**2,
    )
    force = 3 * (gain / 1000 + 9.80665) + 0.05 * speed + np.where(ANGLES < 120, 50 + 100 * ANGLES / 120, 0)
    torque = 4000e-6 * np.radians(table["acceleration"])
    if spring_at == "tool":
        force += 80 + 2 * y[1]
    else:
        torque += 80 + 2 * table["s"]
    power = force * speed / 1000 + torque * np.radians(table["velocity"])
    np.testing.assert_allclose(table["torque"] * omega, power, atol=1e-6 * np.abs(power).max())


@pytest.mark.parametrize("spring_at", ["tool", "arm"])
@pytest.mark.parametrize("stiffness", [None, 900])
def test_the_least_spring_and_the_jump_speed_are_where_it_lifts_off(spring_at, stiffness):
    load = {"mass": 3, "inertia": 4000, "preload": 1, "spring_at": spring_at, "stiffness": stiffness}
    cam = linked(SLIDER, speed=300, load=load)
    least = cam.check().loads.least_preload
    assert ["lift-off" in codes(cam.replace(preload=share * least)) for share in (0.999, 1.001)] == [True, False]
    held = cam.replace(preload=1.5 * least)
    jump = held.check().loads.jump_speed
    assert ["lift-off" in codes(held.replace(speed=share * jump)) for share in (0.999, 1.001)] == [False, True]


def test_an_elastic_linkage_against_integration_in_time():
    load = {"mass": 3, "preload": 400, "spring_rate": 2, "stiffness": 900, "damping_ratio": 0.1}
    cam, mass, omega = linked(SLIDER, speed=200, load=load), 3e-3, 200 * 6

    def contact(time, y, speed):
        lifts = wanted((omega * time + np.array([[-1e-4], [0], [1e-4]])) % 360)
        rate = (lifts[2] - lifts[0]) / 2e-4 * omega
        return 900 * (lifts[1] - y) + 0.2 * np.sqrt(902 * mass) * (900 / 902 * rate - speed)

    def motion(time, state):
        return [state[1], (contact(time, *state)[0] - 400 - 2 * state[0]) / mass]

    times = (360 + ANGLES) / omega
    found = solve_ivp(motion, (0, times[-1]), [-400 / 902, 0], t_eval=times, rtol=1e-8, atol=1e-9)
    table = cam.at(ANGLES)
    ratios = (travel(SLIDER, table["s"] + 1e-4) - travel(SLIDER, table["s"] - 1e-4)) / np.radians(2e-4) / 105
    np.testing.assert_allclose(table["elastic_force"], contact(times, *found.y) * ratios, atol=0.05)


def test_the_transmission_angle_and_its_cures():
    cam = linked(SLIDER | {"link": 72})
    swing = cam.check().tool.swing
    least = np.degrees(np.arccos((40 * np.sin(np.radians(60 + swing)) + 20) / 72))
    assert next(row.value for row in cam.check().checks if row.name == "Transmission angle") == pytest.approx(least)
    cures = finding(cam, "transmission-angle").changes
    assert cures
    assert all(cam.replace(cure).check().ok for cure in cures)
    assert cam.replace(transmission_angle=30).check().ok


@pytest.mark.slow
def test_a_stroke_past_a_toggle_gets_the_range():
    start = 20 + np.sqrt(120**2 - (40 * np.sin(np.pi / 3) + 20) ** 2)
    low, high = start - np.sqrt(160**2 - 20**2), start - np.sqrt(80**2 - 20**2)
    with pytest.raises(RefusedError, match=f"only from {low:.3f} mm to {high:.3f} mm, where it passes a toggle"):
        linked(SLIDER, 60)
    assert linked(SLIDER, high - 0.01).check().tool.stroke == pytest.approx(high - 0.01)


@pytest.mark.parametrize(
    ("linkage", "keys", "words"),
    [
        (SLIDER | {"link": 30}, {}, "cannot join"),
        (SLIDER | {"start_angle": 0, "offset": 0}, {}, "starts at a toggle"),
        (SLIDER, {"follower": roller(10)}, "swinging arm"),
        (ROCKER | {"link": 5}, {}, "takes no link"),
        (FOUR_BAR, {"load": {"mass": 2}}, "takes no mass"),
        (SLIDER, {"load": {"mass": 2, "preload": "3 N·m"}}, "N·m"),
    ],
)
def test_what_cannot_be_meant(linkage, keys, words):
    with pytest.raises(DesignError, match=words):
        linked(linkage, **keys)


def test_a_tolerance_is_judged_at_the_tool():
    cam = linked(SLIDER | {"lever": 400, "link": 900}, tolerances={"profile": 0.02}, limits={"lift_error": 0.05})
    table = cam.table(0.1)
    ratios = np.gradient(travel(cam.to_dict()["linkage"], np.radians(0) + np.linspace(0, 3, 31)), 0.1, edge_order=2)
    levers = (
        np.interp(table["s"], np.linspace(0, 3, 31), ratios)
        / np.radians(105)
        / np.cos(np.radians(table["pressure_angle"]))
    )
    assert cam.check().lift_errors["total"].value == pytest.approx(0.02 * levers.max(), rel=1e-4)
    assert "lift-error" in codes(cam)


def test_the_report_moves_the_tool(browser, tmp_path):
    page = open_page(browser, linked(SLIDER).report(tmp_path / "a.html").paths[0].as_uri(), 1280)
    places = []
    for angle in (0, 70, 200):
        page.fill("#angle", str(angle))
        places.append(np.min(drawn_points(page, ".linked .tool", 200)[0], axis=0)[0])
    assert places[0] - np.array(places) == pytest.approx(wanted(np.array([0, 70, 200.0])), abs=0.01)
    assert (page.errors, page.locator('[data-key="tool"], [data-key="s"]').count()) == ([], 2)


BARREL = Cam(
    [rise(120, lift=20), dwell(50), fall(140, lift=20, law="poly-345"), dwell(50)],
    roller(8, pivot_distance=97, arm_length=100),
    kind="barrel",
    base_radius=60,
    groove_depth=10,
)


def roller_axis(angles):
    """Its place along the barrel's axis, and to the right of that as seen from the front."""
    arm = np.radians(wanted(angles, 20) - 10)
    return 16 + 100 * (np.sin(arm) + np.sin(np.radians(10))), 100 * np.cos(arm) - 97


@pytest.mark.parametrize(("rotation", "sense"), [("ccw", 1), ("cw", -1)])
def test_an_arm_s_roller_touches_a_barrel_s_walls_and_never_enters_them(rotation, sense, tmp_path):
    import trimesh

    mesh = trimesh.load(BARREL.replace(rotation=rotation).export(tmp_path / "cam.stl", tolerance=0.005).paths[0])
    radii, angles = np.hypot(*mesh.vertices.T[:2]), np.arange(0, 360, 0.02)
    walls = mesh.vertices[(radii > 49.9) & (mesh.vertices[:, 2] > 1) & (mesh.vertices[:, 2] < mesh.bounds[1, 2] - 1)]
    along, beside = roller_axis(angles)
    assert mesh.is_watertight
    for x, y, z in walls[:: len(walls) // 150]:
        seen = complex(x, y) * np.exp(1j * sense * np.radians(angles))
        assert np.hypot(z - along, seen.real - beside)[seen.imag > 0].min() == pytest.approx(8, abs=1e-4)


def test_an_arm_s_barrel_program_follows_the_roller(tmp_path):
    written = BARREL.export(tmp_path / "cam.nc", tool_diameter=16, feed=200, dialect="linuxcnc")
    turned, places = np.array(
        [(a, xy[-1]) for rapid, xy, _, z, a in run_rs274(written.paths[0]) if z == -10 and not rapid]
    ).T
    angles = np.arange(0, 360, 0.05)
    cut = np.interp(angles, -turned.real, places, period=360)
    along, beside = roller_axis(angles)
    assert np.abs(cut - (along + 1j * beside)).max() < 0.001


def test_a_barrel_s_arm_must_keep_over_the_groove():
    far = BARREL.replace(pivot_distance=140)
    assert "to the side" in finding(far, "reach").message
    assert all("reach" not in codes(far.replace(cure)) for cure in finding(far, "reach").changes)


def test_a_tool_s_inertia_in_the_wrong_unit():
    def codes(inertia):
        return [one.code for one in linked(FOUR_BAR, speed=80, load={"tool_inertia": inertia}).check().findings]

    assert "unit" in codes(0.03)
    assert "unit" not in codes("0.03 kg·m²")


def test_a_spring_with_no_mass_at_the_tool_must_be_placed():
    with pytest.raises(DesignError, match='spring_at = "tool"'):
        linked(SLIDER, speed=80, load={"inertia": 9000, "preload": 20})
