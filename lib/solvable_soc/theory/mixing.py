"""Settle on the fixed point from a nearby guess, on one grid, by Anderson mixing."""

import numpy as np

from solvable_soc.model import Model
from solvable_soc.theory.balance import Classes
from solvable_soc.theory.grid import Array, Grid

RESIDUAL_GOAL = 1e-9
MEMORY = 20  # steps that are blended


class ConvergenceError(RuntimeError):
    """`solve` found no fixed point, and returns nothing rather than a wrong answer."""


def settle(grid: Grid, x: Array, masses: Array, pace: float = 1) -> tuple[Classes, Array]:
    """Iterate from `masses` at `x` with Anderson mixing; return the fixed point and residuals.

    Each new C(z) is the blend of the latest images whose changes most nearly cancel. Changes are
    compared as distribution functions, which are tame even where C(z) is singular.
    """
    active: Array = grid.deposit(x, masses)
    probes = np.unique(np.geomspace(1, active.size, 400).astype(int)) - 1
    weight = np.sqrt(np.diff(probes, prepend=-1))
    images, changes = np.zeros((MEMORY, active.size)), np.zeros((MEMORY, probes.size))
    # Energy relaxes at the rate of the leak, so there a small residual hides a larger error.
    goal = max(RESIDUAL_GOAL * min(1, 1e3 * grid.model.leak), 1e-12)
    residuals = []
    for step in range(min(200, max(50, 2**24 // grid.length))):
        classes, row = Classes(grid, active), step % MEMORY
        image = classes.offspring(active)
        image[0] += classes.weights.seeds
        change = image / image.sum() - active
        residuals.append(np.abs(change).sum())
        if residuals[-1] < goal:
            return classes, np.array(residuals)
        images[row], changes[row] = active + pace * change, weight * change.cumsum()[probes]
        blend = np.linalg.lstsq((changes[row] - changes[: step + 1]).T, changes[row], 1e-12)[0]
        blend[row] += 1 - blend.sum()
        active = np.maximum(np.einsum("i,ij", blend, images[: step + 1]), 0)
        active /= active.sum()
    raise failure(grid.model)


def failure(model: Model) -> ConvergenceError:
    """Return the error that says why no fixed point was found."""
    cure = (
        f"This happens when the grid cannot resolve the gap between {model.m}·alpha and 1: move "
        f"alpha further below 1/{model.m}, or raise `grid`"
    )
    if 1 / model.alpha - model.m > 0.5:
        cure = f"With so many neighbours, move alpha further above 1/{model.m + 1}, or onto it"
    return ConvergenceError(f"no fixed point was found for {model}. {cure}")
