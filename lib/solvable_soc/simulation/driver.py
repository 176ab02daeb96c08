"""`simulate`: check the request, warm up, measure."""

import threading
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvable_soc import _checks, _running
from solvable_soc._seeds import seed_of
from solvable_soc._version import __version__
from solvable_soc.estimates import RunWarning, in_blocks
from solvable_soc.model import Model
from solvable_soc.simulation import kernel
from solvable_soc.simulation.measurement import Ledger, relaxation_time
from solvable_soc.simulation.run import Run
from solvable_soc.simulation.system import MAX_SITES, System

MAX_AVALANCHES = 10**12
MAX_DRIVE = 10**9
MIN_LEAK = 1e-6


def simulate(
    model: Model,
    sites: float | None = None,
    avalanches: float = 100_000,
    warmup: float | None = None,
    rng: Any = None,
    *,
    start: Run | ArrayLike | None = None,
    bins: int = 500,
    progress: bool = True,
    warn: bool = True,
) -> Run:
    r"""Simulate the model on a finite number of sites.

    Ctrl-C ends the run early and returns what has been measured. Memory is at most 17 bytes a
    site and 16 bytes a measured avalanche.

    Parameters
    ----------
    model : Model
        Its drive must be a whole number up to :math:`10^9`, and its leak at least :math:`10^{-6}`.
    sites : int
        The size :math:`N`, from 1 to :math:`4 \times 10^9`. It may be left out if `start` is given.
    avalanches : int, default 100,000
        How many avalanches to measure.
    warmup : int, optional
        How many avalanches to run and discard first. By default, enough to make
        about :math:`17 + 1/(1-n\alpha)` topplings per site (at most 1,205) since the initial state.
    rng : None, int, SeedSequence or Generator
        The source of randomness, as for `numpy.random.default_rng`. A seed fixes the run on
        every machine. If None, a run continued from `start` also continues its random stream.
    start : Run or array, optional
        An earlier run to continue, which is left unchanged, or initial energies in [0, 1).
        By default the energies start uniform on [0, 1).
    bins : int, default 500
        The finest histogram of :math:`P(z)` that the run can give afterwards; at most 100,000.
    progress : bool, default True
        Whether a run that lasts over two seconds shows a progress bar.
    warn : bool, default True
        Whether to issue each of the run's `Run.cautions` as a `RunWarning`.

    Examples
    --------
    >>> run = simulate(Model(alpha=0.22, drive=10), sites=1e4, avalanches=1e4, rng=1)
    >>> run.sizes.shape, run.energies.shape
    ((10000,), (10000,))
    """
    request, origin = checked_request(model, sites, avalanches, warmup, bins, start)
    compile_kernel()
    with _running.catching_interrupts() as interrupt:
        run = perform(request, rng, origin, progress, interrupt)
    for caution in run.cautions if warn else ():
        warnings.warn(caution, RunWarning, stacklevel=2)
    return run


@dataclass(frozen=True)
class Request:
    """The arguments that say what a run is to do."""

    model: Model
    sites: int
    avalanches: int
    warmup: int | None
    bins: int

    @classmethod
    def checked(cls, model: Any, sites: Any, avalanches: Any, warmup: Any, bins: Any) -> "Request":
        """Return the request in plain integers, or say why it cannot be run."""
        _check_model(model)
        request = cls(
            model,
            _checks.whole("sites", sites, 1, MAX_SITES),
            _checks.whole("avalanches", avalanches, 1, MAX_AVALANCHES),
            None if warmup is None else _checks.whole("warmup", warmup, 0, MAX_AVALANCHES),
            _checks.whole("bins", bins, 1, 10**5),
        )
        _checks.fits_in_memory(request.memory, "lower `sites` or `avalanches`")
        return request

    @property
    def memory(self) -> int:
        """The bytes that the run needs."""
        return 17 * self.sites + 16 * self.avalanches


def checked_request(
    model: Any, sites: Any, avalanches: Any, warmup: Any, bins: Any, start: Run | ArrayLike | None
) -> tuple[Request, Run | NDArray[np.float64] | None]:
    """Return a request that may take its number of sites from `start`, and that start."""
    given = None if start is None else _starting_energies(start)
    if sites is None:
        if given is None:
            raise TypeError(
                "a simulation needs the number of sites, such as sites=10**6, or a start"
            )
        sites = given.size
    request = Request.checked(model, sites, avalanches, warmup, bins)
    if given is not None:
        if given.size != request.sites:
            raise ValueError(
                f"start has {given.size:,} sites, not {request.sites:,}; leave `sites` out"
            )
        _checks.fits_in_memory(request.memory + 9 * given.size, "lower `avalanches`")
    return request, start if isinstance(start, Run) else given


