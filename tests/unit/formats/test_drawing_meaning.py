"""Drawings that are well formed but easily misread. Each holds an eccentric of radius 40, 8 off its axis."""

import gzip

import ezdxf
import numpy as np
import pytest
from designs import ROOT

import camgeom
from camgeom import DesignError, flat

CASES = ROOT / "tests" / "data" / "cases"
EDGE, BORE = '<circle cx="108" cy="100" r="40"/>', '<circle cx="100" cy="100" r="5"/>'
DECOY = '<circle cx="104" cy="100" r="80" {}/>'
PAGE = 'width="200mm" height="200mm" viewBox="0 0 200 200"'


def recovered(path, tmp_path, **options):
    notes = camgeom.recover(path, flat(), tmp_path / "cam.toml", **options).notes
    result = camgeom.load(tmp_path / "cam.toml").check()
    return np.array([result.max_radius, result.peaks["s"].value]) * (25.4 if result.units == "in" else 1), " ".join(
        notes
    )


@pytest.mark.parametrize(
    ("name", "radius"),
    [
        ("svg-aspect.svg", 48),
        ("svg-unseen.svg", 48),
        ("svg-illustrator.svg", 36),
        ("dxf-hatch.dxf", 48),
        ("dxf-centre-line.dxf", 48),
    ],
)
def test_the_cases(name, radius, tmp_path):
    sizes, notes = recovered(CASES / name, tmp_path)
    assert sizes[0] == pytest.approx(radius, abs=0.006)
    assert all(words in notes for words in ("The edge is", "the axis", "Its unit is", f"to {radius} mm"))


def test_an_absurd_size_is_a_question(command, tmp_path):
    done = command(
        "recover", CASES / "dxf-says-metres.dxf", "--follower", "flat", "-o", "cam.toml", "--picture", "read.png"
    )
    assert (done.returncode, "48000 mm" in done.stderr, "--units mm" in done.stderr) == (2, True, True)
    assert [path.name for path in tmp_path.iterdir()] == ["read.png"]
    assert recovered(CASES / "dxf-says-metres.dxf", tmp_path, units="mm")[0] == pytest.approx([48, 16])


PAGES = {
    PAGE: 1,
    'width="400mm" height="100mm" viewBox="0 0 200 200"': 0.5,
    'width="100mm" height="400mm" viewBox="0 0 200 200" preserveAspectRatio="xMinYMin slice"': 2,
    'height="20cm" viewBox="0 0 200 200"': 1,
    'width="4in" height="4in" viewBox="0 0 200 200"': 0.508,
    'style="width:200mm;height:200mm" viewBox="0 0 200 200"': 1,
    'width="200mm" height="200mm"': 25.4 / 96,
    'width="900" xmlns:i="http://www.inkscape.org/namespaces/inkscape" i:version="0.48.4"': 25.4 / 90,
    'width="400px" height="400px" viewBox="0 0 200 200"': None,
}
BODIES = [
    EDGE + BORE,
    f'<defs><circle id="a" cx="108" cy="100" r="40"/></defs><use href="#a"/>{BORE}',
    f'<symbol id="a" viewBox="50 50 100 100">{EDGE}{BORE}</symbol>'
    '<use href="#a" x="50" y="50" width="100" height="100"/>',
    f'<svg x="50" y="50" width="100" height="100" viewBox="0 0 50 50"><circle cx="29" cy="25" r="20"/></svg>{BORE}',
    f'<a href="x"><switch><foreignObject/><g>{EDGE}</g>{DECOY.format("")}</switch></a>{BORE}',
    f'<g visibility="hidden"><g visibility="visible">{EDGE}</g>{DECOY.format("")}</g>{BORE}',
]
UNSEEN = [
    *(
        f'<{name} id="n">{DECOY.format("")}</{name}>'
        for name in ("defs", "mask", "marker", "symbol", "clipPath", "pattern")
    ),
    *map(DECOY.format, ['style="display:none !important"', 'visibility="collapse"', 'opacity="0"', 'stroke="none"']),
    DECOY.format('stroke-dasharray="8 2 1 2"'),
    DECOY.format('class="off"') + "<style>.off { display: none !important; }</style>",
    '<circle cx="100" cy="100" r="60"/>',
    '<rect width="200" height="200"/>',
]


