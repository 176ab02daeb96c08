"""What the three models do alike: set up a state, warm up, measure."""

import math
import warnings
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from solvable_soc import _checks, _running
from solvable_soc._seeds import seed_of
from solvable_soc._version import __version__
from solvable_soc.background import kernel
from solvable_soc.background.results import BackgroundRun, ForestRun
from solvable_soc.background.rules import Rules
from solvable_soc.background.system import System
from solvable_soc.estimates import RunWarning
from solvable_soc.simulation.driver import MAX_AVALANCHES
from solvable_soc.simulation.measurement import Ledger
from solvable_soc.simulation.system import MAX_SITES

Result = TypeVar("Result", bound=BackgroundRun)
BYTES_PER_SITE = {"forest_fire": 11, "zhang": 40, "ofc": 72}


def run(
    kind: type[Result], rules: Rules, side: float | None, sites: float | None, count: float,
    warmup: float | None, rng: Any, start: Any, progress: bool, warn: bool,
) -> Result:  # fmt: skip
    """Measure `count` avalanches, and return them as a result of the given `kind`."""
    events = "fires" if kind is ForestRun else "avalanches"
    count = _checks.whole(events, count, 1, MAX_AVALANCHES)
    if warmup is not None:
        warmup = _checks.whole("warmup", warmup, 0, MAX_AVALANCHES)
    generator = _checks.generator(rng)
    seed = seed_of(generator) if start is None else None
    state = None if start is None else checked_state(kind, start)
    shape = _shape(side, sites, state)
    rules.check(shape)
    needed = BYTES_PER_SITE[rules.name] * math.prod(shape) + 16 * count
    _checks.fits_in_memory(needed, f"make the system smaller, or lower `{events}`")
    if state is None:
        state = np.zeros(shape, bool) if kind is ForestRun else generator.random(shape)
    age = 0.0
    if isinstance(start, BackgroundRun) and start._rules == rules:
        age = start.age + float(start.sizes.sum()) / start.sites

    system, record = System(rules, state, generator), np.empty((2, count), np.int64)
    discarded = np.zeros(kernel.COLUMNS)
    system.advance(0, discarded)  # compile now, while Ctrl-C can still abort it
    with _running.catching_interrupts() as interrupt:
        topplings = (8 * rules.memory(shape) - age) * state.size
        _running.warm_up(
            partial(system.advance, tally=discarded), lambda: discarded[kernel.SIZES],
            warmup, topplings, progress, interrupt,
        )  # fmt: skip
        before = system.state().sum()
        system.cursor["avalanches"] = 0
        with _running.progress_bar("measuring", count, events, progress) as bar:
            advance = partial(system.advance, record=record)
            tallies = _running.tally_in_batches(advance, count, kernel.COLUMNS, bar, interrupt)
    # After Ctrl-C an avalanche may be under way. We end it here, where a second Ctrl-C can abort.
    if len(tallies):
        system.finish(tallies[-1], record)
    else:
        system.finish(discarded)
        before = system.state().sum()

    state, totals = system.state(), tallies.sum(axis=0).tolist()
    done = int(totals[kernel.AVALANCHES])
    ledger = Ledger(totals[kernel.ADDED], 0.0, totals[kernel.LOST], float(state.sum() - before))
    result = kind(
        int(discarded[kernel.AVALANCHES]), age + float(discarded[kernel.SIZES]) / state.size,
        record[0, :done], record[1, :done], ledger, done < count, seed, __version__,
        rules, state, tallies,
    )  # fmt: skip
    for caution in result.cautions if warn else ():
        warnings.warn(caution, RunWarning, stacklevel=3)
    return result


def checked_state(kind: type[BackgroundRun], start: Any) -> NDArray[Any]:
    """Return the state in `start`, refusing any on which a kernel could go astray."""
    if isinstance(start, kind):
        return start._state
    values = np.asarray(start)
    if values.dtype.kind not in "biuf":
        raise TypeError(
            f"start must be a {kind.__name__} or an array of numbers, not {type(start).__name__}"
        )
    if values.ndim not in (1, 2) or values.size == 0 or values.shape[0] != values.shape[-1]:
        raise ValueError(
            "start must be a square array for a lattice, or a flat one for random neighbours, "
            f"not one of shape {values.shape}"
        )
    if kind is ForestRun:
        if not ((values == 0) | (values == 1)).all():
            raise ValueError("start must hold only True (a tree) and False (an empty site)")
        return values.astype(bool)
    if not (values.min() >= 0 and values.max() < 1):
        raise ValueError("start must hold energies that are each in [0, 1)")
    return values.astype(float)


def _shape(side: float | None, sites: float | None, state: NDArray[Any] | None) -> tuple[int, ...]:
    if side is None and sites is None and state is not None:
        return state.shape
    if (side is None) == (sites is None):
        raise TypeError("give either `side`, for a lattice, or `sites`, for random neighbours")
    shape: tuple[int, ...]
    if sites is None:
        shape = (_checks.whole("side", side, 1, math.isqrt(MAX_SITES)),) * 2
    else:
        shape = (_checks.whole("sites", sites, 1, MAX_SITES),)
    if state is not None and state.shape != shape:
        raise ValueError(f"start has shape {state.shape}, not {shape}; leave out `side` or `sites`")
    return shape
