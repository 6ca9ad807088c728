import json
import random
import re
import shutil
import xml.etree.ElementTree as ET
from itertools import combinations

import ezdxf
import numpy as np
import pypdf
import pytest
import shapely
from browser import drawn_points, open_page
from designs import SAMPLES, uneven, uneven_lift
from ezdxf.path import make_path
from PIL import Image
from plain_contact import lift_on, xy
from readers import read_outlines

import camgeom
from camgeom import Cam, DesignError, RefusedError, Shaft, drop, dwell, fall, flat, rise, rise_fall, roller

AUTOMATON, PACKAGING = (SAMPLES / name / f"{name}.toml" for name in ("automaton", "packaging"))
ANGLES = np.arange(0.5, 360, 11)


def steady(up, top, down, lift=10, **keys):
    segments = [
        rise(up, lift=lift, law="cv"),
        dwell(top),
        fall(down, lift=lift, law="cv"),
        dwell(360 - up - top - down),
    ]
    return Cam(segments, camgeom.knife(), base_radius=90, **keys)


def pair(phase, margin=0, **keys):
    """Feed is above 5 from 30 to 110. Punch is above 2 from 8 to 82 of its own angle."""
    stations = [
        {"name": "feed", "design": steady(60, 20, 60)},
        {"name": "punch", "design": steady(40, 10, 40), "phase": phase},
    ]
    rule = {"while": {"station": "feed", "above": 5}, "keep": {"station": "punch", "below": 2}, "margin": margin}
    return Shaft(stations, [rule], **keys)


@pytest.mark.parametrize(("phase", "margin"), [(150, 48), (102, 0), (95, -7), (300, 8), (-45, -7), (669, -1)])
def test_the_margin_of_an_interlock(phase, margin):
    result = pair(phase, speed=50).check()
    (found,) = result.interlocks
    assert (found.margin, found.milliseconds) == pytest.approx((margin, margin * 1000 / 300), abs=1e-6)
    assert result.ok == found.ok == (margin >= 0)


def test_a_failed_interlock_gives_the_phases_that_pass():
    result = pair(95, margin=4).check()
    assert result.interlocks[0].phases == {"punch": ((106, 304),), "feed": ((151, 349),)}
    assert "punch a phase from 106 to 304" in result.findings[0].fix
    assert [pair(phase, margin=4).check().ok for phase in (105.99, 106, 304, 304.01)] == [False, True, True, False]


@pytest.mark.parametrize("seed", range(25))
def test_interlocks_against_a_fine_table(seed):
    chance = random.Random(seed)
    designs = [
        uneven(),
        Cam([rise_fall(50, lift=4), dwell(70)], roller(5), base_radius=60, repeat=3),
        Cam([dwell(200), rise(160, lift=9), drop(9)], roller(8), base_radius=40),
        uneven("oscillating-roller", linkage={"type": "rocker", "lever": 70}),
    ]
    stations = [{"name": name, "design": chance.choice(designs), "phase": chance.uniform(-400, 400)} for name in "abc"]
    rules = [
        {
            "while": {"station": one, "above": chance.uniform(2, 3.9)},
            "keep": {"station": other, "below": chance.uniform(2, 3.9)},
        }
        for one, other in ("ab", "cb")
    ]
    rules[1]["while"] = {"station": "c", "below": 0.01} if seed % 5 == 0 else rules[1]["while"]
    shaft = Shaft(stations, rules)
    table = shaft.table(0.05)

    def holds(state):
        values = table.get(f"tool_{state['station']}", table[f"s_{state['station']}"])
        return values > state["above"] if "above" in state else values < state["below"]

    for rule, found in zip(rules, shaft.check().interlocks):
        during, barred = holds(rule["while"]), ~holds(rule["keep"])
        meets = np.fft.irfft(np.fft.rfft(during) * np.fft.rfft(barred).conj()) > 0.5
        turns = 0.05 * np.minimum(np.arange(7200), np.arange(7200, 0, -1))
        if not meets[0]:
            assert found.margin == pytest.approx(turns[meets].min(), abs=0.11)
        assert found.ok != meets[0] or abs(found.margin) < 0.1
        for name, ranges in found.phases.items():
            for phase in ranges[0]:
                moved = Shaft([one | {"phase": phase} if one["name"] == name else one for one in stations], rules)
                own = [
                    one.ok
                    for one, r in zip(moved.check().interlocks, rules)
                    if name in (r["while"]["station"], r["keep"]["station"])
                ]
                assert all(own)


