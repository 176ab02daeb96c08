"""`trace`: watch a system change, with topplings per site as the clock."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvable_soc import _checks, _running
from solvable_soc._report import Report, Row
from solvable_soc._seeds import seed_of
from solvable_soc._version import __version__
from solvable_soc.model import Model
from solvable_soc.simulation import kernel
from solvable_soc.simulation.driver import checked_request, compile_kernel, prepare
from solvable_soc.simulation.run import Run


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Report):
    """The result of `trace`. Each array has one number for each step.

    Attributes
    ----------
    model, sites, seed, version
        As for a `Run`, except that `seed` is kept even if there was a `start`.
    time : ndarray
        Topplings per site since the start, at the end of the step.
    mean_z : ndarray
        The mean energy at that moment, which may be in the middle of an avalanche.
    z_act : ndarray
        The mean energy of the sites that toppled during the step.
    largest : ndarray of int
        The size of the largest avalanche that ended during the step, or 0.
    """

    model: Model
    sites: int
    seed: int | np.random.SeedSequence | None
    version: str
    time: NDArray[np.float64]
    mean_z: NDArray[np.float64]
    z_act: NDArray[np.float64]
    largest: NDArray[np.int64]

    def _summary(self) -> tuple[str, list[Row]]:
        return f"Trace of {self.model} on {self.sites:,} sites, in {self.time.size:,} steps", [
            ("time[-1]", self.time.max(initial=0), "topplings per site"),
            ("largest.max()", self.largest.max(initial=0), "size of the largest avalanche"),
        ]


def trace(
    model: Model,
    sites: float | None = None,
    time: float = 20,
    rng: Any = None,
    *,
    step: float = 0.1,
    start: Run | ArrayLike | None = None,
    progress: bool = True,
) -> Trace:
    """Simulate with no warm-up, and record the system at regular steps of time.

    `model`, `sites`, `rng`, `start` and `progress` are as for `simulate`, and the same seed gives
    the same avalanches. Ctrl-C ends the trace early, and returns what has been recorded.

    Parameters
    ----------
    time : float, default 20
        How long to run, in topplings per site.
    step : float, default 0.1
        The time between records. A step may overrun by up to a thousand topplings.

    Examples
    --------
    >>> history = trace(Model(alpha=0.22, drive=10), start=np.zeros(10**5), time=10, rng=1)
    >>> history.time.size, round(float(history.mean_z[-1]), 2)
    (100, 0.45)
    """
    time, step = _checks.real("time", time), _checks.real("step", step)
    if not (0 < step <= time < math.inf and time / step <= 1e7):
        raise ValueError(
            f"time and step must be positive and make 1 to 10^7 steps, not {time} and {step}"
        )
    request, origin = checked_request(model, sites, 1, 0, 1, start)
    generator = _checks.generator(rng)
    seed = None if rng is None and isinstance(origin, Run) else seed_of(generator)
    compile_kernel()
    system, sites = prepare(request, origin, generator, rng is None), request.sites
    energy, total, rows = system.stored_energy(), 0.0, []
    sizes, durations = np.empty((2, 2**14), np.int64)

    with (
        _running.catching_interrupts() as interrupt,
        _running.progress_bar("tracing", time * sites, "topplings", progress) as bar,
    ):
        while total < time * sites and not interrupt.is_set():
            end = min((math.floor(total / sites / step + 1e-9) + 1) * step, time) * sites
            tally, largest = np.zeros(kernel.FIRST_BIN), 0
            while (left := end - total - tally[kernel.TOPPLINGS]) > 0 and not interrupt.is_set():
                system.restart_count()
                budget = min(math.ceil(model.n * left), _running.SLICE)
                done = system.advance(sizes.size, tally, sizes, durations, False, budget)
                largest = max(largest, sizes[:done].max(initial=0))
            if topplings := tally[kernel.TOPPLINGS]:
                total += topplings
                energy += tally[kernel.DRIVEN_IN] + tally[kernel.SEEDED_IN]
                energy -= model.leak * tally[kernel.TOPPLED]
                rows.append(
                    (total / sites, energy / sites, tally[kernel.TOPPLED] / topplings, largest)
                )
                bar.update(topplings)
    times, mean_z, z_act, most = np.reshape(rows, (-1, 4)).T
    return Trace(model, sites, seed, __version__, times, mean_z, z_act, most.astype(np.int64))
