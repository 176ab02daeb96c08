"""Results come back whole from a file."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import solvable_soc as soc

OLD = Path(__file__).parents[1] / "data/format-1"
FOREST = partial(soc.forest_fire, drive=3, fires=300, rng=1)
ZHANG = partial(soc.zhang, avalanches=300, rng=1)
OFC = partial(soc.ofc, alpha=0.3, n=3, avalanches=1000, rng=1)


def assert_same(one, other):
    assert type(one) is type(other) and repr(one) == repr(other)
    assert one._state.dtype == other._state.dtype
    np.testing.assert_equal(vars(one), vars(other))


@pytest.mark.parametrize(
    ("model", "size"), [(FOREST, {"side": 6}), (ZHANG, {"side": 6}), (OFC, {"sites": 20})]
)
def test_a_run_comes_back_and_can_be_continued(model, size, tmp_path):
    run = model(**size)
    soc.save(run, tmp_path / "run.soc")
    loaded = soc.load(tmp_path / "run.soc")
    assert_same(loaded, run)
    assert_same(model(start=loaded), model(start=run))


def test_an_unseeded_run_can_be_made_again_from_its_file(tmp_path):
    soc.save(soc.zhang(side=6, avalanches=50, warn=False), tmp_path / "run.soc")
    loaded = soc.load(tmp_path / "run.soc")
    assert loaded.version == soc.__version__
    assert_same(loaded, soc.zhang(side=6, avalanches=50, rng=loaded.seed, warn=False))


def test_files_of_format_1_load_and_the_kernels_still_make_the_same_runs():
    assert_same(soc.load(OLD / "forest.soc"), FOREST(side=6))
    old, new = soc.load(OLD / "zhang.soc"), ZHANG(side=6)
    assert repr(old) == repr(new) and np.array_equal(old.energies, new.energies)


@pytest.mark.parametrize("state", [np.zeros((3, 2)), np.full((6, 6), np.inf)])
def test_an_impossible_state_never_reaches_a_kernel(state, tmp_path):
    soc.save(replace(ZHANG(side=6), _state=state), tmp_path / "run.soc")
    with pytest.raises(ValueError, match="damaged"):
        soc.load(tmp_path / "run.soc")
