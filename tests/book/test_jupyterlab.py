"""In a JupyterLab set up as on Binder, a chapter opens as a notebook and runs."""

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


def wait_for_port(server, runtime):
    deadline = time.monotonic() + 60
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return json.loads(next(runtime.glob("jpserver-*.json")).read_bytes())["port"]
        except (StopIteration, json.JSONDecodeError):
            time.sleep(0.2)
    pytest.fail("JupyterLab did not start")


@pytest.fixture
def lab(browser, tmp_path):
    """The origin and token of a JupyterLab that serves a copy of the chapters."""
    shutil.copytree(ROOT / "book", tmp_path / "home/book")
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


def test_a_chapter_opens_as_a_notebook_and_runs(lab, tab):
    origin, token = lab
    page = tab.page
    tab.allow(origin)
    page.goto(f"{origin}/lab/tree/{CHAPTER}?token={token}")
    expect(page.locator(".jp-Notebook")).to_be_visible(timeout=60_000)
    page.wait_for_function(
        f"() => {NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'", timeout=60_000
    )

    page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells'); }")
    code_cells = f"{NOTEBOOK}.model.toJSON().cells.filter(cell => cell.cell_type == 'code')"
    outputs = f"{code_cells}.flatMap(cell => cell.outputs)"
    page.wait_for_function(
        f"() => {code_cells}.at(-1).execution_count || {outputs}.some(output => output.ename)",
        polling=500,
        timeout=240_000,
    )

    assert page.evaluate(f"{outputs}.filter(output => output.ename)") == []
    assert page.evaluate(f"{outputs}.some(output => output.data?.['image/png'])")
    count = sum(cell.cell_type == "code" for cell in jupytext.read(ROOT / CHAPTER).cells)
    assert page.evaluate(f"{code_cells}.map(cell => cell.execution_count)") == [
        *range(1, count + 1)
    ]
