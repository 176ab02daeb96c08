"""The long runs that the book's chapters show. They are installed with the library."""

from pathlib import Path

from solvable_soc import _checks
from solvable_soc.model import Model
from solvable_soc.simulation.run import Summary
from solvable_soc.storage.files import load

_PACKAGE = Path(__file__).parents[1]
_INSTALLED, _CHECKOUT = _PACKAGE / "results", _PACKAGE.parents[1] / "book" / "results"


def file_name(model: Model, sites: int) -> str:
    """Return the name under which the book keeps a run."""
    return f"alpha={model.alpha}_drive={model.drive}_n={model.n}_sites={sites}.soc"


def stored_run(model: Model, sites: float) -> Summary:
    """Return one of the long runs that the book shows, as `make results` left it.

    Asking for a run that is not stored gives an error that lists those that are.

    Examples
    --------
    >>> stored_run(Model(alpha=0.22, drive=80), sites=1e6).avalanches
    5000000
    """
    _checks.instance("model", model, Model, "Model(alpha=0.22, drive=80)")
    folder = _INSTALLED if _INSTALLED.is_dir() else _CHECKOUT
    path = folder / file_name(model, _checks.whole("sites", sites, 1, 10**18))
    if not path.exists():
        known = "".join(f"\n  {other.stem}" for other in sorted(folder.glob("*.soc")))
        raise ValueError(
            f"the book stores no run {path.stem}. Make it with simulate, or choose from:{known}"
        )
    run = load(path)
    assert isinstance(run, Summary)
    return run
