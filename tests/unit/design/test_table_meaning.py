"""Tables that are well formed but easily misread."""

import numpy as np
import openpyxl
import pytest
from designs import ROOT, codes, finding

import camgeom
from camgeom import Cam, DesignError, dwell, knife, roller, table

CASES = ROOT / "tests" / "data" / "cases"
EVERY = np.arange(0, 360, 0.5)


def lobe(angles):
    """8 high, from 100° to 260°."""
    x = np.clip((angles % 360 - 100) / 160, 0, 1)
    return 8 * 64 * (x * (1 - x)) ** 3


def from_rows(tmp_path, angles, lifts, heading="angle,lift", pattern="{:g},{:.6f}", **keys):
    (tmp_path / "lobe.csv").write_text("\n".join([heading, *map(pattern.format, angles, lifts)]), encoding="utf-8")
    return Cam([table(360, file=tmp_path / "lobe.csv", **keys)], roller(8), base_radius=30)


def test_rows_of_equal_lift_far_apart_are_a_dwell():
    cam = camgeom.load(CASES / "table-gap.toml")
    s = cam.at(EVERY)["s"]
    assert (s.min(), s.max()) == pytest.approx((0, 8), abs=2e-3)
    assert not s[EVERY < 80].any()
    assert (cam.check().undercut, "ramp is cut off" in " ".join(cam.check().notes)) == (False, True)


def test_the_word_in_is_not_always_a_unit():
    assert camgeom.load(CASES / "table-heading.toml").check().peaks["s"].value == pytest.approx(8, abs=1e-3)


def test_advice_on_noise_is_near_the_scatter_and_works():
    with pytest.raises(DesignError, match=r"scatter by about 0\.003\d* rms\. Use tolerance = 0\.01\d?,") as caught:
        camgeom.load(CASES / "table-noise-advice.toml")
    advised = float(str(caught.value).split("tolerance = ")[1].split(",")[0])
    for tolerance in (advised, "auto"):
        cam = Cam([table(360, file=CASES / "table-noise-advice.csv", tolerance=tolerance)], roller(8), base_radius=30)
        assert (cam.check().ok, cam.check().peaks["s"].value) == (True, pytest.approx(8, abs=0.012))
    flattened = cam.replace({"segment.1.tolerance": 5.1})
    assert not flattened.check().ok
    assert flattened.replace(finding(flattened, "over-smoothed").changes[0]).check().ok


def test_a_mistyped_row_is_named_first():
    cam = camgeom.load(CASES / "table-outlier.toml")
    first, *others = cam.check().findings
    assert first.message.startswith("Line 32 of table-outlier.csv is 1 mm above")
    assert all("base radius" not in other.fix and not other.changes for other in others)
    assert cam.replace(first.changes[0]).check().ok


def test_a_corner_or_a_step_is_no_slip(tmp_path):
    angles = np.arange(0, 360, 5)
    assert "stray-row" not in codes(from_rows(tmp_path, angles, 10 - np.abs(angles - 180) / 18))
    assert "stray-row" not in codes(from_rows(tmp_path, angles, np.where(lobe(angles) > 0.2, lobe(angles), 0)))


def test_a_swing_across_a_gap_is_named(tmp_path):
    angles = np.append(np.arange(0, 151, 2), np.arange(250, 360, 2))
    swing = finding(from_rows(tmp_path, angles, lobe(angles)), "overshoot")
    assert ("rows at 150 and 250" in swing.message, swing.severity) == (True, "error")


@pytest.mark.parametrize("tolerance", [None, "auto"])
def test_a_cut_off_lobe_beside_a_dwell(tolerance):
    angles = np.arange(110, 251, 2.5)
    rows = np.column_stack([angles, lobe(angles).round(3)])
    cam = Cam([table(140, points=rows, tolerance=tolerance), dwell(220)], roller(8), base_radius=30)
    assert codes(cam) == []
    np.testing.assert_allclose(cam.at(EVERY)["s"], lobe(EVERY + 110), atol=0.012)


