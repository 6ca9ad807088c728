"""Working the studio's page as a user does."""

import os
from pathlib import Path

from playwright.sync_api import expect


def settled(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false", timeout=30_000)


def field(page, key):
    return page.locator(f'[id="{key}"]')


def shown(page, key):
    """The field, once its group has been opened and asked for more."""
    group = field(page, key).locator("xpath=ancestor::details")
    for opener in ("summary", ".more"):
        if not field(page, key).is_visible() and (opener == ".more" or group.get_attribute("open") is None):
            group.locator(opener).click()
    return field(page, key)


def step(page, name):
    """With CAMGEOM_SCREENSHOTS naming a folder, the page is pictured there at two sizes."""
    if folder := os.environ.get("CAMGEOM_SCREENSHOTS"):
        for width, height in ((1920, 1080), (1366, 768)):
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_timeout(150)
            page.screenshot(path=Path(folder, f"{name}-{width}.png"))


def drawn(page):
    """The last edit's picture is there, though its verdict may not be."""
    expect(page.locator("body")).to_have_attribute("data-editing", "false", timeout=30_000)


def type_in(page, key, text, wait=settled):
    shown(page, key).fill(text)
    field(page, key).press("Tab")
    wait(page)


def click(page, selector):
    page.click(selector)
    settled(page)


def top_dialog(page):
    return page.locator("dialog[open]").last


def question(page):
    """Return the title of the dialog that is waiting for an answer, or None if there is none."""
    settled(page)
    return top_dialog(page).get_attribute("aria-label") if page.locator("dialog[open]").count() else None


def answer(page, label):
    """Press a button in the topmost dialog."""
    top_dialog(page).get_by_role("button", name=label, exact=True).first.click()
    settled(page)


def start_from(page, template):
    page.click("#template")
    click(page, f'[id="template.{template}"]')


def open_design(page, path):
    """Pick a design in the Open dialog. `path` is relative to the folder of the design that is open."""
    click(page, "#open")
    for part in path.replace("/", "/\n").split("\n"):
        answer(page, part)


def give_name(page, name):
    """Type a name in the Save As dialog, and press Enter."""
    page.fill("#save-name", name)
    page.keyboard.press("Enter")
    settled(page)


def choose(page, key, value, wait=settled):
    shown(page, key).select_option(value)
    wait(page)


def downloaded(page, label, path):
    page.click("#downloads summary")
    page.evaluate("tell('')")
    with page.expect_download(timeout=120_000) as caught:
        page.get_by_role("button", name=label, exact=True).click()
        expect(page.locator("#notice")).not_to_be_empty(timeout=120_000)
        assert (notice := page.inner_text("#notice")).startswith("Downloaded"), notice
    caught.value.save_as(path)
    settled(page)
    return path
