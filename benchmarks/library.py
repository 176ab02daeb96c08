"""Print the cost of the theory, of starting up, of memory and of a sweep, as Markdown tables."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import solvable_soc as soc

MODEL = soc.Model(alpha=0.22, drive=100)
PLOTTING = 4096  # a grid that is fine enough for a picture
ALPHAS = np.arange(1, 25) / 100
HARD = 0.19999, 0.2499
SCALARS = "size_per_drive", "p_c", "g", "z_act"
FIRST_RUN = (
    "import solvable_soc as soc; soc.simulate(soc.Model(0.22, 10), 1e3, 1e3, rng=1, warn=False)"
)


def best(
    work: Callable[[], Any], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> tuple[float, Any]:
    """Return the shortest of several times that `work` takes, and its result."""
    times = []
    for _ in range(repeats):
        began = clock()
        result = work()
        times.append(clock() - began)
    return min(times), result


def solving() -> None:
    print("| `solve` | Median seconds | Most seconds | Slowest α |\n|---|--:|--:|--:|")
    solutions = []
    for label, grid in ("default", None), (f"`grid={PLOTTING}`", PLOTTING):
        models = [soc.Model(alpha, MODEL.drive) for alpha in ALPHAS]
        runs = [best(partial(soc.solve, model, grid=grid)) for model in models]
        times = [seconds for seconds, _ in runs]
        solutions.append([solution for _, solution in runs])
        print(
            f"| α = 0.01, 0.02, … 0.24, {label} | {np.median(times):.3f} | {max(times):.3f} "
            f"| {ALPHAS[np.argmax(times)]} |"
        )
    for alpha in HARD:
        seconds, _ = best(partial(soc.solve, soc.Model(alpha, MODEL.drive)), repeats=1)
        print(f"| α = {alpha}, default | | {seconds:.2f} | |", flush=True)

    pairs, z = list(zip(*solutions, strict=True)), (np.arange(997) + 0.5) / 997
    scalars = max(abs(getattr(b, k) / getattr(a, k) - 1) for a, b in pairs for k in SCALARS)
    cdf = max(np.abs(a.cdf(z) - b.cdf(z)).max() for a, b in pairs)
    print(
        f"\n`grid={PLOTTING}` differs from the default by at most {scalars:.1e} relative in "
        f"{', '.join(SCALARS)}, and {cdf:.1e} in cdf.\n"
    )


def distributions() -> None:
    solution = soc.solve(MODEL)
    for distribution in soc.size_distribution, soc.duration_distribution:
        seconds, _ = best(partial(distribution, solution, 10**4), repeats=1)
        print(f"| `{distribution.__name__}` to 10,000 | {seconds:.2f} s |", flush=True)


def starting() -> None:
    with tempfile.TemporaryDirectory() as cache:  # the first repeat fills this cache and numba's
        env = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        start = partial(subprocess.run, [sys.executable, "-c", FIRST_RUN], check=True, env=env)
        seconds, _ = best(start, repeats=4, clock=time.perf_counter)
    print(f"| Start Python, import and make a small run | {seconds:.2f} s |", flush=True)


def memory() -> None:
    simulate = partial(soc.simulate, MODEL, warmup=0, rng=1, progress=False, warn=False)
    simulate(sites=10, avalanches=1)  # so that loading the kernel is not counted
    for sites in 2**24, 10**8:  # the queue is at its most wasteful at a power of two
        tracemalloc.start()
        simulate(sites=sites, avalanches=10**4)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        print(f"| Peak memory at N = {sites:,} | {peak / sites:.1f} bytes a site |", flush=True)


def sweeping() -> None:
    sweep = partial(soc.sweep, [MODEL] * 8, 10**6, 20_000, rng=1, progress=False, warn=False)
    seconds = []
    for workers in 1, 2:
        with ThreadPoolExecutor(workers) as pool:
            seconds.append(best(partial(sweep, executor=pool), clock=time.perf_counter)[0])
    print(
        f"| `sweep` of 8 runs at N = 1,000,000 on two threads, with {os.cpu_count()} cores "
        f"| {seconds[0] / seconds[1]:.2f} times faster than on one |"
    )


def main() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the hard cases are hard on purpose
        solving()
    print("| Task | Cost |\n|---|--:|")
    distributions()
    starting()
    memory()
    sweeping()


if __name__ == "__main__":
    main()