def test_a_base_circle_with_run_out_is_a_true_dwell(tmp_path):
    angles = np.arange(0, 360, 2)
    lifts = (lobe(angles) + 0.01 * np.sin(np.radians(angles))).round(3)
    cam = from_rows(tmp_path, angles, lifts, tolerance="auto", dwell_tolerance=0.012)
    assert not cam.at(np.arange(-90, 90))["s"].any()
    assert "true dwell, with a run-out of 0.02" in " ".join(cam.check().notes)
    assert (codes(cam), cam.check().peaks["s"].value) == ([], pytest.approx(8, abs=0.004))


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("Lift (in)", 25.4),
        ("lift_in", 25.4),
        ("Lift in inches", 25.4),
        ("Lift [in.]", 25.4),
        ("Lift in test 2 (cm)", 10),
    ],
)
def test_a_unit_in_a_heading_is_taken_and_said(heading, factor, tmp_path):
    result = from_rows(tmp_path, EVERY[::10], lobe(EVERY[::10]) / factor, f"angle,{heading}").check()
    assert result.peaks["s"].value == pytest.approx(8, abs=1e-4)
    assert heading in result.notes[0]


@pytest.mark.parametrize(
    ("heading", "pattern", "words"),
    [
        ("angle,Lift IN", "{:g},{:.6f}", "unit = "),
        ("angle,lift (0.001 in)", "{:g},{:.6f}", "scale"),
        ("angle,lift,exhaust lift", "{0:g},{1:.6f},{1:.5f}", "columns = "),
        ("crank angle,cam angle,lift", "{0:g},{0:g},{1:.6f}", "columns = "),
    ],
)
def test_what_could_mean_two_things_is_a_question(heading, pattern, words, tmp_path):
    with pytest.raises(DesignError, match=words):
        from_rows(tmp_path, EVERY[::10], lobe(EVERY[::10]), heading, pattern)


def write_lobe(seed, tmp_path):
    """One lobe in one of many ways. Returns the design's keys, the error to be expected, and the words of a slip."""
    chance = np.random.default_rng(seed)
    angles, keys, slip = np.arange(0, 360, chance.choice([0.5, 1, 2.5, 4])), {}, None
    lifts, heading, error = lobe(angles), ["angle", "lift"], 0.003
    if chance.random() < 0.4:
        lifts, keys["tolerance"], error = lifts + (lifts > 0) * chance.normal(0, 0.002, len(lifts)), "auto", 0.012
    listed = chance.choice(["all", "gap", "lobe", "cut", "cut, with zeros", "half"])
    kept = {
        "gap": (lifts != 0) | np.isin(angles, [0, 100, 260]),
        "lobe": abs(angles - 180) <= 80,
        "cut": lifts > 0.1,
        "half": angles <= 180,
    }
    if "cut" in listed:
        lifts, error = np.where(lifts > 0.1, lifts, 0), 0.035
    angles, lifts = (values[kept.get(listed, slice(None))] for values in (angles, lifts))
    keys |= {"mirror": True} if listed == "half" else {}
    if chance.random() < 0.25:
        row = int(np.abs(angles - chance.uniform(130, 170)).argmin())
        lifts[row] += chance.choice([-1, 1]) * chance.uniform(0.2, 1.5)
        slip = f"ine {row + 2} of"
    if chance.random() < 0.4:
        angles, heading[0] = 2 * angles, chance.choice(["Crank angle", "crank deg", "angle"])
    size, heading[1], more = [
        (1, "Lift in test 2", {}),
        (25.4, "lift (in)", {}),
        (8, "lift", {"scale": 8}),
        (1000, "s", {"unit": "m"}),
    ][chance.integers(4)]
    pattern = chance.choice(["{:g},{:.7f}", "({:g} {:.7f})", "[{:g}, {:.7f}],", "{:g};{:.7f}"])
    heading = {"(": " ", "[": ","}.get(pattern[0], pattern[4]).join(heading if pattern[0] != "(" else ["angle", "lift"])
    more = more | ({"unit": "in"} if size == 25.4 and pattern[0] == "(" else {})
    return (angles, lifts / size, heading, pattern), keys | more, error, slip


