"""What the compiled models share: a cursor, a queue of active sites, and the loop that empties it.

A kernel draws its sites in blocks. It stops after about `budget` touches of a site, even within
an avalanche, and goes on from its cursor when it is called again.
"""

import zlib
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import uint32, uint64

from solvable_soc.simulation import system as k
from solvable_soc.simulation.compiling import compiled, inlined, prefetch
from solvable_soc.simulation.stream import AHEAD, BLOCK, draw, stream_key

SLICE = 2**22  # the usual budget: some tens of milliseconds
MAX_DRIVE = 10**9
MIN_LEAK = 1e-6
CURSOR = [
    ("key", "u8"),  # the random stream
    ("drawn", "u8"),  # and how much of it is used
    ("undriven", "i8"),  # drive attempts left in this round
    ("head", "i8"),  # queue[head:tail] waits to topple,
    ("tail", "i8"),
    ("generation_end", "i8"),  # and the present generation ends here
    ("duration", "i8"),
    ("census", "i8"),  # the next site to be counted
    ("sites", "i8"),
    ("side", "i8"),  # 0 for random neighbours,
    ("n", "i8"),  # of which there are this many
    ("reserve", "i8"),  # the most sites that one step takes from the stream
    ("budget", "i8"),  # touches left before the kernel returns
    ("held", "f8"),  # all the trees, or all the energy
    ("top", "f8"),  # the threshold, which OFC lowers instead of raising every site
]

Neighbours = Callable[[int], list[int]]


class Moves(NamedTuple):
    """The parts of a rule, each `inlined`. `at` is the cursor, and `rules` is the model's own.

    No index is checked. The drive may take ``at.reserve`` sites without looking for the block's
    end, and starts an avalanche by filling the queue and calling `begin`. A charge must never
    return 1 for a site that is already in the queue, or for one that holds `outside`.
    """

    drive: Any  # (z, rules, at, queue, stream, used, tally): work within the block; return `used`
    charge: Any  # (z, rules, at, site, energy): return 1 if that makes this neighbour active, or 0
    empty: Any = None  # (z, rules, at, site): topple the site, and return the energy that it had
    lose: Any = None  # (z, rules, at, topplings, energy, tally): enter them in the accounts
    outside: Any = None  # opens the edges: beyond them lies a spare site, z[-1], that holds this


class KernelSystem(k.System):
    """A system on a square lattice or with random neighbours, which a compiled kernel advances."""

    moves: Moves
    rules: tuple[Any, ...]
    place = "{sites:,} sites with {model.n} random neighbours"

    def __init__(self, model: Any, state: k.Array, generator: np.random.Generator) -> None:
        super().__init__(model, state, generator)
        self.z, self.kernel = state.reshape(-1), _kernel(self.moves, state.ndim == 2, model.n == 4)
        if self.moves.outside is not None:
            self.z = np.append(state, state.dtype.type(self.moves.outside))
            self.state = self.z[:-1].reshape(state.shape)
        self.queue = np.empty(1 << state.size.bit_length(), np.uint32)  # a ring that never fills
        self.stream = np.empty(BLOCK + AHEAD, np.uint32)
        self.cursor = np.zeros(1, np.dtype((np.record, CURSOR)))
        self.at = self.cursor[0]
        self.at.key, self.at.sites, self.at.held = stream_key(generator), state.size, state.sum()
        self.at.side = len(state) if state.ndim == 2 else 0
        self.at.n = self.at.reserve = model.n

    def advance(self, tally: k.Array, record: k.Array, budget: int = 0) -> int:
        self.at["budget"] = min(budget or SLICE, SLICE)
        return self.kernel(self.z, self.rules, self.cursor, self.queue, self.stream, tally, *record)

    def relaxing(self) -> bool:
        return bool(self.at.head < self.at.tail)

    def held(self) -> float:
        return float(self.close()[0].sum())

    @staticmethod
    def check(model: Any, shape: tuple[int, ...]) -> None:
        if len(shape) not in (1, 2) or not 0 < shape[0] == shape[-1]:
            raise ValueError(
                "start must be a square array for a lattice, or a one-dimensional one for random "
                f"neighbours, not one of shape {shape}"
            )
        if len(shape) == 2 and model.n != 4:
            raise ValueError(
                f"a square lattice has n = 4, not {model.n}; for random neighbours, give `sites`"
            )

    @classmethod
    def checked(cls, state: k.Array, model: Any, bookmark: k.Bookmark) -> k.Array:
        if not (state.min() >= 0 and state.max() < 1):
            raise ValueError("start must hold energies that are each in [0, 1)")
        return np.asarray(state, float)


