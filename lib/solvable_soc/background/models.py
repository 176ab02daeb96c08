"""`forest_fire`, `zhang` and `ofc`. Each runs on a square lattice or with random neighbours."""

from typing import Any

from numpy.typing import ArrayLike

from solvable_soc import _checks
from solvable_soc.background.driver import run
from solvable_soc.background.results import ForestRun, TopplingRun
from solvable_soc.background.rules import Rules
from solvable_soc.model import MAX_NEIGHBOURS
from solvable_soc.simulation.driver import MAX_DRIVE


def forest_fire(
    *, drive: float, side: float | None = None, sites: float | None = None, n: int = 4,
    fires: float = 100_000, warmup: float | None = None, rng: Any = None,
    start: ForestRun | ArrayLike | None = None, progress: bool = True, warn: bool = True,
) -> ForestRun:  # fmt: skip
    r"""Simulate the forest-fire model of Drossel and Schwabl.

    In each round a tree is planted on `drive` random sites, where there is room, and lightning
    strikes one more. A tree that is struck burns, and so does every tree next to a burning one.
    Ctrl-C ends the run after the present fire, and returns what has been measured.

    Parameters
    ----------
    drive : int
        The number :math:`1/\theta` of planting attempts in a round, from 1 to :math:`10^9`.
    side : int
        The side :math:`L` of a square lattice, whose opposite edges are joined.
    sites : int
        Instead of `side`, the number :math:`N` of sites that have random neighbours.
    n : int, default 4
        The number of random neighbours, drawn afresh each time and with replacement.
    fires : int, default 100,000
        How many fires to measure.
    warmup : int, optional
        How many fires to discard first. By default, enough to burn every site about 8 times.
    rng : None, int, SeedSequence or Generator
        The source of randomness. Given a `start`, the run draws from ``site_stream(N, rng)``.
    start : ForestRun or array of bool, optional
        The forest to begin from, which is left unchanged; by default, bare ground. A square
        array stands for `side`, and a flat one for `sites`.
    progress, warn : bool, default True
        Whether to show a bar in a long run, and to issue each caution as a `RunWarning`.

    Examples
    --------
    >>> forest_fire(side=100, drive=10, fires=1e4, rng=1).trees.shape
    (100, 100)
    """
    rules = _rules("forest_fire", _checks.whole("drive", drive, 1, MAX_DRIVE), n)
    return run(ForestRun, rules, side, sites, fires, warmup, rng, start, progress, warn)


def zhang(
    *, alpha: float = 0.25, side: float | None = None, sites: float | None = None, n: int = 4,
    avalanches: float = 100_000, warmup: float | None = None, rng: Any = None,
    start: TopplingRun | ArrayLike | None = None, progress: bool = True, warn: bool = True,
) -> TopplingRun:  # fmt: skip
    r"""Simulate Zhang's model, with a leak if :math:`n\alpha < 1`.

    In each round one random site receives a random amount: one of :math:`N` values evenly spread
    between 0 and 1/4. A site with :math:`z \ge 1` topples: it is emptied, and each neighbour
    receives :math:`\alpha z`. Additions that cause no toppling do not count as avalanches.

    Parameters
    ----------
    alpha : float, default 1/4
        Above 0, and at most 1/4 on a lattice or below :math:`1/n` with random neighbours.
    side : int
        The side :math:`L` of a square lattice. Energy that crosses its edge is lost.
    avalanches : int, default 100,000
        How many avalanches to measure.
    warmup : int, optional
        How many to discard first. By default, more for a smaller leak and a larger lattice.
    start : TopplingRun or array, optional
        The energies to begin from, each in [0, 1). By default they are uniformly random.
    sites, n, rng, progress, warn
        As for `forest_fire`.

    Examples
    --------
    >>> round(zhang(side=64, avalanches=1e4, rng=1).mean_z.value, 2)
    0.62
    """
    rules = _rules("zhang", _checks.real("alpha", alpha), n)
    return run(TopplingRun, rules, side, sites, avalanches, warmup, rng, start, progress, warn)


def ofc(
    *, alpha: float, side: float | None = None, sites: float | None = None, n: int = 4,
    avalanches: float = 100_000, warmup: float | None = None, rng: Any = None,
    start: TopplingRun | ArrayLike | None = None, progress: bool = True, warn: bool = True,
) -> TopplingRun:  # fmt: skip
    r"""Simulate the earthquake model of Olami, Feder and Christensen.

    All sites are loaded equally until the fullest reaches 1, and then topple as in `zhang`, whose
    parameters this takes. Sites that tie for fullest start one avalanche together.

    With a leak, a lattice settles very slowly from its edge inwards. The default warm-up is a
    rule of thumb from sides up to 64 and :math:`\alpha \ge 0.1`. Elsewhere, pass the result
    back as `start` until the mean size stops changing.

    Examples
    --------
    >>> round(ofc(sites=1e4, alpha=0.2, rng=1).mean_size.value)
    5
    """
    rules = _rules("ofc", _checks.real("alpha", alpha), n)
    return run(TopplingRun, rules, side, sites, avalanches, warmup, rng, start, progress, warn)


def _rules(name: str, parameter: float, n: int) -> Rules:
    return Rules(name, parameter, _checks.whole("n", n, 1, MAX_NEIGHBOURS))
