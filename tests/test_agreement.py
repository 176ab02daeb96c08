"""The simulation and the theory, which share no code, give the same numbers."""

import math

import numpy as np
import pytest
from run_helpers import ESTIMATES

from solvable_soc import Estimate, Model, simulate, solve


def extrapolated(small, large):
    """Remove the correction in 1/N, given estimates at N and at 4N."""
    return Estimate((4 * large[0] - small[0]) / 3, math.hypot(4 * large[1], small[1]) / 3)


@pytest.mark.parametrize(
    "model",
    [Model(0.22, 2), Model(0.07, 5), Model(1 / 6, 3), Model(0.42, 2, 2), Model(0.13, 2, 6)],
    ids=str,
)
def test_they_agree_within_error_bars(model):
    solution = solve(model)
    avalanches = round(5e6 / solution.mean_size)
    runs = [simulate(model, sites, avalanches, rng=sites, bins=7) for sites in (25_000, 100_000)]
    for name in ESTIMATES:
        estimates = [getattr(run, name) for run in runs]
        measured = extrapolated(*[(e.value, e.error) for e in estimates])
        assert measured.agrees_with(getattr(solution, name)), name
        assert measured.error < 0.01 * measured.value, name
    small, large = (np.c_[h.probability, h.error] for h in (run.histogram() for run in runs))
    for i, expected in enumerate(solution.histogram(7).probability):
        assert extrapolated(small[i], large[i]).agrees_with(expected), f"bin {i}"
