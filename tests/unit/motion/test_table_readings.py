"""Tables of rounded, cut-off or oddly scaled readings give the motion that they were read from."""

import re
from math import pi

import numpy as np
import pytest
from designs import ROOT, codes, finding

import camgeom
from camgeom import Cam, DesignError, dwell, fall, roller, table

CASES = ROOT / "tests" / "data" / "cases"
# Each law's unit rise, and its peak acceleration factor.
LAWS = [
    (lambda x: (1 - np.cos(pi * x)) / 2, pi**2 / 2),
    (lambda x: x - np.sin(2 * pi * x) / (2 * pi), 2 * pi),
    (lambda x: x**3 * (10 - 15 * x + 6 * x**2), 10 / np.sqrt(3)),
]


def cam_from_analysis(*segments):
    return Cam(segments, roller(8), base_radius=200)


def peak_a(cam):
    return abs(cam.check().peaks["a"].value)


def lobe(angles, law, lift, flank, start, top=0):
    """A rise and a fall of `flank` degrees each, with a dwell of `top` degrees between them."""
    own = (angles - start) % 360
    return lift * (law(np.clip(own / flank, 0, 1)) - law(np.clip((own - flank - top) / flank, 0, 1)))


def from_text(tmp_path, text, angle=360, others=(), **keys):
    (tmp_path / "lifts.csv").write_text(text, encoding="utf-8")
    return cam_from_analysis(table(angle, file=tmp_path / "lifts.csv", **keys), *others)


def as_csv(heading, angles, lifts):
    return "\n".join([heading, *map("{:.10g},{:.8f}".format, angles, lifts)])


def advised(error, key):
    return [float(value) for value in re.findall(rf"{key} = (\d+(?:\.\d+)?)", str(error.value))]


def test_the_end_of_an_open_table_is_not_compared_with_its_start():
    assert codes(camgeom.load(CASES / "two-stage-table.toml")) == []


@pytest.mark.parametrize("seed", range(8))
def test_rises_with_a_dwell_between_them_do_not_swing(seed):
    chance = np.random.default_rng(seed)
    (law, _), first, second = LAWS[1 + seed % 2], *chance.uniform(3, 10, 2)
    angles = np.arange(0, 151, chance.choice([2.5, 5, 10]))
    lifts = first * law(np.clip(angles / 60, 0, 1)) + second * law(np.clip((angles - 90) / 60, 0, 1))
    rises = table(150, points=np.column_stack([angles, lifts]))
    falls = table(150, points=np.column_stack([angles, first + second - lifts]))
    assert codes(cam_from_analysis(rises, fall(210, lift=first + second))) == []
    assert codes(cam_from_analysis(rises, dwell(30), falls, dwell(30))) == []


def test_rounded_readings_give_the_cosine_that_they_came_from():
    cam = camgeom.load(CASES / "rounded-readings.toml")
    assert (codes(cam), peak_a(cam)) == ([], pytest.approx(20.3, rel=0.01))


@pytest.mark.parametrize("seed", range(16))
def test_repeated_readings_at_a_peak_are_no_dwell(seed):
    chance = np.random.default_rng(seed)
    angles, amplitude, lobes = np.arange(0, 360, chance.choice([1, 2, 3, 5])), chance.uniform(7, 40), 1 + seed % 2
    readings = np.round(amplitude * (1 - np.cos(lobes * np.radians(angles - chance.uniform(0, 360)))))
    step = chance.choice([1, 0.1, 0.025])
    cam = cam_from_analysis(table(360, points=np.column_stack([angles, step * readings]), tolerance="auto"))
    assert (codes(cam), peak_a(cam)) == ([], pytest.approx(step * amplitude * lobes**2, rel=0.05))


@pytest.mark.parametrize("lift", [20, 30, 50])
def test_a_rounded_rise_between_dwells_uses_its_whole_angle(lift):
    (law, factor), angles = LAWS[2], np.arange(161.0)
    rows = np.column_stack([angles, np.round(lift * law(angles / 160))])
    cam = cam_from_analysis(
        dwell(20), table(160, points=rows, tolerance="auto"), dwell(20), fall(160, lift=lift, law="poly-345")
    )
    assert (codes(cam), peak_a(cam)) == ([], pytest.approx(factor * lift / np.radians(160) ** 2, rel=0.05))