@pytest.mark.parametrize(("rotation", "sense"), [("ccw", 1), ("cw", -1)])
@pytest.mark.parametrize("hub", [{"keyway": "standard"}, {"bore_shape": "d", "bore_angle": 10}], ids=["key", "d"])
def test_the_written_cams_are_in_phase_on_one_shaft(hub, rotation, sense, tmp_path):
    """Each file is turned until its bore lies on the first one's, and is then ridden as the shaft turns."""
    cam, phases = uneven(rotation=rotation, bore=20, **hub), {"one": 20, "two": 137.5, "three": -60}
    shaft = Shaft([{"name": name, "design": cam, "phase": phase} for name, phase in phases.items()])
    seat = read_outlines(cam.export(tmp_path / "plain.dxf").paths[0])[1]
    for name, phase in phases.items():
        edge, bore = read_outlines(shaft.stations[name].export(tmp_path / "cam.dxf").paths[0])
        key, own = (complex(*shapely.Polygon(xy(one)).centroid.coords[0]) for one in (seat, bore))
        lifts = lift_on(edge * key / own * abs(own / key), cam.to_dict(), ANGLES)
        np.testing.assert_allclose(lifts, uneven_lift((ANGLES - phase) % 360), atol=0.0012)
        np.testing.assert_allclose(shaft.at(ANGLES)[f"s_{name}"], uneven_lift((ANGLES - phase) % 360), atol=1e-9)


def test_a_follower_at_another_bearing_turns_the_key_back():
    cam = uneven(bore=20, keyway="standard")
    shaft = Shaft(
        [{"name": "top", "design": cam}, {"name": "under", "design": cam, "phase": 30, "follower_angle": 180}]
    )
    assert [station.key_angle for station in shaft.check().stations] == [90, 300]


def test_the_shaft_s_power_is_that_of_its_tools():
    shaft, omega = camgeom.load(PACKAGING), 3 * np.pi
    table = shaft.table(0.05)

    def rate(values):
        return (np.roll(values, -1) - np.roll(values, 1)) / np.radians(0.1) * omega

    pusher, gate, arm = table["tool_pusher"], table["s_gate"], np.radians(table["s_pusher"])
    force = 2.5e-3 * rate(rate(pusher)) + 40 + 0.6 * pusher + 30 * (table["angle"] < 110)
    power = (force * rate(pusher) + (0.8e-3 * rate(rate(gate)) + 30 + 1.5 * gate) * rate(gate)) / 1000
    power += 6000e-6 * rate(rate(arm)) * rate(arm)
    np.testing.assert_allclose(table["torque"] * omega, power, atol=0.01)
    loads = shaft.check().loads
    assert (loads.max_power, loads.mean_power) == pytest.approx((np.abs(power).max(), 30 * 0.060 * 1.5), rel=1e-4)
    assert loads.rms_torque == pytest.approx(np.sqrt(np.mean((power / omega) ** 2)), rel=1e-3)
    energy = np.ptp(np.cumsum(power - power.mean())) * np.radians(0.05) / omega
    assert loads.flywheel_inertia == pytest.approx(energy / (0.05 * omega**2), rel=1e-4)


def lobe(duration, **valve):
    """It is at its checking lift for `duration` degrees of crank."""
    segments = [
        rise(duration / 2, lift=8, law="harmonic"),
        fall(duration / 2, lift=8, law="harmonic"),
        dwell(360 - duration),
    ]
    return Cam(segments, flat(), base_radius=40, valve={"checking_lift": 4, **valve})


