"""The tuned inner loop. It does exactly what `reference.avalanche` does, only sooner.

Three ideas make it fast:

* Every random choice is a uniform site, whatever the state, so sites are drawn ahead in blocks.
* Knowing the sites to come, we ask the memory for them before they are needed.
* Whether a site is stable or becomes active is a coin toss, so the loops never branch on it.

The book's appendix on speed takes these one at a time, and measures each.

A site that the drive lifted, and that nothing has touched since, is stored with a minus sign.
Its energy alone would not identify it: at alpha = 1/5 four charges also give 1 - alpha.

Functions that call each other stay in this one file, because numba's cache does not notice
an edit to a callee in another.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types, uint64
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

BLOCK = 2048  # sites drawn at a time: 8 kB, which stays in the fastest cache
AHEAD = 256  # how many sites ahead to prefetch: enough work to fill a wait for the main memory

# All that the loop must remember in order to stop anywhere, even within an avalanche.
CURSOR = np.dtype(
    [
        ("key", "u8"),  # the random stream
        ("drawn", "u8"),  # and how much of it is used
        ("avalanches", "i8"),  # finished so far
        ("undriven", "i8"),  # drive attempts left in this round
        ("head", "i8"),  # queue[head:tail] waits to topple,
        ("tail", "i8"),
        ("generation_end", "i8"),  # and the present generation ends here
        ("duration", "i8"),
        ("census", "i8"),  # the next site to be counted
    ]
)

# The columns of a tally. From SAMPLES on they come from the census, and the bins of
# its histogram follow them.
AVALANCHES, SIZES, ATTEMPTS, TOPPLINGS, TOPPLED, DRIVEN_IN, SEEDED_IN = range(7)
SAMPLES, CRITICAL, DRIVEN, EMPTY, ENERGY, CRITICAL_ENERGY, FIRST_BIN = range(7, 14)


def _prefetch_instruction(_typing: Any, array: Any, index: Any) -> Any:
    """Start fetching ``array[index]`` into the cache, and do not wait for it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(prefetch, [address, flag(1), flag(3), flag(1)])  # to write, keep, data
        return context.get_dummy_value()

    return types.void(array, types.uint64), generate


_prefetch: Any = intrinsic(_prefetch_instruction)  # called as _prefetch(array, index)


