"""What a table's title and headings say must not be passed over."""

import numpy as np
import pytest

import camgeom
from camgeom import Cam, DesignError, roller, table

ANGLES = np.arange(0, 360, 5)
LIFTS = 7 * (1 - np.cos(np.radians(ANGLES)))


def cam_from(folder, head, values, units="mm", **keys):
    (folder / "lift.csv").write_text(head + "\n" + "".join(f"{a},{s:.6f}\n" for a, s in zip(ANGLES, values)), "utf-8")
    return Cam([table(360, file=folder / "lift.csv", **keys)], roller("8 mm"), base_radius="35 mm", units=units)


@pytest.mark.parametrize("heading", ["Radius (mm)", "R", "r [mm]", "Cam radius"])
def test_a_column_of_radii_is_not_taken_for_lifts(heading, tmp_path):
    with pytest.raises(DesignError, match="add zero = 35"):
        cam_from(tmp_path, f"Cam angle,{heading}", 35 + LIFTS)
    assert cam_from(tmp_path, f"Cam angle,{heading}", 35 + LIFTS, zero=35).check().max_radius == pytest.approx(49)


@pytest.mark.parametrize("title", ["All lifts in inches", "Units: inch", "Units:,in", "# Lobe 7 (in)"])
def test_a_unit_in_a_title_is_asked_about(title, tmp_path):
    with pytest.raises(DesignError, match='unit = "in"'):
        cam_from(tmp_path, f"{title}\nAngle,Lift", LIFTS / 25.4)
    assert cam_from(tmp_path, f"{title}\nAngle,Lift", LIFTS / 25.4, unit="in").at(180)["s"] == pytest.approx(14, 1e-5)


@pytest.mark.parametrize(
    "title", ["All lifts in millimetres", "Read in May", "Timing at 0.050 inch", "With a 1/2-inch tip"]
)
def test_a_title_with_no_other_unit_is_passed_over(title, tmp_path):
    assert cam_from(tmp_path, f"{title}\nAngle,Lift", LIFTS).at(180)["s"] == pytest.approx(14)


def test_a_title_in_millimetres_is_asked_about_in_an_inch_design(tmp_path):
    with pytest.raises(DesignError, match='unit = "mm"'):
        cam_from(tmp_path, "Lifts in mm\nAngle,Lift", LIFTS, units="in")


def test_a_unit_in_the_title_of_a_point_list_is_asked_about(tmp_path):
    points = (9 + LIFTS / 7) * np.exp(1j * np.radians(ANGLES))
    (tmp_path / "edge.csv").write_text("Units: inch\nx,y\n" + "".join(f"{p.real:.5f},{p.imag:.5f}\n" for p in points))
    with pytest.raises(DesignError, match="names a unit"):
        camgeom.recover(tmp_path / "edge.csv", camgeom.knife(), tmp_path / "edge.toml")


@pytest.mark.parametrize("heading", ["Cam Rad.", "Radial distance", "Reading"])
def test_a_table_that_never_comes_down_to_the_base_circle_is_pointed_out(heading, tmp_path):
    rows = "".join(f"{angle},{36 - 4 * np.cos(np.radians(angle)):.6f}\n" for angle in range(0, 360, 5))
    (tmp_path / "radii.csv").write_text(f"Angle,{heading}\n{rows}")
    design = '[cam]\nbase_radius = 32\n[follower]\ntype = "knife"\n[[segment]]\ntype = "table"\nfile = "radii.csv"\n'
    (tmp_path / "cam.toml").write_text(f"{design}angle = 360\n")
    cam = camgeom.load(tmp_path / "cam.toml")
    (found,) = cam.check().findings
    assert found.code == "above-base-circle" and "never less than 32 mm" in found.message

    mended = cam.replace(**{"segment.1.zero": 32})
    assert not mended.check().findings
    assert np.hypot(mended.table()["x"], mended.table()["y"]).min() == pytest.approx(32, abs=1e-3)


def test_a_change_to_the_valve_has_the_table_read_again(tmp_path):
    """With a rocker, a column of valve lifts is a question, however the design came by that rocker."""
    direct = cam_from(tmp_path, "Angle,Valve lift", LIFTS).replace(valve={"ratio": 1})
    with pytest.raises(DesignError, match="add scale"):
        direct.replace(**{"valve.ratio": 1.5})
