import json

import ezdxf
import numpy as np
import pytest
from designs import FOLLOWERS, REFERENCE, SAMPLES, finding, reference, uneven
from plain_contact import lift_on
from readers import polyline, read_outlines

import camgeom
from camgeom import Cam, DesignError, dwell, fall, flat, knife, rise

CAM = uneven(bore=16)
TABLE = CAM.table(0.1)
PROFILE = TABLE["x"] + 1j * TABLE["y"]
ELLIPSE_LIFTS = [
    (angle, np.hypot(40 * np.cos(np.radians(angle)), 50 * np.sin(np.radians(angle))) - 40) for angle in range(360)
]


def write_points(tmp_path, points, pattern="{0.real:.8f},{0.imag:.8f}", head=""):
    (tmp_path / "points.csv").write_text(head + "".join(pattern.format(point) + "\n" for point in points))
    return tmp_path / "points.csv"


def drawing(tmp_path, fill, units=4):
    document = ezdxf.new(units=units)
    fill(document, document.modelspace())
    document.saveas(tmp_path / "drawn.dxf")
    return tmp_path / "drawn.dxf"


@pytest.fixture(scope="module")
def vertices(tmp_path_factory):
    """The cam's outline as (x, y, bulge)."""
    (path,) = CAM.export(tmp_path_factory.mktemp("cam") / "cam.dxf").paths
    points, bulges = polyline(path)
    return np.column_stack([points.real, points.imag, bulges])


@pytest.mark.parametrize("follower", FOLLOWERS)
@pytest.mark.parametrize(("name", "options"), [("a.dxf", {}), ("a.svg", {}), ("a.dxf", {"curves": "spline"})])
def test_our_own_files_pass(follower, name, options, tmp_path):
    cam = uneven(
        follower, rotation="cw", bore=20, keyway={"width": 6, "depth": 3}, timing_hole={"diameter": 4, "radius": 30}
    )
    found = cam.verify(cam.export(tmp_path / name, **options).paths[0])
    assert (found.ok, found.notes, found.findings) == (True, (), ())
    assert found.hole_deviation < 1e-8


@pytest.mark.parametrize("options", [{"r12": True}, {"curves": "lines"}])
def test_a_coarse_file_fails_by_what_brute_force_finds(options, tmp_path):
    (path,) = CAM.export(tmp_path / "a.dxf", tolerance=0.1, **options).paths
    found = CAM.verify(path)
    angles = np.append(np.arange(0, 360, 1.0), found.max_lift_error.angle)
    errors = np.abs(lift_on(read_outlines(path)[0], CAM.to_dict(), angles) - CAM.at(angles)["s"])
    assert (found.ok, CAM.verify(path, tolerance=0.1).ok) == (False, True)
    assert found.max_lift_error.value == pytest.approx(errors.max(), abs=1e-5)


@pytest.mark.slow
def test_base_radius_plus_s(command, tmp_path):
    table = reference("benchmark").table(0.1)
    path = write_points(tmp_path, (40 + table["s"]) * 1j * np.exp(-1j * np.radians(table["angle"])))
    done = command("verify", REFERENCE / "benchmark.toml", path, "--json", "--chart", "errors.png")
    found = json.loads(done.stdout)
    assert (done.returncode, found["findings"][0]["code"]) == (1, "radial-shortcut")
    assert found["max_lift_error"]["value"] == pytest.approx(1.449, abs=5e-4)
    assert (tmp_path / "errors.png").exists()


def offset(points, distance):
    tangents = np.roll(points, -1) - np.roll(points, 1)
    return points + 1j * distance * tangents / np.abs(tangents)


