"""What a page may list, open and write, and what a draft may bring back."""

import json
from base64 import b64encode

import pytest
from designs import SAMPLES
from studio_server import studio

import camgeom
from camgeom.design.starters import template_text
from camgeom.studio.file_actions import FileActions, FileRequest

ROLLER = template_text("roller")
LOBE = (SAMPLES / "measured-lobe.toml").read_text(encoding="utf-8")
TABLE = (SAMPLES / "measured-lobe.csv").read_bytes()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CAMGEOM_STATE_DIR", str(tmp_path / "state"))
    (tmp_path / "cams" / ".hidden").mkdir(parents=True)
    for name in ("outside.toml", "cams/a.toml", "cams/.hidden/b.toml"):
        (tmp_path / name).write_text(ROLLER, encoding="utf-8")
    (tmp_path / "cams" / "pyproject.toml").write_text("[project]\nname = 'x'\n")
    (tmp_path / "cams" / "other.csv").write_bytes(TABLE)
    return tmp_path / "cams"


@pytest.fixture
def files(folder):
    return FileActions.for_command(folder / "a.toml")


def state_of(opened, texts):
    return {"id": "1" * 32, "revision": "2" * 32, "path": opened["path"], "named": True, "texts": texts}


def problems(files, opened, text):
    question = FileRequest(workspace=opened["workspace"], text=text)
    return " ".join(problem["text"] for problem in files.actions_for(question).evaluate(question)["problems"])


def test_only_the_designs_in_the_folder_are_listed_and_opened(files, folder):
    (folder / "link.toml").symlink_to(folder.parent / "outside.toml")
    (folder / "up").symlink_to(folder.parent)
    (folder / "broken.toml").write_text("[cam]\nbase_radius = ")
    listing = files.browse(FileRequest())
    assert (listing["folders"], [one["name"] for one in listing["designs"]]) == ([], ["a.toml", "broken.toml"])
    outside = ["../outside.toml", str(folder.parent / "outside.toml"), "link.toml", "up/outside.toml"]
    for path in (*outside, ".hidden/b.toml", "pyproject.toml", "other.csv", "a\0.toml", ""):
        with pytest.raises(camgeom.DesignError, match="is not a design in"):
            files.open(FileRequest(path=path))
        with pytest.raises(camgeom.DesignError, match="is not a design in"):
            files.resume(FileRequest(state=state_of({"path": path}, {"": ROLLER})))
    for subfolder in ("..", "up", ".hidden", "/"):
        with pytest.raises(camgeom.DesignError, match="is outside"):
            files.browse(FileRequest(subfolder=subfolder))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (" ", "has no name"),
        ("NUL.toml", "keeps NUL for a device"),
        ("com1.old", "keeps COM1 for a device"),
        ("aux/cam", "keeps AUX for a device"),
        ("what?", "does not allow ?"),
        ("C:\\cams\\b", "does not allow :"),
        ("old./b", "a dot or a space at the end"),
        ("a\tb", "invisible character"),
        ("é" * 120, "too long"),
        ("../b", "starts with a dot"),
        ("/b", "starts with a dot or a slash"),
        ("PyProject", "exists and is not a design"),
        ("other.csv/b", "cannot be written"),
    ],
)
def test_a_bad_name_is_refused_and_nothing_is_written(files, folder, name, cause):
    before = sorted(folder.parent.rglob("*"))
    with pytest.raises(camgeom.DesignError) as caught:
        files.save_as(FileRequest(text=ROLLER, name=name))
    assert cause in str(caught.value) and sorted(folder.parent.rglob("*")) == before


def test_save_as_writes_only_designs_and_only_in_the_folder(files):
    with pytest.raises(camgeom.DesignError, match="no section of a design"):
        files.save_as(FileRequest(text="[tool]\n", name="ruff"))
    with pytest.raises(camgeom.DesignError, match="would be outside"):
        files.save_as(FileRequest(text=ROLLER, name="b", subfolder=".."))


def test_opening_a_saved_design_lets_it_read_a_table_in_the_folder(files):
    text, opened = LOBE.replace("measured-lobe.csv", "other.csv"), files.open(FileRequest())
    files.first.save(FileRequest(text=text, stamp=opened["disk"][""]["stamp"]))
    assert not problems(files, files.open(FileRequest(path="a.toml")), text)


