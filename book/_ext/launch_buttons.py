"""Show the Binder and repository buttons when the book's address on GitHub is known."""

import os
import re
import subprocess
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

GITHUB_ADDRESS = re.compile(
    r"(?:\w+://)?(?:[^@/]+@)?github\.com[:/](?P<name>[\w.-]+/[\w.-]+?)(?:\.git)?/?"
)


def public_url(address: str) -> str | None:
    """Return the web page of a GitHub address, without any login in it; None for other hosts."""
    match = GITHUB_ADDRESS.fullmatch(address.strip())
    return f"https://github.com/{match['name']}" if match else None


def origin(root: Path) -> str:
    """Return the address of the remote called origin, or an empty string."""
    if not (root / ".git").exists():
        return ""
    command = ["git", "config", "--get", "remote.origin.url"]
    try:
        return subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8").stdout
    except FileNotFoundError:
        return ""


def repository_url(root: Path) -> str | None:
    """Return the URL from BOOK_REPOSITORY_URL, else GitHub Actions, else the git remote."""
    if address := os.environ.get("BOOK_REPOSITORY_URL"):
        if url := public_url(address):
            return url
        raise ConfigError("BOOK_REPOSITORY_URL must look like https://github.com/owner/name")
    if name := os.environ.get("GITHUB_REPOSITORY"):
        return public_url(f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{name}")
    return public_url(origin(root))


def add_buttons(app: Sphinx, config: Config) -> None:
    if url := repository_url(Path(app.srcdir)):
        options = config.html_theme_options
        options.update(repository_url=url, use_repository_button=True, use_issues_button=True)
        options["launch_buttons"]["binderhub_url"] = "https://mybinder.org"


def setup(app: Sphinx) -> None:
    app.connect("config-inited", add_buttons)
