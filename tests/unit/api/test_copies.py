import copy
import json
import pickle

import numpy as np
import pytest
from designs import SAMPLES, uneven

import camgeom
from camgeom import Cam, DesignError, dwell, fall, rise, roller

COPIES = {"deep": copy.deepcopy, "pickled": lambda thing: pickle.loads(pickle.dumps(thing))}


@pytest.mark.parametrize("copied", COPIES.values(), ids=COPIES)
@pytest.mark.parametrize("name", ["valve-lobe", "pusher", "engine-lobe", "eccentric", "snail", "packaging/packaging"])
def test_a_copy_gives_the_same_result(name, copied):
    design = camgeom.load(SAMPLES / f"{name}.toml")
    assert copied(design).check() == design.check() == copied(design.check())


@pytest.mark.parametrize("copied", COPIES.values(), ids=COPIES)
def test_a_copy_keeps_its_dwells_and_its_own_law(copied, tmp_path):
    law = camgeom.custom_law("mine", lambda x: x - np.sin(2 * np.pi * x) / (2 * np.pi))
    load = {"mass": 0.8, "spring_rate": 25, "preload": 300, "stiffness": 20000}
    segments = [rise(100, 12, law), dwell(40), fall(100, 12), dwell(120)]
    cam = Cam(segments, roller(13), base_radius=40, speed=900, load=load)
    other = copied(cam)
    assert other.check().loads.vibration.running.residual > 0
    files = (one.export(tmp_path / "cam.dxf").paths[0].read_bytes() for one in (cam, other))
    assert len(set(files)) == 1


def test_a_copy_of_a_station_keeps_its_phase(tmp_path):
    station = camgeom.Shaft([{"name": "one", "design": uneven(), "phase": 70}]).stations["one"]
    np.testing.assert_array_equal(*(one.table(kind="servo")["slave"] for one in (station, COPIES["pickled"](station))))


def test_numpy_s_numbers_become_plain_ones():
    cam = uneven().replace({"base_radius": np.int64(56), "follower.offset": np.float32(1.5)})
    assert json.loads(json.dumps(cam.to_dict()))["cam"]["base_radius"] == 56


def test_export_points_to_the_table_that_was_meant(tmp_path):
    with pytest.raises(DesignError, match="use table"):
        uneven().export(tmp_path / "cam.csv", kind="cutter")
    assert "motion table" in uneven().export(tmp_path / "cam.csv", tool_diameter=80).notes[0]
