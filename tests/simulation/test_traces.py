"""A trace records the same avalanches that `simulate` makes."""

import numpy as np
import pytest

import solvable_soc as soc

MODEL = soc.Model(0.22, 3)


def test_a_trace_has_the_avalanches_and_the_energy_of_the_same_run():
    history = soc.trace(MODEL, 50_000, time=6, rng=1, step=0.5)
    np.testing.assert_allclose(history.time, np.arange(1, 13) / 2, atol=1000 / 50_000)  # two blocks
    run = soc.simulate(MODEL, 50_000, 20_000, warmup=0, rng=1, warn=False)
    ends = np.searchsorted(run.sizes.cumsum(), np.rint(history.time * 50_000), side="right")
    steps = np.split(run.sizes, ends)[:-1]
    assert history.largest.tolist() == [step.max(initial=0) for step in steps]

    # Up to the avalanche under way, which has lost under 1 in each toppling.
    until = soc.simulate(MODEL, 50_000, ends[-1], warmup=0, rng=1, warn=False)
    slack = (run.sizes[ends[-1]] + 100) / 50_000
    assert history.mean_z[-1] == pytest.approx(until.energies.mean(), abs=slack)
    mean = np.average(history.z_act, weights=np.diff(history.time, prepend=0))
    assert mean == pytest.approx(until.z_act.value, abs=slack)


def test_quantiles_start_a_system_on_the_solution():
    solution = soc.solve(MODEL)
    z = solution.P.quantile((np.arange(10**5) + 0.5) / 10**5)
    assert z.mean() == pytest.approx(solution.mean_z, abs=2e-5)
    assert np.mean(z == 1 - MODEL.alpha) == pytest.approx(solution.g, abs=2e-5)
    assert np.mean(z == 0) == pytest.approx(solution.p_zero, abs=2e-5)
    with pytest.raises(ValueError, match="between 0 and 1"):
        solution.P.quantile(50)


def test_one_site_can_be_traced():
    assert soc.trace(MODEL, 1, time=5, rng=1).largest.tolist() == [1]


@pytest.mark.parametrize(("time", "step"), [(0, 0.1), (5, 0), (np.inf, 1), (1, 2), (1, 1e-9)])
def test_bad_times_are_refused(time, step):
    with pytest.raises(ValueError, match="time and step"):
        soc.trace(MODEL, 100, time=time, step=step)
