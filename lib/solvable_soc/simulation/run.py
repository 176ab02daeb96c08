"""The result of a simulation, whole or in summary."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvable_soc.simulation.measurement import Measurement
from solvable_soc.simulation.system import Bookmark

Counts = tuple[NDArray[np.int64], NDArray[np.int64]]


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Measurement):
    """A `Run` without its arrays of sites and of avalanches: small enough to keep and to send.

    It has the same parameters, estimates, histogram, ledger and cautions, but cannot be continued.

    Attributes
    ----------
    size_counts, duration_counts : pair of ndarray
        The values that occurred, in increasing order, and how often each did.
    """

    size_counts: Counts
    duration_counts: Counts

    @property
    def largest(self) -> int:
        """The size of the largest avalanche."""
        return int(self.size_counts[0].max(initial=0))


@dataclass(frozen=True, eq=False, repr=False)
class Run(Measurement):
    """The result of `simulate`.

    Densities and mean energies are averages over trigger attempts, as the energy balance needs.

    Attributes
    ----------
    sizes, durations : ndarray of int
        Topplings and generations in each measured avalanche.
    energies : ndarray
        The energy of every site at the end.
    """

    sizes: NDArray[np.int64]
    durations: NDArray[np.int64]
    energies: NDArray[np.float64]
    _bookmark: Bookmark

    @cached_property
    def size_counts(self) -> Counts:
        """The sizes that occurred, in increasing order, and how often each did."""
        return np.unique(self.sizes, return_counts=True)

    @cached_property
    def duration_counts(self) -> Counts:
        """The durations that occurred, in increasing order, and how often each did."""
        return np.unique(self.durations, return_counts=True)

    @property
    def largest(self) -> int:
        """The size of the largest avalanche."""
        return int(self.sizes.max(initial=0))

    def summary(self) -> Summary:
        """Return the run without its arrays of sites and of avalanches."""
        return Summary(**{field.name: getattr(self, field.name) for field in fields(Summary)})
