"""Fixtures for the book's tests: a miniature book, the real one, and a browser with no network."""

import os
import shutil
import subprocess
import sys
import sysconfig
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).parents[2]
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@dataclass
class Book:
    root: Path

    @property
    def html(self):
        return self.root / "_build/html"

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text, encoding="utf-8")

    def read(self, name):
        return (self.root / name).read_text(encoding="utf-8")

    def replace(self, name, old, new):
        assert old in self.read(name)
        self.write(name, self.read(name).replace(old, new))

    def run(self, *command, **variables):
        return subprocess.run(
            command,
            cwd=self.root,
            env=os.environ | {"PYTHONPATH": str(self.root / "lib"), "PYTHONUTF8": "1"} | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )

    def build(self, **variables):
        program = Path(sysconfig.get_path("scripts"), "jupyter-book")
        return self.run(program, "build", "--warningiserror", "--keep-going", ".", **variables)

    def pytest(self, *arguments):
        lean = ("-o", "filterwarnings=", "-p", "no:hypothesispytest")  # both are slow to import
        return self.run(sys.executable, "-m", "pytest", "--color=no", *lean, *arguments)


def make_miniature(folder):
    """The project's tooling around one sample chapter and a library of one line."""
    book = Book(folder / "a small book")
    for name in ("book/_ext", "book/_static"):
        shutil.copytree(ROOT / name, book.root / name)
    for name in ("_config.yml", "conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / name, book.root)
    shutil.copy(ROOT / "tests/book/sample.md", book.root / "book")
    book.write("lib/toy.py", "ANSWER = 42\n")
    book.write("book/index.md", "# Welcome\n")
    book.write(
        "book/references.bib",
        "@article{sample, author={Ann Author}, title={Sums}, journal={Notes}, year={2002}}\n",
    )
    book.write("_toc.yml", "format: jb-book\nroot: book/index\nchapters:\n  - file: book/sample\n")
    return book


@pytest.fixture
def miniature(tmp_path):
    return make_miniature(tmp_path)


@pytest.fixture(scope="session")
def built_miniature(tmp_path_factory):
    book = make_miniature(tmp_path_factory.mktemp("built"))
    result = book.build(BOOK_REPOSITORY_URL="", GITHUB_REPOSITORY="")
    assert result.returncode == 0, result.stdout
    return book


@pytest.fixture
def rebuildable(built_miniature, tmp_path):
    """A copy of the built miniature, with its execution cache."""
    return Book(shutil.copytree(built_miniature.root, tmp_path / "a copy"))


@pytest.fixture(scope="session")
def built_book():
    """The real book, built in place so that the tests and `make book` share one execution."""
    book = Book(ROOT)
    result = book.build()
    assert result.returncode == 0, result.stdout
    return book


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
