"""Unsaved work survives a reload, a closed tab and a stopped server."""

import pytest
from designs import SAMPLES
from playwright.sync_api import expect
from studio_desk import desk_in, marked_design, text_of, wait_for_draft
from studio_page import answer, click, field, give_name, open_design, question, settled, start_from, step, type_in

import camgeom

RESTORE = "Restore unsaved work?"


@pytest.fixture
def desk(browser, tmp_path):
    with desk_in(browser, tmp_path) as own:
        own.write("a.toml", marked_design("a"))
        own.start("a.toml")
        yield own


def edited_tab(desk):
    page = desk.tab()
    type_in(page, "cam.base_radius", "41")
    wait_for_draft(page)
    return page, text_of(page)


def type_while_stopped(desk, page):
    """Stop the server, and then edit both the text and the form."""
    desk.stop()
    page.click("#show-toml")
    page.fill("#toml", f"# typed while stopped\n{text_of(page)}")
    expect(page.locator("#offline")).to_contain_text("The studio has stopped", timeout=30_000)
    page.click("#show-form")
    field(page, "follower.radius").fill("9")
    expect(page.locator("#toml")).not_to_be_editable()
    expect(page.locator("#verdict")).to_have_text("Not checked")


def assert_has_every_edit(page):
    expect(page.locator("#offline")).to_be_hidden(timeout=30_000)
    assert question(page) is None
    assert text_of(page).startswith("# typed while stopped\n# a\n")
    assert [field(page, key).input_value() for key in ("cam.base_radius", "follower.radius")] == ["41", "9"]


def test_a_reload_keeps_even_a_number_that_is_still_being_typed(desk):
    page, _ = edited_tab(desk)
    field(page, "segment.1.angle").press("Control+a")
    page.keyboard.type("111")
    page.reload()
    assert (question(page), page.inner_text("#file")) == (None, "a.toml (unsaved)")
    assert [field(page, key).input_value() for key in ("cam.base_radius", "segment.1.angle")] == ["41", "111"]
    assert desk.files() == {"a.toml": marked_design("a")}


def test_a_closed_tab_s_work_is_offered_until_it_is_discarded(desk):
    page, edited = edited_tab(desk)
    page.close()
    page = desk.tab()
    assert question(page) == RESTORE
    step(page, "6a-offer")
    answer(page, "Not now")
    type_in(page, "cam.base_radius", "42")
    click(page, "#save")
    click(page, "#open")
    step(page, "6b-open")
    answer(page, "Discard…")
    step(page, "6c-discard")
    page.keyboard.press("Enter")
    answer(page, "Restore")
    assert text_of(page) == edited
    expect(page.locator("#changed")).to_contain_text("a.toml has changed on disk")
    wait_for_draft(page)
    page.close()
    page = desk.tab()
    answer(page, "Discard…")
    answer(page, "Discard it")
    assert (question(page), desk.drafts(), question(desk.tab())) == (None, [], None)


def test_a_draft_is_found_from_another_port_and_does_not_replace_a_newer_file(desk):
    page, edited = edited_tab(desk)
    desk.stop()
    page.close()
    theirs = desk.write("a.toml", marked_design("theirs"))
    desk.start_on_another_port("a.toml")
    page = desk.tab()
    page.keyboard.press("Enter")
    click(page, "#save")
    assert (question(page), text_of(page), desk.files()) == ("The file has changed on disk", edited, {"a.toml": theirs})


def test_edits_typed_while_the_server_is_stopped_are_applied_when_it_is_back(desk):
    page, _ = edited_tab(desk)
    type_while_stopped(desk, page)
    page.keyboard.press("Control+s")
    expect(page.locator("#notice")).to_contain_text("the studio is not running")
    step(page, "6d-stopped")
    desk.start("a.toml")
    assert_has_every_edit(page)
    assert desk.files() == {"a.toml": marked_design("a")}
    click(page, "#save")
    assert (desk.files(), desk.drafts()) == ({"a.toml": text_of(page)}, [])


def test_those_edits_survive_closing_the_tab_as_well(desk):
    page, _ = edited_tab(desk)
    type_while_stopped(desk, page)
    page.close()
    desk.start("a.toml")
    page = desk.tab()
    expect(page.get_by_role("button", name="Restore")).to_have_count(1)
    answer(page, "Restore")
    assert_has_every_edit(page)
    click(page, "#save")
    assert question(desk.tab()) is None