def test_two_lobes():
    # Top dead centre is at 0. The inlet's centre is 107.5° of crank after it, and the exhaust's 120° before.
    inlet = {"name": "in", "design": lobe(225, centerline=107.5), "phase": 107.5 / 2 - 112.5}
    exhaust = {"name": "out", "design": lobe(250, centerline=120, type="exhaust"), "phase": -60 - 125}
    result = Shaft([inlet, exhaust]).check()
    assert (result.valves.lobe_separation, result.valves.overlap) == pytest.approx((113.75, 5 + 5))
    assert result.valves.seat_overlap == pytest.approx(225 + 250 - 2 * 113.75, abs=0.01)
    assert result.ok
    wrong = Shaft([inlet | {"phase": 0}, exhaust]).check()
    assert (wrong.ok, "a phase of 301.250" in wrong.findings[0].fix) == (False, True)


def sheet_of(path):
    layers = {}
    for entity in ezdxf.readfile(path).modelspace():
        points = [point.vec2.round(9) for point in make_path(entity).flattening(0.002)]
        layers.setdefault(entity.dxf.layer, []).append(shapely.LineString(points))
    return layers


def test_the_automaton_s_sheet(tmp_path):
    shaft = camgeom.load(AUTOMATON)
    layers = sheet_of(shaft.export(tmp_path / "sheet.dxf").paths[0])
    loops = sorted((shapely.Polygon(line.coords) for line in layers["0"]), key=lambda loop: loop.area)
    bores, parts = loops[:4], loops[4:]
    assert (len(parts), [bore.area for bore in bores]) == (4, pytest.approx([5.82**2] * 4))
    assert min(abs(part.area - np.pi * 20.09**2) for part in parts) < 0.5
    assert min(one.distance(other) for one, other in combinations(parts, 2)) > 2.999
    assert shapely.box(2.999, 2.999, 197.001, 97.001).contains(shapely.union_all(parts))
    metal = shapely.union_all(parts) - shapely.union_all(bores)
    assert all(metal.contains(mark) for mark in layers["ENGRAVE"])
    assert all(sum(part.contains(mark) for mark in layers["ENGRAVE"]) >= 8 for part in parts)
    paths = ET.parse(shaft.export(tmp_path / "sheet.svg").paths[0]).getroot().iter("{http://www.w3.org/2000/svg}path")
    colours = [path.get("stroke") for path in paths]
    assert (colours.count("#000000"), colours.count("#0000ff")) == (8, len(layers["ENGRAVE"]))


@pytest.mark.parametrize(("rotation", "sense"), [("ccw", 1), ("cw", -1)])
def test_one_cam_is_engraved_where_it_stands(rotation, sense, tmp_path):
    cam = uneven(rotation=rotation, bore=12, name="$x$ <&>")
    zero, *_, shaft, head = sheet_of(cam.export(tmp_path / "cam.dxf", engrave=True).paths[0])["ENGRAVE"]
    assert (zero.bounds[0], zero.bounds[2], zero.bounds[1] > 35) == (0, 0, True)
    tail, tip = complex(*shaft.coords[0]), complex(*head.coords[1])
    assert np.sign(np.angle(tip / tail)) == sense
    assert cam.verify(tmp_path / "cam.dxf").ok
    assert cam.verify(cam.export(tmp_path / "cam.svg", engrave=True).paths[0]).ok


@pytest.mark.parametrize("seed", range(8))
def test_a_sheet_that_is_too_small_gets_a_size_that_is_not(seed, tmp_path):
    chance = random.Random(seed)
    cam = camgeom.load(SAMPLES / chance.choice(["linear.toml", "conjugate.toml", "sector.toml", "pear.toml"]))
    sheet = {
        "copies": chance.randint(3, 9),
        "sheet_width": chance.choice([130, 170, 400]),
        "gap": chance.choice([1, 5]),
    }
    with pytest.raises(RefusedError) as caught:
        cam.export(tmp_path / "a.dxf", sheet_height=30, **sheet)
    height = float(re.search(r"sheet_height of (\d+)", str(caught.value))[1])
    loops = [
        shapely.Polygon(line.coords)
        for line in sheet_of(cam.export(tmp_path / "a.dxf", sheet_height=height, **sheet).paths[0])["0"]
    ]
    parts = shapely.get_parts(shapely.union_all(loops))
    assert len(parts) == sheet["copies"] * (1 + (cam.check().kind == "conjugate"))
    assert shapely.box(0, 0, sheet["sheet_width"], height).contains(shapely.union_all(parts))
    assert min(one.distance(other) for one, other in combinations(parts, 2)) > sheet["gap"] - 0.005


