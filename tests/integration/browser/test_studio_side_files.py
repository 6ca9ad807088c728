"""A design's tables, outlines and stations: changes on disk, names that are typed, copies, and other unsaved work."""

import shutil
from math import radians, sin

import pytest
from designs import SAMPLES
from playwright.sync_api import expect
from studio_desk import desk_in, marked_design, text_of, wait_for_draft
from studio_page import answer, click, downloaded, give_name, question, settled, step, top_dialog, type_in

import camgeom
from camgeom.studio import actions
from camgeom.studio.file_actions import FileActions, FileRequest

LOBE = (SAMPLES / "measured-lobe.toml").read_text(encoding="utf-8").replace("measured-lobe.csv", "lift.csv")
TABLE = (SAMPLES / "measured-lobe.csv").read_text(encoding="utf-8")
STEEP_TABLE = "angle,lift\n" + "".join(f"{angle},{30 * sin(radians(angle)) ** 4:.5f}\n" for angle in range(0, 181, 2))
SHAFT = '[shaft]\nspeed = 1500\n\n[[station]]\nname = "feed"\ndesign = "lobe.toml"\n'


@pytest.fixture
def desk(browser, tmp_path):
    with desk_in(browser, tmp_path) as own:
        own.write("lobe.toml", LOBE)
        own.write("lift.csv", TABLE)
        yield own


@pytest.fixture
def shaft_page(desk):
    shutil.copytree(SAMPLES / "packaging", desk.folder, dirs_exist_ok=True)
    desk.start("packaging.toml")
    return desk.tab()


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setenv("CAMGEOM_STATE_DIR", str(tmp_path / "state"))
    for name, text in (("lobe.toml", LOBE), ("lift.csv", TABLE), ("line.toml", SHAFT)):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return FileActions.for_command(tmp_path / "lobe.toml")


def expect_text(page, selector, words):
    expect(page.locator(selector)).to_contain_text(words, timeout=30_000)


def type_text(page, text):
    page.click("#show-toml")
    page.fill("#toml", text)
    settled(page)


def save_as(page, name):
    click(page, "#save-as")
    give_name(page, name)


@pytest.mark.parametrize("design", ["lobe.toml", "line.toml"])
def test_a_table_that_changes_on_disk_is_judged_again(desk, design):
    desk.write("line.toml", SHAFT)
    desk.start(design)
    page = desk.tab()
    expect_text(page, "#verdict", "PASS")
    desk.write("lift.csv", STEEP_TABLE)
    expect_text(page, "#notice", "lift.csv has changed on disk")
    expect_text(page, "#verdict", "FAIL")
    (desk.folder / "lift.csv").unlink()
    expect_text(page, "#verdict", "Not a valid design")
    desk.write("lift.csv", TABLE)
    expect_text(page, "#verdict", "PASS")


def test_a_download_is_refused_if_the_page_has_not_noticed_the_change_yet(desk, tmp_path):
    desk.start("lobe.toml")
    page, downloads = desk.tab(), []
    page.on("download", lambda download: downloads.append(download))
    page.evaluate("() => { FileCommands.prototype.watchDisk = () => {}; }")
    desk.write("lift.csv", STEEP_TABLE)
    page.click("#downloads summary")
    page.get_by_role("button", name="Motion table", exact=True).click()
    expect_text(page, "#notice", "No file was made, because lift.csv has changed on disk")
    expect_text(page, "#verdict", "FAIL")
    assert downloads == []
    downloaded(page, "Motion table", tmp_path / "motion.csv")
    expect_text(page, "#notice", "fails its checks")


def test_an_outline_that_changes_while_a_station_s_file_is_written_stops_the_download(files, tmp_path, monkeypatch):
    cam = '[follower]\ntype = "flat"\n[shape]\ntype = "outline"\nfile = "edge.csv"\n'
    (tmp_path / "drawn.toml").write_text(cam)
    (tmp_path / "edge.csv").write_text("x,y\n9,9\n-9,9\n-9,-9\n9,-9\n")
    (tmp_path / "line.toml").write_text(shaft := SHAFT.replace("lobe", "drawn"))
    token = files.open(FileRequest(path="line.toml"))["workspace"]
    asked = FileRequest(workspace=token, text=cam, shaft=shaft, station=0, designs={"drawn.toml": cam}, pace="quick")
    asked.side_files = files.actions_for(asked).evaluate(asked)["sideFiles"]
    assert files.status(asked)["changedSideFiles"] == []
    monkeypatch.setattr(actions, "download", lambda *_: (tmp_path / "edge.csv").write_text("x,y\n"))
    assert files.actions_for(asked).download(asked) == {"changedSideFiles": ["edge.csv"]}


def test_a_typed_table_is_read_once_saved_and_is_taken_along(desk):
    desk.write("second.csv", TABLE)
    desk.write("third.csv", TABLE)
    desk.start("lobe.toml")
    page = desk.tab()
    type_text(page, LOBE.replace("lift.csv", "second.csv"))
    expect_text(page, "#findings", "save the design")
    click(page, "#save")
    expect_text(page, "#verdict", "PASS")
    type_text(page, LOBE.replace("lift.csv", "third.csv"))
    save_as(page, "new/lobe")
    expect_text(page, "#notice", "written with it: new/third.csv.")
    assert camgeom.load(desk.folder / "new/lobe.toml").check().ok

    (desk.folder.parent / "outside.csv").write_text(TABLE)
    type_text(page, LOBE.replace("lift.csv", "../../outside.csv"))
    save_as(page, "deeper/lobe")
    expect(top_dialog(page)).to_contain_text("will not be copied: ../../outside.csv.")
    step(page, "7a-not-copied")
    answer(page, "Save")
    expect_text(page, "#notice", "were not copied: ../../outside.csv.")
    assert [path.name for path in (desk.folder / "new/deeper").iterdir()] == ["lobe.toml"]


