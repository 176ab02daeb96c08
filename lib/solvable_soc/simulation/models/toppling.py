"""Zhang's model and OFC, which topple alike. The kernel does exactly what the references do."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import uint64
from numpy.typing import ArrayLike

from solvable_soc import _checks
from solvable_soc.model import MAX_NEIGHBOURS
from solvable_soc.simulation import kernel
from solvable_soc.simulation import system as k
from solvable_soc.simulation.compiling import inlined, prefetch
from solvable_soc.simulation.engine import carry_out
from solvable_soc.simulation.request import Request
from solvable_soc.simulation.results import Run
from solvable_soc.simulation.stream import AHEAD, BLOCK

GRAIN = 0.25  # the most that Zhang's drive adds at a time
OUTSIDE = 2.0  # the spare site's energy: it is above every threshold, so it never crosses one


@dataclass(frozen=True)
class _Toppling:
    alpha: float
    n: int = 4

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", _checks.real("alpha", self.alpha))
        object.__setattr__(self, "n", _checks.whole("n", self.n, 1, MAX_NEIGHBOURS))


class Zhang(_Toppling):
    """The parameters of `zhang`, as one model that `sweep` can take."""


class OFC(_Toppling):
    """The parameters of `ofc`, as one model that `sweep` can take."""


class TopplingRun(Run):
    """The result of `zhang` or `ofc`: a `Run` with the estimates `mean_z` and `z_act`."""

    @property
    def alpha(self) -> float:
        """The share of a toppling site's energy that each neighbour receives."""
        return self.model.alpha