@pytest.mark.parametrize("seed", range(80))
def test_one_lobe_written_in_many_ways_is_that_lobe_or_a_message(seed, tmp_path):
    rows, keys, error, slip = write_lobe(seed, tmp_path)
    try:
        cam = from_rows(tmp_path, *rows, **keys)
    except DesignError as problem:
        if slip and slip in str(problem):
            return
        assert "angle_scale = 0.5" in str(problem)
        cam = from_rows(tmp_path, *rows, **keys, angle_scale=0.5)
    if slip:
        assert slip in cam.check().findings[0].message
        cam = cam.replace(cam.check().findings[0].changes[0])
    assert cam.check().ok, cam.check().findings
    np.testing.assert_allclose(cam.at(EVERY)["s"], lobe(EVERY), atol=error)


def test_points_in_a_workbook_by_sheet_and_columns(command, tmp_path):
    book, turn = openpyxl.Workbook(), np.exp(1j * np.radians(np.arange(0, 360, 5)))
    for name, size in (("Old", 30), ("New", 40)):
        sheet = book.create_sheet(name)
        for row in [
            ["x", "y", "X", "Y"],
            *([p.real, p.imag, 2 * p.real, 2 * p.imag] for p in (5 + size * turn).tolist()),
        ]:
            sheet.append(row)
    book.save(tmp_path / "cams.xlsx")
    arguments = ["recover", "cams.xlsx", "--follower", "knife", "-o", "cam.toml"]
    assert '--sheet "Old"' in command(*arguments).stderr
    assert "--columns 1,2" in command(*arguments, "--sheet", "New").stderr
    assert command(*arguments, "--sheet", "New", "--columns", "X,Y").returncode == 0
    assert camgeom.load(tmp_path / "cam.toml").check().max_radius == pytest.approx(90, abs=0.01)


@pytest.mark.parametrize("speed", ["6.283185307 rad/sec", "60 r.p.m.", "60 revs per minute", "60 min⁻¹", "1 rev/sec"])
def test_speeds_as_people_write_them(speed):
    assert Cam([dwell(360)], knife(), base_radius=9, speed=speed).check().speed == pytest.approx(60)


def test_loads_and_laws_as_textbooks_write_them():
    laws = [
        "Uniform acceleration and retardation",
        "uniform acceleration & uniform deceleration",
        "S.H.M.",
        "cycloidal motion",
    ]
    segments = [{"type": way, "angle": 90, "lift": 2, "law": law} for way, law in zip(["rise", "fall"] * 2, laws)]
    load = {"mass": "2 lbs", "damping": "500 N-s/m", "spring_rate": "30 N/cm", "preload": "10 lb"}
    cam = Cam(segments, knife(), base_radius=40, load=load)
    assert [s.law for s in cam.check().segments] == ["constant-acceleration"] * 2 + ["harmonic", "cycloidal"]
    found = cam._analysis.mechanism.load
    assert (found.mass, found.damping, found.spring_rate, found.preload) == pytest.approx((0.907185, 0.5, 3, 44.48222))


CRANK = np.arange(-35, 256, 5)


def engine_lobe(crank):
    """0.32 high at 110° of crank, on ramps of 0.0002 a degree."""
    x = np.clip(np.abs(crank - 110) / 150, 0, 1)
    return 0.31 * (1 - x**2) ** 3 + np.clip(0.0002 * (190 - np.abs(crank - 110)), 0, 0.01) * np.minimum(1, 2 - x)


def engine(tmp_path, angles, lifts, heading="Crank,Lift", **keys):
    (tmp_path / "lobe.csv").write_text("\n".join([heading, *map("{:g},{:.3f}".format, angles, lifts)]))
    segments = [table(360, file=tmp_path / "lobe.csv", tolerance="auto", **keys)]
    return Cam(segments, roller(0.375), base_radius=0.7, units="in", valve={"ratio": 1.5, "lash": 0.012, "tdc": 0})


def assert_the_engine_lobe(cam):
    fine = np.arange(-50, 270, 0.01)
    card, duration = cam.check().valve, np.ptp(fine[engine_lobe(fine) > 0.05])
    assert (card.duration, card.centerline) == pytest.approx((duration, 110), abs=0.8)
    assert card.lobe_lift == pytest.approx(0.32, abs=0.001)


