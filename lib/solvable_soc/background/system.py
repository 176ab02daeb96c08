"""A forest or a pile of energy, with the queue and the random stream that its kernel needs."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvable_soc import _running
from solvable_soc._seeds import stream_key
from solvable_soc.background import kernel
from solvable_soc.background.rules import Rules
from solvable_soc.simulation.kernel import draw

BLOCK = 2**15  # random sites drawn at a time
_NOWHERE = np.empty((2, 0), np.int64)


class System:
    """A copy of `state` that a kernel changes in place."""

    def __init__(self, rules: Rules, state: NDArray[Any], rng: np.random.Generator) -> None:
        self.shape, self.sites = state.shape, state.size
        self.queue = np.empty(1 << self.sites.bit_length(), np.uint32)
        self.cursor = np.zeros(1, kernel.CURSOR)
        self.cursor["held"], self.cursor["top"] = state.sum(), 1
        self.key, self.drawn = np.uint64(stream_key(rng)), 0
        self.stream = np.empty(BLOCK, np.uint32)
        draw(self.stream, self.key, np.uint64(0), self.sites)

        self.budget = _running.SLICE // rules.n
        numbers: tuple[Any, ...] = rules.parameter, len(state) if state.ndim == 2 else 0, rules.n
        self.kernel: Callable[..., None]
        if rules.name == "forest_fire":
            self.values = np.append(state, False).view(np.uint8)
            self.kernel = partial(kernel.burn, self.values, *numbers)
        else:
            self.values = np.append(state, kernel.OUTSIDE)
            maxima = _tournament(state.ravel()) if rules.name == "ofc" else None
            self.kernel = partial(kernel.topple, self.values, maxima, *numbers)

    def advance(
        self, stop: int, tally: NDArray[np.float64], record: NDArray[np.int64] = _NOWHERE
    ) -> int:
        """Work for a moment towards avalanche number `stop`; return how many are finished."""
        if (used := int(self.cursor["used"][0])) > BLOCK // 2:
            self.drawn, self.cursor["used"] = self.drawn + used, 0
            draw(self.stream, self.key, np.uint64(self.drawn), self.sites)
        self.kernel(self.queue, self.cursor, self.stream, tally, record, stop, self.budget)
        return int(self.cursor["avalanches"][0])

    def finish(self, tally: NDArray[np.float64], record: NDArray[np.int64] = _NOWHERE) -> None:
        """End the avalanche that is under way, if there is one."""
        while self.cursor["head"][0] < self.cursor["tail"][0]:
            self.advance(int(self.cursor["avalanches"][0]) + 1, tally, record)

    def state(self) -> NDArray[Any]:
        """Return a copy of the trees or the energies, in their original shape."""
        values = self.values[:-1].reshape(self.shape)
        if values.dtype == np.uint8:
            return values.astype(bool)
        return np.minimum(values - (self.cursor["top"][0] - 1), np.nextafter(1, 0))


def _tournament(z: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a binary tree with `z` as its leaves, and the larger child in every other entry."""
    level = 1 << (z.size - 1).bit_length()
    maxima = np.full(2 * level, -np.inf)
    maxima[level : level + z.size] = z
    while level > 1:
        maxima[level // 2 : level] = maxima[level : 2 * level].reshape(-1, 2).max(axis=1)
        level //= 2
    return maxima
