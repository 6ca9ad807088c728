"""The speed of every block, from the feed rates that LinuxCNC's interpreter reports."""

import re

import numpy as np
import pytest
from controls import timed_blocks
from designs import ROOT, SAMPLES, UNEVEN
from test_stock import faults, posted

import camgeom
from camgeom import Cam, roller

CASES = ROOT / "tests" / "data" / "cases"
INCH_BARREL = camgeom.load(CASES / "inverse-time-floor.toml")
BARREL = Cam(UNEVEN, roller(5), kind="barrel", base_radius=30, groove_depth=6, clearance=0.3)
ARM_BARREL = camgeom.load(CASES / "barrel-arm-depth.toml").replace(pivot_distance=87)


@pytest.mark.parametrize(
    ("cam", "settings"),
    [
        (INCH_BARREL, {"feed": 8, "plunge_feed": 3}),
        (INCH_BARREL, {"feed": 2, "plunge_feed": 1, "ramp_angle": 90}),
        (BARREL, {"tool_diameter": 10, "feed": 200, "plunge_feed": 60}),
        (BARREL, {"tool_diameter": 10.3, "feed": 200, "plunge_feed": 20, "ramp_angle": 20}),
        (ARM_BARREL, {"feed": 30, "plunge_feed": 10}),
        (ARM_BARREL, {"feed": 300, "plunge_feed": 100, "reverse_rotary": True}),
    ],
)
def test_every_block_of_a_barrel_runs_at_its_feed_or_its_plunge_feed(cam, settings, tmp_path):
    written = cam.export(tmp_path / "cam.nc", dialect="linuxcnc", **settings)
    (along, across, rise, turn), minutes = timed_blocks(written.paths[0])
    # As A grows the top of the work moves toward +Y, or toward −Y on a reversed axis.
    around = (
        np.radians(turn) * cam.to_dict()["cam"]["base_radius"] * (-1 if "reverse_rotary" in settings else 1) - across
    )
    feed_used = np.sqrt(along**2 + around**2 + rise**2) / minutes / settings["feed"]
    used = np.maximum(feed_used, -rise / minutes / settings["plunge_feed"])
    assert used.max() < 1.005
    # Only a block too short for the largest F word, or a move with no turn, may be slower.
    assert used[(turn > 0) & (minutes > 1.01e-4)].min() > 0.995
    assert float(re.search(r"about ([\d.]+) min", written.notes[0])[1]) == pytest.approx(minutes.sum(), abs=0.06)


@pytest.mark.parametrize("sample", ["milled", "groove"])
def test_no_block_of_a_flat_cam_is_too_fast(sample, tmp_path):
    settings = {"tool_diameter": 4, "feed": 300, "plunge_feed": 20, "depth": 3, "dialect": "linuxcnc"}
    path = camgeom.load(SAMPLES / f"{sample}.toml").export(tmp_path / "cam.nc", **settings).paths[0]
    (x, y, z, _), minutes = timed_blocks(path)
    assert (np.sqrt(x**2 + y**2 + z**2) / minutes).max() == pytest.approx(300, rel=1e-3)
    # Rounding sets the slope of the smallest blocks.
    assert (-z / minutes)[z < -0.005].max() == pytest.approx(20, rel=0.02)


def test_the_simulation_knows_that_linuxcnc_raises_a_creeping_feed():
    as_for_grbl = posted(INCH_BARREL, dialect="grbl")
    assert faults(as_for_grbl) == ""
    assert "and the feed is 8" in faults(posted(INCH_BARREL), lambda _: as_for_grbl.data.decode())


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (lambda text: text.replace("F400.", "F420."), "runs at 420"),
        (lambda text: text.replace("F133.3333", "F300."), "goes down at 300"),
        (lambda text: re.sub(r" F[\d.]+", "", text), "has no feed"),
    ],
)
def test_the_simulation_fails_a_wrong_feed(edit, fault):
    assert fault in faults(posted(camgeom.load(SAMPLES / "milled.toml")), edit)


def test_the_simulation_measures_the_depth_in_the_real_cylinder():
    def with_z_from_the_top(text):
        return re.sub(r"Z(-[\d.]+)", lambda word: f"Z{max(float(word[1]), -5):.4f}", text)

    program = posted(ARM_BARREL)
    assert (faults(program), "not cut to size" in faults(program, with_z_from_the_top)) == ("", True)
