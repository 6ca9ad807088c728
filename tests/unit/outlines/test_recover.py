import ezdxf
import numpy as np
import pytest
import shapely
from designs import EXPECTED, FOLLOWERS, SAMPLES, reference, uneven, uneven_lift
from plain_contact import xy
from readers import read_outlines

import camgeom
from camgeom import Cam, DesignError, dwell, fall, polynomial, rise, roller


def recovered(cam, path, **options):
    design = cam.to_dict()
    target = path.with_name("found.toml")
    camgeom.recover(path, design["follower"], target, rotation=design["cam"].get("rotation", "ccw"), **options)
    return camgeom.load(target)


def timing(cam):
    return [(s.type, s.law, s.start, s.end, s.s_start, s.s_end) for s in cam.check().segments]


def distance(one, other):
    rings = [np.column_stack([points.real, points.imag]) for points in (read_outlines(one)[0], read_outlines(other)[0])]
    return shapely.distance(shapely.LinearRing(rings[0]), shapely.points(rings[1][::40])).max()


def save_points(path, points):
    np.savetxt(path, np.column_stack([points.real, points.imag]), fmt="%.5f")
    return path


@pytest.mark.parametrize("name", [name for name in EXPECTED if not EXPECTED[name]["undercut"]])
def test_the_reference_designs_come_back_whole(name, tmp_path):
    cam = reference(name)
    found = recovered(cam, cam.export(tmp_path / "cam.dxf").paths[0])
    assert timing(found) == timing(cam)
    assert found.to_dict()["cam"]["base_radius"] == cam.to_dict()["cam"]["base_radius"]


ODD = [dwell(40), polynomial(170, [{"at": 60, "s": 9, "v": 0}, {"at": 120, "s": 5}], match="both"), dwell(150)]


@pytest.mark.parametrize("follower", FOLLOWERS)
def test_a_motion_with_no_law_comes_back_as_a_table(follower, tmp_path):
    cam = (
        Cam(ODD, FOLLOWERS[follower], base_radius=60, rotation="cw")
        if "flat" not in follower
        else Cam(
            [dwell(40), polynomial(250, [{"at": 110, "s": 7, "v": 0}], match="both"), dwell(70)],
            FOLLOWERS[follower],
            base_radius=60,
        )
    )
    found = recovered(cam, cam.export(tmp_path / "first.svg").paths[0])
    found.export(tmp_path / "second.svg")
    assert [segment.type for segment in found.check().segments] == ["dwell", "table", "dwell"]
    assert distance(tmp_path / "first.svg", tmp_path / "second.svg") < 0.01


@pytest.mark.parametrize("law", ["harmonic", "double-harmonic", "cycloidal"])
def test_a_rise_that_meets_its_fall(law, tmp_path):
    cam = Cam([rise(115, lift=15, law=law), fall(115, lift=15, law=law), dwell(130)], roller(8), base_radius=45)
    assert timing(recovered(cam, cam.export(tmp_path / "cam.dxf").paths[0])) == timing(cam)


def test_noisy_points_from_a_ball_probe(tmp_path):
    cam = uneven()
    table = cam.table(0.5)
    points, pitch = table["x"] + 1j * table["y"], table["pitch_x"] + 1j * table["pitch_y"]
    touched = points + (pitch - points) / 10 * (1.5 + np.random.default_rng(0).uniform(-0.005, 0.005, 720))
    found = recovered(cam, save_points(tmp_path / "cmm.txt", touched), probe_radius=1.5, tolerance=0.01)
    assert timing(found) == timing(cam)


def test_sparse_points_are_not_read_as_flats(tmp_path):
    cam = uneven("translating-flat")
    table = cam.table(4)
    found = recovered(cam, save_points(tmp_path / "few.txt", table["x"] + 1j * table["y"]))
    np.testing.assert_allclose(found.table()["s"], uneven_lift(np.arange(360.0)), atol=0.005)


