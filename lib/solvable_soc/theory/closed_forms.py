"""The two cases that need no grid: α = 1/k, and the forest fire that they tend to."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from solvable_soc import _checks, _machine
from solvable_soc._report import Report, Row
from solvable_soc.model import MIN_ALPHA, Model
from solvable_soc.theory.grid import Array


@dataclass(frozen=True, repr=False)
class ClosedForm(Report):
    r"""The result of `closed_form`. Its numbers mean what they do in a `Solution`.

    Attributes
    ----------
    model : Model
        The parameters.
    r : float
        The chance that the next thing to happen to a stable site is a charge.
    mean_size, size_per_drive, p_c, g, p_zero : float
        :math:`\langle s \rangle`, :math:`\langle s \rangle\theta`, and the densities of critical,
        driven and empty sites.
    """

    model: Model
    r: float
    mean_size: float
    size_per_drive: float
    p_c: float
    g: float
    p_zero: float

    @property
    def levels(self) -> Array:
        r"""The share of sites at :math:`z = j\alpha`, for :math:`j` from 0 to :math:`k - 1`."""
        _machine.fits_in_memory(24 * self.model.m, "use the formula r**(j + 1) / n instead")
        return np.append(self.r ** np.arange(1, self.model.m) / self.model.n, self.p_c)

    def _summary(self) -> tuple[str, list[Row]]:
        r = "r", self.r, "ratio of each stable level's weight to the one below"
        return f"Closed form for {self.model}", [*self._rows("mean_size", "p_c", "g"), r]


def closed_form(model: Model) -> ClosedForm:
    r"""Solve the infinite system at :math:`\alpha = 1/k`, where every site topples with exactly 1.

    With :math:`r = (\langle s \rangle - 1)/(\langle s \rangle - 1 + 1/\theta)`, one equation is
    left: :math:`r + r^2 + \dots + r^{k-1} = n - 1 + 1/\langle s \rangle`.

    Examples
    --------
    >>> round(closed_form(Model(alpha=1 / 10, drive=100)).size_per_drive, 4)
    3.3209
    """
    _checks.instance("model", model, Model, "Model(alpha=1/5, drive=100)")
    if not model.commensurate:
        raise ValueError(
            f"there is a closed form only at alpha = 1/k, such as 1/{model.m + 1}, and not at "
            f"{model.alpha}; use solve"
        )
    k, n, drive = model.m, model.n, model.drive

    def surplus(log_odds: float) -> float:
        odds = math.exp(log_odds)  # (1 - r) / r, which is drive / (<s> - 1)
        return -math.expm1((1 - k) * math.log1p(odds)) / odds - (n - 1) - odds / (odds + drive)

    # For n = 1 and an infinite drive the root is at infinity: every site is driven.
    odds = math.exp(optimize.brentq(surplus, -300, 300, xtol=1e-15) if surplus(300) < 0 else 300)
    r, size_per_drive = 1 / (1 + odds), 1 / odds + 1 / drive
    p_c = 1 / (n * (1 + odds / drive))
    p_st = -math.expm1((1 - k) * math.log1p(odds)) / (n * odds)
    return ClosedForm(
        model, r, size_per_drive * drive, size_per_drive, p_c, g=p_st / size_per_drive, p_zero=r / n
    )


def forest_fire_density(drive: float, n: int = 4) -> float:
    r"""Return the density of trees in the infinite forest fire with `n` random neighbours.

    It is the smaller root of :math:`(1-\rho)(1-n\rho) = \theta\rho`, and the limit of `p_c` as
    :math:`\alpha \to 0`. The mean size of a fire is :math:`1/(1-n\rho)`.

    Examples
    --------
    >>> round(forest_fire_density(drive=10), 4), forest_fire_density(drive=math.inf)
    (0.242, 0.25)
    """
    limit = Model(MIN_ALPHA, drive, n)
    theta, n = 1 / limit.drive, limit.n
    return 2 / (n + 1 + theta + math.sqrt((n - 1) ** 2 + theta * (2 * n + 2 + theta)))
