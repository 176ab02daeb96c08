"""`simulate`: check the request, warm up, measure."""

import threading
import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvable_soc import _checks, _running
from solvable_soc.estimates import RunWarning
from solvable_soc.model import Model
from solvable_soc.simulation import kernel
from solvable_soc.simulation.run import Ledger, Run, relaxation_time
from solvable_soc.simulation.system import MAX_SITES, System

MAX_AVALANCHES = 10**12
MAX_DRIVE = 10**9
MIN_LEAK = 1e-6


def simulate(
    model: Model,
    sites: float | None = None,
    avalanches: float = 100_000,
    warmup: float | None = None,
    rng: Any = None,
    *,
    start: Run | ArrayLike | None = None,
    bins: int = 500,
    progress: bool = True,
    warn: bool = True,
) -> Run:
    r"""Simulate the model on a finite number of sites.

    Ctrl-C ends the run early and returns what has been measured. Memory is at most 17 bytes a
    site and 16 bytes a measured avalanche.

    Parameters
    ----------
    model : Model
        Its drive must be a whole number up to :math:`10^9`, and its leak at least :math:`10^{-6}`.
    sites : int
        The size :math:`N`, from 1 to :math:`4 \times 10^9`. It may be left out if `start` is given.
    avalanches : int, default 100,000
        How many avalanches to measure.
    warmup : int, optional
        How many avalanches to run and discard first. By default, enough to make
        about :math:`17 + 1/(1-n\alpha)` topplings per site (at most 1,205) since the initial state.
    rng : None, int, SeedSequence or Generator
        The source of randomness, as for `numpy.random.default_rng`. A seed fixes the run on
        every machine. If None, a run continued from `start` also continues its random stream.
    start : Run or array, optional
        An earlier run to continue, which is left unchanged, or initial energies in [0, 1).
        By default the energies start uniform on [0, 1).
    bins : int, default 500
        The finest histogram of :math:`P(z)` that the run can give afterwards; at most 100,000.
    progress : bool, default True
        Whether a run that lasts over two seconds shows a progress bar.
    warn : bool, default True
        Whether to issue each of the run's `Run.cautions` as a `RunWarning`.

    Examples
    --------
    >>> run = simulate(Model(alpha=0.22, drive=10), sites=1e4, avalanches=1e4, rng=1)
    >>> run.sizes.shape, run.energies.shape
    ((10000,), (10000,))
    """
    _check_model(model)
    avalanches = _checks.whole("avalanches", avalanches, 1, MAX_AVALANCHES)
    if warmup is not None:
        warmup = _checks.whole("warmup", warmup, 0, MAX_AVALANCHES)
    bins = _checks.whole("bins", bins, 1, 10**5)
    system, age = _prepare(model, sites, avalanches, rng, start)
    system.advance(0, np.zeros(kernel.FIRST_BIN))  # compile now, while Ctrl-C can still abort it

    with _running.catching_interrupts() as interrupt:
        warmup, age = _warm_up(system, warmup, age, progress, interrupt)
        run = _measure(system, avalanches, bins, warmup, age, progress, interrupt)
    for caution in run.cautions if warn else ():
        warnings.warn(caution, RunWarning, stacklevel=2)
    return run


def _check_model(model: Model) -> None:
    _checks.instance("model", model, Model, "Model(alpha=0.22, drive=100)")
    try:
        _checks.whole("drive", model.drive, 1, MAX_DRIVE)
    except ValueError as error:
        raise ValueError(
            f"{error}: a simulation makes that many attempts in each round. Only solve takes "
            "any positive drive"
        ) from None
    if model.leak < MIN_LEAK:
        raise ValueError(
            f"the leak 1 - n·alpha is {model.leak:.2g}, and below {MIN_LEAK:g} one avalanche can "
            "last for hours; choose a smaller alpha"
        )


