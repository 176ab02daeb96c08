import numpy as np
import pytest
from run_helpers import assert_same_measurement

from solvable_soc import Model, Summary, simulate


@pytest.mark.parametrize("avalanches", [1, 7, 100, 5001])
def test_a_summary_has_the_numbers_of_its_run_without_the_arrays(avalanches):
    run = simulate(Model(0.22, 5), 300, avalanches, rng=1, warn=False)
    summary = run.summary()
    assert isinstance(summary, Summary)
    assert_same_measurement(summary, run)
    assert (summary.seed, summary.version, summary.largest) == (1, run.version, max(run.sizes))
    assert np.repeat(*summary.size_counts).tolist() == sorted(run.sizes)
    assert np.repeat(*summary.duration_counts).tolist() == sorted(run.durations)
    assert not {"sizes", "durations", "energies"} & set(dir(summary))
    assert (repr(summary), summary._repr_html_()) == (repr(run), run._repr_html_())


def test_a_run_prints_its_parameters_and_estimates():
    run = simulate(Model(0.22, 5), 1000, 5000, rng=1)
    for text in repr(run), run._repr_html_():
        assert "Model(alpha=0.22, drive=5, n=4) on 1,000 sites: 5,000 avalanches" in text
        assert all(str(getattr(run, name)) in text for name in ("mean_size", "p_c", "g", "z_act"))
