"""A user's folder, browser and studio, which a test can stop, restart and open in several tabs."""

import socket
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from playwright.sync_api import BrowserContext, expect
from studio_page import settled
from studio_server import Server, studio

from camgeom.design.starters import template_text


def marked_design(mark):
    """Return a valid design that differs from those with other marks."""
    return f"# {mark}\n{template_text('roller')}"


def text_of(page):
    return page.input_value("#toml")


def wait_for_draft(page):
    """Wait until the draft on disk matches the page."""
    expect(page.locator("body")).to_have_attribute("data-draft", "current", timeout=30_000)


@dataclass
class Desk:
    folder: Path
    state: Path
    context: BrowserContext
    server: Server | None = None
    errors: list[str] = field(default_factory=list)
    running: ExitStack = field(default_factory=ExitStack)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return text

    def files(self):
        """Return the text of every file in the folder, by its relative path."""
        paths = (path for path in self.folder.rglob("*") if path.is_file())
        return {path.relative_to(self.folder).as_posix(): path.read_text(encoding="utf-8") for path in paths}

    def drafts(self):
        return list(self.state.glob("drafts/*"))

    def start(self, *arguments):
        self.server = self.running.enter_context(studio(self.folder, *arguments, state=self.state))

    def start_on_another_port(self, *arguments):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        assert port != self.server.port
        self.start(*arguments, "--port", port)

    def stop(self):
        self.running.close()

    def tab(self):
        page = self.context.new_page()
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.goto(self.server.address)
        settled(page)
        return page


@contextmanager
def desk_in(browser, scratch):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(30_000)
    desk = Desk(scratch / "cams", scratch / "state", context)
    desk.folder.mkdir()
    with desk.running, context:
        yield desk
    assert desk.errors == []