def _prepare(
    model: Model, sites: float | None, avalanches: int, rng: Any, start: Run | ArrayLike | None
) -> tuple[System, float]:
    """Return the system in its starting state, and the topplings per site that it has made."""
    generator = _checks.generator(rng)
    given = None if start is None else _starting_energies(start)
    if sites is None:
        if given is None:
            raise TypeError("simulate needs the number of sites, such as sites=10**6, or a start")
        sites = given.size
    sites = _checks.whole("sites", sites, 1, MAX_SITES)
    if given is not None and given.size != sites:
        raise ValueError(f"start has {given.size:,} sites, not {sites:,}; leave `sites` out")
    needed = 17 * sites + 16 * avalanches + (0 if given is None else 9 * sites)
    _checks.fits_in_memory(needed, "lower `sites` or `avalanches`")

    system = System(model, generator.random(sites) if given is None else np.abs(given))
    age = 0.0
    if isinstance(start, Run):
        system.resume(start._bookmark, start.model)
        if start.model == model:
            age = start.age + start.topplings / sites
    if rng is not None or not isinstance(start, Run):
        system.seed(generator)
    return system, age


def _starting_energies(start: Run | ArrayLike) -> NDArray[np.float64]:
    if isinstance(start, Run):
        return start.energies
    try:
        z = np.asarray(start, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(
            f"start must be a Run or an array of energies, not {type(start).__name__}"
        ) from None
    if z.ndim != 1 or z.size == 0 or not (z.min() >= 0 and z.max() < 1):
        raise ValueError("start must be a one-dimensional array of energies, each in [0, 1)")
    return z


def _warm_up(
    system: System, avalanches: int | None, age: float, progress: bool, interrupt: threading.Event
) -> tuple[int, float]:
    """Run and discard avalanches; return their number and the system's age afterwards."""
    tally = np.zeros(kernel.FIRST_BIN)
    automatic = avalanches is None
    topplings = (5 + 12 * relaxation_time(system.model) - age) * system.z.size
    stop, done, shown = avalanches or 0, 0, 0.0
    total, unit = (topplings, "topplings") if automatic else (stop, "avalanches")
    system.restart_count()
    with _running.progress_bar("warming up", max(total, 1), unit, progress) as bar:
        while not interrupt.is_set():
            if done == stop:
                if not automatic or tally[kernel.TOPPLINGS] >= topplings:
                    break
                stop += 1 + stop // 16  # not by the clock, which would make the run depend on it
            done = system.advance(stop, tally, census=False)
            now = min(tally[kernel.TOPPLINGS], total) if automatic else done
            bar.update(now - shown)
            shown = now
    return done, age + float(tally[kernel.TOPPLINGS]) / system.z.size


def _measure(
    system: System,
    avalanches: int,
    bins: int,
    warmup: int,
    age: float,
    progress: bool,
    interrupt: threading.Event,
) -> Run:
    sizes, durations = np.empty(avalanches, np.int64), np.empty(avalanches, np.int64)
    advance = partial(system.advance, sizes=sizes, durations=durations)
    stored = system.stored_energy()
    system.restart_count()
    with _running.progress_bar("measuring", avalanches, "avalanches", progress) as bar:
        tallies = _running.tally_in_batches(
            advance, avalanches, kernel.FIRST_BIN + bins, bar, interrupt
        )
    if system.relaxing and len(tallies):  # interrupted: give the last avalanche a moment to end
        advance(system.finished + 1, tallies[-1])

    done, totals = system.finished, tallies.sum(axis=0).tolist()
    ledger = Ledger(
        driven=totals[kernel.DRIVEN_IN],
        seeded=totals[kernel.SEEDED_IN],
        lost=system.model.leak * totals[kernel.TOPPLED],
        stored=system.stored_energy() - stored,
    )
    bookmark = system.close()
    return Run(
        system.model, system.z.size, warmup, age, sizes[:done], durations[:done], system.z, ledger,
        done < avalanches, tallies, bookmark,
    )  # fmt: skip