@pytest.mark.parametrize("seed", range(8))
def test_a_true_dwell_among_rounded_readings_stays_one(seed):
    chance = np.random.default_rng(seed)
    (law, factor), lift, start = LAWS[1 + seed % 2], chance.integers(20, 50), chance.uniform(0, 360)
    angles = np.arange(0, 360, chance.choice([1, 2]))
    rows = np.column_stack([angles, np.round(lobe(angles, law, lift, 110, start, top=50))])
    cam = cam_from_analysis(table(360, points=rows, tolerance="auto"))
    assert cam.at((start + np.array([125, 135, 145, 290, 315, 340])) % 360)["v"].tolist() == [0] * 6
    assert peak_a(cam) == pytest.approx(factor * lift / np.radians(110) ** 2, rel=0.1)


def test_readings_too_coarse_to_smooth_say_so():
    angles = np.arange(360.0)
    rows = np.column_stack([angles, np.round(3 - 3 * np.cos(np.radians(angles)))])
    assert "too coarse" in finding(cam_from_analysis(table(360, points=rows, tolerance="auto")), "over-smoothed").fix


def test_a_tiny_first_reading_gets_no_sudden_ramp():
    # The rows are a harmonic lobe, 9.3 high and 120° long.
    cam = camgeom.load(CASES / "tiny-first-reading.toml")
    assert (codes(cam), peak_a(cam)) == ([], pytest.approx(9.3 / 2 * 3**2, rel=0.02))


def test_both_fixes_for_a_table_that_does_not_close_work():
    cam = camgeom.load(CASES / "tiny-first-reading.toml")
    with pytest.raises(DesignError, match=r'"auto" covers only the scatter.*skip = \[362\]') as error:
        cam.replace({"segment.1.tolerance": "auto"})
    stated = cam.replace({"segment.1.tolerance": advised(error, "tolerance")[0]})
    skipped = cam.replace({"segment.1.tolerance": "auto", "segment.1.skip": [362]})
    assert [peak_a(stated), peak_a(skipped)] == pytest.approx([41.85, 41.85], rel=0.07)


@pytest.mark.parametrize("listing", ["whole turn", "sparse zeros", "beside a dwell"])
@pytest.mark.parametrize("seed", range(12))
def test_a_lobe_whose_low_readings_are_lost_keeps_its_acceleration(seed, listing):
    chance = np.random.default_rng(seed)
    (law, factor), flank, least = LAWS[seed % 3], chance.uniform(55, 90), 10 ** chance.uniform(-1.7, -0.3)
    angles = np.arange(0, 360, chance.choice([0.5, 1, 2]))
    lifts = lobe(angles, law, 9.3, flank, chance.uniform(30, 120)).round(3)
    rows, tolerance = np.column_stack([angles, np.where(lifts < least, 0, lifts)]), ["auto", 0.003, 0.02, 0.1][seed % 4]
    first, last = np.flatnonzero(rows[:, 1])[[0, -1]]
    if listing == "beside a dwell":
        length = angles[last] - angles[first]
        cam = cam_from_analysis(table(length, points=rows[first : last + 1], tolerance=tolerance), dwell(360 - length))
    else:
        kept = rows if listing == "whole turn" else np.vstack([rows[0], rows[first - 1 : last + 2], [360, 0]])
        cam = cam_from_analysis(table(360, points=kept, tolerance=tolerance))
    assert (codes(cam), peak_a(cam)) == ([], pytest.approx(factor * 9.3 / np.radians(flank) ** 2, rel=0.25))


@pytest.mark.parametrize("tolerance", [None, "auto", 0.01])
def test_a_few_zeros_before_a_cut_off_ramp_continue_the_dwell_beside_the_table(tolerance):
    (law, factor), angles = LAWS[1], np.arange(201.0)
    lifts = lobe(angles, law, 8, 100, 0).round(3 if tolerance else 9)
    rows = np.column_stack([angles, np.where(lifts < 0.1, 0, lifts)])
    cam = cam_from_analysis(table(200, points=rows, tolerance=tolerance), dwell(160))
    assert (codes(cam), peak_a(cam)) == ([], pytest.approx(factor * 8 / np.radians(100) ** 2, rel=0.05))


def test_the_zero_before_a_cut_off_ramp_is_no_slip():
    # The rows are a harmonic lobe 8 high, whose nose has a = 4·(360 / 163.2)².
    cam = camgeom.load(CASES / "cut-off-ramp.toml")
    assert (codes(cam), peak_a(cam)) == ([], pytest.approx(19.46, rel=0.01))