@pytest.mark.parametrize(
    ("points", "codes", "words"),
    [
        (-PROFILE.conj(), ["mirrored"], "left to right"),
        (PROFILE.conj(), ["mirrored"], "top to bottom"),
        (PROFILE * np.exp(1j * np.radians(37.5)), ["turned"], "37.5° counter-clockwise"),
        (PROFILE * np.exp(-1j * np.radians(0.2)), ["turned"], "0.2° clockwise"),
        (PROFILE * 25.4, ["scale"], "25.4 times too large"),
        (-1j * PROFILE.conj() / 25.4, ["scale", "mirrored", "turned"], "90° counter-clockwise"),
        (TABLE["pitch_x"] + 1j * TABLE["pitch_y"], ["pitch-curve"], "10 mm outside"),
        (offset(PROFILE, 0.2), ["kerf"], "0.2 mm twice"),
        (PROFILE * (1 + 0.01 * np.sin(5 * np.angle(PROFILE))), [], ""),
    ],
    ids=range(9),
)
def test_classic_mistakes_are_named(points, codes, words, tmp_path):
    found = CAM.verify(write_points(tmp_path, points))
    assert (found.ok, [finding.code for finding in found.findings]) == (False, codes)
    assert words in " ".join(finding.message for finding in found.findings)


def test_a_narrow_burr_is_found(tmp_path):
    cam, points = Cam([dwell(360)], knife(), base_radius=50), 50j * np.exp(-1j * np.radians(np.arange(0, 360, 0.02)))
    points[5003] *= 1.002
    found = cam.verify(write_points(tmp_path, points))
    assert (found.max_deviation.value, found.max_deviation.angle) == pytest.approx((0.1, 100.06), abs=0.03)
    assert found.max_lift_error.value == pytest.approx(0.1, abs=0.005)


def test_a_wrong_bore_fails(tmp_path):
    found = CAM.verify(CAM.replace(bore=15).export(tmp_path / "a.dxf").paths[0])
    assert (found.ok, found.hole_deviation) == (False, pytest.approx(0.5))


@pytest.mark.parametrize(
    ("points", "pattern", "head"),
    [
        (PROFILE[::-1], "{0.real:.7f} {0.imag:.7f} 0", ""),
        (np.append(PROFILE, PROFILE[0]), "5;{0.real:.7f};{0.imag:.7f}", ""),
        (PROFILE / 25.4, "{0.imag:.9f},{0.real:.9f}", "y (in),x (in)\n"),
        (np.angle(PROFILE, deg=True) % 360 + 1j * np.abs(PROFILE), "{0.real:.7f}\t{0.imag:.7f}", ""),
        (np.angle(PROFILE, deg=True) + 1j * np.abs(PROFILE), "{0.imag:.7f},{0.real:.7f}", "R,Theta\n"),
    ],
    ids=range(5),
)
def test_point_lists(points, pattern, head, tmp_path):
    assert CAM.verify(write_points(tmp_path, points, pattern, head)).ok


def test_loose_lines_and_arcs_in_any_order(vertices, tmp_path):
    def fill(_, space):
        pieces = list(space.add_lwpolyline(vertices + np.array([300, 20, 0]), "xyb", close=True).explode())
        for piece in pieces[::7]:
            space.add_entity(piece.copy())
        space.add_line(pieces[3].start_point, (500, 500))
        space.add_circle((300, 20), 8)
        space.add_lwpolyline([(0, -200), (600, -200), (600, 600), (0, 600)], close=True)
        space.add_text("CAM")

    found = CAM.verify(drawing(tmp_path, fill))
    assert (found.ok, found.notes, "a round hole" in found.read, "at 300,20 " in found.read) == (True, (), True, True)


def test_nested_blocks_and_a_flipped_extrusion(vertices, tmp_path):
    def fill(document, space):
        flipped = vertices * (-0.5, 0.5, -1)
        document.blocks.new("inner").add_lwpolyline(flipped, "xyb", close=True, dxfattribs={"extrusion": (0, 0, -1)})
        document.blocks.new("outer").add_blockref("inner", (0, 0), {"rotation": 30, "xscale": 2, "yscale": 2})
        space.add_blockref("outer", (7, 0), {"rotation": -30, "xscale": 0.1, "yscale": 0.1})

    assert CAM.verify(drawing(tmp_path, fill, units=5)).ok