def test_a_typed_station_is_read_once_saved(desk):
    desk.write("line.toml", SHAFT)
    desk.write("other.toml", LOBE)
    desk.start("line.toml")
    page = desk.tab()
    type_text(page, SHAFT.replace("lobe", "other"))
    click(page, "#save")
    expect_text(page, "#verdict", "PASS")
    assert page.inner_text("#file") == "line.toml"


def test_save_as_from_a_station_says_that_it_saves_the_shaft_and_spares_its_cams(desk, shaft_page):
    page, before = shaft_page, desk.files()
    click(page, '[id="station.1.open"]')
    save_as(page, "Gate")
    expect(top_dialog(page)).to_contain_text("This saves the whole shaft, packaging.toml")
    expect(top_dialog(page).get_by_role("alert")).to_contain_text('"gate.toml" holds one of this shaft\'s cams')
    step(page, "7b-station")
    assert desk.files() == before


def test_save_as_under_its_own_name_saves_a_shaft_that_has_a_syntax_error(desk, shaft_page):
    type_text(shaft_page, broken := text_of(shaft_page) + "[")
    save_as(shaft_page, "packaging")
    assert (question(shaft_page), desk.files()["packaging.toml"]) == (None, broken)


def test_the_replace_question_names_the_shaft_that_uses_the_file(desk):
    desk.write("lines/line.toml", SHAFT.replace("lobe", "../lobe"))
    desk.write("a.toml", marked_design("a"))
    desk.start("a.toml")
    page = desk.tab()
    save_as(page, "lobe")
    expect(top_dialog(page)).to_contain_text("It is a station of the shaft lines/line.toml")


def test_save_as_over_an_earlier_copy_lists_the_new_and_the_unused_files(desk, shaft_page):
    page = shaft_page
    for name in ("lineB-gate.toml", "lineB-pusher.toml"):
        desk.write(name, marked_design(name))
    desk.write("lineB.toml", SHAFT)
    before = desk.files()
    new, old = "lineB-gate-2.toml, lineB-pusher-2.toml", "lift.csv, lineB-gate.toml, lineB-pusher.toml, lobe.toml"
    save_as(page, "lineB")
    expect(top_dialog(page)).to_contain_text(f"will be written with it: {new}.")
    expect(top_dialog(page)).to_contain_text(f"will not use them: {old}.")
    step(page, "7c-replace")
    assert desk.files() == before
    answer(page, "Replace the file")
    expect_text(page, "#notice", f"were written with it: {new}.")
    expect_text(page, "#notice", f"does not use them: {old}.")
    step(page, "7d-replaced")
    assert sorted(name for name, text in desk.files().items() if before.get(name) != text) == [
        *new.split(", "),
        "lineB.toml",
    ]


def test_an_agreement_holds_only_for_its_plan_and_a_cancelled_plan_takes_no_name(files, tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new/lift.csv").write_text("theirs")
    asked = {"text": LOBE, "name": "new/lobe"}
    plan = files.save_as(FileRequest(**asked))["confirm"]["plan"]
    assert (plan["created"], plan["unused"]) == (["new/lift-2.csv"], ["new/lift.csv"])
    (tmp_path / "lift.csv").write_text(STEEP_TABLE)
    assert files.save_as(FileRequest(**asked))["confirm"]["plan"] == plan
    (tmp_path / "new/lift-2.csv").write_text("theirs too")
    assert files.save_as(FileRequest(**asked, plan=plan))["confirm"]["plan"]["created"] == ["new/lift-3.csv"]


def test_loading_the_file_during_a_save_is_not_reported_as_saved(desk, shaft_page):
    page, loaded = shaft_page, "has been loaded from disk. Undo brings back your version."
    click(page, '[id="station.1.open"]')
    for number, (name, saved) in enumerate((("pusher.toml", ""), ("gate.toml", "Saved pusher.toml. "))):
        type_in(page, "cam.thickness", f"{17 + number}")
        desk.write(name, "# theirs\n" + desk.files()[name])
        click(page, "#save")
        answer(page, "Load the file")
        assert (page.inner_text("#notice"), text_of(page)) == (f"{saved}{name} {loaded}", desk.files()["pusher.toml"])


def test_unsaved_work_on_a_cam_is_mentioned_in_its_shaft_and_the_reverse(desk, shaft_page):
    shaft, cam = shaft_page, desk.tab()
    click(shaft, '[id="station.1.open"]')
    type_in(shaft, "cam.thickness", "17")
    wait_for_draft(shaft)
    for name, is_mentioned in (("pusher.toml", True), ("gate.toml", False)):
        click(cam, "#open")
        answer(cam, name)
        assert cam.inner_text("#other-work").startswith(f"Another tab has unsaved changes to {name}") == is_mentioned
    type_in(cam, "cam.thickness", "19")
    wait_for_draft(cam)
    click(shaft, "#back")
    expect_text(shaft, "#other-work", "Another tab has unsaved changes to gate.toml.")
    cam.close()
    expect_text(shaft, "#other-work", "A draft that is listed under Open has unsaved changes to gate.toml.")
    step(shaft, "7e-other-work")
    assert question(shaft) is None