@pytest.mark.slow
def test_the_commands_take_a_shaft(command, tmp_path):
    assert command("new", "my machine.toml", "--template", "shaft").returncode == 0
    done = command("check", "my machine.toml", "--json", "--strict")
    assert (done.returncode, json.loads(done.stdout)["interlocks"][0]["margin"] > 0) == (0, True)
    assert command("table", "my machine.toml", "--step", "90").stdout.startswith(
        "angle,time,s_feed,s_punch,torque_feed"
    )
    assert "--station" in command("export", "my machine.toml", "-o", "a.nc").stderr
    assert command("export", "my machine.toml", "-o", "a.dxf", "--station", "Punch").returncode == 0
    assert command("verify", "my machine.toml", "a.dxf", "--station", "punch").returncode == 0
    assert command("verify", "my machine-punch.toml", "a.dxf").returncode == 1
    assert "one of its designs" in command("size", "my machine.toml").stderr
    assert command("report", "my machine.toml", "-o", "a.gif").returncode == 0
    assert Image.open(tmp_path / "a.gif").n_frames == 72


@pytest.mark.slow
def test_the_packaging_station_is_built_whole(browser, tmp_path):
    names = {path.relative_to(tmp_path).as_posix() for path in camgeom.load(PACKAGING).build(tmp_path).paths}
    assert names >= {"packaging-timing.png", "pusher/pusher.nc", "gate/gate.nc", "gate/gate-drawing.pdf"}
    assert "keyway at 145°" in pypdf.PdfReader(tmp_path / "gate" / "gate-drawing.pdf").pages[0].extract_text()
    assert "While pusher is above 5 mm" in pypdf.PdfReader(tmp_path / "packaging-report.pdf").pages[0].extract_text()
    page = open_page(browser, (tmp_path / "packaging-report.html").as_uri(), 1280)
    page.fill("#angle", "260")
    metal, tip = (
        drawn_points(page, f".mechanism + .mechanism {part}", 1200)[0] for part in (".cam .metal", ".follower .tip")
    )
    assert shapely.Polygon(metal).distance(shapely.Polygon(tip)) < 0.03
    assert not shapely.Polygon(metal).buffer(-0.03).intersects(shapely.Polygon(tip))
    assert (page.errors, page.locator(".shade").count()) == ([], 2)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (
            "packaging",
            '"gate.toml"',
            '"gates.toml"',
            r'line 13: station 2, design: "gates.toml": no such file. Did you mean "gate.toml"',
        ),
        ("packaging", 'name = "gate"', 'name = "Pusher"', 'station 2, name: station 1 is called "pusher" too'),
        ("packaging", "speed = 90", "speed = 80", '"pusher" is for 90 rpm, but the shaft for 80'),
        ("packaging", 'station = "gate"', 'station = "gat"', 'no station "gat". Did you mean "gate"'),
        ("packaging", "below = 1", 'below = "1 kg"', "interlock 1, keep, below"),
        ("packaging", "below = 1", "below = 1, above = 0", "one of above and below"),
        ("packaging", "phase =", "fase =", 'Did you mean "phase"'),
        ("packaging", '"gate.toml"', '"packaging.toml"', "a shaft's file itself"),
        ("gate", "[cam]", '[cam]\nunits = "in"', '"gate" has units = "in", but "pusher" has units = "mm"'),
        ("gate", "[cam]", '[cam]\nrotation = "cw"', '"gate" turns cw'),
        ("gate", "[cam]", '[cam]\nkind = "sector"', "does not go all the way round"),
        ("gate", "angle = 10", "angle = 11", r"gate.toml, line \d+"),
    ],
)
def test_one_clear_message(file, old, new, words, tmp_path):
    shutil.copytree(PACKAGING.parent, tmp_path, dirs_exist_ok=True)
    path = tmp_path / f"{file}.toml"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(DesignError, match=words) as caught:
        camgeom.load(tmp_path / "packaging.toml")
    assert len(caught.value.problems) == 1


