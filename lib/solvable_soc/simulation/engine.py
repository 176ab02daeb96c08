"""The one engine: it warms a system up, measures it in batches, and builds the result."""

import math
import warnings
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import Any

import numpy as np
from tqdm import tqdm

from solvable_soc import _checks
from solvable_soc.analysis.blocking import BATCHES, in_blocks
from solvable_soc.analysis.estimates import RunWarning
from solvable_soc.simulation import system as k
from solvable_soc.simulation.request import Request
from solvable_soc.simulation.results import Ledger, checksum
from solvable_soc.simulation.running import interruptibly, progress_bar
from solvable_soc.simulation.stream import seed_of


def carry_out(request: Request, rng: Any, progress: bool, warn: bool) -> Any:
    """Make a run for a reader, who may press Ctrl-C and should hear of any cautions."""
    run = interruptibly(partial(perform, request, rng, progress))
    for caution in run.cautions if warn else ():
        warnings.warn(caution, RunWarning, stacklevel=3)
    return run


def perform(request: Request, rng: Any, progress: bool, interrupt: Event) -> Any:
    """Return the run, or as much of it as comes before `interrupt` is set."""
    generator = _checks.generator(rng)
    replayable = request.start is None or request.kind.needs_start and not request.earlier
    seed = seed_of(generator) if replayable else None
    system = request.begin(generator, keep_stream=rng is None)
    engine = _Engine(request, system, progress, interrupt)

    discarded = engine.warm_up()
    before = system.held()
    tallies, sizes, durations = engine.measure()
    totals = tallies.sum(axis=0)
    ledger = Ledger(
        driven=float(totals[k.DRIVEN_IN]),
        seeded=float(totals[k.SEEDED_IN]),
        lost=float(system.lost(system.model, totals)),
        stored=system.held() - before,
    )
    state, bookmark = system.close()
    return system.result(
        model=system.model,
        sites=request.sites,
        side=request.side,
        warmup=int(discarded[k.AVALANCHES]),
        age=request.age + float(discarded[k.TOPPLINGS]) / request.sites,
        ledger=None if math.isnan(before) else ledger,
        interrupted=sizes.size < request.avalanches,
        seed=seed,
        tallies=tallies[:, : k.FIRST_BIN].copy(),
        census=in_blocks(tallies[:, k.FIRST_BIN :]),
        sizes=sizes,
        durations=durations,
        state=state,
        bookmark=bookmark | {"checksum": checksum(state)},
    )


@dataclass
class _Engine:
    request: Request
    system: k.System
    progress: bool
    interrupt: Event

    def warm_up(self) -> k.Array:
        """Run and discard avalanches, and return their tally."""
        request, tally = self.request, np.zeros(k.FIRST_BIN)
        age = request.kind.times(request.model, request.side).warmup
        topplings = (age - request.age) * request.sites
        stop, most = 0, math.inf
        total, unit, column = topplings, "topplings", k.TOPPLINGS
        if request.warmup is not None:
            stop = most = total = request.warmup
            unit, column = request.kind.events, k.AVALANCHES
        elif request.kind.needs_start:  # a rule that we do not know may be slow, or never topple
            stop, most = 0 if request.age else request.avalanches // 10, request.avalanches

        done, scratch = 0, np.empty((2, 2**14), np.int64)
        with progress_bar("warming up", max(total, 1), unit, self.progress) as bar:
            while not self.interrupt.is_set():
                if done == stop:
                    if done >= most or tally[k.TOPPLINGS] >= topplings:
                        break
                    stop = int(min(stop + 1 + stop // 16, most))
                done += self._fill(tally, scratch[:, : stop - done], bar, column)
        return tally

    def measure(self) -> tuple[k.Array, k.Array, k.Array]:
        """Return one tally for each batch of avalanches, and their sizes and durations.

        Batches start one avalanche long and merge in pairs whenever the table is full, so that a
        run cut short at any point has 64 to 128.
        """
        total = self.request.avalanches
        table = np.zeros((BATCHES, k.FIRST_BIN + self.request.bins))
        record = np.empty((2, total), np.int64)
        done, length, rows = 0, 1, 0
        with progress_bar("measuring", total, self.system.events, self.progress) as bar:
            while done < total and not self.interrupt.is_set():
                if rows == BATCHES:
                    rows, length = BATCHES // 2, 2 * length
                    table[:rows], table[rows:] = table[::2] + table[1::2], 0
                done += self._fill(table[rows], record[:, done : done + length], bar, k.AVALANCHES)
                rows += 1
        return table[:rows], record[0, :done], record[1, :done]

    def _fill(self, tally: k.Array, record: k.Array, bar: tqdm, column: int) -> int:
        """Fill a record of sizes and durations, or as much of it as Ctrl-C allows."""
        done, grace = 0, self.system.grace
        while done < record.shape[1]:
            rest = record[:, done:]
            if self.interrupt.is_set():
                if not (self.system.relaxing() and grace):
                    break
                rest, grace = rest[:, :1], grace - 1
            shown = tally[column]
            new = self.system.advance(tally, rest)
            tally[k.AVALANCHES] += new
            tally[k.SIZES] += rest[0, :new].sum()
            done += new
            bar.update(min(tally[column] - shown, bar.total - bar.n))
        return done