def test_those_edits_can_be_carried_to_another_port(desk, tmp_path):
    old, _ = edited_tab(desk)
    type_while_stopped(desk, old)
    with old.expect_download() as caught:
        old.click("text=Download my work")
    caught.value.save_as(carried := tmp_path / caught.value.suggested_filename)
    desk.start_on_another_port("a.toml")
    page = desk.tab()
    answer(page, "Not now")
    page.set_input_files("#upload", {"name": "other.json", "mimeType": "application/json", "buffer": b"{}"})
    expect(page.locator("#notice")).to_contain_text("other.json is not a draft")
    page.set_input_files("#upload", carried)
    expect(field(page, "follower.radius")).to_have_value("9", timeout=30_000)
    assert_has_every_edit(page)


def test_an_unsaved_shaft_with_a_dropped_table_survives_a_crash(desk):
    page = desk.tab()
    start_from(page, "shaft")
    click(page, '[id="station.1.open"]')
    page.set_input_files("#upload", SAMPLES / "measured-lobe.csv")
    click(page, '[id="take.table"]')
    station = text_of(page)
    wait_for_draft(page)
    desk.stop()
    page.close()
    desk.start_on_another_port()
    page = desk.tab()
    answer(page, "Restore")
    assert "measured-lobe.csv" in station and text_of(page) == station
    click(page, "#save")
    give_name(page, "machine")
    assert desk.files()["measured-lobe.csv"] == (SAMPLES / "measured-lobe.csv").read_text(encoding="utf-8")
    assert len(camgeom.load(desk.folder / "machine.toml").check().stations) == 2


def test_two_pages_that_hold_one_draft_both_keep_their_work(desk):
    first, _ = edited_tab(desk)
    # This second studio runs beside the first, so its page cannot tell that the draft is in use.
    desk.start_on_another_port("a.toml")
    second = desk.tab()
    answer(second, "Restore")
    for page, radius in ((second, "42"), (first, "43")):
        type_in(page, "cam.base_radius", radius)
        wait_for_draft(page)
    kept = [path.read_text(encoding="utf-8") for path in desk.drafts()]
    assert sorted(("base_radius = 42" in text, "base_radius = 43" in text) for text in kept) == [(0, 1), (1, 0)]


def test_a_duplicated_tab_gets_a_draft_of_its_own(desk):
    first, edited = edited_tab(desk)
    with desk.context.expect_page() as caught:
        first.evaluate("void open(location.href)")
    second = caught.value
    assert (question(second), text_of(second)) == (None, edited)
    start_from(second, "flat")
    answer(second, "Discard the changes")
    (draft,) = desk.drafts()
    assert "base_radius = 41" in draft.read_text(encoding="utf-8")


def test_text_that_the_server_fails_to_evaluate_is_saved_all_the_same(desk):
    page = desk.tab()
    page.route("**/api/evaluate", lambda route: route.fulfill(status=500))
    page.click("#show-toml")
    page.fill("#toml", typed := marked_design("typed"))
    click(page, "#save")
    assert desk.files() == {"a.toml": typed}


def test_a_draft_outlives_a_file_that_can_no_longer_be_read(desk):
    page, edited = edited_tab(desk)
    page.close()
    desk.write("a.toml", "not\0text")
    page = desk.tab()
    expect(page.locator("#notice")).to_contain_text("a.toml: this is not a text file")
    answer(page, "Restore")
    click(page, "#save")
    answer(page, "Save As…")
    give_name(page, "b")
    assert desk.files() == {"a.toml": "not\0text", "b.toml": edited}


def test_a_state_folder_that_cannot_be_written_is_reported_and_the_browser_keeps_the_work(desk):
    desk.state.write_text("a file in the folder's place")
    desk.write("b.toml", marked_design("b"))
    page = desk.tab()
    open_design(page, "b.toml")
    type_in(page, "cam.base_radius", "41")
    expect(page.locator("#no-draft")).to_contain_text("CAMGEOM_STATE_DIR")
    step(page, "6e-no-draft")
    page.close()
    page = desk.tab()
    expect(page.locator("#notice")).to_contain_text("listed under Open")
    open_design(page, "b.toml")
    answer(page, "Restore")
    settled(page)
    assert field(page, "cam.base_radius").input_value() == "41"