@pytest.mark.parametrize("kind", ["ellipse", "spline", "stretched", "svg"])
def test_an_ellipse_however_it_is_drawn(kind, tmp_path):
    def fill(document, space):
        if kind == "stretched":
            document.blocks.new("round").add_circle((0, 0), 1)
            space.add_blockref("round", (0, 0), {"xscale": 50, "yscale": 40})
        elif kind == "spline":
            space.add_ellipse((0, 0), (50, 0), 0.8).to_spline()
        else:
            space.add_ellipse((0, 0), (50, 0), 0.8)

    path = drawing(tmp_path, fill)
    if kind == "svg":
        path = tmp_path / "a.svg"
        path.write_text(
            '<svg xmlns="http://www.w3.org/2000/svg" width="20cm" height="20cm" viewBox="0 0 400 400">'
            '<g transform="translate(200 150) rotate(90)"><path transform="scale(2)" '
            'd="m 40,0 a 40,50 0 0 1 -80,0 a 40,50 0 0 1 80,0 z"/><circle r="9"/></g></svg>'
        )
    found = Cam([camgeom.table(360, points=ELLIPSE_LIFTS)], flat(), base_radius=40).verify(path)
    assert found.max_lift_error.value < 2e-5


def test_an_ambiguous_file_says_what_to_supply(vertices, tmp_path):
    def layers(_, space):
        for layer, scale in (("CUT", 1), ("PITCH", 1.2)):
            space.add_lwpolyline(vertices * (scale, scale, 1), "xyb", close=True, dxfattribs={"layer": layer})

    def two(_, space):
        for x in (0, 200):
            space.add_lwpolyline(vertices + np.array([x, 0, 0]), "xyb", close=True)

    def unmarked(_, space):
        space.add_lwpolyline([(point.real + 500, point.imag) for point in PROFILE], close=True)

    def gap(_, space):
        space.add_lwpolyline([(point.real, point.imag) for point in PROFILE[2:]])

    cases = [(layers, "--layer", {"layer": "cut"}), (two, "--center", {"center": (200, 0)})]
    cases += [(unmarked, "--center", {"center": (500, 0)}), (gap, "--bridge 0.27", {"bridge": 0.27})]
    for fill, asked, given in cases:
        path = drawing(tmp_path, fill)
        with pytest.raises(DesignError, match=asked):
            CAM.verify(path)
        assert CAM.verify(path, **given).ok


def test_a_slot_to_the_axis_is_spanned(tmp_path):
    def fill(_, space):
        edge = np.sqrt(50**2 - 4)
        space.add_lwpolyline(
            [(edge, 2, 1 / np.tan(np.arcsin(0.04) / 2)), (edge, -2, 0), (-2, -2, 0), (-2, 2, 0)], "xyb", close=True
        )

    found = Cam([dwell(360)], knife(), base_radius=50).verify(drawing(tmp_path, fill))
    assert (found.max_lift_error.value, "slot 4 wide" in found.notes[0]) == (pytest.approx(0, abs=1e-6), True)


