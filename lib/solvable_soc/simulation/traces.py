"""`trace`: watch a system change, with topplings per site as the clock."""

import math
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvable_soc import _checks
from solvable_soc._report import Row
from solvable_soc.model import Model
from solvable_soc.simulation import system as k
from solvable_soc.simulation.request import Request
from solvable_soc.simulation.results import Result, Run
from solvable_soc.simulation.running import interruptibly, progress_bar
from solvable_soc.simulation.stream import seed_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace(Result):
    """The result of `trace`. Each array has one number for each step.

    Attributes
    ----------
    model, sites, side, interrupted, seed, version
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

    time: k.Array
    mean_z: k.Array
    z_act: k.Array
    largest: k.Array

    def _summary(self) -> tuple[str, list[Row]]:
        title = f"Trace of {self.model} on {self.sites:,} sites, in {self.time.size:,} steps"
        return title + " (interrupted)" * self.interrupted, [
            ("time[-1]", self.time.max(initial=0), "topplings per site"),
            ("largest.max()", self.largest.max(initial=0), "size of the largest avalanche"),
        ]


def trace(
    model: Model,
    sites: float | None = None,
    time: float = 20,
    rng: Any = None,
    *,
    side: float | None = None,
    step: float = 0.1,
    start: Run | ArrayLike | None = None,
    progress: bool = True,
) -> Trace:
    """Simulate with no warm-up, and record the system at regular steps of time.

    `model`, `sites`, `side`, `rng`, `start` and `progress` are as for `simulate`, and the same seed
    gives the same avalanches. Ctrl-C acts as it does there.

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
    _checks.instance("model", model, Model, "Model(alpha=0.22, drive=100)")
    request = Request(model, sites, side, start=start)
    return interruptibly(partial(_follow, request, rng, time, step, progress))


def _follow(
    request: Request, rng: Any, time: float, step: float, progress: bool, interrupt: Event
) -> Trace:
    model, sites, generator = request.model, request.sites, _checks.generator(rng)
    seed = None if rng is None and request.earlier else seed_of(generator)
    system: Any = request.begin(generator, keep_stream=rng is None)
    energy, total, rows = system.held(), 0.0, []
    record = np.empty((2, 2**14), np.int64)

    with progress_bar("tracing", time * sites, "topplings", progress) as bar:
        while total < time * sites and not interrupt.is_set():
            end = min((math.floor(total / sites / step + 1e-9) + 1) * step, time) * sites
            tally, largest = np.zeros(k.FIRST_BIN), 0
            while (left := end - total - tally[k.TOPPLINGS]) > 0 and not interrupt.is_set():
                done = system.advance(tally, record, math.ceil(model.n * left))
                largest = max(largest, record[0, :done].max(initial=0))
            if topplings := tally[k.TOPPLINGS]:
                total += topplings
                energy += tally[k.DRIVEN_IN] + tally[k.SEEDED_IN]
                energy -= system.lost(model, tally)
                rows.append((total / sites, energy / sites, tally[k.TOPPLED] / topplings, largest))
                bar.update(min(topplings, bar.total - bar.n))
    times, mean_z, z_act, most = np.reshape(rows, (-1, 4)).T
    return Trace(
        model=model,
        sites=sites,
        side=request.side,
        interrupted=bool(total < time * sites),
        seed=seed,
        time=times,
        mean_z=mean_z,
        z_act=z_act,
        largest=most.astype(np.int64),
    )