@pytest.mark.parametrize("seed", range(42))
def test_one_svg_written_in_many_ways(seed, tmp_path):
    page, scale = list(PAGES.items())[seed % len(PAGES)]
    body = UNSEEN[seed % len(UNSEEN)] + BODIES[seed // 7]
    data = f'<svg xmlns="http://www.w3.org/2000/svg" {page} fill="none" stroke="black">{body}</svg>'.encode()
    path = tmp_path / ("cam.svg" if seed % 5 else "cam.svgz")
    path.write_bytes(data if seed % 5 else gzip.compress(data))
    if scale is None:
        with pytest.raises(DesignError, match=r"25\.4 mm with --units px,"):
            recovered(path, tmp_path)
    sizes, _ = recovered(path, tmp_path, units=None if scale else "px72")
    assert sizes == pytest.approx(np.array([48, 16]) * (scale or 2 * 25.4 / 72), abs=0.006)


def _hatched(space, centre, radius, way):
    hatch = space.add_hatch()
    if way == "polyline":
        hatch.paths.add_polyline_path([(centre + radius, 0, 1), (centre - radius, 0, 1)])
    elif way == "ellipse":
        hatch.paths.add_edge_path().add_ellipse((centre, 0), (radius, 0), 1)
    else:
        edges = hatch.paths.add_edge_path()
        for start, end in ((10, 130), (130, 10)):
            edges.add_arc((centre, 0), radius, start, end, ccw=way == "arcs")


@pytest.mark.parametrize("seed", range(35))
def test_one_dxf_written_in_many_ways(seed, tmp_path):
    code, size = [(4, 1), (1, 25.4), (5, 10), (14, 100), (22, 25.4000508), (6, 1000)][seed % 6]
    drawing = ezdxf.new(units=code, setup=["linetypes"])
    space, way = drawing.modelspace(), ["polyline", "arcs", "clockwise", "ellipse", "both"][seed % 5]
    _hatched(space, 8 / size, 40 / size, "arcs" if way == "both" else way)
    if way == "both":
        space.add_circle((8 / size, 0), 40 / size, {"layer": "edge"})
    space.add_circle((0, 0), 5 / size)
    drawing.layers.add("dashed", linetype="DASHED")
    drawing.layers.add("off").off()
    drawing.layers.add("frozen").freeze()
    drawing.blocks.new("decoy").add_circle((3 / size, 0), 70 / size, {"linetype": "BYBLOCK"})
    how = [
        {"layer": "dashed"},
        {"layer": "off"},
        {"layer": "frozen"},
        {"linetype": "PHANTOM"},
        {"layer": "Defpoints"},
        {"invisible": 1},
        {"linetype": "CENTER2"},
    ]
    if seed % 7:
        space.add_blockref("decoy", (0, 0), how[seed % 7])
    else:
        space.add_circle((3 / size, 0), 70 / size, how[0])
    drawing.saveas(tmp_path / "cam.dxf")
    assert recovered(tmp_path / "cam.dxf", tmp_path)[0] == pytest.approx([48, 16], abs=0.006)


def test_a_layer_name_in_an_old_code_page(tmp_path):
    drawing = ezdxf.new("R2000", units=4)
    drawing.encoding = "cp1251"
    for layer, centre, radius in (("Кулачок", 8, 40), ("Заготовка", 2, 55), ("Кулачок", 0, 5)):
        drawing.modelspace().add_circle((centre, 0), radius, {"layer": layer})
    drawing.saveas(tmp_path / "cam.dxf")
    assert recovered(tmp_path / "cam.dxf", tmp_path, layer="кулачок")[0] == pytest.approx([48, 16])


def test_a_bore_is_not_taken_for_a_cam_whose_edge_was_passed_over(tmp_path):
    drawing = ezdxf.new(units=4, setup=["linetypes"])
    drawing.modelspace().add_circle((8, 0), 40, {"linetype": "DASHED", "layer": "A"})
    drawing.modelspace().add_circle((0, 0), 5)
    drawing.saveas(tmp_path / "cam.dxf")
    with pytest.raises(DesignError, match=r"gives no lift\. Broken lines"):
        recovered(tmp_path / "cam.dxf", tmp_path)
    assert recovered(tmp_path / "cam.dxf", tmp_path, layer="A")[0] == pytest.approx([48, 16])


def test_an_old_drawing_with_rounded_numbers_gives_a_clean_motion(tmp_path):
    # A tangent cam: base 30, nose 12 at 33, turned by 17.3°, as loose lines and arcs to 0.01 mm and 0.1°.
    drawing, half, turn = ezdxf.new(units=4), np.arccos(18 / 33), np.radians(17.3)
    space, nose, side = drawing.modelspace(), 33 * np.exp(1j * turn), np.degrees([turn - half, turn + half]).round(1)
    space.add_arc((0, 0), 30, *side[::-1])
    space.add_arc((round(nose.real, 2), round(nose.imag, 2)), 12, *side)
    for normal in np.exp(1j * (turn + np.array([-half, half]))):
        space.add_line(*[(round(end.real, 2), round(end.imag, 2)) for end in (30 * normal, nose + 12 * normal)])
    space.add_circle((0, 0), 3.175)
    drawing.saveas(tmp_path / "old.dxf")
    camgeom.recover(tmp_path / "old.dxf", camgeom.roller(10), tmp_path / "cam.toml", tolerance=None)
    result = camgeom.load(tmp_path / "cam.toml").check()
    assert "velocity-jump" not in {finding.code for finding in result.findings}
    true = camgeom.Cam({"type": "tangent", "lift": 15, "nose_radius": 12}, camgeom.roller(10), base_radius=30).check()
    for name in ("a_max", "a_min"):
        assert result.peaks[name].value == pytest.approx(true.peaks[name].value, rel=0.01)
    camgeom.recover(tmp_path / "old.dxf", camgeom.roller(10), tmp_path / "cam.toml", tolerance=0.5)
    assert camgeom.load(tmp_path / "cam.toml").to_dict()["cam"]["bore"] == 6.35


def sheet(tmp_path, *circles, lines=(), text=None):
    drawing = ezdxf.new(units=4)
    space = drawing.modelspace()
    for x, radius in circles:
        space.add_circle((x, 0), radius)
    for points in lines:
        space.add_lwpolyline(points)
    if text:
        space.add_text(text)
    drawing.saveas(tmp_path / "sheet.dxf")
    return tmp_path / "sheet.dxf"


def test_of_several_outlines_the_axes_are_offered(tmp_path):
    with pytest.raises(DesignError, match="axis at 0,0; one with its axis at 150,0"):
        recovered(sheet(tmp_path, (8, 40), (0, 5), (158, 39), (150, 5)), tmp_path)


def test_a_hub_and_a_chamfer_are_not_the_bore(tmp_path):
    _, notes = recovered(sheet(tmp_path, (8, 40), (0, 12), (0, 6), (0, 6.5)), tmp_path)
    assert (camgeom.load(tmp_path / "cam.toml").to_dict()["cam"]["bore"], "13, 24 wide" in notes) == (12, True)


@pytest.mark.parametrize("closed", [False, True])
def test_a_keyway_drawn_on_a_whole_circle(closed, tmp_path):
    foot = 4 if closed else 32**0.5
    corners = [(2, foot), (2, 7.8), (-2, 7.8), (-2, foot), (2, foot)][: 4 + closed]
    recovered(sheet(tmp_path, (8, 40), (0, 6), lines=[corners]), tmp_path)
    cam = camgeom.load(tmp_path / "cam.toml").to_dict()["cam"]
    assert (cam["bore"], cam["keyway"]) == (12, {"width": 4, "depth": 1.8, "angle": 90})


def test_a_rollers_path_beside_its_cam_is_a_question(tmp_path):
    path = sheet(tmp_path, (8, 40), (8, 47), (0, 5))
    with pytest.raises(DesignError, match="--probe-radius 7"):
        camgeom.recover(path, camgeom.roller(7), tmp_path / "cam.toml")
    camgeom.recover(path, camgeom.roller(7), tmp_path / "cam.toml", probe_radius=7)
    assert camgeom.load(tmp_path / "cam.toml").check().max_radius == pytest.approx(48, abs=0.002)


def test_a_roller_in_millimetres_on_a_drawing_in_inches_is_a_question(tmp_path):
    path = sheet(tmp_path, (0.3, 1.5), (0, 0.25))
    with pytest.raises(DesignError, match="--radius 8mm"):
        camgeom.recover(path, camgeom.roller(8), tmp_path / "cam.toml", units="in")


def test_a_stated_scale_is_pointed_out(tmp_path):
    assert "scale 2:1" in recovered(sheet(tmp_path, (8, 40), (0, 5), text="SCALE 2:1"), tmp_path)[1]
