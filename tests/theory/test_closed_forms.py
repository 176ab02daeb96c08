"""The ladder at α = 1/k and the forest fire, against `solve` and the simulation."""

import math

import numpy as np
import pytest

import solvable_soc as soc


@pytest.mark.parametrize("k", [5, 6, 7, 10, 49])
@pytest.mark.parametrize("drive", [0.01, 1, 100, math.inf])
@pytest.mark.parametrize("n", [2, 4])
def test_solve_agrees_with_the_closed_form(k, drive, n):
    model = soc.Model(1 / k, drive, n)
    exact, solution = soc.closed_form(model), soc.solve(model)
    for name in "mean_size", "size_per_drive", "p_c", "g", "p_zero":
        assert getattr(solution, name) == pytest.approx(getattr(exact, name), rel=1e-9)
    np.testing.assert_allclose(solution.histogram(k).probability, exact.levels, atol=1e-9)


@pytest.mark.parametrize("k", [5, 6, 7, 10])
def test_the_simulation_agrees_with_the_closed_form(k):
    model = soc.Model(1 / k, 2)
    exact, run = soc.closed_form(model), soc.simulate(model, 100_000, avalanches=400_000, rng=k)
    for name in "mean_size", "p_c", "g", "p_zero":
        assert getattr(run, name).agrees_with(getattr(exact, name)), name


@pytest.mark.parametrize("drive", [0.01, 1, 100, math.inf])
@pytest.mark.parametrize("n", [2, 4, 6])
def test_a_long_ladder_is_the_forest_fire(drive, n):
    rho = soc.forest_fire_density(drive, n)
    assert (1 - rho) * (1 - n * rho) == pytest.approx(rho / drive, abs=1e-14)
    assert soc.closed_form(soc.Model(1 / 1000, drive, n)).p_c == pytest.approx(rho, rel=1e-9)
    assert soc.solve(soc.Model(0.0013, drive, n)).p_c == pytest.approx(rho, rel=1e-9)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="only at alpha = 1/k.*use solve"):
        soc.closed_form(soc.Model(0.22, 10))
    with pytest.raises(TypeError, match="must be a Model"):
        soc.closed_form(0.2)
    with pytest.raises(ValueError, match="must be positive"):
        soc.forest_fire_density(0)
