r"""The stationary equations: the classes that a given C(z) builds, and the C(z) that they return.

The paper's loss rate l(z) takes two values. We write them as ``1 + u`` on stable sites and
``1 + u / drive`` on critical ones, and their inverses as ``r`` and ``q``: the chances that the
next thing to happen to a stable or to a critical site is a charge.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from solvable_soc.model import Model
from solvable_soc.theory.grid import Array, Grid


@dataclass(frozen=True)
class Weights:
    """How much of P(z) each kind of site holds, in units in which the empty ones hold r.

    At the fixed point that unit is 1/n. `a` is the chance that a site is stable after m - 1
    charges, and `b` the chance that it is stable after m - 1 and not active after m.
    """

    model: Model
    u: float
    a: float
    b: float

    def power(self, k: float) -> float:
        """Return r to the power k."""
        return math.exp(-k * math.log1p(self.u))

    def first(self, k: int) -> float:
        """Return r + r² + ... to k terms: the first k classes, if they are all stable."""
        return -math.expm1(-k * math.log1p(self.u)) / self.u

    @property
    def q(self) -> float:
        return 1 / (1 + self.u / self.model.drive)

    @property
    def stable(self) -> float:
        return self.first(self.model.m - 1) + self.a * self.power(self.model.m)

    @property
    def driven(self) -> float:
        return self.q * self.u * self.stable

    @property
    def leaping(self) -> float:
        """The share of topplings by sites that went from stable to active in one charge."""
        return (self.a - self.b) * self.power(self.model.m)

    @property
    def critical(self) -> float:
        """Every other toppling is of a critical site, which had waited for q charges on average."""
        return self.q * (1 - self.leaping)

    @property
    def seeds(self) -> float:
        """The share of topplings that are seeds, which is 1/<s>."""
        return self.critical * self.u / self.model.drive


def normalizing_rate(model: Model, a: float, b: float) -> float:
    """Return the `u` for which the weights add up to n, so that P(z) has norm 1."""

    def excess(log_u: float) -> float:
        w = Weights(model, math.exp(log_u), a, b)
        return w.stable - w.leaping - w.seeds - (model.n - 1)  # critical = 1 - leaping - seeds

    low, high = -350.0, 350.0  # at the upper end, n = 1 with infinite drive: all sites are driven
    if excess(low) <= 0:
        return math.exp(low)
    if excess(high) >= 0:
        return math.exp(high)
    return math.exp(optimize.brentq(excess, low, high, xtol=1e-15, maxiter=300))


def activate(grid: Grid, targets: Array, driven: float, parents: Array) -> Array:
    """Return the sites that `parents` activate, given the transforms of classes m - 1 and m."""
    alpha = grid.model.alpha
    charged_m, charged_more = grid.restore(targets * grid.transform(parents))
    above, reach = slice(grid.cut, None), slice(grid.cut + grid.x.size)
    return (
        grid.deposit(alpha * (grid.w[above] - grid.f), charged_m[above])
        + grid.deposit(alpha * (grid.w[reach] + 1 - grid.f), charged_more[reach])
        + grid.deposit(alpha * grid.x, driven * parents)
    )


class Classes:
    """The classes Q_k that the active sites `active`, masses on ``grid.x``, build up.

    If `u` is not given, it is the value that normalizes P(z).
    """

    def __init__(self, grid: Grid, active: Array, u: float | None = None) -> None:
        self.grid, self.active, model = grid, active, grid.model
        self._spectrum = grid.transform(active)
        self._spectrum /= self._spectrum[0].real
        cut, m = grid.cut, model.m
        penultimate = self.sum_of(m - 1)
        last = grid.restore(grid.transform(penultimate[:cut]) * self._spectrum)[:cut]
        a, b = np.clip([penultimate[:cut].sum(), last.sum()], 0, 1).tolist()
        self.weights = w = Weights(model, normalizing_rate(model, a, b) if u is None else u, a, b)
        penultimate[:cut] *= w.power(m)
        penultimate[cut:] *= w.power(m - 1) * w.q
        self.penultimate, self.last = penultimate, last * w.power(m) * w.q

    def sum_of(self, k: int) -> Array:
        """Return the distribution of w, a sum of k excess energies."""
        return self.grid.restore(self._spectrum**k)

    def masses(self, k: int) -> Array:
        """Return class k, for k from 0 to m, as masses on ``grid.w`` in the unit of `Weights`."""
        m = self.grid.model.m
        if k == m:
            return self.last if self.last.size else np.zeros(1)
        return self.penultimate if k == m - 1 else self.weights.power(k + 1) * self.sum_of(k)

    @cached_property
    def _targets(self) -> Array:
        return np.array([self.grid.transform(self.penultimate), self.grid.transform(self.last)])

    def offspring(self, parents: Array) -> Array:
        """Return the active sites that the topplings of `parents` create."""
        return activate(self.grid, self._targets, self.weights.driven, parents)

    @property
    def seed_atom(self) -> float:
        """The weight of the δ-peak of C(z) at 1: seeds, and their heirs among driven sites."""
        w, cut = self.weights, self.grid.cut
        if self.grid.model.commensurate:
            return float(self.active[0])
        others = w.leaping + self.penultimate[cut:].sum() + self.last.sum()
        return float(min(w.seeds / (w.seeds + max(others, 1e-300)), self.active[0]))

    @property
    def excess(self) -> float:
        """The mean of x: the mean energy of an active site, less 1."""
        return float(self.grid.x @ self.active)

    @cached_property
    def mean_energies(self) -> tuple[float, float]:
        """The mean energies of stable and of critical sites."""
        grid, w, alpha, m = self.grid, self.weights, self.grid.model.alpha, self.grid.model.m
        k = np.arange(min(m - 1, math.ceil(50 / math.log1p(w.u))))
        stable = alpha * (1 + self.excess) * (k @ np.exp(-(k + 1) * math.log1p(w.u)))
        energy = alpha * (m - 1 + grid.w) * self.penultimate
        stable += energy[: grid.cut].sum()
        critical = energy[grid.cut :].sum() + alpha * (m + grid.w[: grid.cut]) @ self.last
        return float(stable / w.stable), float((critical + (1 - alpha) * w.driven) / w.critical)
