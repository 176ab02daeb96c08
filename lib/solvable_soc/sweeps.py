"""`sweep`: many independent runs at once, kept on disk as they finish."""

import copy
import hashlib
import os
import pkgutil
import threading
import warnings
from collections import Counter
from collections.abc import Generator, Iterable, Mapping, Sequence, Set
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from itertools import accumulate
from pathlib import Path
from typing import Any

from numpy.random import SeedSequence
from numpy.typing import ArrayLike

from solvable_soc import _checks, _running
from solvable_soc._version import __version__
from solvable_soc.estimates import RunWarning
from solvable_soc.model import Model
from solvable_soc.simulation.driver import Request, compile_kernel, perform, warmup_age
from solvable_soc.simulation.run import Summary
from solvable_soc.storage.files import load, save
from solvable_soc.storage.kinds import pack_seed

Job = tuple[Request, SeedSequence]


def sweep(
    models: Model | Sequence[Model],
    sites: ArrayLike,
    avalanches: ArrayLike = 100_000,
    warmup: ArrayLike | Sequence[float | None] | None = None,
    rng: Any = None,
    *,
    bins: int = 500,
    executor: Executor | None = None,
    folder: str | os.PathLike[str] | None = None,
    progress: bool = True,
    warn: bool = True,
) -> list[Summary]:
    """Make independent runs in parallel, and return their summaries in the order asked for.

    Every run is checked before any starts. Ctrl-C raises KeyboardInterrupt, and only runs that
    were saved in `folder` survive it. It cannot stop a run that another process has begun.

    Parameters
    ----------
    models, sites, avalanches, warmup
        As for `simulate`, each one value or a sequence. Run i takes item i of every sequence,
        so they must be equally long; a single value serves all runs.
    rng : None, int, SeedSequence or Generator
        Run i takes the i-th stream spawned from this, whichever worker carries it out.
    bins : int, default 500
        As for `simulate`.
    executor : concurrent.futures.Executor, optional
        Where to run, such as ``client.get_executor()`` for a Dask cluster. By default, on one
        thread for each core, or on fewer if memory is short.
    folder : path, optional
        Where this process saves each run as it finishes. A run found there is loaded and not
        made again. It must match in every parameter and in its stream, so add new runs at the
        end of a seeded sweep. If `rng` is None, runs from any unseeded sweep match.
    progress : bool, default True
        Whether a sweep that lasts over two seconds shows a progress bar.
    warn : bool, default True
        Whether to issue each run's cautions as a `RunWarning`.

    Examples
    --------
    >>> runs = sweep(Model(alpha=0.22, drive=10), sites=[1e3, 1e4], avalanches=1e4, rng=1)
    >>> [run.sites for run in runs]
    [1000, 10000]
    """
    rows = _broadcast(models=models, sites=sites, avalanches=avalanches, warmup=warmup, bins=[bins])
    requests = [Request.checked(*row) for row in rows]
    if executor is not None:
        _checks.instance("executor", executor, Executor, "Dask's client.get_executor()")
    jobs = list(zip(requests, _spawn(rng, len(requests)), strict=True))
    paths = [] if folder is None else _paths(Path(folder), jobs, rng is not None)
    results = {
        i: _reload(path, jobs[i], rng is not None) for i, path in enumerate(paths) if path.exists()
    }
    missing = {i: job for i, job in enumerate(jobs) if i not in results}
    if missing:
        if folder is not None:
            _make_writable(Path(folder))
        with closing(_finishing(missing, executor, progress)) as finished:
            for i, results[i] in finished:
                if paths:
                    save(results[i], paths[i])

    summaries = [results[i] for i in range(len(jobs))]
    for i, summary in enumerate(summaries):
        for caution in summary.cautions if warn else ():
            label = f"Run {i}, {summary.model} on {summary.sites:,} sites"
            warnings.warn(f"{label}: {caution}", RunWarning, stacklevel=2)
    return summaries


def _broadcast(**arguments: Any) -> list[tuple[Any, ...]]:
    """Return one row of arguments for each run."""
    columns = {}
    for name, value in arguments.items():
        if isinstance(value, Set | Mapping):
            raise TypeError(f"{name} must be one value or a list, not a {type(value).__name__}")
        many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
        columns[name] = list(value) if many and getattr(value, "shape", None) != () else [value]
    lengths = {name: len(column) for name, column in columns.items() if len(column) != 1}
    if len(set(lengths.values())) > 1:
        raise ValueError(
            f"the sequences are paired item by item, but their lengths differ: {lengths}. For "
            "every combination, use models, sites = zip(*itertools.product(models, sites))"
        )
    count = max(lengths.values(), default=1)
    return [tuple(column[i % len(column)] for column in columns.values()) for i in range(count)]