def zhang(
    *,
    alpha: float = 0.25,
    side: float | None = None,
    sites: float | None = None,
    n: int = 4,
    avalanches: float = 100_000,
    warmup: float | None = None,
    rng: Any = None,
    start: TopplingRun | ArrayLike | None = None,
    progress: bool = True,
    warn: bool = True,
) -> TopplingRun:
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
    warmup : int, optional
        Avalanches to discard first. By default, more for a smaller leak and a larger lattice.
    start : TopplingRun or array, optional
        The energies to begin from, each in [0, 1). By default they are uniformly random.
    sites, n, avalanches, rng, progress, warn
        As for `simulate` and its `Model`.

    Examples
    --------
    >>> round(zhang(side=64, avalanches=1e4, rng=1).mean_z.value, 2)
    0.62
    """
    request = Request(Zhang(alpha, n), sites, side, avalanches, warmup, start)
    return carry_out(request, rng, progress, warn)


def ofc(
    *,
    alpha: float,
    side: float | None = None,
    sites: float | None = None,
    n: int = 4,
    avalanches: float = 100_000,
    warmup: float | None = None,
    rng: Any = None,
    start: TopplingRun | ArrayLike | None = None,
    progress: bool = True,
    warn: bool = True,
) -> TopplingRun:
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
    request = Request(OFC(alpha, n), sites, side, avalanches, warmup, start)
    return carry_out(request, rng, progress, warn)


def zhang_reference(
    z: list[float], alpha: float, neighbours: kernel.Neighbours, sites: Iterator[int]
) -> tuple[int, int]:
    """Add random amounts below 1/4 to random sites until one reaches 1, then relax."""
    while True:
        site = next(sites)
        z[site] += GRAIN * (next(sites) + 0.5) / len(z)  # a second site serves as a random number
        if z[site] >= 1:
            return relax(z, alpha, neighbours, [site], top=1.0)


def ofc_reference(z: list[float], alpha: float, neighbours: kernel.Neighbours) -> tuple[int, int]:
    """Load all sites equally until the fullest reach the threshold, then relax.

    Instead of raising every site we lower the threshold to ``top = max(z)``, and the zero of
    energy with it. Afterwards a site's energy is its entry in `z` less ``top - 1``.
    """
    top = max(z)
    return relax(z, alpha, neighbours, [i for i, value in enumerate(z) if value == top], top)


def relax(
    z: list[float], alpha: float, neighbours: kernel.Neighbours, generation: list[int], top: float
) -> tuple[int, int]:
    """Topple `generation` and all that it sets off. A site is full at `top`, empty 1 below."""
    empty, size, duration = top - 1, 0, 0
    while generation:
        children = []
        for parent in generation:
            charge, z[parent] = alpha * (z[parent] - empty), empty
            for site in neighbours(parent):
                if z[site] < top <= z[site] + charge:
                    children.append(site)
                z[site] += charge
        size, duration, generation = size + len(generation), duration + 1, children
    return size, duration


@inlined
def _rank(maxima: Any, site: Any, value: float) -> None:
    """Enter a site's value in a knockout tournament, whose entry i is the winner of 2i, 2i + 1."""
    if maxima is not None:  # Zhang's model has none, and the compiler drops the call
        i = uint64(maxima.size // 2 + np.int64(site))
        while i and maxima[i] != value:
            maxima[i] = value
            value, i = max(value, maxima[i ^ uint64(1)]), i >> uint64(1)


@inlined
def _empty(z: Any, rules: Any, at: Any, site: Any) -> float:
    empty = at.top - 1
    energy, z[site] = z[site] - empty, empty
    _rank(rules[1], site, empty)
    return energy


@inlined
def _charge(z: Any, rules: Any, at: Any, site: Any, energy: float) -> int:
    (alpha, maxima), old, top = rules, z[site], at.top
    new = z[site] = old + alpha * energy
    if new < top:
        _rank(maxima, site, new)
    return int(new >= top) - int(old >= top)


@inlined
def _lose(z: Any, rules: Any, at: Any, topplings: int, energy: float, tally: Any) -> None:
    kernel.account(at, 0, (1 - at.n * rules[0]) * energy + (z[-1] - OUTSIDE), tally)
    z[-1] = OUTSIDE


@inlined
def _add(z: Any, rules: Any, at: Any, queue: Any, stream: Any, used: int, tally: Any) -> int:
    """Zhang's drive."""
    while at.head == at.tail and used + 2 <= BLOCK:
        prefetch(z, stream[uint64(used + AHEAD)])
        seed, amount = stream[uint64(used)], GRAIN * (stream[uint64(used + 1)] + 0.5) / at.sites
        z[seed], used = z[seed] + amount, used + 2
        kernel.new_round(at, tally)
        kernel.account(at, amount, 0, tally)
        if z[seed] >= 1:
            queue[0] = seed
            kernel.begin(at, 1)
    return used


@inlined
def _load(z: Any, rules: Any, at: Any, queue: Any, stream: Any, used: int, tally: Any) -> int:
    """OFC's drive. The fullest sites leave the tournament for the queue, lowest index first."""
    maxima, count = rules[1], 0
    kernel.new_round(at, tally)
    kernel.account(at, at.sites * ((at.top - 1) - (maxima[1] - 1)), 0, tally)
    at.top, leaves = maxima[1], maxima.size // 2
    while maxima[1] == at.top:
        i = 1
        while i < leaves:
            i = 2 * i + int(maxima[2 * i] != at.top)
        queue[count], count = i - leaves, count + 1
        _rank(maxima, i - leaves, -np.inf)
    kernel.begin(at, count)
    return used


class ZhangSystem(kernel.KernelSystem, model=Zhang):
    """The energies, and one spare site that stands for the world beyond the edge."""

    result, title = TopplingRun, "Zhang's model with alpha {model.alpha:g}"
    estimates = "mean_size", "mean_z", "z_act"
    columns = *k.System.columns, k.ATTEMPTS, k.DRIVEN_IN, k.LOST, k.TOPPLED, k.SAMPLES, k.ENERGY
    bytes_per_site = 40
    moves = kernel.Moves(_add, _charge, _empty, _lose, OUTSIDE)

    def __init__(self, model: _Toppling, state: k.Array, generator: np.random.Generator) -> None:
        super().__init__(model, state, generator)
        self.at.top, self.at.reserve = 1, max(model.n, 2)
        self.rules = model.alpha, _tournament(self.z[:-1]) if isinstance(model, OFC) else None

    def close(self) -> tuple[k.Array, k.Bookmark]:
        return np.minimum(self.state - (self.at.top - 1), np.nextafter(1, 0)), {}

    @staticmethod
    def check(model: _Toppling, shape: tuple[int, ...]) -> None:
        kernel.KernelSystem.check(model, shape)
        if len(shape) == 2 and not 0 < model.alpha <= 1 / 4:
            raise ValueError(
                f"alpha must be above 0 and at most 1/4, not {model.alpha}: beyond that a "
                "toppling creates energy"
            )
        if len(shape) == 1 and not 0 < model.n * model.alpha <= 1 - kernel.MIN_LEAK:
            raise ValueError(
                f"alpha must be above 0 and below 1/{model.n}, with a leak of at least "
                f"{kernel.MIN_LEAK:g}, not {model.alpha}: random neighbours have no edge at "
                "which to lose energy, so an avalanche might never end"
            )

    @staticmethod
    def times(model: _Toppling, side: int | None = None) -> k.Times:
        leak, longest, blocks = 1 - model.n * model.alpha, side / 8 if side else 100, 16
        memory = 1 + min(0.1 / max(leak, 1e-9), longest)
        if isinstance(model, OFC) and side and leak > 0:
            # Order creeps in from the edge, and its patches go on changing long afterwards.
            memory += min(longest**2 * (0.2 / max(model.alpha, 0.01)) ** 3, 10_000)
            blocks = 128
        return k.Times(settled=1.5 * memory, warmup=8 * memory, shortest=blocks * memory)


class OFCSystem(ZhangSystem, model=OFC):
    """The same, with a tournament that knows the fullest site."""

    title, bytes_per_site = "The OFC model with alpha {model.alpha:g}", 72
    moves = ZhangSystem.moves._replace(drive=_load)


def _tournament(z: k.Array) -> k.Array:
    """Return a binary tree with `z` as its leaves, and the larger child in every other entry."""
    level = 1 << (z.size - 1).bit_length()
    maxima = np.full(2 * level, -np.inf)
    maxima[level : level + z.size] = z
    while level > 1:
        maxima[level // 2 : level] = maxima[level : 2 * level].reshape(-1, 2).max(axis=1)
        level //= 2
    return maxima
