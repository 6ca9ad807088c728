import numpy as np
import pytest
from designs import SAMPLES, codes

import camgeom
from camgeom import Cam, DesignError, dwell, rise_fall, roller, table

# s = 4·(1 − cos x), with x going once round in 120° of cam.
LOBE = [dwell(30), rise_fall(120, lift=8, law="harmonic"), dwell(210)]


def half_width(lift):
    return 120 / np.pi * (np.pi - np.arccos(1 - lift / 4))


@pytest.mark.parametrize("timing", [{"centerline": 105}, {"tdc": 37.5}])
def test_the_card_of_a_harmonic_lobe(timing):
    card = Cam(LOBE, roller(9), base_radius=30, speed=3000, valve={"ratio": 1.5, "lash": 0.3, **timing}).check().valve
    checked, seated, x = half_width(1.27), half_width(0.2), np.arccos(1 - 0.2 / 4)
    assert (card.type, card.max_lift, card.centerline, card.engine_speed) == pytest.approx(("inlet", 11.7, 105, 6000))
    assert (card.duration, card.opens, card.closes) == pytest.approx((2 * checked, checked - 105, checked + 105 - 180))
    assert (card.seat_duration, card.seat_opens) == pytest.approx((2 * seated, seated - 105))
    assert card.area == pytest.approx(240 / (2 * np.pi) * (5.7 * 2 * (np.pi - x) + 12 * np.sin(x)))
    assert card.closing_velocity == pytest.approx(6 * np.sin(x) * 2 * np.pi / 120)


def test_an_exhaust_is_timed_from_bottom_dead_centre():
    # It opens 65° before bottom dead centre and closes 5° after top.
    segments = [rise_fall(125, lift=8), dwell(235)]
    card = Cam(segments, roller(9), base_radius=30, valve={"type": "exhaust", "centerline": 120}).check().valve
    assert (card.seat_opens, card.seat_closes, card.seat_duration) == pytest.approx((65, 5, 250), abs=0.02)


def test_timing_is_not_guessed():
    card = Cam(LOBE, roller(9), base_radius=30, valve={}).check().valve
    assert (card.opens, card.centerline, card.center_angle) == (None, None, pytest.approx(90))
    assert "valve-lift" in codes(Cam(LOBE, roller(9), base_radius=30, valve={"lash": 9}))


def test_ramps_work_out_their_own_angles(command, tmp_path):
    cam = camgeom.load(SAMPLES / "engine-lobe.toml")
    result = cam.check()
    assert result.findings == ()
    assert result.segments[0].end == pytest.approx(0.011 / 0.0006 / 0.8)
    assert (result.valve.opening_velocity, result.valve.closing_velocity) == pytest.approx((0.0009, 0.00075))
    assert codes(cam.replace(lash=0.02)) == ["lash"]
    with pytest.raises(DesignError, match='angle = "rest"'):
        cam.replace({"segment.5.angle": 150})
    assert "before bottom dead centre" in command("check", SAMPLES / "engine-lobe.toml").stdout
    assert "Duration at 0.05 in" in cam.report(tmp_path / "review.html").paths[0].read_text(encoding="utf-8")


def test_dial_readings_in_crank_degrees_with_a_slip_and_no_ramps(tmp_path):
    crank = np.arange(-170, 171, 5)
    lifts = (0.3 * (1 - (crank / 170) ** 2) ** 3).round(3)
    lifts[20] += 0.09
    rows = [f"{angle + 110},{lift:.3f}" for angle, lift in zip(crank, lifts) if lift >= 0.006]
    (tmp_path / "lobe.csv").write_text("\n".join(["Crank angle,Lift (in)", *rows]))
    segment = table(360, file=tmp_path / "lobe.csv", tolerance="auto")
    cam = Cam([segment], roller(0.375), base_radius=0.7, units="in", valve={"ratio": 1.5, "lash": 0.012, "tdc": 0})
    assert codes(cam)[0] == "stray-row"
    result = cam.replace(cam.check().findings[0].changes[0]).check()
    # This lobe has no ramps, and its valve seats at 0.0026 in a degree.
    assert [found.code for found in result.findings] == ["lash"]
    assert result.valve.duration == pytest.approx(340 * np.sqrt(1 - (0.05 / 0.3) ** (1 / 3)), abs=0.5)
    assert (result.valve.max_lift, result.valve.centerline) == (
        pytest.approx(0.438, abs=0.0015),
        pytest.approx(110, abs=0.3),
    )