def compile_kernel() -> None:
    """Compile the kernel, or load it from its cache, while Ctrl-C can still abort that."""
    System(Model(alpha=0.2, drive=1), np.zeros(1)).advance(0, np.zeros(kernel.FIRST_BIN))


def perform(
    request: Request,
    rng: Any,
    start: Run | NDArray[np.float64] | None,
    progress: bool,
    interrupt: threading.Event,
) -> Run:
    """Carry out a request, or as much of it as comes before `interrupt` is set."""
    generator = _checks.generator(rng)
    seed = seed_of(generator) if start is None else None
    system, age = prepare(request, start, generator, rng is None), 0.0
    if isinstance(start, Run) and start.model == request.model:
        age = start.age + start.topplings / start.sites
    warmup, age = _warm_up(system, request.warmup, age, progress, interrupt)
    return _measure(system, request, warmup, age, seed, progress, interrupt)


def prepare(
    request: Request,
    start: Run | NDArray[np.float64] | None,
    generator: np.random.Generator,
    keep_stream: bool,
) -> System:
    """Return the system as it starts. A continued run may keep its own stream of sites."""
    if isinstance(start, Run):
        system = System(request.model, start.energies.copy())
        system.resume(start._bookmark, start.model)
    else:
        z = generator.random(request.sites) if start is None else np.abs(start)
        system = System(request.model, z)
    if not (keep_stream and isinstance(start, Run)):
        system.seed(generator)
    return system


def warmup_age(model: Model) -> float:
    """Return the topplings per site that the default warm-up makes."""
    return 5 + 12 * relaxation_time(model)


def _check_model(model: Model) -> None:
    _checks.instance("model", model, Model, "Model(alpha=0.22, drive=100)")
    try:
        _checks.whole("drive", model.drive, 1, MAX_DRIVE)
    except ValueError as error:
        raise ValueError(
            f"{error}: a simulation makes that many attempts in each round. Only solve takes "
            "any positive drive"
        ) from None
    if model.leak < MIN_LEAK:
        raise ValueError(
            f"the leak 1 - n·alpha is {model.leak:.2g}, and below {MIN_LEAK:g} one avalanche can "
            "last for hours; choose a smaller alpha"
        )


def _starting_energies(start: Run | ArrayLike) -> NDArray[np.float64]:
    if isinstance(start, Run):
        return start.energies
    try:
        z = np.asarray(start, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(
            f"start must be a Run or an array of energies, not {type(start).__name__}"
        ) from None
    if z.ndim != 1 or z.size == 0 or not (z.min() >= 0 and z.max() < 1):
        raise ValueError("start must be a one-dimensional array of energies, each in [0, 1)")
    return z


def _warm_up(
    system: System, avalanches: int | None, age: float, progress: bool, interrupt: threading.Event
) -> tuple[int, float]:
    """Run and discard avalanches; return their number and the system's age afterwards."""
    tally = np.zeros(kernel.FIRST_BIN)
    topplings = (warmup_age(system.model) - age) * system.z.size
    system.restart_count()
    done = _running.warm_up(
        partial(system.advance, tally=tally, census=False), lambda: tally[kernel.TOPPLINGS],
        avalanches, topplings, progress, interrupt,
    )  # fmt: skip
    return done, age + float(tally[kernel.TOPPLINGS]) / system.z.size


def _measure(
    system: System,
    request: Request,
    warmup: int,
    age: float,
    seed: int | np.random.SeedSequence | None,
    progress: bool,
    interrupt: threading.Event,
) -> Run:
    avalanches, bins = request.avalanches, request.bins
    sizes, durations = np.empty(avalanches, np.int64), np.empty(avalanches, np.int64)
    advance = partial(system.advance, sizes=sizes, durations=durations)
    stored = system.stored_energy()
    system.restart_count()
    with _running.progress_bar("measuring", avalanches, "avalanches", progress) as bar:
        tallies = _running.tally_in_batches(
            advance, avalanches, kernel.FIRST_BIN + bins, bar, interrupt
        )
    if system.relaxing and len(tallies):  # interrupted: give the last avalanche a moment to end
        advance(system.finished + 1, tallies[-1])

    done, totals = system.finished, tallies.sum(axis=0).tolist()
    ledger = Ledger(
        driven=totals[kernel.DRIVEN_IN],
        seeded=totals[kernel.SEEDED_IN],
        lost=system.model.leak * totals[kernel.TOPPLED],
        stored=system.stored_energy() - stored,
    )
    bookmark = system.close()
    return Run(
        system.model, system.z.size, warmup, age, ledger, done < avalanches, seed, __version__,
        in_blocks(tallies), sizes[:done], durations[:done], system.z, bookmark,
    )  # fmt: skip