@njit(cache=True, nogil=True)
def draw(out: NDArray[np.uint32], key: np.uint64, first: np.uint64, sites: int) -> None:
    """Fill `out` with the stream's sites from position `first` on.

    The generator is SplitMix64 (Steele, Lea and Flood), whose i-th number is a scrambled i.
    No draw waits for the one before, so the processor makes several at once.
    """
    size, low = uint64(np.uint32(sites)), uint64(0xFFFFFFFF)
    step = uint64(0x9E3779B97F4A7C15)
    counter = key + first * step
    for i in range(out.size):
        bits, counter = counter, counter + step
        bits = (bits ^ (bits >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
        bits ^= bits >> uint64(31)
        # floor(size * bits / 2**64), in two halves. With 32 bits alone the bias is N / 2**32.
        out[i] = ((bits >> uint64(32)) * size + ((bits & low) * size >> uint64(32))) >> uint64(32)


def site_stream(key: int, sites: int) -> Iterator[int]:
    """Yield the sites that the kernel draws with this key, for the reference to use."""
    block, first = np.empty(BLOCK, np.uint32), 0
    while True:
        draw(block, np.uint64(key), np.uint64(first), sites)
        yield from block.tolist()
        first += BLOCK


@njit(forceinline=True)
def _drive(
    z: Any, stream: Any, used: int, count: int, alpha: float, critical: float, tally: Any
) -> None:
    """Make `count` drive attempts."""
    added = tally[DRIVEN_IN]
    for i in range(used, used + count):
        _prefetch(z, stream[uint64(i + AHEAD)])
        site = stream[uint64(i)]
        old = z[site]
        stable = np.float64(abs(old) < critical)  # 1 or 0, so that arithmetic does the choosing
        added += stable * (1 - alpha - old)
        z[site] = (1 - stable) * old - stable * (1 - alpha)
    tally[DRIVEN_IN] = added


@njit(forceinline=True)
def _relax(
    z: Any, queue: Any, at: Any, stream: Any, used: int, n: int, alpha: float, active: float,
    tally: Any,
) -> int:  # fmt: skip
    """Topple until the avalanche ends or the block of sites does; return the new `used`."""
    head, tail, ring, toppled = at.head, at.tail, queue.size - 1, tally[TOPPLED]
    while head < tail and used + n <= BLOCK:
        for _ in range(min(at.generation_end - head, (BLOCK - used) // n)):
            parent = queue[uint64(head & ring)]
            toppled += z[parent]
            charge, z[parent] = alpha * z[parent], 0.0
            for i in range(n):
                _prefetch(z, stream[uint64(used + i + AHEAD)])
                site = stream[uint64(used + i)]
                old = abs(z[site])
                z[site] = old + charge
                queue[uint64(tail & ring)] = site  # always written, kept only if activated
                tail += int(old + charge >= active) - int(old >= active)
            used, head = used + n, head + 1
        if head == at.generation_end:
            at.duration, at.generation_end = at.duration + 1, tail
    tally[TOPPLED] = toppled
    tally[TOPPLINGS] += head - at.head
    at.head, at.tail = head, tail
    return used


@njit(forceinline=True)
def _census(z: Any, first: int, count: int, critical: float, margin: float, tally: Any) -> int:
    """Count the next `count` sites of an endless sweep; return where the sweep has got to."""
    bins = tally.size - FIRST_BIN
    n_critical = n_driven = n_empty = 0
    energy = critical_energy = 0.0
    site = first
    for _ in range(count):
        signed = z[uint64(site)]
        value = abs(signed)
        n_critical += value >= critical
        n_driven += signed < 0
        n_empty += signed == 0
        energy += value
        critical_energy += value * (value >= critical)
        tally[uint64(FIRST_BIN + min(int((value + margin) * bins), bins - 1))] += 1
        site = site + 1 if site + 1 < z.size else 0
    tally[SAMPLES] += count
    tally[CRITICAL] += n_critical
    tally[DRIVEN] += n_driven
    tally[EMPTY] += n_empty
    tally[ENERGY] += energy
    tally[CRITICAL_ENERGY] += critical_energy
    return site


@njit(cache=True, nogil=True)
def advance(
    z: NDArray[np.float64],
    queue: NDArray[np.uint32],
    cursors: NDArray[Any],
    rules: tuple[float, float, float, int, int],
    census: int,
    tally: NDArray[np.float64],
    sizes: NDArray[np.int64],
    durations: NDArray[np.int64],
    stop: int,
    budget: int,
) -> None:
    """Run until `stop` avalanches are finished, or about `budget` sites have been touched.

    `rules` is alpha, the two thresholds, the drive and n. Before each trigger attempt `census`
    sites are counted into `tally`. Avalanches are recorded in `sizes` and `durations` unless
    those are empty. `queue` is a ring whose length is a power of two above the number of sites.
    """
    alpha, critical, active, drive, n = rules
    at = cursors[0]
    stream = np.empty(BLOCK + AHEAD, np.uint32)
    draw(stream, at.key, at.drawn, z.size)
    used = 0

    while at.avalanches < stop and budget > 0:
        if used + n > BLOCK:
            at.drawn += uint64(used)
            used, budget = 0, budget - used
            draw(stream, at.key, at.drawn, z.size)

        if at.head < at.tail:  # relax
            if n == 4:  # the same call, but the compiler can unroll a loop of known length
                used = _relax(z, queue, at, stream, used, 4, alpha, active, tally)
            else:
                used = _relax(z, queue, at, stream, used, n, alpha, active, tally)
            if at.head == at.tail:
                if sizes.size:
                    sizes[at.avalanches], durations[at.avalanches] = at.tail, at.duration
                at.avalanches += 1
                tally[AVALANCHES] += 1
                tally[SIZES] += at.tail

        elif at.undriven:  # drive
            count = min(at.undriven, BLOCK - used)
            _drive(z, stream, used, count, alpha, critical, tally)
            used, at.undriven = used + count, at.undriven - count

        else:  # trigger
            at.census = _census(z, at.census, census, critical, 1 - active, tally)
            tally[ATTEMPTS] += 1
            budget -= census
            _prefetch(z, stream[used + AHEAD])
            seed = stream[used]
            used, at.undriven = used + 1, drive
            if abs(z[seed]) >= critical:
                tally[SEEDED_IN] += 1 - abs(z[seed])
                z[seed], queue[0] = 1.0, seed
                at.head, at.tail, at.generation_end, at.duration = 0, 1, 1, 0

    at.drawn += uint64(used)