def test_a_turned_cam_keeps_its_place_unless_aligned(tmp_path):
    cam = uneven()
    table = cam.table(0.25)
    path = save_points(tmp_path / "turned.txt", (table["x"] + 1j * table["y"]) * np.exp(1j * np.radians(50)))
    assert recovered(cam, path).verify(path, tolerance=0.01).ok
    assert timing(recovered(cam, path, align=True)) == timing(cam)


@pytest.mark.parametrize("sample", ["drill-feed", "multiple-dwell"])
def test_the_hub_comes_back(sample, tmp_path):
    cam = camgeom.load(SAMPLES / f"{sample}.toml")
    found = recovered(cam, cam.export(tmp_path / "cam.dxf").paths[0])
    assert found._analysis.mechanism.hub == cam._analysis.mechanism.hub


def test_the_command_asks_for_a_unit_and_keeps_other_designs(command, tmp_path):
    table = reference("double-dwell").table(0.5)
    save_points(tmp_path / "old.txt", table["x"] + 1j * table["y"])
    arguments = ["recover", "old.txt", "--follower", "roller", "--radius", "0.5", "-o", "old.toml"]
    assert "--units in" in command(*arguments).stderr
    assert command(*arguments, "--units", "in").returncode == 0
    assert timing(camgeom.load(tmp_path / "old.toml")) == timing(reference("double-dwell"))
    (tmp_path / "old.toml").write_text("mine")
    with pytest.raises(DesignError, match="already exists"):
        camgeom.recover(tmp_path / "old.txt", roller(0.5), tmp_path / "old.toml", units="in")


def test_a_slotted_cam_with_bolts_and_lettering(tmp_path):
    drawing = ezdxf.new(units=4)
    space, axis, side = drawing.modelspace(), 70 + 20j, np.sqrt(50**2 - 4**2) - 10
    # An eccentric of radius 50, slotted along +x to a round end on its axis.
    edge = [(side + 4j, np.tan((np.pi - np.arcsin(4 / 50)) / 2)), (side - 4j, 0), (-4j, -1), (4j, 0)]
    space.add_lwpolyline(
        [((axis + point).real, (axis + point).imag, bulge) for point, bulge in edge], "xyb", close=True
    )
    for place, radius in ((15j, 3), (-15j, 3)):
        space.add_circle(((axis + place).real, (axis + place).imag), radius)
    for left, width in ((25, 16), (45, 1)):
        space.add_lwpolyline([(left, 10), (left + width, 10), (left + width, 30), (left, 30)], close=True)
    drawing.saveas(tmp_path / "old.dxf")
    written = camgeom.recover(tmp_path / "old.dxf", roller(10), tmp_path / "new" / "cam.toml", cutouts=5)
    (tmp_path / "old.dxf").unlink()
    cam = camgeom.load(written.paths[0])
    assert cam.to_dict()["shape"]["center"] == pytest.approx([70, 20])
    assert "1 of the file's cut-outs is not in the design" in " ".join(written.notes)
    assert f"dip up to {10 - np.sqrt(84) + 50 - np.sqrt(50**2 - 16):.3f} mm" in cam.check().findings[0].message
    outline, *holes = (
        shapely.Polygon(xy(points)) for points in read_outlines(cam.export(tmp_path / "cut.dxf").paths[0])
    )
    assert not outline.contains(shapely.Point(20, 0))
    assert sorted(hole.area for hole in holes) == pytest.approx([9 * np.pi, 9 * np.pi, 320], rel=1e-4)
    assert cam.verify(tmp_path / "cut.dxf").ok


def test_a_failure_leaves_nothing_behind(tmp_path):
    table = uneven().table(2)
    path = save_points(tmp_path / "old.txt", table["x"] + 1j * table["y"])
    with pytest.raises(DesignError, match="cannot stay on"):
        camgeom.recover(path, roller(5, offset=70), tmp_path / "new" / "cam.toml")
    assert list(tmp_path.iterdir()) == [path]