@pytest.mark.parametrize(
    "name", ["../outside.csv", "{outside}", "link.csv", "up/outside.csv", ".hidden/c.csv", ".c.csv", "notes"]
)
def test_neither_reopening_nor_save_as_reads_a_file_that_is_outside_hidden_or_no_table(files, folder, name):
    for path in ("../outside.csv", ".hidden/c.csv", ".c.csv", "notes"):
        (folder / path).write_bytes(TABLE)
    (folder / "link.csv").symlink_to(outside := folder.parent / "outside.csv")
    (folder / "up").symlink_to(folder.parent)
    text = LOBE.replace("measured-lobe.csv", name := name.format(outside=outside.as_posix()))
    saved = files.save_as(FileRequest(text=text, name="b"))
    files.status(FileRequest(workspace=saved["workspace"]))
    assert "own tables" in problems(files, files.open(FileRequest(path="b.toml")), text)
    plan = files.save_as(FileRequest(text=text, name="new/b"))["confirm"]["plan"]
    saved = files.save_as(FileRequest(text=text, name="new/b", plan=plan))
    assert plan["not_copied"] == [name] and "own tables" in problems(files, saved, text)
    assert [path.name for path in (folder / "new").iterdir()] == ["b.toml"]


def test_a_draft_does_not_let_a_page_read_another_table(files, folder):
    text = LOBE.replace("measured-lobe.csv", "other.csv")
    (folder / "b.toml").write_text(text, encoding="utf-8")
    opened = files.open(FileRequest())
    state = state_of(opened, {"": text, "pyproject.toml": ROLLER, "../outside.toml": ROLLER})
    files.keep_draft(FileRequest(workspace=opened["workspace"], state=state))
    restarted = FileActions.for_command(folder / "a.toml")
    resumed = restarted.resume(FileRequest(state=state))
    assert "own tables" in problems(restarted, resumed, text) and list(resumed["disk"]) == [""]

    # Picking the table together with the design is the user's permission.
    uploads = {name: b64encode((folder / name).read_bytes()) for name in ("b.toml", "other.csv")}
    picked = files.new(FileRequest(uploads=uploads))
    assert (picked["name"], problems(files, picked, text)) == ("b.toml", "")


def test_a_dropped_table_is_saved_with_a_text_that_has_a_syntax_error(files, folder):
    uploads = {"lobe.toml": b64encode(LOBE.encode()), "measured-lobe.csv": b64encode(TABLE)}
    opened = files.new(FileRequest(uploads=uploads))
    saved = files.save_as(FileRequest(workspace=opened["workspace"], text=LOBE + "\n[cam", name="lobe"))
    assert (folder / "measured-lobe.csv").read_bytes() == TABLE and not problems(files, saved, LOBE)
    # From now on the saved table is the one that is read.
    (folder / "measured-lobe.csv").write_text("no numbers")
    assert "measured-lobe.csv" in problems(files, files.open(FileRequest(path="lobe.toml")), LOBE)


def test_a_restored_table_takes_another_name_if_its_own_has_been_taken(files, folder):
    uploads = {"lobe.toml": b64encode(LOBE.encode()), "measured-lobe.csv": b64encode(TABLE)}
    opened = files.new(FileRequest(uploads=uploads))
    state = state_of(opened, opened["texts"])
    files.keep_draft(FileRequest(workspace=opened["workspace"], state=state))
    (folder / "measured-lobe.csv").write_text("theirs")
    (files.store.folder / f"{'3' * 32}.json").write_text("{ damaged")
    restarted = FileActions.for_command(folder / "a.toml")
    assert len(restarted.drafts(FileRequest())["drafts"]) == 1
    resumed = restarted.resume(FileRequest(state=state))
    restarted.save_as(FileRequest(workspace=resumed["workspace"], text=resumed["texts"][""], name="lobe"))
    assert camgeom.load(folder / "lobe.toml").check().ok and (folder / "measured-lobe.csv").read_text() == "theirs"


def test_the_folder_option_widens_what_a_page_may_open(folder, command):
    with studio(folder, "a.toml", "--folder", "..") as server:
        assert server.ask("open")["name"] == "cams/a.toml"
        assert server.ask("open", path="outside.toml")["texts"] == {"": ROLLER}
        assert server.ask("evaluate", workspace="of an earlier run") == {"restarted": True}
        assert server.request("POST", "/api/status", json.dumps({"draft": "../a"}))[0] == 400
    for arguments, cause in (("missing", "no such folder"), ("cams", "is not in cams")):
        done = command("studio", "outside.toml", "--folder", arguments)
        assert done.returncode != 0 and cause in done.stderr
