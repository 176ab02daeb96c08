"""All that the engine knows of a model: a state, and a way to advance it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bookmark = dict[str, Any]  # what a run needs, besides its state, to go on: arrays and JSON values

# The columns of a tally. From SAMPLES on they are sums over sampled sites, and the bins of a
# histogram of those sites may follow. The engine fills the first two, and a system any others.
AVALANCHES, SIZES, TOPPLINGS, ATTEMPTS, DRIVEN_IN, SEEDED_IN, LOST, TOPPLED = range(8)
SAMPLES, ENERGY, CRITICAL, DRIVEN, EMPTY, CRITICAL_ENERGY, FIRST_BIN = range(8, 15)

SYSTEMS: dict[type, type["System"]] = {}


class Times(NamedTuple):
    """Rules of thumb, in topplings per site. The defaults suit a memory of one toppling."""

    settled: float = 1.5  # the least age of a stationary state
    warmup: float = 8  # the age that the default warm-up reaches
    shortest: float = 16  # the least length of a run whose error bars can be trusted


class System:
    """A state that a model changes in place. A subclass names the class of its parameters."""

    result: Any  # the class of its runs
    title: str  # how they print, formatted with `model`
    place = "{sites:,} sites"
    events = "avalanches"
    estimates: tuple[str, ...] = ("mean_size",)  # those that it prints,
    wording: dict[str, str] = {}  # and any words of its own for them
    columns: tuple[int, ...] = AVALANCHES, SIZES, TOPPLINGS  # those that it fills
    has_histogram = False  # whether it fills the bins too
    has_solution = False  # whether a run is meant to stand for an infinite system
    needs_start = False  # whether the reader must give the first state
    bytes_per_site = 17
    grace = math.inf  # calls of `advance` that an avalanche may take after Ctrl-C

    def __init_subclass__(cls, model: type | None = None) -> None:
        if model:
            SYSTEMS[model] = cls

    def __init__(self, model: Any, state: Array, generator: np.random.Generator) -> None:
        self.model, self.state, self.generator = model, state, generator

    def advance(self, tally: Array, record: Array) -> int:
        """Work for a moment at filling `record` with sizes over durations; return how many."""
        raise NotImplementedError

    def relaxing(self) -> bool:
        """Return whether an avalanche is under way."""
        return False

    def held(self) -> float:
        """Return the energy in the system, if it keeps accounts."""
        return math.nan

    def close(self) -> tuple[Array, Bookmark]:
        """Return the final state, and what else is needed to go on from it."""
        return self.state, {}

    def resume(self, bookmark: Bookmark, earlier: Any, keep_stream: bool) -> None:
        """Go on from a bookmark that a run of the model `earlier` left."""

    @staticmethod
    def check(model: Any, shape: tuple[int, ...]) -> None:
        """Refuse a model that cannot be run on a state of this shape."""

    @staticmethod
    def initial(shape: tuple[int, ...], generator: np.random.Generator) -> Array:
        """Return the state to start from when none is given."""
        return generator.random(shape)

    @classmethod
    def checked(cls, state: Array, model: Any, bookmark: Bookmark) -> Array:
        """Return the state in the type that `advance` needs, refusing any that could mislead it."""
        return state

    @staticmethod
    def times(model: Any, side: int | None = None) -> Times:
        """Return how long the system takes to settle, and to be measured."""
        return Times()

    @staticmethod
    def lost(model: Any, tallies: Array) -> Any:
        """Return the energy lost in each of the tallies."""
        return tallies[..., LOST]
