"""Headless Chromium, with everything that a page logs or asks for kept."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright
from readers import missing

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path or missing("Chromium"), args=_QUIET)


def open_page(browser, address, width=1280):
    page = browser.new_page(viewport={"width": width, "height": 850})
    page.errors, page.requests_made = [], []
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("request", lambda request: page.requests_made.append(request.url))
    page.goto(address)
    return page


def drawn_points(page, selector, count=3000):
    """Points along each matching path where it is drawn now, in the design's frame."""
    script = """(paths, count) => paths.map((path) => {
        const matrix = path.ownerSVGElement.getScreenCTM().inverse().multiply(path.getScreenCTM());
        const length = path.getTotalLength();
        return Array.from({length: count}, (_, index) => {
            const point = path.getPointAtLength(length * index / count).matrixTransform(matrix);
            return [point.x, -point.y];
        });
    })"""
    return page.eval_on_selector_all(selector, script, count)
