"""Fixtures for the tests of the book and of the labs: a browser with no network."""

import os
import shutil
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import Page, sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


# Playwright keeps an event loop running, so the browser must be gone before other modules run.
@pytest.fixture(scope="module")
def browser():
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else BROWSERS
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("Install Chromium (apt install chromium), or set CHROMIUM to Chrome's executable.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@dataclass
class Tab:
    """A browser page that reaches only the servers given to `allow`, and notes what goes wrong."""

    page: Page
    allowed: tuple[str, ...] = ("file:", "data:", "blob:")
    outside_requests: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def __post_init__(self):
        self.page.context.route("**/*", self._filter)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note)

    def _filter(self, route):
        if route.request.url.startswith(self.allowed):
            route.continue_()
        else:
            self.outside_requests.append(route.request.url)
            route.abort()

    def _note(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} {message.location['url']}")

    def allow(self, origin):
        self.allowed += (f"{origin}/",)

    def visit(self, url):
        """Load a page and wait for its maths and fonts."""
        self.page.goto(url)
        self.page.evaluate(
            "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }"
        )

    @contextmanager
    def serving(self, folder):
        handler = partial(QuietHandler, directory=folder)
        with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
            threading.Thread(target=server.serve_forever).start()
            origin = f"http://127.0.0.1:{server.server_port}"
            self.allow(origin)
            try:
                yield origin
            finally:
                server.shutdown()


@pytest.fixture
def tab(browser):
    with browser.new_context() as context:
        yield Tab(context.new_page())
