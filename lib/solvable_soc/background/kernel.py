"""The compiled loops. They do exactly what `reference` does, at a cost that follows the activity.

A loop stops when its block of random sites runs low or its `budget` of topplings is spent, even
within an avalanche, and goes on from its cursor when it is called again. `side` is 0 for random
neighbours. The state has one spare entry at its end, which stands for the world beyond the edge.
"""

from typing import Any

import numpy as np
from numba import njit, uint32, uint64

from solvable_soc.simulation.kernel import AHEAD, _prefetch

CURSOR = np.dtype(
    [
        ("used", "i8"),  # sites taken from the present block of the stream
        ("avalanches", "i8"),  # finished so far
        ("planted", "i8"),  # planting attempts made in this round
        ("head", "i8"),  # queue[head:tail] waits to burn or topple,
        ("tail", "i8"),
        ("generation_end", "i8"),  # and the present generation ends here
        ("duration", "i8"),
        ("held", "f8"),  # all the trees, or all the energy
        ("top", "f8"),  # the threshold, which OFC lowers instead of raising every site
    ]
)

# The columns of a tally. HELD sums the contents at the start of each of the ROUNDS.
AVALANCHES, SIZES, ROUNDS, HELD, ADDED, LOST, TOPPLED, COLUMNS = range(8)
GRAIN = 0.25  # the most that Zhang's drive adds at a time
OUTSIDE = 2.0  # the spare entry's energy: it is above every threshold, so it never crosses one


@njit(forceinline=True)
def _lattice(site: Any, side: int, periodic: bool) -> Any:
    """Return the sites above, below, left and right of `site`."""
    here, column, sites = np.int64(site), uint32(site) % uint32(side), side * side
    return (
        uint32(here - side if here >= side else here - side + sites if periodic else sites),
        uint32(here + side if here + side < sites else column if periodic else sites),
        uint32(here - 1 if column > 0 else here - 1 + side if periodic else sites),
        uint32(here + 1 if column < side - 1 else here + 1 - side if periodic else sites),
    )


@njit(forceinline=True)
def _next_site(stream: Any, used: int, state: Any) -> Any:
    """Return a random site, and ask the memory for one that will be needed soon."""
    _prefetch(state, stream[uint64(used + AHEAD)])
    return stream[uint64(used)]


@njit(forceinline=True)
def _begin(at: Any, seeds: int) -> None:
    """Start an avalanche from the first `seeds` entries of the queue."""
    at.head, at.tail, at.generation_end, at.duration = 0, seeds, seeds, 0


@njit(forceinline=True)
def _account(at: Any, added: float, lost: float, new_round: bool, tally: Any) -> None:
    """Count the contents if a round is starting, then enter a gain and a loss."""
    tally[ROUNDS] += new_round
    tally[HELD] += new_round * at.held
    tally[ADDED] += added
    tally[LOST] += lost
    at.held += added - lost


@njit(forceinline=True)
def _record(at: Any, tally: Any, record: Any) -> None:
    """Count a finished avalanche, and write it in `record` unless that is empty."""
    if record.size:
        record[0, at.avalanches], record[1, at.avalanches] = at.tail, at.duration
    at.avalanches += 1
    tally[AVALANCHES] += 1
    tally[SIZES] += at.tail


@njit(forceinline=True)
def _ignite(trees: Any, site: Any, queue: Any, tail: int) -> int:
    """Set fire to `site`, and return the new end of the queue."""
    tree, trees[site] = trees[site], 0
    queue[uint64(tail)] = site  # always written, kept only if it was a tree
    return tail + tree


@njit(cache=True, nogil=True)
def burn(
    trees: Any, drive: int, side: int, n: int,
    queue: Any, cursors: Any, stream: Any, tally: Any, record: Any, stop: int, budget: int,
) -> None:  # fmt: skip
    """Run the forest towards fire number `stop`. No tree burns twice, so `queue` never wraps."""
    at = cursors[0]
    used, last = at.used, stream.size - AHEAD - n - 1
    while at.avalanches < stop and used <= last and budget > 0:
        if at.head < at.tail:  # burn
            head, tail = at.head, at.tail
            while head < tail and used <= last and budget > 0:
                if side:
                    for site in _lattice(queue[uint64(head)], side, True):
                        tail = _ignite(trees, site, queue, tail)
                else:
                    for i in range(used, used + n):
                        tail = _ignite(trees, _next_site(stream, i, trees), queue, tail)
                    used += n
                head, budget = head + 1, budget - 1
                if head == at.generation_end:
                    at.duration, at.generation_end = at.duration + 1, tail
            at.head, at.tail = head, tail
            if head == tail:
                _account(at, 0, tail, False, tally)
                _record(at, tally, record)
        else:  # plant, then strike
            count, grown = min(drive - at.planted, last + 1 - used), 0
            for i in range(used, used + count):
                site = _next_site(stream, i, trees)
                grown += 1 - trees[site]
                trees[site] = 1
            _account(at, grown, 0, at.planted == 0, tally)
            used, at.planted = used + count, at.planted + count
            if at.planted < drive:
                break
            seed, used, at.planted = stream[used], used + 1, 0
            if trees[seed]:
                trees[seed], queue[0] = 0, seed
                _begin(at, 1)
    at.used = used


