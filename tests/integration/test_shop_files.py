"""What a shop or a PLC reads in a file is the same on every page, and tells one cam from another."""

import random
import re

import ezdxf
import numpy as np
import pypdf
import pytest
from designs import ROOT, SAMPLES

import camgeom

CASES = ROOT / "tests" / "data" / "cases"
TEXTBOOK = camgeom.load(CASES / "textbook.toml")


@pytest.mark.parametrize(
    ("units", "bore", "keyway", "width", "depth"),
    [
        # ANSI B17.1's class 1 is +0.002 in on a width of up to ½ in, and +0.003 in up to 1 in. Its depth is +0.010 in.
        ("mm", "0.75 in", "ANSI B17.1", "+0.051/0", "+0.254/0"),
        ("mm", "2 in", "ANSI B17.1", "+0.051/0", "+0.254/0"),
        ("mm", "2.5 in", "ANSI B17.1", "+0.076/0", "+0.254/0"),
        ("in", "0.75 in", "standard", "+0.002/0", "+0.010/0"),
        # DIN 6885's depth is +0.1 mm for a width of up to 6 mm, and +0.2 mm up to 32 mm.
        ("in", "20 mm", "DIN 6885", "JS9", "+0.0039/0"),
        ("in", "25 mm", "DIN 6885", "JS9", "+0.0079/0"),
        ("mm", "20 mm", "standard", "JS9", "+0.1/0"),
        ("mm", "20 mm", {"width": 8, "depth": 3}, "JS9", "+0.2/0"),
    ],
)
def test_a_keyway_has_the_fit_of_its_standard(units, bore, keyway, width, depth, tmp_path):
    design = camgeom.load(CASES / "keyway-standard.toml").to_dict()
    design["cam"] |= {"units": units, "bore": bore, "keyway": keyway, "base_radius": 70 if units == "mm" else 40}
    (path,) = camgeom.Cam.from_dict(design).export(tmp_path / "cam.pdf", drawing=True).paths
    text = pypdf.PdfReader(path).pages[0].extract_text()
    assert f" {width}* wide" in text
    assert f" {depth} over bore" in text


def plc_name(title, drive, tmp_path):
    cam = camgeom.load(CASES / "same-plc-name.toml").replace(name=title)
    written = cam.export(tmp_path / ("cam.l5x" if drive == "rockwell" else "cam.xml"), drive=drive)
    names = re.findall(r'<(?:pou name|Tag Name)="([^"]*)"', written.paths[0].read_text(encoding="utf-8"))
    assert all(re.fullmatch("[A-Za-z]+(_[A-Za-z0-9]+)+", name) and len(name) <= 40 for name in names)
    assert any(f" {names[0]}." in note for note in written.notes)
    return names[0]


@pytest.mark.parametrize("drive", ["twincat", "codesys", "rockwell"])
def test_different_cams_have_different_plc_names(drive, tmp_path):
    chance = random.Random(drive)
    titles = {f"Carton flap folder lift cam {side}" for side in ("left", "right")}
    titles |= {"Кулачок", "Толкатель", "凸轮", "Hebel A", "Hebel Ä", "Lift +5", "Lift -5", "Lift 5", "R 1.5", "R 1 5"}
    titles |= {"Long name of a packaging cam " + "".join(chance.choices("ab äя/", k=5)) + "z" for _ in range(6)}
    # A PLC does not tell upper from lower case.
    assert len({plc_name(title, drive, tmp_path).lower() for title in titles}) == len(titles)


def test_a_plain_name_goes_into_the_plc_as_it_is(tmp_path):
    assert plc_name("Flat-face cam 2", "twincat", tmp_path) == "FB_Cam_Flat_face_cam_2"


def zero_mark_and_centre_line(page):
    """Return the x of the template's first arrowhead, and that of its upright centre line, in points."""
    paths, current = [], []
    for operands, operator in page.get_contents().operations:
        if operator in (b"m", b"l"):
            current = [*(current if operator == b"l" else []), complex(*map(float, operands))]
        elif operator in (b"S", b"s", b"f", b"f*", b"B", b"B*", b"b", b"b*") and current:
            paths.append((operator in (b"S", b"s"), np.array(current)))
            current = []
    upright = [points for stroked, points in paths if stroked and len(points) == 2 and not np.ptp(points.real)]
    arrowhead = [points for stroked, points in paths if not stroked][-1]
    return (arrowhead.real.min() + arrowhead.real.max()) / 2, max(upright, key=lambda one: np.ptp(one.imag))[0].real


@pytest.mark.parametrize(
    "cam",
    [
        TEXTBOOK,
        TEXTBOOK.replace(rotation="ccw"),
        *(camgeom.load(SAMPLES / f"{name}.toml") for name in ("oscillating-roller", "oscillating-flat", "groove")),
    ],
    ids=["offset", "offset, ccw", "arm", "flat arm", "groove"],
)
def test_the_template_has_the_zero_mark_and_the_ticks_of_the_sheet(cam, tmp_path):
    (path,) = cam.report(tmp_path / "cam.pdf", paper_template=True).paths
    pages = pypdf.PdfReader(path).pages
    first = next(number for number, page in enumerate(pages) if "template at 1:1" in page.extract_text())
    mark, centre = zero_mark_and_centre_line(pages[first])
    assert mark == pytest.approx(centre, abs=0.01)
    on_sheet, on_template = (set(re.findall(r"[\d.]+°", pages[n].extract_text())) for n in (first - 1, first))
    assert on_template <= on_sheet


def test_the_ticks_of_an_offset_follower_are_angles_from_the_zero_mark(tmp_path):
    # At rest the roller touches asin(offset / prime radius) to the right of the top, and this cam turns clockwise.
    (path,) = TEXTBOOK.report(tmp_path / "cam.pdf", paper_template=True).paths
    assert f"{360 - np.degrees(np.arcsin(15 / 32.5)):.2f}°" in pypdf.PdfReader(path).pages[-1].extract_text()


def test_a_linear_cam_that_starts_on_a_slope_has_its_zero_mark_at_travel_0(tmp_path):
    rise = {"type": "rise", "length": 60, "lift": 30, "law": "constant-velocity"}
    cam = camgeom.Cam([rise], camgeom.roller(10), kind="linear", base_height=20)
    cam.export(tmp_path / "cam.dxf", drawing=True)
    texts = ezdxf.readfile(tmp_path / "cam.dxf").modelspace().query("TEXT")
    (zero,) = (text for text in texts if text.dxf.text == "0 mm")
    assert zero.get_placement()[1].x == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("rotation", ["ccw", "cw"])
def test_a_barrel_with_an_arm_has_its_zero_mark_at_the_top_of_the_barrel(rotation, tmp_path):
    # At each end of its 20° swing the roller is 100·cos 10° − 90 beside the top, on a radius of 60.
    segments = [camgeom.rise(180, lift=20), camgeom.fall(180, lift=20)]
    arm = camgeom.roller(5, pivot_distance=90, arm_length=100)
    cam = camgeom.Cam(segments, arm, kind="barrel", base_radius=60, groove_depth=5, rotation=rotation)
    (path,) = cam.report(tmp_path / "cam.pdf", paper_template=True).paths
    beside = np.degrees((100 * np.cos(np.radians(10)) - 90) / 60) * (1 if rotation == "ccw" else -1)
    labels = sorted(map(float, re.findall(r"([\d.]+)°", pypdf.PdfReader(path).pages[-1].extract_text())))
    assert labels == pytest.approx(sorted([0, beside % 360, 180 + beside]), abs=0.05)
