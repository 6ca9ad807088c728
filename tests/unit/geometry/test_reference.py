import numpy as np
import pytest
from designs import EXPECTED, finding, reference
from readers import kinks, polyline


@pytest.mark.parametrize("name", EXPECTED)
def test_table_and_extremes(name):
    cam, expected = reference(name), EXPECTED[name]
    columns, result = cam.at(expected["table"]["angle"]), cam.check()
    for column, values in expected["table"].items():
        np.testing.assert_allclose(columns[column], values, atol=1e-6, rtol=0, err_msg=column)
    assert result.undercut == expected["undercut"]
    assert result.max_pressure_angle.value == pytest.approx(expected["max_pressure_angle"], abs=1e-6)
    assert result.min_convex_radius.value == pytest.approx(expected["min_convex_radius"], abs=1e-6)
    assert result.min_face_width == pytest.approx(expected.get("min_face_width"), abs=1e-6)


@pytest.mark.parametrize("name", [name for name in EXPECTED if "greedy_biarc_count" in EXPECTED[name]])
def test_few_tangent_arcs(name, tmp_path):
    reference(name).export(tmp_path / "cam.dxf")
    points, bulges = polyline(tmp_path / "cam.dxf")
    assert len(points) <= 1.25 * EXPECTED[name]["greedy_biarc_count"]
    assert np.abs(kinks(points, bulges)).max() < 1e-5


def test_multiple_dwell_acceleration():
    peaks = reference("multiple-dwell").check().peaks
    assert (peaks["a"].value, peaks["a"].angle) == pytest.approx((6.99296, 265), abs=5e-6)
    assert peaks["acceleration"].value / 12 == pytest.approx(6390.5, abs=0.05)


def test_five_segments():
    cam = reference("five-segments")
    table = cam.table(0.01)
    assert (table["v"].min(), table["v"].max()) == pytest.approx((-41.778, 59.683), abs=5e-4)
    assert np.abs(table["a"]).max() == pytest.approx(182.699, abs=5e-4)
    assert table["pressure_angle"].min() == pytest.approx(-15.700, abs=5e-4)
    assert finding(cam, "undercut").angles == (270,)
    assert finding(cam, "velocity-jump").angles == (0, 270)
    assert cam.check().min_concave_radius.value == 5


def test_times_set_the_speed():
    cam = reference("drill-feed")
    assert cam.check().speed == pytest.approx(3)
    assert cam.check().peaks["velocity"].value == pytest.approx(2.1875 * 25 / 5)