@njit(forceinline=True)
def _rank(maxima: Any, site: Any, value: float) -> None:
    """Enter a site's value in a knockout tournament, whose entry k is the winner of 2k, 2k + 1."""
    k = uint64(maxima.size // 2 + site)
    while k and maxima[k] != value:
        maxima[k] = value
        value, k = max(value, maxima[k ^ uint64(1)]), k >> uint64(1)


@njit(forceinline=True)
def _fullest(maxima: Any, queue: Any) -> int:
    """Move the tournament's winners to the queue, lowest index first; return their number."""
    top, leaves, count = maxima[1], maxima.size // 2, 0
    while maxima[1] == top:
        k = 1
        while k < leaves:
            k = 2 * k + (maxima[2 * k] != top)
        queue[count], count = k - leaves, count + 1
        _rank(maxima, k - leaves, -np.inf)
    return count


@njit(forceinline=True)
def _charge(
    z: Any, maxima: Any, site: Any, charge: float, top: float, queue: Any, tail: int
) -> int:
    """Add `charge` to `site`, and return the new end of the queue."""
    old, new = z[site], z[site] + charge
    z[site] = new
    queue[uint64(tail & (queue.size - 1))] = site  # always written, kept only if activated
    if maxima is not None and new < top:
        _rank(maxima, site, new)
    return tail + int(new >= top) - int(old >= top)


@njit(cache=True, nogil=True)
def topple(
    z: Any, maxima: Any, alpha: float, side: int, n: int,
    queue: Any, cursors: Any, stream: Any, tally: Any, record: Any, stop: int, budget: int,
) -> None:  # fmt: skip
    """Run Zhang's model towards avalanche number `stop`, or OFC if `maxima` is not None.

    `queue` is a ring whose length is a power of two above the number of sites.
    """
    at = cursors[0]
    used, last, sites = at.used, stream.size - AHEAD - n - 1, z.size - 1
    while at.avalanches < stop and used <= last and budget > 0:
        if at.head < at.tail:  # relax
            head, tail, top, empty, toppled = at.head, at.tail, at.top, at.top - 1, 0.0
            while head < tail and used <= last and budget > 0:
                parent = queue[uint64(head & (queue.size - 1))]
                energy, z[parent] = z[parent] - empty, empty
                if maxima is not None:
                    _rank(maxima, parent, empty)
                if side:
                    # The rows that its children would charge. Off the edge, a prefetch is harmless.
                    _prefetch(z, uint64(parent + 2 * side))
                    _prefetch(z, uint64(parent - 2 * side))
                    for site in _lattice(parent, side, False):
                        tail = _charge(z, maxima, site, alpha * energy, top, queue, tail)
                else:
                    for i in range(used, used + n):
                        site = _next_site(stream, i, z)
                        tail = _charge(z, maxima, site, alpha * energy, top, queue, tail)
                    used += n
                head, budget, toppled = head + 1, budget - 1, toppled + energy
                if head == at.generation_end:
                    at.duration, at.generation_end = at.duration + 1, tail
            at.head, at.tail = head, tail
            tally[TOPPLED] += toppled
            _account(at, 0, (1 - n * alpha) * toppled + (z[sites] - OUTSIDE), False, tally)
            z[sites] = OUTSIDE
            if head == tail:
                _record(at, tally, record)
        elif maxima is not None:  # load every site
            _account(at, sites * ((at.top - 1) - (maxima[1] - 1)), 0, True, tally)
            at.top = maxima[1]
            _begin(at, _fullest(maxima, queue))
        else:  # add to one site
            seed, amount = _next_site(stream, used, z), GRAIN * (stream[used + 1] + 0.5) / sites
            z[seed], used = z[seed] + amount, used + 2
            _account(at, amount, 0, True, tally)
            if z[seed] >= 1:
                queue[0] = seed
                _begin(at, 1)
    at.used = used
