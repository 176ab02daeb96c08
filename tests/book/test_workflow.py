"""The GitHub workflow is valid, and publishes what CI builds."""

import subprocess
import sys
from pathlib import Path

import yaml

WORKFLOW = Path(__file__).parents[2] / ".github/workflows/book.yml"


def test_the_workflow_matches_githubs_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "github-workflows"]
    result = subprocess.run([*check, WORKFLOW], capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_workflow_publishes_only_what_passed_ci():
    jobs = yaml.safe_load(WORKFLOW.read_text(encoding="utf-8"))["jobs"]
    *_, run, upload = jobs["build"]["steps"]
    assert run == {"run": ".ci/run"}
    assert upload["with"]["path"] == "_build/html"
    assert jobs["publish"]["needs"] == "build"
