"""Seeded orders of editing, New, Open, Save, reloading and changes on disk, held to a model of an editor.

The model says which question must appear at each step. Afterwards the page's text and every file on disk must be the
model's. CAMGEOM_STUDIO_ORDERS sets the number of seeds.
"""

import os
from dataclasses import dataclass, field
from itertools import count
from random import Random

import pytest
from playwright.sync_api import Page, expect
from studio_desk import Desk, desk_in, marked_design, text_of, wait_for_draft
from studio_page import answer, click, give_name, open_design, question, start_from, type_in

from camgeom.design.starters import template_text

NAMES = ["a.toml", "b.toml", "c.toml"]
# Each seed shuffles these, so that every run has every action.
ACTIONS = ["edit"] * 9 + ["save", "open", "change_on_disk"] * 3 + ["new", "reload", "close_tab"] * 2
ACTIONS += ["save_as", "delete_on_disk", "crash", "undo"]


@dataclass
class Design:
    """The model of a page's design."""

    name: str | None
    text: str
    # The text that needs no saving, and the version on disk that Save may replace without asking.
    saved: str | None
    replaceable: str | None

    @classmethod
    def from_template(cls, template):
        return cls(None, template_text(template), template_text(template), None)


@dataclass
class User:
    """Does each action in the browser, answers its questions at random, and updates the model."""

    desk: Desk
    random: Random
    page: Page
    disk: dict[str, str]
    design: Design
    # The work that was left unsaved in closed tabs, oldest first.
    drafts: list[Design] = field(default_factory=list)
    history: list[str] = field(default_factory=list)
    numbers: count = field(default_factory=lambda: count(1))
    log: list[str] = field(default_factory=list)

    @property
    def is_unsaved(self):
        return self.design.text != self.design.saved

    def choose(self, title, *labels):
        assert question(self.page) == title, self.log
        self.log.append(label := self.random.choice(labels))
        answer(self.page, label)
        return label

    def check(self):
        design, on_disk = self.design, self.disk.get(self.design.name)
        if on_disk is not None and on_disk in (design.text, design.replaceable):
            design.saved = design.replaceable = on_disk
        assert (question(self.page), text_of(self.page)) == (None, design.text), self.log
        assert self.desk.files() == self.disk, self.log
        # The banner shows whether a Save at this point would ask, even if the order has none here.
        self.page.evaluate("dispatchEvent(new Event('focus'))")
        has_changed = on_disk not in (None, design.replaceable)
        expect(self.page.locator("#changed"), str(self.log)).to_be_visible(visible=has_changed, timeout=30_000)

    def take(self, design):
        self.design, self.history = design, []

    def edit(self):
        self.history.append(self.design.text)
        radius = f"{50 + next(self.numbers)}"
        type_in(self.page, "cam.base_radius", radius)
        self.design.text = text_of(self.page)
        assert f"base_radius = {radius}" in self.design.text
        # Quick edits of one field are one step to undo, unless something else comes between them.
        click(self.page, "#undo")
        click(self.page, "#redo")

    def undo(self):
        self.page.keyboard.press("Control+z")
        if self.history:
            self.design.text = self.history.pop()

    def may_close(self):
        if not self.is_unsaved:
            return True
        choice = self.choose("Save your changes?", "Save", "Save", "Discard the changes", "Cancel")
        return self.finish_save() if choice == "Save" else choice != "Cancel"

    def new(self):
        start_from(self.page, template := self.random.choice(["flat", "roller"]))
        if self.may_close():
            self.take(Design.from_template(template))

    def open(self):
        open_design(self.page, name := self.random.choice(sorted(self.disk)))
        if self.may_close():
            self.take(Design(name, *[self.disk[name]] * 3))
            self.consider([draft for draft in self.drafts if draft.name == name])

    def consider(self, offered):
        if offered and self.choose("Restore unsaved work?", "Restore", "Restore", "Not now") == "Restore":
            self.drafts.remove(newest := offered[-1])
            self.take(Design(newest.name, newest.text, None, newest.replaceable))

    def save(self):
        click(self.page, "#save")
        self.finish_save()

    def finish_save(self):
        design = self.design
        if design.name is None:
            return self.finish_save_as()
        if self.disk.get(design.name) not in (None, design.replaceable, design.text):
            labels = "Save mine as…", "Load the file", "Replace the file", "Cancel"
            choice = self.choose("The file has changed on disk", *labels)
            if choice in ("Save mine as…", "Cancel"):
                return choice != "Cancel" and self.finish_save_as()
            if choice == "Load the file":
                self.history.append(design.text)
                design.text = self.disk[design.name]
        self.disk[design.name] = design.saved = design.replaceable = design.text
        return True

    def save_as(self):
        click(self.page, "#save-as")
        self.finish_save_as()

    def finish_save_as(self):
        assert question(self.page) == "Save As", self.log
        self.log.append(name := self.random.choice(NAMES))
        give_name(self.page, name)
        if name in self.disk:
            if name == self.design.name:
                return self.finish_save()
            if self.choose("Replace the file?", "Replace the file", "Replace the file", "Cancel") == "Cancel":
                self.choose("Save As", "Cancel")
                return False
        self.disk[name] = self.design.text
        self.design = Design(name, *[self.design.text] * 3)
        return True

    def change_on_disk(self):
        name = self.design.name if self.design.name in self.disk else self.random.choice(sorted(self.disk))
        self.disk[name] = self.desk.write(name, marked_design(f"theirs {next(self.numbers)}"))

    def delete_on_disk(self):
        if self.design.name in self.disk and len(self.disk) > 1:
            (self.desk.folder / self.design.name).unlink()
            del self.disk[self.design.name]
            self.design.saved = None
            expect(self.page.locator("#deleted")).to_be_visible(timeout=30_000)

    def reload(self):
        self.page.reload()
        self.history = []
        if self.is_unsaved:
            self.design.saved = None
        elif self.design.name:
            self.take(Design(self.design.name, *[self.disk[self.design.name]] * 3))

    def close_tab(self):
        if self.is_unsaved:
            self.drafts.append(self.design)
        self.page.close()
        self.page = self.desk.tab()
        self.take(Design.from_template("roller"))
        self.consider(self.drafts)

    def crash(self):
        """Kill the server and start it again. The page is either left open, or replaced by one at another port."""
        if self.random.random() < 0.5:
            self.desk.stop()
            self.desk.start("--port", self.desk.server.port)
            self.edit()
        else:
            wait_for_draft(self.page)
            self.desk.stop()
            self.desk.start_on_another_port()
            self.close_tab()

    def collect_drafts(self):
        """Close the tab, and show that every piece of unsaved work can still be restored and saved."""
        remaining = [draft.text for draft in self.drafts] + [self.design.text] * self.is_unsaved
        for number, text in enumerate(reversed(remaining)):
            self.page.close()
            self.page = self.desk.tab()
            self.choose("Restore unsaved work?", "Restore")
            click(self.page, "#save-as")
            give_name(self.page, f"restored-{number}")
            assert self.desk.files()[f"restored-{number}.toml"] == text, self.log
        self.page.close()
        assert question(self.desk.tab()) is None, self.log


@pytest.mark.parametrize("seed", range(int(os.environ.get("CAMGEOM_STUDIO_ORDERS", "2"))))
def test_no_order_of_actions_loses_or_replaces_a_design_unasked(seed, browser, tmp_path):
    with desk_in(browser, tmp_path) as desk:
        disk = {name: desk.write(name, marked_design(name)) for name in NAMES[:2]}
        desk.start()
        user = User(desk, Random(seed), desk.tab(), disk, Design.from_template("roller"))
        # Every run begins with the hardest case: unsaved work on a file that has changed, which is then reloaded.
        for action in ["open", "edit", "change_on_disk", "reload", *user.random.sample(ACTIONS, len(ACTIONS))]:
            user.log.append(action)
            getattr(user, action)()
            user.check()
        user.collect_drafts()
