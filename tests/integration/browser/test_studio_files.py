"""New, Open, Save and Save As in the browser. No file is replaced, and no edit is dropped, without a question."""

import shutil

import pytest
from designs import SAMPLES
from playwright.sync_api import expect
from studio_desk import desk_in, marked_design, text_of, wait_for_draft
from studio_page import (
    answer,
    click,
    field,
    give_name,
    open_design,
    question,
    settled,
    start_from,
    step,
    top_dialog,
    type_in,
)

import camgeom

CHANGED = "The file has changed on disk"
UNSAVED = "Save your changes?"


@pytest.fixture
def desk(browser, tmp_path):
    with desk_in(browser, tmp_path) as own:
        own.write("a.toml", marked_design("a"))
        own.write("b.toml", marked_design("b"))
        yield own


@pytest.fixture
def page(desk):
    desk.start("a.toml")
    return desk.tab()


def edit(page, radius=41):
    type_in(page, "cam.base_radius", str(radius))
    return text_of(page)


def press(page, key):
    page.keyboard.press(key)
    settled(page)


def test_a_new_design_is_saved_under_its_own_name(desk, page):
    before = desk.files()
    start_from(page, "flat")
    assert (question(page), page.inner_text("#file")) == (None, "cam.toml (new)")
    expect(page.locator("#undo")).to_be_disabled()
    press(page, "Control+s")
    step(page, "5a-save-as")
    give_name(page, "pusher")
    assert desk.files() == before | {"pusher.toml": text_of(page)}
    edited = edit(page)
    click(page, "#save")
    assert desk.files() == before | {"pusher.toml": edited}
    assert (page.inner_text("#file"), desk.drafts()) == ("pusher.toml", [])


def test_save_writes_the_file_that_was_opened(desk, page):
    desk.write("old/c.toml", marked_design("c"))
    desk.write("pyproject.toml", "[project]\nname = 'x'\n")
    before = desk.files()
    click(page, "#open")
    assert page.locator(".files button span").all_inner_texts() == ["old/", "a.toml", "b.toml"]
    step(page, "5b-open")
    answer(page, "old/")
    answer(page, "c.toml")
    edited = edit(page)
    click(page, "#save")
    assert edited.startswith("# c") and desk.files() == before | {"old/c.toml": edited}


def test_unsaved_changes_are_saved_kept_or_discarded_as_the_user_says(desk, page):
    before, edited = desk.files(), edit(page)
    open_design(page, "b.toml")
    assert question(page) == UNSAVED
    step(page, "5c-unsaved")
    press(page, "Control+z")
    press(page, "Escape")
    assert (text_of(page), desk.files()) == (edited, before)
    open_design(page, "b.toml")
    press(page, "Enter")
    assert (text_of(page), desk.files()) == (before["b.toml"], before | {"a.toml": edited})
    edit(page, 42)
    start_from(page, "snail")
    answer(page, "Discard the changes")
    press(page, "Control+z")
    assert "drop" in text_of(page) and (desk.files(), desk.drafts()) == (before | {"a.toml": edited}, [])


def test_enter_and_a_double_click_never_replace_a_file(desk, page):
    edited = edit(page)
    desk.write("a.toml", marked_design("theirs"))
    before = desk.files()
    click(page, "#save")
    seen = []
    for _ in range(6):
        seen.append(question(page))
        press(page, "Enter")
        if question(page) == "Save As":
            page.fill("#save-name", "B")
    assert seen == [CHANGED, "Save As", "Replace the file?", "Save As", "Replace the file?", "Save As"]
    step(page, "5d-replace")
    top_dialog(page).get_by_role("button", name="Replace the file").dispatch_event("click", {"detail": 2})
    assert (question(page), desk.files()) == ("Replace the file?", before)
    answer(page, "Replace the file")
    assert desk.files() == before | {"b.toml": edited}


def test_each_choice_when_the_file_has_changed_on_disk(desk, page):
    mine, theirs = edit(page), desk.write("a.toml", marked_design("theirs"))
    expect(page.locator("#changed")).to_contain_text("a.toml has changed on disk", timeout=30_000)
    click(page, "#save")
    step(page, "5e-changed")
    answer(page, "Cancel")
    assert (text_of(page), desk.files()["a.toml"]) == (mine, theirs)
    click(page, "#save")
    answer(page, "Load the file")
    assert (text_of(page), desk.files()["a.toml"], page.inner_text("#file")) == (theirs, theirs, "a.toml")
    click(page, "#undo")
    assert (text_of(page), page.inner_text("#file")) == (mine, "a.toml (unsaved)")

    # The answer holds only for the version that the question was about.
    desk.write("a.toml", marked_design("second"))
    click(page, "#save")
    third = desk.write("a.toml", marked_design("third"))
    answer(page, "Replace the file")
    assert (question(page), desk.files()["a.toml"]) == ("The design was not saved", third)
    answer(page, "Cancel")
    click(page, "#save")
    answer(page, "Replace the file")
    assert desk.files()["a.toml"] == mine
    expect(page.locator("#changed")).to_be_hidden()

    fourth = desk.write("a.toml", marked_design("fourth"))
    click(page, "text=Choose a version")
    assert text_of(page) == mine
    answer(page, "Load the file")
    assert text_of(page) == fourth


