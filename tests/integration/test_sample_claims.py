"""What the comments of the samples say is true of them."""

import numpy as np
import pytest
from designs import SAMPLES

import camgeom


def sample(name):
    return camgeom.load(SAMPLES / f"{name}.toml")


def comments(name):
    return " ".join(line.partition("#")[2] for line in (SAMPLES / f"{name}.toml").read_text("utf-8").splitlines())


def test_the_clamp_is_driven_back_and_says_so():
    squeeze = sample("sector").at(np.linspace(71, 115, 45))
    # The force times the slope of 2 mm a radian.
    assert squeeze["torque"].max() == pytest.approx((800 + 20 + 2 * (10 + 2 * np.radians(45))) * 2 / 1000)
    assert "drives the lever back with about 1.7 N·m" in comments("sector")


@pytest.mark.parametrize(
    ("name", "words", "figure", "value"),
    [
        ("conveyor", "120 mm/s", lambda cam: cam.at(149)["velocity"], 120),
        ("drill-feed", "3 rpm", lambda cam: cam.check().speed, 3),
        ("heart", "0.03 mm", lambda cam: round(cam.check().lift_loss.value, 2), 0.03),
        ("tangent", "25.65°", lambda cam: round(cam.check().findings[0].angles[1], 2), 25.65),
        ("tangent", "187.5 m/s²", lambda cam: round(float(cam.at(0)["acceleration"]) / 1000, 1), 187.5),
        ("packaging/gate", "gives 33.6", lambda cam: round(cam.size().base_radius, 1), 33.6),
        ("packaging/pusher", "gives 39.2", lambda cam: round(cam.size().base_radius, 1), 39.2),
        ("packaging/pusher", "stroke of 60", lambda cam: cam.check().tool.stroke, 60),
    ],
)
def test_a_figure_in_a_comment_is_right(name, words, figure, value):
    assert (words in comments(name), figure(sample(name))) == (True, pytest.approx(value))


def test_one_polynomial_would_swing_wider_than_the_spline():
    spline = sample("single-dwell")
    polynomial = spline.replace({"segment.1.type": "polynomial", "segment.1.degree": None})
    assert np.ptp(polynomial.table()["s"]) > np.ptp(spline.table()["s"]) + 0.01
