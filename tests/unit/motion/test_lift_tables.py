import numpy as np
import openpyxl
import pytest
from designs import codes, uneven_lift

from camgeom import Cam, DesignError, dwell, fall, knife, table

ANGLES = np.arange(0, 360, 5)
LIFTS = np.round(5 - 5 * np.cos(np.radians(ANGLES)) + np.sin(np.radians(2 * ANGLES)) ** 2, 6)


def cam_from_analysis(*segments):
    return Cam(segments, knife(), base_radius=60)


def lines(pattern="{},{:.6f}", angles=ANGLES, lifts=LIFTS):
    return "".join(pattern.format(angle, lift) + "\n" for angle, lift in zip(angles, lifts))


def from_text(tmp_path, text, encoding="utf-8", **keys):
    (tmp_path / "lifts.txt").write_bytes(text.encode(encoding))
    return cam_from_analysis(table(360, file=tmp_path / "lifts.txt", **keys))


@pytest.mark.parametrize(
    ("text", "encoding", "keys"),
    [
        (lines(), "utf-8-sig", {}),
        (lines() + "360,0\n", "utf-8", {}),
        ("Nocke Ø40\n\nWinkel;Hub\n" + lines("{};{:.6f}").replace(".", ",") + "\nEnde\n", "cp1252", {}),
        (lines("{}\t{:.6f}\t\t\r\n\t\t\t"), "utf-16", {}),
        ("# angle lift\n" + lines("  {}°   {:.8e}"), "utf-8", {}),
        (lines('"{}","{:.6f}"').replace(".", ","), "utf-8", {}),
        (lines("{} {:.6f}").replace(".", ","), "utf-8", {}),
        ("Lift,Note,Angle\n" + lines("{1:.6f},ok,{0}"), "utf-8", {}),
        (lines("7,{1:.6f},{0}"), "utf-8", {"columns": [3, 2]}),
        ("angle,lift (in)\n" + lines("{},{:.12f}", lifts=LIFTS / 25.4), "utf-8", {}),
        ("angle,lift\ndeg,cm\n" + lines("{},{:.12f}", lifts=LIFTS / 10), "utf-8", {}),
        (lines("{},{:.12f}", 2 * ANGLES, LIFTS / 1000), "utf-8", {"unit": "m", "angle_scale": 0.5}),
        (lines(angles=ANGLES[::-1], lifts=LIFTS[::-1]), "utf-8", {}),
        (lines(angles=np.roll(ANGLES, 9), lifts=np.roll(LIFTS, 9)), "utf-8", {}),
    ],
    ids=range(14),
)
def test_tables_as_people_save_them(text, encoding, keys, tmp_path):
    np.testing.assert_allclose(from_text(tmp_path, text, encoding, **keys).at(ANGLES)["s"], LIFTS, atol=1e-9)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Lifts")
    for row in [
        ["Lobe 3"],
        [],
        [None, "Angle", "Lift"],
        *([None, a, s] for a, s in zip(ANGLES.tolist(), LIFTS.tolist())),
    ]:
        sheet.append(row)
    book.save(tmp_path / "lifts.xlsx")
    np.testing.assert_allclose(
        cam_from_analysis(table(360, file=tmp_path / "lifts.xlsx")).at(ANGLES)["s"], LIFTS, atol=1e-9
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines().replace("\n10,", "\n1O,"), 'line 3: "1O" in column 1 is not a number'),
        (lines() + "360,n/a\n", "line 73"),
        ("0,n/a\n" + lines(angles=ANGLES[1:], lifts=LIFTS[1:]), "line 1"),
        (lines().replace("\n10,", "\n100,"), "line 4: angle 15 follows 100"),
        (lines("{};{:.6f}").replace(".", ",", 1), "both decimal points and commas"),
        (lines(angles=2 * ANGLES), "angle_scale = 0.5"),
        (lines(angles=ANGLES[:30]), "cover 145"),
        (lines() + "360,1\n", "does not close"),
        (lines("7,{},{}"), "columns = "),
        ("angle,lift\n", "no rows of numbers"),
        ("angle,lift\nn/a,0\n" + lines(angles=ANGLES[1:], lifts=LIFTS[1:]), "line 2"),
    ],
    ids=range(11),
)
def test_bad_tables(text, words, tmp_path):
    with pytest.raises(DesignError, match=words):
        from_text(tmp_path, text)


def test_exact_data_gives_exact_derivatives():
    angles = np.arange(0.5, 360, 2)
    cam = cam_from_analysis(table(360, points=np.column_stack([angles, 5 - 5 * np.cos(np.radians(angles))])))
    np.testing.assert_allclose(cam.table()["a"], 5 * np.cos(np.radians(np.arange(360))), atol=1e-7)
    assert codes(cam) == []


def cycloidal(angles):
    def y(x):
        return np.clip(x, 0, 1) - np.sin(2 * np.pi * np.clip(x, 0, 1)) / (2 * np.pi)

    return 25 * (y(angles / 90 - 1) - y(angles / 90 - 3))


@pytest.mark.parametrize("tolerance", [0.005, 0.01])
@pytest.mark.parametrize("seed", range(6))
def test_noisy_data_gives_the_peak_acceleration(seed, tolerance):
    angles = np.arange(360.0)
    lifts = cycloidal(angles) + np.random.default_rng(seed).uniform(-0.005, 0.005, 360)
    cam = cam_from_analysis(table(360, points=np.column_stack([angles, lifts]), tolerance=tolerance))
    assert cam.check().peaks["a"].value == pytest.approx(200 / np.pi, rel=0.05)
    assert cam.check().segments[0].max_residual == pytest.approx(np.abs(cam.at(angles)["s"] - lifts).max())
    assert cam.check().segments[0].max_residual <= tolerance
    assert codes(cam) == []
    assert "rough-table" in codes(cam.replace({"segment.1.tolerance": None}))


def test_a_measured_rise_joins_its_neighbours():
    angles = np.arange(101.0)
    lifts = uneven_lift(angles) + np.random.default_rng(0).uniform(-0.005, 0.005, 101)
    rows = np.column_stack([angles + 30, lifts])
    cam = cam_from_analysis(dwell(60), table(100, points=rows, tolerance=0.006), dwell(50), fall(150, lift=12))
    assert codes(cam) == []
    assert cam.at([0, 180])["s"] == pytest.approx([0, 12], abs=1e-12)
