"""Polynomials, splines and matched ends."""

from itertools import product

import numpy as np
import pytest
from designs import FOLLOWERS, SAMPLES, codes, finding
from hypothesis import given
from hypothesis import strategies as st
from plain_contact import lift_error
from readers import read_outlines

import camgeom
from camgeom import Cam, DesignError, dwell, fall, knife, polynomial, rise, spline, table


def cam_from_analysis(*segments, **keys):
    return Cam(segments, knife(), **{"base_radius": 100} | keys)


def rest(at, s, orders="va"):
    return {"at": at, "s": s, **dict.fromkeys(orders, 0)}


@pytest.mark.parametrize(
    ("conditions", "after", "coefficients"),
    [
        ([rest(0, 0), rest(120, 1)], fall(240, lift=1), [0, 0, 0, 10, -15, 6]),
        ([rest(0, 0, "vaj"), rest(120, 1, "vaj")], fall(240, lift=1), [0, 0, 0, 0, 35, -84, 70, -20]),
        ([rest(0, 0), {"at": 60, "s": 1}, rest(120, 0)], dwell(240), [0, 0, 0, 64, -192, 192, -64]),
    ],
)
def test_the_classic_polynomials(conditions, after, coefficients):
    result = cam_from_analysis(polynomial(120, conditions), after).check()
    assert result.segments[0].coefficients == pytest.approx(coefficients, abs=1e-9)
    assert result.findings == ()


@pytest.mark.slow
@pytest.mark.parametrize("kind", [polynomial, spline])
@given(seed=st.integers(0, 1000))
def test_twenty_conditions_are_met(kind, seed):
    random = np.random.default_rng(seed)
    places = np.array([0, 50, 100, 150, 200]) + random.uniform(-15, 15, 5) * [0, 1, 1, 1, 0]
    wanted = random.uniform(5, 6, (5, 4))
    conditions = [{"at": at, **dict(zip("svaj", row))} for at, row in zip(places, wanted)]
    cam = cam_from_analysis(kind(200, conditions), polynomial(160, match="both"))
    programme = cam._analysis.mechanism.programme
    found = programme.within(programme.spans[0].pieces, np.radians(places))._asdict()
    np.testing.assert_allclose(np.column_stack([found[key] for key in "svaj"]), wanted, atol=1e-6)
    assert not {"velocity-jump", "acceleration-jump"} & set(codes(cam))


@pytest.mark.parametrize(
    ("segment", "words"),
    [
        (polynomial(360, [rest(0, 0), {"at": 0, "s": 1}]), "s at 0 is given twice, as 0 and 1"),
        (polynomial(360, [{"at": 0, "v": 1}, {"at": 9, "v": 2}]), "no condition gives s"),
        (
            polynomial(360, [rest(0, 0, ""), {"at": 180, "v": 1}, rest(360, 0, "")]),
            "conflict.*s at 0, v at 180, s at 360",
        ),
        (polynomial(360, [rest(0, 0, ""), {"at": 180, "v": 0}, rest(360, 0, "")]), "do not determine"),
        (polynomial(360, [rest(400, 0)]), "past the segment's end"),
        (polynomial(360, [rest(0, 0), rest(360, 1)]), "starts at s = 0, but the follower is at 1"),
        (spline(360, [rest(0, 0), rest(360, 0)], degree=3, knots=[90]), "need 2 knots"),
        (spline(360, [rest(0, 0)], degree=5), "needs at least 6 conditions"),
        (spline(360, [rest(0, 0), rest(360, 0)], degree=3, knots=[90, 360]), "strictly inside"),
    ],
)
def test_bad_conditions_are_named(segment, words):
    with pytest.raises(DesignError, match=f"segment 1.*{words}"):
        cam_from_analysis(segment)


def test_overshoot_and_dip():
    cam = cam_from_analysis(polynomial(180, [rest(0, 0), {"at": 45, "s": 1}, rest(180, 0)]), dwell(180))
    assert "reaches 2.37 mm at 90°" in finding(cam, "overshoot").message
    cam = cam_from_analysis(polynomial(180, [rest(0, 0), {"at": 45, "s": 1, "v": 0}, rest(180, 0)]), dwell(180))
    assert finding(cam, "below-base-circle").angles[0] == pytest.approx(cam.table(0.01)["s"].argmin() / 100, abs=0.01)


