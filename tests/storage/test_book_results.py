"""The book's stored results are those that its script lists, and the library still makes them."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import solvable_soc as soc

RESULTS = Path(__file__).parents[2] / "book/results"
SCRIPT = runpy.run_path(str(RESULTS / "make.py"))


def test_a_stored_run_replays():
    stored = soc.stored_run(soc.Model(0.22, 5), 15_625)
    again = soc.simulate(stored.model, stored.sites, stored.avalanches, stored.warmup, stored.seed)
    np.testing.assert_array_equal(again.size_counts, stored.size_counts)
    np.testing.assert_array_equal(again.duration_counts, stored.duration_counts)
    np.testing.assert_array_equal(again.histogram().probability, stored.histogram().probability)


def test_a_stored_trace_replays():
    stored = soc.stored_trace(soc.Model(0.249, 1), 62_500)
    again = soc.trace(stored.model, stored.sites, time=200, rng=stored.seed, step=0.5)
    np.testing.assert_array_equal(again.largest, stored.largest)
    np.testing.assert_allclose(again.z_act, stored.z_act, rtol=1e-9)


def test_the_folder_holds_what_the_script_makes_and_is_small():
    for row, (alpha, drive, sites, avalanches, warmup) in enumerate(SCRIPT["RUNS"]):
        run = soc.stored_run(soc.Model(alpha, drive), sites)
        assert (run.avalanches, run.seed.spawn_key, run.cautions) == (avalanches, (row,), ())
        assert warmup in (None, run.warmup)
    for row, (alpha, drive, sites, _) in enumerate(SCRIPT["TRACES"]):
        assert soc.stored_trace(soc.Model(alpha, drive), sites).seed == row
    files = list(RESULTS.rglob("*.soc"))
    assert len(files) == len(SCRIPT["RUNS"]) + len(SCRIPT["TRACES"])
    assert sum(path.stat().st_size for path in files) < 3e6


def test_a_missing_run_lists_the_others():
    with pytest.raises(ValueError, match=r"(?s)not among.*alpha=0.22_drive=80"):
        soc.stored_run(soc.Model(0.21, 1), 100)