@pytest.mark.parametrize("row", [10, 48, 56, 128])
def test_a_slip_in_or_near_a_dwell_is_still_named(row):
    angles = np.arange(0, 360, 2)
    lifts = lobe(angles, LAWS[2][0], 8, 80, 100) + 0.4 * (np.arange(180) == row)
    cam = cam_from_analysis(table(360, points=np.column_stack([angles, lifts])))
    assert finding(cam, "stray-row").message.startswith(f"Point {row + 1} is 0.4 mm above")


def test_a_blank_in_an_unused_cell_of_a_workbook_is_harmless():
    assert camgeom.load(CASES / "cell-with-a-space.toml").check().peaks["s"].value == pytest.approx(10)


@pytest.mark.parametrize(
    ("separator", "extra"),
    [(",", ""), (",", " "), (",", "\xa0"), (",", "checked"), (";", " "), (";", "7"), ("\t", "7"), (" ", "7")],
)
def test_what_stands_beyond_the_columns_is_harmless(separator, extra, tmp_path):
    angles = np.arange(0, 360, 10)
    lines = [f"{a},{s:.6g},{40 + s:.6g}" for a, s in zip(angles, lobe(angles, LAWS[2][0], 10, 120, 60))]
    lines = [line.replace(",", separator) for line in ["angle,lift,radius", *lines]]
    lines[3] += separator + extra
    assert from_text(tmp_path, "\n".join(lines), columns=[1, 2]).at([180])["s"] == pytest.approx([10])


def test_a_decimal_comma_is_named_in_a_row_with_a_remark(tmp_path):
    lines = [f"{angle},{5 - 5 * np.cos(np.radians(angle)):.3f},ok" for angle in range(0, 360, 10)]
    with pytest.raises(DesignError, match=r"line 8.*decimal comma"):
        from_text(tmp_path, "\n".join(["angle,lift,remark", *lines]).replace("60,2.500", "60,2,500"))


def test_headings_count_where_the_last_column_has_none(tmp_path):
    lines = [f"{angle},{0.2 - 0.2 * np.cos(np.radians(angle)):.6f},7" for angle in range(0, 360, 10)]
    cam = from_text(tmp_path, "\n".join(["angle,lift (in)", *lines]), columns=[1, 2])
    assert cam.at([180])["s"] == pytest.approx([0.4 * 25.4])


def test_a_table_in_days_is_advised_its_own_scale():
    with pytest.raises(DesignError) as error:
        camgeom.load(CASES / "table-in-days.toml")
    assert advised(error, "angle_scale")[0] == pytest.approx(360 / 365, rel=1e-9)
    assert "0.5" not in str(error.value)


@pytest.mark.parametrize("closing_row", [True, False])
@pytest.mark.parametrize(
    ("heading", "turn", "rows"),
    [
        *[("day", 365, 365), ("x", 365, 365), ("x", 366, 122), ("hour", 24, 24), ("cycle %", 100, 50)],
        *[("time (s)", 1.7, 34), ("time_ms", 250, 50), ("x", 2 * pi, 36), ("x", 1, 40), ("x", 720, 72)],
        *[("gon", 400, 80), ("x", 4096, 64)],
    ],
)
def test_the_advised_angle_scale_gives_the_motion(heading, turn, rows, closing_row, tmp_path):
    shares = np.arange(rows + closing_row) / rows
    text = as_csv(f"{heading},lift", turn * shares, 10 - 10 * np.cos(2 * pi * shares))
    with pytest.raises(DesignError) as error:
        from_text(tmp_path, text)
    cam = from_text(tmp_path, text, angle_scale=advised(error, "angle_scale")[0])
    assert cam.at([90, 180, 270])["s"] == pytest.approx([10, 20, 10], abs=1e-4)


@pytest.mark.parametrize(("length", "stated"), [(1, None), (0.35, None), (2.09, None), (500, None), (240, 0.4)])
def test_the_advised_angle_scale_fits_one_segment(length, stated, tmp_path):
    shares = np.linspace(0, 1, 25)
    text, others = as_csv("x,lift", length * shares, 10 * LAWS[2][0](shares)), [fall(240, lift=10)]
    with pytest.raises(DesignError) as error:
        from_text(tmp_path, text, 120, others, angle_scale=stated)
    (scale,) = advised(error, "angle_scale")
    assert from_text(tmp_path, text, 120, others, angle_scale=scale).at([60])["s"] == pytest.approx([5])
