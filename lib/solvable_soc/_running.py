"""What every long run needs: a progress bar, a clean stop on Ctrl-C, a warm-up and tallies."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

BATCHES = 128
SLICE = 2**22  # sites touched per call of a kernel: some tens of milliseconds


@contextmanager
def catching_interrupts() -> Iterator[threading.Event]:
    """Make Ctrl-C set an event, so that it cannot land in the middle of the bookkeeping."""
    interrupt = threading.Event()
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, lambda *_: interrupt.set())
    try:
        yield interrupt
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def progress_bar(label: str, total: float, unit: str, show: bool) -> tqdm:
    """Return a bar that appears after two seconds, and clears itself at the end."""
    hidden = {} if show else {"disable": True}  # left unset, TQDM_DISABLE decides
    return tqdm(
        desc=label,
        total=total,
        bar_format="{l_bar}{bar}| {n:,.0f}/{total:,.0f} {unit} [{elapsed}<{remaining}]",
        unit=unit,
        delay=2,
        leave=False,
        miniters=0,
        smoothing=0,  # a moving average would forget the calls in which nothing finished
        **hidden,
    )


def warm_up(
    advance: Callable[[int], int],
    toppled: Callable[[], float],
    avalanches: int | None,
    topplings: float,
    progress: bool,
    interrupt: threading.Event,
) -> int:
    """Discard that many `avalanches`, or if it is None, enough for that many `topplings`.

    ``advance(stop)`` works for a moment towards avalanche number `stop`, and returns the number
    finished, as this function does at the end. ``toppled()`` counts the topplings so far.
    """
    automatic = avalanches is None
    stop, done, shown = avalanches or 0, 0, 0.0
    total, unit = (topplings, "topplings") if automatic else (stop, "avalanches")
    with progress_bar("warming up", max(total, 1), unit, progress) as bar:
        while not interrupt.is_set():
            if done == stop:
                if not automatic or toppled() >= topplings:
                    break
                stop += 1 + stop // 16  # not by the clock, which would make the run depend on it
            done = advance(stop)
            now = min(toppled(), total) if automatic else done
            bar.update(now - shown)
            shown = now
    return done


def tally_in_batches(
    advance: Callable[[int, NDArray[np.float64]], int],
    total: int,
    columns: int,
    bar: tqdm,
    interrupt: threading.Event,
) -> NDArray[np.float64]:
    """Run `total` avalanches, and return one row of tallies for each batch of them.

    ``advance(stop, row)`` works for a moment towards avalanche number `stop`, adds what it sees
    to `row`, and returns the number finished. Batches start one avalanche long and merge in
    pairs whenever the table is full, so that a run cut short at any point has 64 to 128.
    """
    table = np.zeros((BATCHES, columns))
    done, length, rows = 0, 1, 0
    while done < total and not interrupt.is_set():
        if done == BATCHES * length:
            table[: BATCHES // 2] = table[::2] + table[1::2]
            table[BATCHES // 2 :] = 0
            length *= 2
        rows = done // length + 1
        before, done = done, advance(min(rows * length, total), table[rows - 1])
        bar.update(done - before)
    return table[:rows].copy()
