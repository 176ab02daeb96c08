"""The stationary state of the infinite system."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvable_soc import _checks
from solvable_soc._report import Report, Row
from solvable_soc.analysis.estimates import Histogram
from solvable_soc.model import Model
from solvable_soc.theory import stability
from solvable_soc.theory.balance import Classes
from solvable_soc.theory.distribution import Distribution
from solvable_soc.theory.grid import Array

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Report):
    """The result of `solve`.

    Attributes
    ----------
    model : Model
        The parameters.
    residuals : ndarray
        How far one pass through the equations moved :math:`C(z)`, as the integral of the
        absolute change, at each step on the final grid.
    grid_error : float
        The largest relative change in `size_per_drive`, `p_c`, `g` and `z_act` from a grid about
        four times coarser. The true error is usually several times smaller.
    """

    model: Model
    residuals: Array
    grid_error: float
    _classes: Classes

    @property
    def grid(self) -> int:
        """The number of grid nodes per unit of energy."""
        return self._classes.grid.density

    @property
    def mean_size(self) -> float:
        r"""The mean avalanche size :math:`\langle s \rangle`; infinite if the drive is."""
        return self.size_per_drive * self.model.drive

    @property
    def size_per_drive(self) -> float:
        r"""The product :math:`\langle s \rangle \theta`, which stays finite at infinite drive."""
        return 1 / (self._classes.weights.u * self._classes.weights.critical)

    @property
    def p_st(self) -> float:
        """The density of stable sites."""
        return self._classes.weights.stable / self.model.n

    @property
    def p_c(self) -> float:
        """The density of critical sites, the driven ones included."""
        return self._classes.weights.critical / self.model.n

    @property
    def g(self) -> float:
        """The density of sites that the drive lifted and that nothing has touched since."""
        return self._classes.weights.driven / self.model.n

    @property
    def p_zero(self) -> float:
        """The density of empty sites."""
        return self._classes.weights.power(1) / self.model.n

    @property
    def z_st(self) -> float:
        """The mean energy of a stable site."""
        return self._classes.mean_energies[0]

    @property
    def z_c(self) -> float:
        """The mean energy of a critical site."""
        return self._classes.mean_energies[1]

    @property
    def z_act(self) -> float:
        """The mean energy of a site as it topples."""
        return 1 + self._classes.excess

    @property
    def mean_z(self) -> float:
        """The mean energy of a site."""
        return self.p_st * self.z_st + self.p_c * self.z_c

    @cached_property
    def slowest_mode(self) -> stability.Mode:
        r"""The small disturbance that grows fastest, or else the one that dies most slowly.

        It needs :math:`2 \le n \le 16` and :math:`\alpha \ge 1/128`. Very close below
        :math:`\alpha = 1/k` it is slow, and gives a `GridWarning` if the grid is too coarse for it.
        """
        return stability.slowest_mode(self._classes)

    @property
    def unstable(self) -> bool | None:
        """Whether the infinite system would leave this state; None if that is out of reach.

        An unstable solution solves the stationary equations, but a large system will not match it.
        """
        if self.g > 0.99 * self.p_c:  # all but a forest fire, whose one variable cannot oscillate
            return False
        return self.slowest_mode.growth_rate > 0 if stability.within_reach(self._classes) else None

    def cdf(self, z: ArrayLike) -> Any:
        """Return the share of sites with energy up to and including `z`, a number or an array."""
        return self.P.cdf(z)

    def histogram(self, bins: int | ArrayLike = 125, *, atoms: bool = True) -> Histogram:
        """Return :math:`P(z)` integrated over bins, to set beside `Run.histogram`.

        `bins` is a number of equal bins from 0 to 1, or their edges. If `atoms` is False, the
        empty and the driven sites are left out.
        """
        great = {0.0: self.p_zero, 1 - self.model.alpha: self.g}
        return Distribution((0, 1), great, self._cdf).histogram(bins, atoms=atoms)

    @cached_property
    def P(self) -> Distribution:
        """The distribution :math:`P(z)` of energy between avalanches."""
        alpha, m = self.model.alpha, self.model.m
        atoms = {1 - alpha: self.g}
        for k in range(m + 1):
            weight = self._atom(k) / self.model.n
            if weight < _NEGLIGIBLE:
                break
            position = 1 - alpha if self.model.commensurate and k == m - 1 else k * alpha
            atoms[position] = atoms.get(position, 0) + weight
        return Distribution((0, 1), dict(sorted(atoms.items())), self._cdf)

    @cached_property
    def C(self) -> Distribution:
        """The distribution :math:`C(z)` of the energies with which sites topple."""
        atom = self._classes.seed_atom
        atoms = {1.0: atom} if atom >= _NEGLIGIBLE else {}
        return Distribution((1, 1 / (1 - self.model.alpha)), atoms, self._c_cdf)

    def Q(self, k: int) -> Distribution:
        """Return :math:`Q_k(z)`: the sites charged `k` times, or the driven ones for m + 1.

        As in the paper :math:`Q_0` has weight 1, so :math:`P(z)` is `p_zero` times their sum.
        """
        alpha, m = self.model.alpha, self.model.m
        k = _checks.whole("k", k, 0, m + 1)
        if k == m + 1:
            atoms = {1 - alpha: self.g / self.p_zero}
        else:
            atom = self._atom(k) / self._classes.weights.power(1)
            atoms = {k * alpha: atom} if atom >= _NEGLIGIBLE else {}
        return Distribution((0, 1), atoms, partial(self._q_cdf, k))

    def _c_cdf(self, z: Array) -> Array:
        return self._classes.grid.cdf(self._classes.active, self._classes.seed_atom, z - 1)

    def _q_cdf(self, k: int, z: Array) -> Array:
        if k > self.model.m:
            return self.g / self.p_zero * (z >= 1 - self.model.alpha)
        return self._class_cdf(k, z) / self._classes.weights.power(1)

    def _atom(self, k: int) -> float:
        """Return the weight, in the unit of `Weights`, of sites charged k times by exactly α."""
        w, m = self._classes.weights, self.model.m
        first_critical = m - 1 if self.model.commensurate else m
        if k > first_critical:
            return 0.0
        return self._classes.seed_atom**k * w.power(k) * (w.power(1), w.q)[k == first_critical]

    def _class_cdf(self, k: int, z: Array) -> Array:
        classes = self._classes
        return classes.grid.cdf(classes.masses(k), self._atom(k), z / self.model.alpha - k)

    def _cdf(self, z: Array) -> Array:
        # Class k lies between kα and (k + 1)α, so each z cuts one class and tops those below.
        w, alpha, m = self._classes.weights, self.model.alpha, self.model.m
        cut = np.clip(np.floor(z / alpha), 0, m).astype(int)
        cut[cut * math.log1p(w.u) > 40] = -1  # nothing is left this high: spare the transforms
        weight = np.where(cut < 0, w.first(m - 1), 0.0)
        for k in np.unique(cut[cut >= 0]).tolist():
            lower = w.first(k) if k < m else w.first(m - 1) + self._classes.penultimate.sum()
            weight[cut == k] = lower + self._class_cdf(k, z[cut == k])
        weight += w.driven * (z >= 1 - alpha)
        return np.where(z >= 1, 1.0, np.minimum(weight / self.model.n, 1))

    def _summary(self) -> tuple[str, list[Row]]:
        title = f"Solution of {self.model} for infinitely many sites"
        if not stability.is_quick(self._classes.grid):
            title += ". Its stability has not been checked (see .unstable)"
        elif self.unstable:
            title += ". UNSTABLE: the model does not stay in this state (see .slowest_mode)"
        return title, self._rows("mean_size", "size_per_drive", "p_c", "g", "z_act")
