r"""Small disturbances of the stationary state: do they grow?

With topplings per site as the clock, each class gains what charges bring from the one before and
loses at the rate ``n l(z)``. Avalanches take no time on that clock, so C(z) and <s> follow P(z)
at once. This module linearizes those equations, and finds the eigenvalue furthest to the right.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs

from solvable_soc import _machine
from solvable_soc.theory.balance import Classes, activate
from solvable_soc.theory.grid import Array, Grid, GridWarning
from solvable_soc.theory.mixing import settle

MOST_NEIGHBOURS, MOST_CLASSES = 16, 128
# Nodes between m charges and the threshold: for a growth rate good to about 0.001, and to 0.01.
NODES_IN_GAP, FEWEST_IN_GAP = 32, 8
QUICK = 2**17  # classes times nodes for which the eigenvalue takes about a second


@dataclass(frozen=True)
class Mode:
    r"""A disturbance that goes as :math:`e^{\gamma T} \cos(2\pi T/\text{period})`.

    The time :math:`T` is in topplings per site.

    Attributes
    ----------
    growth_rate : float
        The rate :math:`\gamma`, which is negative if the disturbance dies away.
    period : float
        Its period, which is infinite if it does not oscillate.
    """

    growth_rate: float
    period: float


class _Linearized:
    """The rate of change of a disturbance: rows 0 to m of the classes, then the driven sites."""

    def __init__(self, classes: Classes) -> None:
        self.classes, grid, w = classes, classes.grid, classes.weights
        m, cut = grid.model.m, grid.cut
        self.masses = np.zeros((m + 1, grid.length))
        for k in range(m + 1):
            self.masses[k, : classes.masses(k).size] = classes.masses(k)
        self.stable, self.resting = np.ones((2, *self.masses.shape), bool)
        self.stable[m - 1, cut:] = self.stable[m] = self.resting[m, cut:] = False
        self.spectra, self.charge = grid.transform(self.masses), grid.transform(classes.active)
        self.theta = max(1 / grid.model.drive, 1e-7)  # a stronger drive changes nothing more
        self.loss = 1 + w.u * np.where(self.stable, 1, self.theta)

    def __call__(self, state: Array) -> Array:
        grid, w, theta = self.classes.grid, self.classes.weights, self.theta
        masses, driven = self.resting * state[:-1].reshape(self.masses.shape), state[-1]
        spectra = grid.transform(masses)
        active, seeds = self._follow(activate(grid, spectra[-2:], driven, self.classes.active))
        stable = masses[self.stable].sum()
        u = (seeds / theta - w.u * (masses.sum() + driven - stable)) / w.critical

        rates = -self.loss * masses - u * np.where(self.stable, 1, theta) * self.masses
        charged = grid.restore(spectra * self.charge + self.spectra * grid.transform(active))
        rates[1:] += charged[:-1]
        rates[0, 0] -= 4 * (masses.sum() + driven)  # else adding sites would be a mode that stays
        lifted = u * w.stable + w.u * stable - (1 + w.u * theta) * driven - u * theta * w.driven
        rates = np.where(self.resting, rates, -4 * state[:-1].reshape(rates.shape))
        return grid.model.n * np.append(rates, lifted)

    def _follow(self, extra: Array) -> tuple[Array, float]:
        """Return the changes in C(z) and in 1/<s> that follow from `extra` activations."""
        active = np.zeros(extra.size)
        for _ in range(100):
            image = self.classes.offspring(active) + extra
            seeds = -image.sum()  # C keeps its norm
            image[0] += seeds
            if np.abs(image - active).sum() <= 1e-7 * np.abs(extra).sum():
                break
            active = image
        return image, seeds


def within_reach(classes: Classes) -> bool:
    """Whether `slowest_mode` can find the eigenvalue in reasonable time."""
    model = classes.grid.model
    return 2 <= model.n <= MOST_NEIGHBOURS and model.m <= MOST_CLASSES


def _density(grid: Grid) -> int:
    """Return the nodes per unit of energy beyond which the mode no longer changes."""
    return max(256, int(NODES_IN_GAP / grid.f)) if grid.f else 16


def is_quick(grid: Grid) -> bool:
    """Whether `slowest_mode` would take a second or less, and give no warning."""
    return (grid.model.m + 1) * _density(grid) <= QUICK and not 0 < grid.cut < FEWEST_IN_GAP


def slowest_mode(classes: Classes) -> Mode:
    """Return the disturbance of the fixed point `classes` that grows fastest or decays slowest."""
    grid = classes.grid
    if not within_reach(classes):
        raise ValueError(
            f"the modes of {grid.model} are out of reach; choose n from 2 to {MOST_NEIGHBOURS} and "
            f"alpha of at least 1/{MOST_CLASSES}"
        )
    if 0 < grid.cut < FEWEST_IN_GAP:
        warnings.warn(
            f"The slowest mode of {grid.model} has not converged: its growth rate, and even the "
            f"sign, may be the grid's. It needs a `grid` of {math.ceil(FEWEST_IN_GAP / grid.f):,} "
            f"or more, or alpha further below 1/{grid.model.m}.",
            GridWarning,
            stacklevel=4,
        )
    if _density(grid) < grid.density:
        classes = settle(Grid(grid.model, _density(grid)), grid.x, classes.active)[0]
    rates = _Linearized(classes)
    start = np.append(rates.masses * np.cos(np.arange(len(rates.masses)))[:, None], 0)
    _machine.fits_in_memory(500 * start.size, "solve on a coarser `grid`")
    operator = LinearOperator((start.size,) * 2, rates, dtype=float)
    values = eigs(operator, 2, which="LR", v0=start, ncv=40, tol=1e-5, return_eigenvectors=False)
    value = complex(values[np.argmax(values.real)])
    return Mode(value.real, 2 * math.pi / abs(value.imag) if value.imag else math.inf)