def test_a_station_s_name_stays_text_and_stays_in_its_folder(browser, tmp_path):
    names = ["<b>../x</b>", "=b/x$^$", "CON"]
    shaft = Shaft([{"name": name, "design": uneven()} for name in names])
    assert list(shaft.table(90)) == ["angle", "s_b-x-b", "s_b-x", "s_CON-cam"]
    page = open_page(browser, shaft.report(tmp_path / "a.html").paths[0].as_uri(), 1280)
    assert (page.locator(".mechanism figcaption").all_text_contents(), page.errors) == (names, [])
    assert shaft.export(tmp_path / "a.png").paths


def test_a_station_fails_with_its_interlock(tmp_path):
    shaft = pair(95)
    assert [finding.code for finding in shaft.check().findings].count("interlock") == 1
    assert [cam.check().ok for cam in (*shaft.stations.values(), pair(150).stations["punch"])] == [False, False, True]
    shaft.stations["punch"].export(tmp_path / "punch.pdf", drawing=True)
    text = " ".join(pypdf.PdfReader(tmp_path / "punch.pdf").pages[0].extract_text().split())
    assert "FAIL" in text and "PASS" not in text
    assert "Station punch of shaft, at a phase of 95°" in text


@pytest.mark.parametrize(("during", "keep"), [(50, 2), (5, 20)])
def test_an_interlock_that_guards_nothing(during, keep):
    stations = [{"name": name, "design": steady(60, 20, 60)} for name in ("a", "b")]
    rule = {"while": {"station": "a", "above": during}, "keep": {"station": "b", "below": keep}}
    assert any("guards nothing" in finding.message for finding in Shaft(stations, [rule]).check().findings)


@pytest.mark.parametrize(
    "hubs",
    [
        [{"bore": 6, "bore_shape": "d", "bore_flat": flat} for flat in (5, 5.5)],
        [{"bore": 12, "timing_hole": {"diameter": 4, "radius": radius}} for radius in (30, 35)],
    ],
)
def test_cams_that_cannot_share_a_shaft(hubs):
    def codes(hubs):
        stations = [{"name": f"cam {n}", "design": steady(60, 20, 60, **hub)} for n, hub in enumerate(hubs)]
        return [finding.code for finding in Shaft(stations).check().findings]

    assert "bores-differ" in codes(hubs)
    assert "bores-differ" not in codes(hubs[:1] * 2)


def test_one_station_is_engraved_as_on_the_sheet(tmp_path):
    next(iter(camgeom.load(AUTOMATON).stations.values())).export(tmp_path / "one.dxf")
    assert "ENGRAVE" in {entity.dxf.layer for entity in ezdxf.readfile(tmp_path / "one.dxf").modelspace()}


def test_a_torque_that_peaks_just_before_a_step_is_found_exactly():
    """At constant velocity, the torque is the spring's force times v. It is largest at the very end of the rise."""
    segments = [camgeom.rise(120, 10, "linear"), camgeom.dwell(20), camgeom.fall(220, 10, "linear")]
    load = {"mass": 0.1, "preload": 100, "spring_rate": 2}
    cam = camgeom.Cam(segments, camgeom.knife(), base_radius=40, speed=10, load=load)
    peak = Shaft([{"name": "one", "design": cam, "phase": 37.1313}]).check().loads.max_torque
    assert peak.value == pytest.approx((100 + 2 * 10) * 0.010 / np.radians(120), rel=1e-7)
    assert peak.angle == pytest.approx(157.1313, abs=1e-4)
