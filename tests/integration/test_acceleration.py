"""The follower's acceleration on the files that are written, and what `verify` says of it."""

import ezdxf
import numpy as np
import pytest
from designs import SAMPLES, reference
from ridden_splines import acceleration_error
from scipy.interpolate import make_interp_spline

import camgeom
from camgeom import Cam, dwell, fall, flat, knife, rise


@pytest.mark.parametrize("name", ["a.dxf", "a.step"])
def test_a_spline_keeps_the_acceleration_within_half_a_percent(name, tmp_path):
    cam = reference("benchmark").replace(thickness=10)
    if name.endswith("step"):
        pytest.importorskip("OCP", reason="OpenCascade is not installed")
    (path,) = cam.export(tmp_path / name, curves="spline" if name.endswith("dxf") else "arcs").paths
    assert 0 < (share := acceleration_error(path)) < 0.005
    if name.endswith("dxf"):
        # It averages over a quarter degree, which takes the tip off a peak.
        assert 0.7 * share < cam.verify(path).acceleration_share < share


@pytest.mark.parametrize("name", ["groove", "linear", "oscillating-flat", "multiple-dwell", "tangent", "barrel"])
def test_so_do_other_kinds_and_motions_with_steps(name, tmp_path):
    cam = camgeom.load(SAMPLES / f"{name}.toml")
    found = cam.verify(cam.export(tmp_path / "a.dxf", curves="spline").paths[0])
    assert found.ok and found.acceleration_share < 0.005


def test_a_ripple_within_the_tolerance_is_seen_in_the_acceleration(tmp_path):
    """Under a flat face, a support function of p + e·sin(nθ) adds e·n² to the acceleration."""
    cam = Cam([rise(180, 10, "harmonic"), fall(180, 10, "harmonic")], flat(), base_radius=40)
    theta, ripple, waves = np.linspace(0, 2 * np.pi, 1441), 5e-4, 30
    support = 45 - 5 * np.cos(theta) + ripple * np.sin(waves * theta)
    edge = (support - 1j * (5 * np.sin(theta) + ripple * waves * np.cos(waves * theta))) * 1j * np.exp(-1j * theta)
    spline = make_interp_spline(theta, np.column_stack([edge.real, edge.imag, 0 * theta]), bc_type="not-a-knot")
    drawing = ezdxf.new(units=4)
    drawing.modelspace().add_open_spline(spline.c.tolist(), 3, spline.t.tolist())
    drawing.saveas(tmp_path / "a.dxf")
    found = cam.verify(tmp_path / "a.dxf", center=(0, 0))
    assert found.ok and found.max_acceleration_error.value == pytest.approx(ripple * waves**2, rel=0.02)


def test_arcs_are_few_and_rough(tmp_path):
    cam = reference("benchmark")
    (polyline,) = ezdxf.readfile(cam.export(tmp_path / "a.dxf").paths[0]).query("LWPOLYLINE")
    assert len(polyline) <= 50 and 0.05 < cam.verify(tmp_path / "a.dxf").acceleration_share < 0.2


@pytest.mark.parametrize("bulge", [0, 0.9])
def test_a_corner_counts_as_its_step_in_velocity_over_a_quarter_degree(bulge, tmp_path):
    """On a dwell of radius r under a knife, a corner that turns by t steps the velocity by r·t."""
    cam = Cam([rise(60, 0.01), fall(60, 0.01), dwell(240)], knife(), base_radius=50)
    edge = cam.at(np.arange(0, 360, 1.0))
    step, drawing = np.radians(1), ezdxf.new(units=4)
    rows = [(x, y, -np.tan(bulge * step / 4)) for x, y in zip(edge["x"], edge["y"])]
    drawing.modelspace().add_lwpolyline(rows, "xyb", close=True)
    drawing.saveas(tmp_path / "a.dxf")
    turn, window = (1 - bulge) * step, np.radians(0.25)
    found = cam.verify(tmp_path / "a.dxf", center=(0, 0)).max_acceleration_error.value
    assert found == pytest.approx(50 * turn * (1 / window - 1 / step), rel=0.02)


def test_a_cam_of_little_lift_gets_as_smooth_a_spline_and_a_solid_says_that_it_has_no_stock(tmp_path):
    cam = Cam([rise(90, 0.3), dwell(90), fall(90, 0.3), dwell(90)], camgeom.roller(10), base_radius=80, thickness=5)
    assert cam.verify(cam.export(tmp_path / "a.dxf", curves="spline").paths[0]).acceleration_share < 0.005
    assert "no stock" in cam.export(tmp_path / "a.stl", stock=0.2, tolerance=0.05).notes[-1]
