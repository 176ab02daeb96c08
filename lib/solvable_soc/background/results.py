"""What a run of one of the background models measured."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvable_soc._report import Report, Row
from solvable_soc.background import kernel as k
from solvable_soc.background.rules import Rules
from solvable_soc.estimates import Estimate, block_ratio, drifts
from solvable_soc.simulation.measurement import Ledger


@dataclass(frozen=True, eq=False, repr=False)
class BackgroundRun(Report):
    """What `ForestRun` and `TopplingRun` share.

    Attributes
    ----------
    warmup : int
        The number of avalanches run, and discarded, before the measurement.
    age : float
        Topplings or burnt trees per site between the initial state and the measurement.
    sizes, durations : ndarray of int
        Topplings or burnt trees, and generations, in each measured avalanche.
    ledger : Ledger
        The accounts of energy or trees. All that came in is `driven`, and `lost` includes
        what fell over the edge.
    interrupted : bool
        Whether Ctrl-C cut the run short.
    seed : int, SeedSequence or None
        The `rng` that makes this run again. It is None if the run had a `start`, or a generator
        that was already in use.
    version : str
        The version of the library that made the run.
    """

    warmup: int
    age: float
    sizes: NDArray[np.int64]
    durations: NDArray[np.int64]
    ledger: Ledger
    interrupted: bool
    seed: int | np.random.SeedSequence | None
    version: str
    _rules: Rules
    _state: NDArray[Any]
    _tallies: NDArray[np.float64]

    @property
    def sites(self) -> int:
        """The number of sites."""
        return self._state.size

    @property
    def rounds(self) -> int:
        """The number of attempts to start an avalanche (strikes, additions or loadings)."""
        return int(self._tallies[:, k.ROUNDS].sum())

    @property
    def mean_size(self) -> Estimate:
        r"""The mean avalanche size :math:`\langle s \rangle`."""
        return self._estimate(k.SIZES, k.AVALANCHES)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Reasons not to trust the estimates, each with its cure."""
        memory, count = self._rules.memory(self._state.shape), len(self.sizes)
        events, steps = ("avalanches", "topplings")
        if self._rules.name == "forest_fire":
            events, steps = "fires", "burnt trees"
        found = []
        if self.interrupted:
            found.append(
                f"The run was interrupted after {count:,} measured {events}, which are kept. "
                f"Pass it to {self._rules.name} as `start` to go on."
            )
        if self.age < 1.5 * memory:
            found.append(
                f"The run was not yet stationary: its warm-up made {self.age:.2g} {steps} per "
                f"site, and this model needs over {1.5 * memory:.3g}. Raise `warmup`, or omit it."
            )
        elif drifts(self._tallies[:, k.HELD], self._tallies[:, k.ROUNDS] * self.sites):
            found.append(
                "The run was not yet stationary: its contents drifted. Raise `warmup`, or pass "
                f"this run to {self._rules.name} as `start`."
            )
        if count and (short := max(16 * memory * self.sites / self.sizes.sum(), 200 / count)) > 1:
            found.append(
                f"The run is too short for reliable error bars. Raise `{events}` to about "
                f"{float(f'{1.2 * short * count:.2g}'):,.0f}, or make the system smaller."
            )
        return tuple(found)

    def _estimate(self, totals: int, counts: int, per: int = 1) -> Estimate:
        t = self._tallies.T
        value, error = block_ratio(t[totals], per * t[counts], t[k.ADDED] - t[k.LOST])
        return Estimate(float(value), float(error))

    def _title(self, model: str, events: str) -> str:
        where = f"{self.sites:,} sites with {self._rules.n} random neighbours"
        if self._state.ndim == 2:
            where = "a {} × {} lattice".format(*self._state.shape)
        title = f"{model} on {where}: {len(self.sizes):,} {events} after a warm-up of "
        return title + f"{self.warmup:,}" + " (see .cautions)" * bool(self.cautions)


class ForestRun(BackgroundRun):
    """The result of `forest_fire`."""

    @property
    def drive(self) -> int:
        r"""The number :math:`1/\theta` of planting attempts per lightning strike."""
        return int(self._rules.parameter)

    @property
    def trees(self) -> NDArray[np.bool_]:
        """Where trees stand at the end, as a square array, or a flat one for random neighbours."""
        return self._state

    @property
    def density(self) -> Estimate:
        r"""The density :math:`\rho` of trees between rounds, after each strike and its fire."""
        return self._estimate(k.HELD, k.ROUNDS, self.sites)

    def _summary(self) -> tuple[str, list[Row]]:
        return self._title(f"Forest fire with drive {self.drive:,}", "fires"), [
            ("mean_size", self.mean_size, "mean number of trees burnt"),
            ("density", self.density, "density of trees"),
        ]


class TopplingRun(BackgroundRun):
    """The result of `zhang` or `ofc`."""

    @property
    def alpha(self) -> float:
        """The share of a toppling site's energy that each neighbour receives."""
        return self._rules.parameter

    @property
    def energies(self) -> NDArray[np.float64]:
        """The energies at the end, as a square array, or a flat one for random neighbours."""
        return self._state

    @property
    def mean_z(self) -> Estimate:
        """The mean energy of a site, just before each addition or loading."""
        return self._estimate(k.HELD, k.ROUNDS, self.sites)

    @property
    def z_act(self) -> Estimate:
        """The mean energy of a site as it topples."""
        return self._estimate(k.TOPPLED, k.SIZES)

    def _summary(self) -> tuple[str, list[Row]]:
        model = "Zhang's model" if self._rules.name == "zhang" else "The OFC model"
        return self._title(f"{model} with alpha {self.alpha:g}", "avalanches"), [
            ("mean_size", self.mean_size, "mean avalanche size"),
            ("mean_z", self.mean_z, "mean energy of a site"),
            ("z_act", self.z_act, "mean energy of a toppling site"),
        ]