def _spawn(rng: Any, count: int) -> list[SeedSequence]:
    if isinstance(rng, SeedSequence):
        rng = copy.copy(rng)  # spawning changes it, and a seed must give the same sweep each time
    root = _checks.generator(rng).bit_generator.seed_seq
    if not isinstance(root, SeedSequence):
        raise TypeError("this rng cannot spawn independent streams; pass an integer seed")
    return root.spawn(count)


def _paths(folder: Path, jobs: list[Job], seeded: bool) -> list[Path]:
    """Name a file for each run, after everything that decides its result."""
    paths, repeats = [], Counter[Request]()
    for request, seed in jobs:
        repeats[request] += 1
        plain = isinstance(seed.entropy, int) and seed.entropy < 2**64 and seed.pool_size == 4
        if not seeded:
            stream = f"unseeded={repeats[request]}"
        elif plain and len(seed.spawn_key) == 1:
            stream = f"seed={seed.entropy}.{seed.spawn_key[0]}"
        else:
            stream = f"seed={hashlib.sha256(str(pack_seed(seed)).encode()).hexdigest()[:16]}"
        model, warmup = request.model, "auto" if request.warmup is None else request.warmup
        paths.append(
            folder / f"alpha={model.alpha}_drive={model.drive}_n={model.n}_sites={request.sites}"
            f"_avalanches={request.avalanches}_warmup={warmup}_bins={request.bins}_{stream}.soc"
        )
    return paths


def _make_writable(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(f"cannot write in {folder}; choose another `folder`")


def _reload(path: Path, job: Job, seeded: bool) -> Summary:
    found, (request, seed) = load(path), job
    if isinstance(found, Summary) and not found.interrupted:
        warmup = None if request.warmup is None else found.warmup
        same = Request(found.model, found.sites, found.avalanches, warmup, found.bins) == request
        if same and (not seeded or pack_seed(found.seed) == pack_seed(seed)):
            return found
    raise FileExistsError(
        f"{path} holds a result other than the one its name describes; move it, or choose "
        "another `folder`"
    )


def _finishing(
    jobs: dict[int, Job], executor: Executor | None, progress: bool
) -> Generator[tuple[int, Summary], None, None]:
    """Yield runs as they finish. A run that fails raises its error once the others are done."""
    if executor is None or isinstance(executor, ThreadPoolExecutor):
        threads = True
        compile_kernel()
    else:
        threads = False
        _check_workers(executor)
    with ExitStack() as stack:
        stop = stack.enter_context(_running.catching_interrupts())
        bar = stack.enter_context(_running.progress_bar("sweeping", len(jobs), "runs", progress))
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(_workers(jobs.values())))
        pending, errors = {}, []
        try:
            for i in sorted(jobs, key=lambda i: -_cost(jobs[i][0])):
                pending[executor.submit(_work, *jobs[i], stop if threads else None)] = i
            while pending:
                last_look = stop.is_set()
                for future in wait(pending, 0.1, FIRST_COMPLETED).done:
                    i = pending.pop(future)
                    if (error := future.exception()) is not None:
                        errors.append(error)
                    elif future.result().interrupted:
                        errors.append(KeyboardInterrupt())
                        stop.set()
                    else:
                        yield i, future.result()
                        bar.update()
                bar.update(0)
                if last_look and pending:
                    raise KeyboardInterrupt
        finally:
            stop.set()
            for future in pending:
                future.cancel()
    if errors:
        raise errors[0]


def _check_workers(executor: Executor) -> None:
    """Ask a worker for its version of the library: without one, Dask waits for ever on a run."""
    try:
        found = executor.submit(pkgutil.resolve_name, "solvable_soc:__version__").result()
    except ImportError as error:
        found = f"none ({error})"
    if found != __version__:
        raise RuntimeError(
            f"the executor's workers need solvable-soc {__version__} and have {found}; "
            "install it there"
        )


def _work(request: Request, seed: SeedSequence, stop: threading.Event | None) -> Summary:
    """Make one run. `stop` is None in another process, which no event can reach."""
    if stop is not None and stop.is_set():
        raise KeyboardInterrupt
    return perform(request, seed, None, False, stop or threading.Event()).summary()


def _cost(request: Request) -> float:
    """Guess a run's topplings, from the energy that the drive adds and a toppling loses."""
    mean_size = request.model.drive / request.model.leak
    if request.warmup is None:
        return request.avalanches * mean_size + warmup_age(request.model) * request.sites
    return (request.avalanches + request.warmup) * mean_size


def _workers(jobs: Iterable[Job]) -> int:
    """Return the number of cores, or of the largest runs that fit in memory together if fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    needs = sorted((request.memory + 10 * request.avalanches for request, _ in jobs), reverse=True)
    limit = 0.8 * _checks.memory_limit()
    return max(1, min(cores or 1, sum(total <= limit for total in accumulate(needs))))
