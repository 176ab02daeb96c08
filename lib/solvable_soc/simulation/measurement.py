"""The estimates that follow from a simulation's tallies."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvable_soc import _checks
from solvable_soc._report import Report, Row
from solvable_soc.estimates import Estimate, Histogram, block_ratio, drifts
from solvable_soc.model import Model
from solvable_soc.simulation import kernel as k


@dataclass(frozen=True)
class Ledger:
    """Where the energy came from and went to, over the measured part of a run.

    Attributes
    ----------
    driven, seeded : float
        Energy added by the drive, and by raising seeds to 1.
    lost : float
        Energy lost in topplings.
    stored : float
        The sum of all energies at the end, less the sum at the start.
    """

    driven: float
    seeded: float
    lost: float
    stored: float

    @property
    def imbalance(self) -> float:
        """Energy in, less energy lost and stored. It is zero up to rounding."""
        return self.driven + self.seeded - self.lost - self.stored


def relaxation_time(model: Model) -> float:
    """Return a rule of thumb for the system's memory, in topplings per site."""
    return min(1 + 0.08 / model.leak, 100)


@dataclass(frozen=True, eq=False, repr=False)
class Measurement(Report):
    """What a `Run` and its `Summary` have in common.

    Densities and mean energies are averages over trigger attempts, as the energy balance needs.
    They come from a census that counts a few more sites before each attempt.

    Attributes
    ----------
    model : Model
        The parameters.
    sites : int
        The size :math:`N` of the system.
    warmup : int
        The number of avalanches run, and discarded, before the measurement.
    age : float
        Topplings per site between the initial state and the start of the measurement.
    ledger : Ledger
        The energy accounts.
    interrupted : bool
        Whether Ctrl-C cut the run short.
    seed : int, SeedSequence or None
        ``simulate(r.model, r.sites, r.avalanches, r.warmup, rng=r.seed, bins=r.bins)`` replays
        the run `r`. It is None if the run had a `start`, or a generator that was already in use.
    version : str
        The version of the library that made the run.
    """

    model: Model
    sites: int
    warmup: int
    age: float
    ledger: Ledger
    interrupted: bool
    seed: int | np.random.SeedSequence | None
    version: str
    _tallies: NDArray[np.float64]  # the kernel's columns, and a row for each block of the run

    @property
    def bins(self) -> int:
        """The number of bins in the finest `histogram`."""
        return self._tallies.shape[1] - k.FIRST_BIN

    @property
    def avalanches(self) -> int:
        """The number of avalanches measured."""
        return int(self._tallies[:, k.AVALANCHES].sum())

    @property
    def attempts(self) -> int:
        """The number of trigger attempts in the measurement, hits and misses."""
        return int(self._tallies[:, k.ATTEMPTS].sum())

    @property
    def topplings(self) -> int:
        """The number of topplings in the measurement."""
        return int(self._tallies[:, k.TOPPLINGS].sum())

    @property
    def largest(self) -> int:
        """The size of the largest avalanche."""
        raise NotImplementedError

    @property
    def mean_size(self) -> Estimate:
        r"""The mean avalanche size :math:`\langle s \rangle`."""
        return self._estimate(self._tallies[:, k.SIZES], self._tallies[:, k.AVALANCHES])

    @property
    def p_st(self) -> Estimate:
        """The density of stable sites."""
        critical = self.p_c
        return Estimate(1 - critical.value, critical.error)

    @property
    def p_c(self) -> Estimate:
        """The density of critical sites, the driven ones included."""
        return self._per_site(k.CRITICAL)

    @property
    def g(self) -> Estimate:
        """The density of sites that the drive lifted and that nothing has touched since."""
        return self._per_site(k.DRIVEN)

    @property
    def p_zero(self) -> Estimate:
        """The density of empty sites."""
        return self._per_site(k.EMPTY)

    @property
    def mean_z(self) -> Estimate:
        """The mean energy of a site."""
        return self._per_site(k.ENERGY)

    @property
    def z_st(self) -> Estimate:
        """The mean energy of a stable site."""
        t = self._tallies.T
        return self._estimate(t[k.ENERGY] - t[k.CRITICAL_ENERGY], t[k.SAMPLES] - t[k.CRITICAL])

    @property
    def z_c(self) -> Estimate:
        """The mean energy of a critical site."""
        return self._estimate(self._tallies[:, k.CRITICAL_ENERGY], self._tallies[:, k.CRITICAL])

    @property
    def z_act(self) -> Estimate:
        r"""The mean energy of a site as it topples.

        At :math:`\alpha = 1/k` it exceeds 1 only through rare double charges, whose effect lingers.
        There its error bar can be too small, so do not judge agreement with theory by it alone.
        """
        return self._estimate(self._tallies[:, k.TOPPLED], self._tallies[:, k.TOPPLINGS])

    def histogram(self, bins: int | None = None, *, atoms: bool = True) -> Histogram:
        r"""Return the time-averaged :math:`P(z)` in equal bins from 0 to 1.

        Parameters
        ----------
        bins : int, optional
            A divisor of the `bins` given to `simulate`; by default that number itself.
        atoms : bool, default True
            If False, leave out the two great δ-peaks: the empty sites and the driven ones.
        """
        counts = self._tallies[:, k.FIRST_BIN :].copy()
        recorded = self.bins
        bins = recorded if bins is None else _checks.whole("bins", bins, 1, 10**5)
        if recorded % bins:
            raise ValueError(
                f"bins must divide the {recorded} that this run recorded; for {bins}, "
                f"pass bins={bins} to simulate"
            )
        if not atoms:
            driven = (1 - self.model.alpha) + (1 - self.model.active_threshold)
            counts[:, 0] -= self._tallies[:, k.EMPTY]
            counts[:, min(int(driven * recorded), recorded - 1)] -= self._tallies[:, k.DRIVEN]
        merged = counts.reshape(len(counts), bins, recorded // bins).sum(axis=2)
        probability, error = block_ratio(merged, self._tallies[:, k.SAMPLES], self._stored())
        return Histogram(np.linspace(0, 1, bins + 1), probability, error)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Reasons not to trust the estimates, each with its cure. `simulate` warns of these."""
        memory, length = relaxation_time(self.model), self.topplings / self.sites
        found = []
        if self.interrupted:
            found.append(
                f"The run was interrupted after {self.avalanches:,} measured avalanches, which "
                "are kept. Pass it to simulate as `start` to go on."
            )
        if self.age < 3 * memory:
            found.append(
                f"The run was not yet stationary: its warm-up made {self.age:.2g} topplings per "
                f"site, and this model needs over {3 * memory:.2g}. Raise `warmup`, or omit it."
            )
        elif drifts(self._tallies[:, k.ENERGY], self._tallies[:, k.SAMPLES]):
            found.append(
                "The run was not yet stationary: its mean energy drifted. Raise `warmup`, or "
                "pass this run to simulate as `start`."
            )
        if self.largest > self.sites:
            found.append(
                f"Avalanches span the system: the largest made {self.largest / self.sites:.2g} "
                "topplings per site, so the infinite system's solution does not describe this run. "
                "Raise `sites` or lower the drive, unless `solve(model).unstable` says that no "
                "size will do."
            )
        shortfall = max(16 * memory / max(length, 1e-9), 200 / max(self.avalanches, 1))
        if shortfall > 1 and self.avalanches:
            found.append(
                f"The run is too short for reliable error bars: {self.avalanches:,} avalanches "
                f"made {length:.2g} topplings per site. Raise `avalanches` to about "
                f"{float(f'{1.2 * shortfall * self.avalanches:.2g}'):,.0f}, or lower `sites`."
            )
        return tuple(found)

    def _stored(self) -> NDArray[np.float64]:
        t = self._tallies.T
        return t[k.DRIVEN_IN] + t[k.SEEDED_IN] - self.model.leak * t[k.TOPPLED]

    def _estimate(self, totals: NDArray[np.float64], counts: NDArray[np.float64]) -> Estimate:
        value, error = block_ratio(totals, counts, self._stored())
        return Estimate(float(value), float(error))

    def _per_site(self, column: int) -> Estimate:
        return self._estimate(self._tallies[:, column], self._tallies[:, k.SAMPLES])

    def _summary(self) -> tuple[str, list[Row]]:
        title = (
            f"Run of {self.model} on {self.sites:,} sites: {self.avalanches:,} avalanches "
            f"after a warm-up of {self.warmup:,}"
        )
        if self.cautions:
            title += " (see .cautions)"
        return title, [
            ("mean_size", self.mean_size, "mean avalanche size"),
            ("p_c", self.p_c, "density of critical sites"),
            ("g", self.g, "density of driven sites"),
            ("z_act", self.z_act, "mean energy of a toppling site"),
        ]
