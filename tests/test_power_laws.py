"""Log-binning and fitting, on samples whose exponent is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solvable_soc as soc


def draw(rng, samples, tau, cutoff, largest=20_000):
    s = np.arange(1.0, largest + 1)
    law = s**-tau * np.exp(-s / cutoff)
    return s, rng.multinomial(samples, law / law.sum())


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 10**9), min_size=1, max_size=20), st.integers(1, 50))
def test_whole_numbers_get_whole_edges_and_none_is_lost(values, per_decade):
    histogram = soc.log_histogram(values, per_decade=per_decade)
    edges = histogram.edges
    assert edges.dtype.kind == "i"
    assert edges[0] <= min(values) < edges[1]
    assert edges[-2] <= max(values) < edges[-1]
    assert histogram.probability.sum() == pytest.approx(1)


def test_a_flat_distribution_stays_flat():
    histogram = soc.log_histogram(np.arange(1, 1000), per_decade=10)
    np.testing.assert_allclose(histogram.density, 1 / 999)
    assert histogram.centres[:2].tolist() == [1, 2]


def test_counts_stand_for_repeats_and_real_values_are_binned_too():
    whole = soc.log_histogram([1, 1, 1, 50]), soc.log_histogram([1, 50], [3, 1])
    np.testing.assert_array_equal(whole[0].error, whole[1].error)
    real = soc.log_histogram([0.02, 0.5, 30.0], per_decade=1)
    np.testing.assert_allclose(real.edges, [0.01, 0.1, 1, 10, 100])
    np.testing.assert_allclose(real.probability, [1 / 3, 1 / 3, 0, 1 / 3])


@pytest.mark.parametrize("tau", [1.1, 1.5, 2, 2.5])
@pytest.mark.parametrize("cutoff", [100, 3000])
@pytest.mark.parametrize("window", [(1, 20_000), (5, 500)])
def test_the_exponent_and_the_cutoff_come_back(tau, cutoff, window):
    fit = soc.fit_power_law(*draw(np.random.default_rng(1), 10**6, tau, cutoff), window=window)
    assert fit.exponent.agrees_with(tau)
    assert fit.inverse_cutoff.agrees_with(1 / cutoff)
    assert fit.exponent.error < 0.02
    inside = fit.probability(np.arange(window[0], window[1] + 1)).sum()
    assert inside == pytest.approx(fit.samples / 10**6)


def test_error_bars_cover_and_p_values_are_uniform():
    rng, trials = np.random.default_rng(2), 300
    fits = [
        soc.fit_power_law(*draw(rng, 20_000, 1.5, 100, 1000), window=(2, 1000))
        for _ in range(trials)
    ]
    for hits, chance in [
        ([fit.exponent.agrees_with(1.5, 1) for fit in fits], 0.683),
        ([fit.inverse_cutoff.agrees_with(0.01, 1) for fit in fits], 0.683),
        ([fit.p_value < 0.3 for fit in fits], 0.3),
    ]:
        assert abs(np.mean(hits) - chance) < 4 * np.sqrt(chance * (1 - chance) / trials)


def test_a_pure_power_law_misreads_a_cutoff_and_its_p_value_says_so():
    sample = draw(np.random.default_rng(3), 10**5, 1.5, 100)
    fit = soc.fit_power_law(*sample, window=(10, 1000), cutoff=False)
    assert fit.exponent.value > 1.9
    assert fit.p_value < 1e-9
    assert fit.inverse_cutoff.value == 0


@pytest.mark.parametrize(
    ("values", "window", "message"),
    [
        ([], (1, 10), "positive, finite"),
        ([0, 1, 2], (1, 10), "positive, finite"),
        ([1, np.nan], (1, 10), "positive, finite"),
        (([1, 2], [5, 5]), (1, 10), "write a star"),
        ([1.5, 2, 3], (1, 10), "whole numbers"),
        ([1, 2, 3], (10, 5), "window's end"),
        ([1, 2, 3], (1, np.inf), "window's end"),
        ([1, 2, 3], (10, 100), "widen the window"),
    ],
)
def test_bad_input_is_refused(values, window, message):
    with pytest.raises(ValueError, match=message):
        soc.fit_power_law(values, window=window)
