from math import pi

import numpy as np
import pytest
from designs import codes, finding
from hypothesis import given
from hypothesis import strategies as st

from camgeom import Cam, DesignError, dwell, fall, knife, rise, rise_fall

# Cv, Ca, Cj inside the law, Cm.
FACTORS = {
    "constant-velocity": (1, 0, 0, 0),
    "constant-acceleration": (2, 4, 0, 8),
    "harmonic": (1.5708, 4.9348, 15.5031, 3.8758),
    "cycloidal": (2, 6.2832, 39.4784, 8.1621),
    "modified-trapezoid": (2, 4.8881, 61.4260, 8.0900),
    "modified-sine": (1.7596, 5.5280, 69.4664, 5.4578),
    "trapezoid": (2, 5.3333, 42.6667, 8.8889),
    "poly-345": (1.875, 5.7735, 60, 6.6943),
    "poly-4567": (2.1875, 7.5132, 52.5, 10.7502),
    "double-harmonic": (2.0405, 9.8696, 42.4137, 9.8948),
}
X = np.minimum(np.linspace(0, 1, 80_001), 1 - 1e-10)


def unit_law(law, kind=rise, **keys):
    """y and its derivatives over X."""
    rest = [fall(90, lift=1), dwell(180)] if kind is rise else [dwell(270)]
    columns = Cam([kind(90, lift=1, law=law, **keys), *rest], knife(), base_radius=50).at(90 * X)
    return [columns[key] * (pi / 2) ** order for order, key in enumerate("svaj")]


def factors(y):
    return [np.abs(values).max() for values in (y[1], y[2], y[3], y[1] * y[2])]


def assert_derivatives_integrate(y):
    for order in range(2):
        integral = np.append(0, np.cumsum((y[order + 1][1:] + y[order + 1][:-1]) / 2 * np.diff(X)))
        np.testing.assert_allclose(y[order] - y[order][0], integral, atol=2e-5 * (1 + np.abs(y[order + 1]).max()))


@pytest.mark.parametrize("law", FACTORS)
def test_peak_factors(law):
    y = unit_law(law)
    assert factors(y) == pytest.approx(FACTORS[law], abs=6e-5)
    assert (y[0][0], y[0][-1]) == pytest.approx((0, 1), abs=1e-9)
    assert_derivatives_integrate(y)


def test_poly_3456_is_the_default_rise_fall():
    y = unit_law(None, rise_fall)
    np.testing.assert_allclose(y[0], 64 * X**3 * (1 - X) ** 3, atol=1e-12)
    assert factors(y) == pytest.approx((3.4346, 24, 384, 41.413), abs=6e-4)


def test_double_harmonic_falls_as_its_mirror_image():
    law = "double-harmonic"
    cam = Cam([rise(100, lift=5, law=law), fall(100, lift=5, law=law), dwell(160)], knife(), base_radius=50)
    angles = np.linspace(0, 100, 21)
    np.testing.assert_allclose(cam.at(angles)["s"], cam.at(200 - angles)["s"], atol=1e-12)
    assert codes(cam) == []


@given(st.floats(0.05, 0.45), st.floats(0.05, 0.5))
def test_scca_matches_its_closed_form(b, d):
    c = 1 - b - d
    y = unit_law("scca", b=b, c=c, d=d)
    ca = 4 * pi**2 / ((pi**2 - 8) * (b**2 - d**2) - 2 * pi * (pi - 2) * b + pi**2)
    assert factors(y)[:3] == pytest.approx((ca * ((b + d) / pi + c / 2), ca, ca * pi / min(b, d)), rel=1e-6)
    assert_derivatives_integrate(y)


@given(st.sampled_from(["cycloidal", "modified-sine", "modified-trapezoid", "poly-345"]), st.floats(0.3, 3))
def test_skew_scales_the_two_peaks(law, p):
    y, (cv, ca, *_) = unit_law(law, skew=p), FACTORS[law]
    assert y[1].max() == pytest.approx(cv, rel=1e-4)
    assert (y[2].max(), -y[2].min()) == pytest.approx((ca * (1 + p) / (2 * p), ca * (1 + p) / 2), rel=1e-4)
    assert np.interp(p / (1 + p), X, y[0]) == pytest.approx(p / (1 + p), abs=1e-8)


def test_skew_needs_a_symmetric_law():
    with pytest.raises(DesignError, match="segment 1, skew: skew needs a symmetric law"):
        unit_law("double-harmonic", skew=2)


def test_the_fundamental_law_is_judged_at_joins_not_by_name():
    eccentric = [rise(180, lift=10, law="harmonic"), fall(180, lift=10, law="harmonic")]
    assert codes(Cam(eccentric, knife(), base_radius=50)) == []
    dwelling = [rise(120, lift=10, law="harmonic"), fall(120, lift=10, law="harmonic"), dwell(120)]
    assert finding(Cam(dwelling, knife(), base_radius=50), "acceleration-jump").angles == (0, 240)


def test_a_jump_inside_a_law_is_found():
    cam = Cam([rise(100, lift=10, law="constant-acceleration"), fall(260, lift=10)], knife(), base_radius=50)
    assert finding(cam, "acceleration-jump").angles == (0, 50, 100)
    assert cam.check().peaks["j"] is None


def test_the_lowest_boundary_is_zero_and_a_join_belongs_to_what_starts_there():
    cam = Cam(
        [fall(0.1 + 0.2, lift=1, law="constant-velocity"), dwell(179.7), rise(180, lift=1)], knife(), base_radius=50
    )
    columns = cam.at([0, 0.3, 360, -360])
    assert columns["s"] == pytest.approx([1, 0, 1, 1])
    assert columns["v"][1] == 0