@cache
def _kernel(moves: Moves, lattice: bool, four: bool) -> Any:
    """Compile the loop that drives and relaxes. To the compiler, these arguments are constants."""
    (drive, charge, empty, lose, _), periodic = moves, moves.outside is None

    @inlined
    def relax(z: Any, rules: Any, at: Any, queue: Any, stream: Any, used: int, tally: Any) -> int:
        """Topple until the avalanche ends, or the budget does, or the block of sites."""
        n = 4 if four else at.n  # the compiler can unroll a loop of known length
        head, tail, side, ring = at.head, at.tail, at.side, queue.size - 1
        last = head + (at.budget // 4 + 1 if lattice else (BLOCK - used) // n)
        total, toppled = tally[k.TOPPLED], 0.0
        while head < tail and head < last:
            for _ in range(min(at.generation_end, last) - head):
                parent, head = queue[uint64(head & ring)], head + 1
                energy = 0.0 if empty is None else empty(z, rules, at, parent)
                total, toppled = total + energy, toppled + energy
                if lattice:
                    prefetch(z, np.int64(parent) + 2 * side)  # the rows that its children charge
                    prefetch(z, np.int64(parent) - 2 * side)
                    for site in around(parent, side, periodic):
                        queue[uint64(tail & ring)] = site  # always written, kept only if activated
                        tail += charge(z, rules, at, site, energy)
                else:
                    for i in range(n):
                        prefetch(z, stream[uint64(used + i + AHEAD)])
                        site = queue[uint64(tail & ring)] = stream[uint64(used + i)]
                        tail += charge(z, rules, at, site, energy)
                    used += n
            if head == at.generation_end:
                at.duration, at.generation_end = at.duration + 1, tail
        if lose is not None:
            lose(z, rules, at, head - at.head, toppled, tally)
        tally[k.TOPPLINGS] += head - at.head
        at.budget -= 4 * (head - at.head) * lattice
        at.head, at.tail, tally[k.TOPPLED] = head, tail, total
        return used

    def kernel(z: Any, rules: Any, cursor: Any, queue: Any, stream: Any, *results: Any) -> int:
        (tally, sizes, durations), at, used, done = results, cursor[0], 0, 0
        draw(stream, at.key, at.drawn, at.sites)
        while done < sizes.size and at.budget > 0:
            if used + at.reserve > BLOCK:
                at.drawn += uint64(used)
                used, at.budget = 0, at.budget - used
                draw(stream, at.key, at.drawn, at.sites)
            if at.head == at.tail:
                used = drive(z, rules, at, queue, stream, used, tally)
            else:
                used = relax(z, rules, at, queue, stream, used, tally)
                if at.head == at.tail:
                    sizes[done], durations[done], done = at.tail, at.duration, done + 1
        at.drawn += uint64(used)
        return done

    names = [part and (part.__module__, part.__qualname__) for part in moves[:4]]
    name = f"{names}{periodic}{lattice}{four}"
    kernel.__qualname__ = f"kernel_{zlib.crc32(name.encode()):x}"  # the cache knows it by this
    return compiled(kernel)


@inlined
def begin(at: Any, seeds: int) -> None:
    """Start an avalanche from the first `seeds` entries of the queue."""
    at.head, at.tail, at.generation_end, at.duration = 0, seeds, seeds, 0


@inlined
def new_round(at: Any, tally: Any) -> None:
    """Count an attempt to start an avalanche, and what the sites hold before it."""
    tally[k.ATTEMPTS] += 1
    tally[k.SAMPLES] += at.sites
    tally[k.ENERGY] += at.held


@inlined
def account(at: Any, added: float, lost: float, tally: Any) -> None:
    """Enter a gain and a loss in the accounts."""
    tally[k.DRIVEN_IN] += added
    tally[k.LOST] += lost
    at.held += added - lost


def random_neighbours(n: int, sites: Iterator[int]) -> Neighbours:
    """For a reference: the next `n` sites of the stream, whichever site asks."""
    return lambda _: [next(sites) for _ in range(n)]


def lattice_neighbours(side: int, periodic: bool) -> Neighbours:
    """For a reference: up, down, left and right. An open lattice has fewer at its edge."""

    def neighbours(site: int) -> list[int]:
        i, j = divmod(site, side)
        around = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]
        if not periodic:
            around = [(i, j) for i, j in around if 0 <= i < side and 0 <= j < side]
        return [i % side * side + j % side for i, j in around]

    return neighbours


@inlined
def around(site: Any, side: int, periodic: bool) -> Any:
    """The same for a kernel. Beyond an open edge lies one spare site, numbered side²."""
    here, column, sites = np.int64(site), uint32(site) % uint32(side), side * side
    return (
        uint32(here - side if here >= side else here - side + sites if periodic else sites),
        uint32(here + side if here + side < sites else column if periodic else sites),
        uint32(here - 1 if column > 0 else here - 1 + side if periodic else sites),
        uint32(here + 1 if column < side - 1 else here + 1 - side if periodic else sites),
    )