@pytest.mark.parametrize("half", [145, 170, 175, 180, 185])
def test_a_crank_heading_counts_however_far_the_rows_reach(half, tmp_path):
    angles = np.arange(110 - half, 111 + half, 5)
    assert_the_engine_lobe(engine(tmp_path, angles, engine_lobe(angles)))


@pytest.mark.parametrize("turn", [360, 720])
def test_a_degree_wheel_comes_round_at_top_dead_centre(turn, tmp_path):
    assert_the_engine_lobe(engine(tmp_path, CRANK % turn, engine_lobe(CRANK)))


@pytest.mark.parametrize("row", range(3, 12))
def test_a_slip_beside_angle_0_is_named(row, tmp_path):
    cam = engine(tmp_path, CRANK, engine_lobe(CRANK) + 0.015 * (np.arange(len(CRANK)) == row))
    assert finding(cam, "stray-row").message.startswith(f"Line {row + 2} of")


@pytest.mark.parametrize("first", range(-60, -15, 5))
def test_an_added_ramp_never_turns_back_and_is_called_a_guess(first, tmp_path):
    angles = np.arange(first, 221 - first, 5)
    cam = engine(tmp_path, angles, engine_lobe(angles))
    s = cam.at(np.arange(-120, first / 2, 0.1))["s"]
    assert (np.diff(s).min() > -1e-12, s.max() < engine_lobe(first) + 0.001) == (True, True)
    assert cam.check().valve.guessed_below == pytest.approx(engine_lobe(first), abs=0.001)
    assert f"cut off at {first}," in " ".join(cam.check().notes)


@pytest.mark.parametrize(("zero", "scale"), [(0.1, 1), (-0.32, 1), (0.32, -1)])
def test_a_gauge_that_was_not_zeroed_on_the_base_circle(zero, scale, tmp_path):
    angles = np.arange(-100, 321, 5)
    readings = zero + scale * engine_lobe(angles)
    with pytest.raises(DesignError, match=f"zero = {zero}{' and scale = -1' if scale < 0 else ''}"):
        engine(tmp_path, angles, readings)
    assert_the_engine_lobe(engine(tmp_path, angles, readings, zero=zero, scale=scale))


def test_a_lobe_that_is_upside_down_for_a_whole_turn_is_doubted(tmp_path):
    angles = np.arange(-250, 470, 5)
    assert "scale = -1" in finding(engine(tmp_path, angles, 0.32 - engine_lobe(angles)), "valve-timing").fix


def test_the_valves_own_lift_is_not_put_through_the_rocker_again(tmp_path):
    with pytest.raises(DesignError, match=r"scale = 0\.666667"):
        engine(tmp_path, CRANK, 1.5 * engine_lobe(CRANK), "Crank,Valve lift")
    assert_the_engine_lobe(engine(tmp_path, CRANK, 1.5 * engine_lobe(CRANK), "Crank,Valve lift", scale=2 / 3))


@pytest.mark.parametrize(
    ("heading", "pattern", "words"),
    [
        ("Crank,Dial (in),Valve lift", "{0:g},{1:.6f},{1:.5f}", r"columns = \[1, 2\]"),
        ('angle,Lift x .001"', "{:g},{:.6f}", "scale"),
        ("angle,lift", "{:g} ATDC,{:.6f}", "35 BTDC is -35"),
        ("angle,lift", '{:g},{:.6f}"', "more than a number"),
    ],
)
def test_more_that_is_a_question(heading, pattern, words, tmp_path):
    with pytest.raises(DesignError, match=words):
        from_rows(tmp_path, EVERY[::10], lobe(EVERY[::10]), heading, pattern)


def test_one_decimal_comma_among_points_is_named(tmp_path):
    cam = from_rows(tmp_path, EVERY[::10], lobe(EVERY[::10]))
    path = tmp_path / "lobe.csv"
    path.write_text(path.read_text().replace("180,8.000000", "180,8,000000"))
    with pytest.raises(DesignError, match=r"line 38.*decimal comma"):
        Cam.from_dict(cam.to_dict())
