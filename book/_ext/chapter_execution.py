"""Execute the chapters quietly, and again whenever anything they depend on has changed.

Jupyter's execution cache looks only at a chapter's own code. Here the cache lives in a folder
named after a digest of everything else that can change a result.
"""

import hashlib
import importlib
import os
import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

INPUTS = ("lib/**/*", "book/results/**/*", "requirements.txt")


def kernel_environment() -> dict[str, str]:
    """Return the variables under which a chapter draws inline and keeps stderr empty."""
    # On its first import on a machine, matplotlib reports on stderr that it is listing the fonts.
    importlib.import_module("matplotlib.font_manager")
    return {"TQDM_DISABLE": "1", "MPLBACKEND": "module://matplotlib_inline.backend_inline"}


def inputs_digest(root: Path) -> str:
    """Return a digest of the names and contents of the files that the chapters depend on."""
    digest = hashlib.sha256()
    for path in sorted(path for pattern in INPUTS for path in root.glob(pattern)):
        name = path.relative_to(root)
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts):
            digest.update(name.as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def prepare_execution(app: Sphinx, config: Config) -> None:
    """Choose the cache that belongs to the present inputs, and delete the others."""
    os.environ.update(kernel_environment())
    cache = Path(app.outdir).parent / ".jupyter_cache" / inputs_digest(Path(app.srcdir))
    if not cache.exists():
        shutil.rmtree(cache.parent, ignore_errors=True)
        cache.mkdir(parents=True)
    config.nb_execution_cache_path = str(cache)


def read_every_page(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> set[str]:
    """Mark all pages as outdated: one that Sphinx skipped would pass with its warnings unfixed."""
    return env.found_docs


def setup(app: Sphinx) -> None:
    app.connect("config-inited", prepare_execution)
    app.connect("env-get-outdated", read_every_page)
