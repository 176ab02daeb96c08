"""The state of a finite system, as the kernel works on it and as a run hands it on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvable_soc import _checks, _running
from solvable_soc._seeds import stream_key
from solvable_soc.model import Model
from solvable_soc.simulation import kernel

MAX_SITES = 4 * 10**9  # a site's index has 32 bits
_NOWHERE = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Bookmark:
    """What a run needs, besides the energies, to go on from where it stopped."""

    cursor: NDArray[np.void]
    driven: NDArray[np.bool_]
    waiting: NDArray[np.uint32]  # active sites in order; none unless an avalanche was cut short


def site_stream(sites: float, rng: Any) -> Iterator[int]:
    """Return the endless stream of random sites that ``simulate(..., start=z, rng=rng)`` uses.

    Feed it to your own version of the model, and the two runs must agree exactly.
    """
    sites = _checks.whole("sites", sites, 1, MAX_SITES)
    return kernel.site_stream(stream_key(_checks.generator(rng)), sites)


class System:
    """Energies that the kernel changes in place, with its queue and its random stream."""

    def __init__(self, model: Model, z: NDArray[np.float64]) -> None:
        self.model, self.z = model, z
        self.queue = np.empty(1 << z.size.bit_length(), np.uint32)
        self.cursor = np.zeros(1, kernel.CURSOR)
        self.cursor["undriven"] = model.drive
        self.rules = (
            model.alpha, model.critical_threshold, model.active_threshold, int(model.drive), model.n
        )  # fmt: skip
        # A round adds about drive / 3 in energy, which takes drive / (3 leak) topplings to lose.
        touches = model.drive * (1 + model.n / (3 * model.leak))
        self.census = min(math.ceil(touches / 24), z.size, 2**20)

    def seed(self, generator: np.random.Generator) -> None:
        """Start a new stream of sites."""
        self.cursor["key"] = stream_key(generator)
        self.cursor["drawn"] = 0

    def resume(self, bookmark: Bookmark, earlier: Model) -> None:
        """Go on from `bookmark`, which a run of the model `earlier` left."""
        self.cursor = bookmark.cursor.copy()
        self.queue[self._waiting()] = bookmark.waiting
        if earlier.drive != self.model.drive:
            self.cursor["undriven"] = self.model.drive
        if earlier.alpha == self.model.alpha:
            np.negative(self.z, out=self.z, where=bookmark.driven)

    def close(self) -> Bookmark:
        """Turn `z` into plain energies, and return what else is needed to go on."""
        driven = self.z < 0
        np.abs(self.z, out=self.z)
        return Bookmark(self.cursor, driven, self.queue[self._waiting()])

    def advance(
        self,
        stop: int,
        tally: NDArray[np.float64],
        sizes: NDArray[np.int64] = _NOWHERE,
        durations: NDArray[np.int64] = _NOWHERE,
        census: bool = True,
        budget: int | None = None,
    ) -> int:
        """Work for a moment towards avalanche number `stop`; return how many are finished."""
        kernel.advance(
            self.z, self.queue, self.cursor, self.rules, self.census * census, tally,
            sizes, durations, stop, budget or _running.SLICE,
        )  # fmt: skip
        return self.finished

    @property
    def finished(self) -> int:
        """The number of avalanches finished since `restart_count`."""
        return int(self.cursor["avalanches"][0])

    @property
    def relaxing(self) -> bool:
        """Whether an avalanche is under way."""
        return bool(self.cursor["head"][0] < self.cursor["tail"][0])

    def restart_count(self) -> None:
        """Number the avalanches from zero again."""
        self.cursor["avalanches"] = 0

    def stored_energy(self) -> float:
        """Return the sum of all energies, without a copy of them."""
        return math.fsum(np.abs(self.z[i : i + 2**16]).sum() for i in range(0, self.z.size, 2**16))

    def _waiting(self) -> NDArray[np.int64]:
        return np.arange(self.cursor["head"][0], self.cursor["tail"][0]) % self.queue.size
