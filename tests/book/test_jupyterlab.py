"""In a JupyterLab set up as on Binder, a chapter opens as a notebook, runs and answers."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import jupytext
import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
CHAPTER = "book/model.md"
NOTEBOOK = "jupyterapp.shell.currentWidget"
CODE_CELLS = f"{NOTEBOOK}.model.toJSON().cells.filter(cell => cell.cell_type == 'code')"
OUTPUTS = f"{CODE_CELLS}.flatMap(cell => cell.outputs)"


def wait_for_port(server, runtime):
    deadline = time.monotonic() + 60
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return json.loads(next(runtime.glob("jpserver-*.json")).read_bytes())["port"]
        except (StopIteration, json.JSONDecodeError):
            time.sleep(0.2)
    pytest.fail("JupyterLab did not start")


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """The origin and token of a JupyterLab that serves copies of the chapters and the sample."""
    tmp_path = tmp_path_factory.mktemp("lab")
    shutil.copytree(ROOT / "book", tmp_path / "home/book")
    shutil.copy(ROOT / "tests/book/sample.md", tmp_path / "home")
    (tmp_path / "home/toy.py").write_text("ANSWER = 42\n", encoding="utf-8")
    token = secrets.token_hex()
    environment = os.environ | {
        "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
        "JUPYTER_CONFIG_DIR": str(tmp_path / "config"),
        "JUPYTER_DATA_DIR": str(tmp_path / "data"),
        "JUPYTER_RUNTIME_DIR": str(tmp_path / "runtime"),
        "JUPYTER_TOKEN": token,
    }
    subprocess.run(["sh", ROOT / "postBuild"], env=environment, check=True)
    assert list((tmp_path / "config/labconfig").iterdir())
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path / "home", env=environment) as server:
        try:
            yield f"http://127.0.0.1:{wait_for_port(server, tmp_path / 'runtime')}", token
        finally:
            server.terminate()


def run_all(lab, tab, name):
    """Open a file, run all of its cells, and return the page."""
    origin, token = lab
    page = tab.page
    tab.allow(origin)
    page.goto(f"{origin}/lab/workspaces/{Path(name).stem}/tree/{name}?token={token}")
    expect(page.locator(".jp-Notebook")).to_be_visible(timeout=60_000)
    page.wait_for_function(
        f"() => {NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'", timeout=60_000
    )
    page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells'); }")
    page.wait_for_function(
        f"() => {CODE_CELLS}.at(-1).execution_count || {OUTPUTS}.some(output => output.ename)",
        polling=500,
        timeout=240_000,
    )
    assert page.evaluate(f"{OUTPUTS}.filter(output => output.ename)") == []
    return page


def test_a_chapter_opens_as_a_notebook_and_runs(lab, tab):
    page = run_all(lab, tab, CHAPTER)
    assert page.evaluate(f"{OUTPUTS}.some(output => output.data?.['image/png'])")
    count = sum(cell.cell_type == "code" for cell in jupytext.read(ROOT / CHAPTER).cells)
    counts = page.evaluate(f"{CODE_CELLS}.map(cell => cell.execution_count)")
    assert counts == [*range(1, count + 1)]


def test_a_slider_redraws_its_figure_and_a_quiz_answers(lab, tab):
    tab.page.set_viewport_size({"width": 1280, "height": 3000})  # cells out of sight are not drawn
    page = run_all(lab, tab, "sample.md")
    picture = page.get_by_alt_text("one for each class")
    before = picture.get_attribute("src")
    page.get_by_role("slider").first.press("ArrowRight")
    expect(page.locator(".widget-readout").first).to_have_text("0.23")
    expect(picture).not_to_have_attribute("src", before, timeout=30_000)
    assert picture.evaluate("async image => { await image.decode(); return image.width; }") > 400

    verdict = page.locator("strong", has_text="Right.")
    expect(verdict).to_be_hidden()
    page.locator("summary", has_text="Two.").click()
    expect(verdict).to_be_visible()
    expect(page.locator(".jp-InputPlaceholder", has_text="Twice the answer")).to_be_visible()