@pytest.mark.parametrize("name", ["a.dxf", "a.svg", "a.csv"])
@pytest.mark.parametrize("content", [b"", b"\0\1\2" * 50, b"hello", b"<svg><path d='M0 0 L'/></svg>"])
def test_a_file_that_is_no_outline(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(DesignError, match=name):
        CAM.verify(tmp_path / name)


def test_runaway_blocks_and_clones_are_refused(tmp_path):
    def fill(document, space):
        for level in range(9):
            block = document.blocks.new(f"b{level}")
            for _ in range(9):
                block.add_blockref(f"b{level + 1}", (0, 0))
        document.blocks.new("b9").add_circle((0, 0), 1)
        space.add_blockref("b0", (0, 0))

    with pytest.raises(DesignError, match="limit"):
        CAM.verify(drawing(tmp_path, fill))
    (tmp_path / "a.svg").write_text('<svg><g id="a"><use href="#a"/></g></svg>')
    with pytest.raises(DesignError, match="too deeply"):
        CAM.verify(tmp_path / "a.svg")


def test_build_reads_its_files_back(tmp_path):
    camgeom.load(SAMPLES / "double-dwell.toml").build(tmp_path)
    report = (tmp_path / "double-dwell-report.html").read_text(encoding="utf-8")
    assert all(f"double-dwell.{kind} was read back and run: lift error" in report for kind in ("dxf", "svg"))


@pytest.mark.parametrize("follower", ["translating-roller", "oscillating-roller", "oscillating-flat"])
def test_tolerances_do_what_a_simulation_shows(follower):
    cam = uneven(follower, tolerances={"profile": 0.02, "runout": 0.04})
    errors, table, angles = cam.check().lift_errors, cam.table(0.05), np.arange(0, 360, 3.0)
    points = table["x"] + 1j * table["y"]

    def worst(outline, at):
        return np.abs(lift_on(outline, cam.to_dict(), at) - cam.at(at)["s"]).max()

    assert worst(offset(points, 0.02), angles) == pytest.approx(errors["profile"].value, rel=0.01)
    shifted = [
        worst(points + 0.02 * np.exp(1j * turn), np.array([errors["runout"].angle])) for turn in np.radians(angles)
    ]
    assert max(shifted) == pytest.approx(errors["runout"].value, rel=0.01)
    assert finding(cam.replace(lift_error=errors["total"].value * 0.99), "lift-error")


def test_roller_wear_in_closed_form():
    cam = Cam(
        [rise(180, lift=10), fall(180, lift=10)], camgeom.roller(5), base_radius=30, tolerances={"roller_wear": 0.1}
    )
    result = cam.check()
    assert result.lift_errors["roller_wear"].value == pytest.approx(
        0.1 / np.cos(np.radians(result.max_pressure_angle.value))
    )


def test_misplaced_and_extra_holes(vertices, tmp_path):
    cam = CAM.replace(timing_hole={"diameter": 4, "radius": 30})
    moved = cam.verify(cam.replace({"cam.timing_hole.angle": 270}).export(tmp_path / "a.dxf").paths[0])
    assert [finding.code for finding in moved.findings] == ["hole"]
    extra = CAM.verify(tmp_path / "a.dxf")
    assert (extra.ok, extra.notes) == (True, ("1 of the file's cut-outs is not in the design.",))

    def notched(_, space):
        space.add_lwpolyline(vertices, "xyb", close=True)
        space.add_circle((0, 0), 8)
        space.add_circle((0, 49), 4)

    assert "working edge" in CAM.verify(drawing(tmp_path, notched)).findings[0].message


@pytest.mark.parametrize("name", ["a.dxf", "a.svg"])
def test_an_eccentric_turns_about_the_origin_not_its_own_centre(name, tmp_path):
    cam = Cam([rise(180, lift=12, law="harmonic"), fall(180, lift=12, law="harmonic")], flat(), base_radius=30)
    assert cam.verify(cam.export(tmp_path / name).paths[0]).ok
    camgeom.recover(tmp_path / name, flat(), tmp_path / "found.toml")
    assert camgeom.load(tmp_path / "found.toml").check().peaks["s"].value == pytest.approx(12, abs=0.005)


@pytest.mark.parametrize("drop", [1, 0.1])
def test_a_snail_cam_passes_its_read_back(drop, tmp_path):
    cam = Cam([rise(360 - drop, lift=12, law="cv"), fall(drop, lift=12)], knife(), base_radius=30)
    assert cam.verify(cam.export(tmp_path / "a.dxf").paths[0]).ok


def test_stock_is_announced_and_not_blamed_on_a_kerf(command, tmp_path):
    cam = CAM.replace(stock=0.3)
    assert "own stock" in cam.verify(cam.export(tmp_path / "a.dxf").paths[0]).findings[0].message
    assert "0.3 mm of stock" in command("table", SAMPLES / "drill-feed.toml", "--kind=polar", "--stock=0.3").stderr
