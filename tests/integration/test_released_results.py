"""What has been released keeps working. Names, keys, columns and flags may be added."""

import tomllib

import pytest
from released import DESIGNS, RELEASES, design_record, differences, flags_record, public_interface, recorded, short_name

import camgeom

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@pytest.mark.parametrize("path", DESIGNS, ids=short_name)
def test_a_released_design_gives_its_results(path):
    was, now = recorded(DESIGNS[path]), design_record(path)
    for kind, columns in was.pop("columns").items():
        assert now["columns"][kind][: len(columns)] == columns
    assert list(differences(was, now)) == []


@pytest.mark.parametrize("path", DESIGNS, ids=short_name)
def test_a_released_design_opens_whole(path):
    written, loaded = tomllib.loads(path.read_text(encoding="utf-8")), camgeom.load(path)
    if isinstance(loaded, camgeom.Shaft):
        assert len(loaded.stations) == len(written["station"])
        assert len(loaded.check().interlocks) == len(written.get("interlock", []))
    else:
        assert loaded.to_dict() == written


@each_release
def test_the_released_flags_mean_what_they_meant(release):
    assert list(differences(recorded(release / "results" / "flags.json"), flags_record())) == []


@each_release
def test_the_released_interface_is_all_there(release):
    released = set((release / "public-interface.txt").read_text(encoding="utf-8").splitlines())
    assert released - set(public_interface()) == set()


def test_a_changed_result_is_noticed():
    assert len(list(differences({"a": [1.0, "x"], "b": None, "c": 1}, {"a": [1.00001, "y"], "b": 0}))) == 4
