"""How the build finds the repository's public address."""

import subprocess

import pytest
from sphinx.errors import ConfigError

from launch_buttons import public_url, repository_url


@pytest.fixture(autouse=True)
def no_known_repository(monkeypatch):
    for name in ("BOOK_REPOSITORY_URL", "GITHUB_REPOSITORY", "GITHUB_SERVER_URL"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    "address",
    [
        "https://github.com/owner/a.book",
        "https://github.com/owner/a.book/",
        "https://user:password@github.com/owner/a.book.git",
        "git@github.com:owner/a.book.git\n",
        "ssh://git@github.com/owner/a.book.git",
    ],
)
def test_every_form_of_github_address_gives_the_web_page(address):
    assert public_url(address) == "https://github.com/owner/a.book"


@pytest.mark.parametrize("address", ["", "/srv/book.git", "https://example.org/owner/name"])
def test_other_addresses_give_none(address):
    assert public_url(address) is None


def test_the_environment_comes_before_the_remote(tmp_path, monkeypatch):
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    assert repository_url(tmp_path) is None
    subprocess.run(
        ["git", "remote", "add", "origin", "git@github.com:a/remote.git"], cwd=tmp_path, check=True
    )
    assert repository_url(tmp_path) == "https://github.com/a/remote"
    monkeypatch.setenv("GITHUB_REPOSITORY", "an/action")
    assert repository_url(tmp_path) == "https://github.com/an/action"
    monkeypatch.setenv("BOOK_REPOSITORY_URL", "https://github.com/a/choice")
    assert repository_url(tmp_path) == "https://github.com/a/choice"


def test_a_mistyped_address_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY_URL", "owner/name")
    with pytest.raises(ConfigError, match="must look like"):
        repository_url(tmp_path)