def test_a_quadratic_spline_is_constant_acceleration():
    cam = cam_from_analysis(spline(100, [rest(0, 0, "v"), rest(100, 8, "v")], degree=2, knots=[50]), fall(260, lift=8))
    assert cam.at([25, 75])["s"] == pytest.approx([1, 7])
    assert finding(cam, "acceleration-jump").angles == (0, 50, 100)


def test_stated_positions_are_absolute():
    assert cam_from_analysis(dwell(100), polynomial(100, [rest(0, 3), rest(100, 7)]), fall(160, lift=4)).at(0)[
        "s"
    ] == pytest.approx(3)


# VDI 2143: rest, constant velocity, reversal, and general motion, before and after a transition.
BEFORE = {
    "R": dwell(40),
    "G": rise(40, lift=3, law="constant-velocity"),
    "U": fall(40, lift=1, law="harmonic"),
    "B": polynomial(40, [{"at": 40, "s": 5, "v": 3, "a": 2}]),
}


@pytest.mark.parametrize(("before", "after"), list(product("RGUB", repeat=2)))
@pytest.mark.parametrize("first", [0, 1, 2])
def test_all_sixteen_transitions_obey_the_fundamental_law(before, after, first):
    following = BEFORE | {"B": polynomial(40, [{"at": 0, "s": 15, "v": 2, "a": -4}])}
    segments = [BEFORE[before], rise(100, lift=10, match="both"), following[after], polynomial(180, match="both")]
    cam = cam_from_analysis(*segments[first:], *segments[:first])
    joins = np.array([segment.start for segment in cam.check().segments])
    for key in "sva":
        np.testing.assert_allclose(cam.at(joins - 1e-8)[key], cam.at(joins)[key], atol=1e-6)
    assert not {"velocity-jump", "acceleration-jump"} & set(codes(cam))


def test_two_matched_neighbours_take_the_least_jerk():
    halves = cam_from_analysis(rise(60, lift=5, match="end"), rise(60, lift=5, match="start"), fall(240, lift=10))
    whole = cam_from_analysis(rise(120, lift=10, law="poly-345"), fall(240, lift=10))
    np.testing.assert_allclose(halves.table()["s"], whole.table()["s"], atol=1e-10)


def test_a_matched_rise_and_fall_turn_without_resting():
    cam = cam_from_analysis(rise(100, lift=10, match="both"), fall(140, lift=10, match="both"), dwell(120))
    assert (cam.at(100)["v"], codes(cam)) == (pytest.approx(0, abs=1e-10), [])
    assert cam.at(100)["a"] < -5


def test_the_conveyor_sample_tracks():
    cam = camgeom.load(SAMPLES / "conveyor.toml")
    np.testing.assert_allclose(cam.at(np.arange(150))["velocity"], 120)
    assert codes(cam) == []


ROWS = [(angle, 4 - 4 * np.cos(np.radians(angle)) ** 3 + np.sin(np.radians(angle))) for angle in range(0, 360, 10)]
MOTIONS = {
    "polynomial": [polynomial(200, [rest(0, 0), {"at": 100, "s": 9}, rest(200, 2)]), fall(160, lift=2)],
    "spline": [spline(250, [{"at": 100, "s": 9, "v": 0}], match="both"), dwell(110)],
    "matched": [rise(80, lift=5, law="cv"), rise(70, lift=3, match="both"), fall(210, lift=8, match="both")],
    "table": [table(360, points=ROWS)],
    "smoothed": [table(360, points=ROWS, tolerance=0.02)],
    "optimal": [rise(130, lift=9, law="optimal", max_cj=60), fall(230, lift=9, law="mcv50")],
}


@pytest.mark.parametrize("follower", ["translating-roller", "oscillating-flat"])
@pytest.mark.parametrize("motion", MOTIONS)
def test_every_kind_of_segment_is_cut_right(motion, follower, tmp_path):
    cam = Cam(MOTIONS[motion], FOLLOWERS[follower], base_radius=50)
    (path,) = cam.export(tmp_path / "cam.dxf").paths
    assert lift_error(read_outlines(path)[0], cam) <= 0.001