def test_a_deleted_or_read_only_file(desk, page):
    before = desk.files()
    (desk.folder / "a.toml").unlink()
    start_from(page, "flat")
    assert question(page) == UNSAVED
    answer(page, "Cancel")
    step(page, "5g-deleted")
    click(page, "#save")
    assert desk.files() == before
    (desk.folder / "a.toml").chmod(0o444)
    edited = edit(page)
    open_design(page, "b.toml")
    answer(page, "Save")
    expect(top_dialog(page)).to_contain_text("a.toml: the file is read-only")
    step(page, "5h-read-only")
    answer(page, "Save As…")
    give_name(page, "con")
    expect(top_dialog(page)).to_contain_text("Windows keeps CON for a device")
    step(page, "5i-bad-name")
    give_name(page, "mine.toml")
    assert (desk.files(), page.inner_text("#file")) == (before | {"mine.toml": edited}, "b.toml")


def test_two_tabs_keep_their_own_designs_and_drafts(desk, page):
    first = edit(page)
    wait_for_draft(page)
    other = desk.tab()
    assert question(other) is None
    expect(other.locator("#notice")).to_contain_text("Another tab has unsaved changes")
    second = edit(other, 42)
    for tab, text in ((page, first), (other, second)):
        tab.reload()
        assert (question(tab), text_of(tab)) == (None, text)
    click(other, "#save")
    open_design(other, "b.toml")
    click(page, "#save")
    assert (question(page), desk.files()["a.toml"], len(desk.drafts())) == (CHANGED, second, 1)
    answer(page, "Save mine as…")
    give_name(page, "c")
    assert desk.files() == {"a.toml": second, "b.toml": marked_design("b"), "c.toml": first}


def test_a_picked_design_is_its_original_if_that_is_in_the_folder_and_otherwise_a_copy(desk, page, tmp_path):
    page.set_input_files("#upload", desk.folder / "b.toml")
    expect(page.locator("#file")).to_have_text("b.toml")
    edited = edit(page)
    click(page, "#save")
    (outside := tmp_path / "a.toml").write_text(marked_design("outside"), encoding="utf-8")
    page.set_input_files("#upload", outside)
    expect(page.locator("#notice")).to_contain_text("This is a copy")
    step(page, "5j-copy")
    click(page, "#save")
    press(page, "Enter")
    assert desk.files() == {"a.toml": marked_design("a"), "b.toml": edited, "a-2.toml": marked_design("outside")}


def test_save_as_into_another_folder_takes_the_table_along(desk):
    for name in ("measured-lobe.toml", "measured-lobe.csv"):
        shutil.copy(SAMPLES / name, desk.folder)
    desk.write("new/measured-lobe.csv", "another table")
    before = desk.files()
    desk.start("measured-lobe.toml")
    page = desk.tab()
    press(page, "Control+Shift+s")
    answer(page, "new/")
    give_name(page, "lobe")
    expect(top_dialog(page)).to_contain_text("will be written with it: new/measured-lobe-2.csv.")
    expect(top_dialog(page)).to_contain_text("will not use them: new/measured-lobe.csv.")
    assert desk.files() == before
    answer(page, "Save")
    expect(page.locator("#verdict")).to_contain_text("PASS")
    assert desk.files() == before | {
        "new/lobe.toml": before["measured-lobe.toml"].replace('"measured-lobe.csv"', '"measured-lobe-2.csv"'),
        "new/measured-lobe-2.csv": before["measured-lobe.csv"],
    }
    page.reload()
    settled(page)
    expect(page.locator("#verdict")).to_contain_text("PASS")


def test_a_shaft_is_merged_file_by_file_and_copied_whole(desk):
    shutil.copytree(SAMPLES / "packaging", desk.folder, dirs_exist_ok=True)
    desk.start("packaging.toml")
    page = desk.tab()
    click(page, '[id="station.1.open"]')
    type_in(page, "cam.thickness", "17")
    pusher = text_of(page)
    desk.write("gate.toml", "# theirs\n" + desk.files()["gate.toml"])
    before = desk.files()
    click(page, "#save")
    expect(top_dialog(page)).to_contain_text("gate.toml")
    answer(page, "Load the file")
    assert desk.files() == (before := before | {"pusher.toml": pusher})

    click(page, "#replace-station")
    click(page, '[id="template.roller"]')
    step(page, "5k-station")
    press(page, "Enter")
    assert text_of(page) == pusher
    page.set_input_files("#upload", desk.folder / "b.toml")
    answer(page, "Replace the cam")
    assert text_of(page) == before["b.toml"]
    click(page, "#undo")

    type_in(page, "cam.thickness", "18")
    click(page, "#save-as")
    give_name(page, "next/line")
    step(page, "5l-shaft-copied")
    after = desk.files()
    assert {name: after.pop(name) for name in before} == before
    assert sorted(after) == ["next/line-gate.toml", "next/line-pusher.toml", "next/line.toml"]
    assert "thickness = 18" in after["next/line-pusher.toml"] and after["next/line-gate.toml"] == before["gate.toml"]
    assert [one.phase for one in camgeom.load(desk.folder / "next/line.toml").check().stations] == [0, 215]
    page.reload()
    settled(page)
    expect(field(page, "station.2.open")).to_have_attribute("title", "Edit line-gate.toml")


def test_a_file_s_name_stays_text(desk, page):
    desk.write("&lt;b&gt; & 'x'.toml", marked_design("odd"))
    open_design(page, "&lt;b&gt; & 'x'.toml")
    assert page.inner_text("#file") == "&lt;b&gt; & 'x'.toml"
    click(page, "#save-as")
    give_name(page, "<b>bold</b>")
    expect(top_dialog(page).get_by_role("alert")).to_contain_text('"<b>bold</b>" cannot be used')
