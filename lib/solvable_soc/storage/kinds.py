"""How each kind of result becomes a record of named fields and arrays, and comes back.

The names in a record are part of the file format, and never change. To store a further kind of
result, write its two functions, add them to `KINDS`, and add a small file of it to the tests.
"""

import math
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solvable_soc.background import kernel as background
from solvable_soc.background.driver import checked_state
from solvable_soc.background.results import BackgroundRun, ForestRun, TopplingRun
from solvable_soc.background.rules import Rules
from solvable_soc.model import Model
from solvable_soc.simulation import kernel
from solvable_soc.simulation.measurement import Ledger, Measurement
from solvable_soc.simulation.run import Run, Summary
from solvable_soc.simulation.system import Bookmark
from solvable_soc.simulation.traces import Trace
from solvable_soc.theory.balance import Classes
from solvable_soc.theory.grid import Grid
from solvable_soc.theory.solution import Solution

Record = dict[str, Any]  # each value is an array, or something that JSON can hold


class Kind(NamedTuple):
    """A type of result, with the functions that make a record of it and remake it from one."""

    type: type
    pack: Callable[[Any], Record]
    unpack: Callable[[Record], Any]


# Name in the file: where the kernel keeps it. Each tally has one number for each block of the run.
_TALLIES = {
    "avalanches": kernel.AVALANCHES,
    "total_size": kernel.SIZES,
    "trigger_attempts": kernel.ATTEMPTS,
    "topplings": kernel.TOPPLINGS,
    "energy_toppled": kernel.TOPPLED,
    "energy_driven_in": kernel.DRIVEN_IN,
    "energy_seeded_in": kernel.SEEDED_IN,
    "census_sites": kernel.SAMPLES,
    "census_critical": kernel.CRITICAL,
    "census_driven": kernel.DRIVEN,
    "census_empty": kernel.EMPTY,
    "census_energy": kernel.ENERGY,
    "census_critical_energy": kernel.CRITICAL_ENERGY,
}
_BACKGROUND_TALLIES = {
    "avalanches": background.AVALANCHES,
    "total_size": background.SIZES,
    "rounds": background.ROUNDS,
    "held": background.HELD,
    "added": background.ADDED,
    "lost": background.LOST,
    "energy_toppled": background.TOPPLED,
}
_CURSOR = {
    "stream_key": "key",
    "stream_position": "drawn",
    "drive_attempts_left": "undriven",
    "toppled_so_far": "head",
    "activated_so_far": "tail",
    "generation_end": "generation_end",
    "generations_so_far": "duration",
    "next_census_site": "census",
}


def _pack_model(model: Model) -> Record:
    drive = "inf" if math.isinf(model.drive) else model.drive  # JSON has no infinity
    return {"alpha": model.alpha, "drive": drive, "n": model.n}


def _unpack_model(record: Record) -> Model:
    return Model(record["alpha"], float(record["drive"]), record["n"])


def pack_seed(seed: int | np.random.SeedSequence | None) -> int | Record | None:
    """Return a seed in a form that JSON can hold, and that ``==`` can compare."""
    if not isinstance(seed, np.random.SeedSequence):
        return seed
    entropy: Any = seed.entropy
    return {
        "entropy": [int(word) for word in entropy] if np.ndim(entropy) else int(entropy),
        "spawn_key": [int(word) for word in seed.spawn_key],
        "pool_size": seed.pool_size,
    }


def unpack_seed(seed: int | Record | None) -> int | np.random.SeedSequence | None:
    """Undo `pack_seed`."""
    return np.random.SeedSequence(**seed) if isinstance(seed, dict) else seed


def _pack_measurement(result: Measurement) -> Record:
    return {
        "model": _pack_model(result.model),
        "sites": result.sites,
        "warmup": result.warmup,
        "age": result.age,
        "ledger": asdict(result.ledger),
        "interrupted": result.interrupted,
        "seed": pack_seed(result.seed),
        "version": result.version,
        "tallies": {name: result._tallies[:, column].tolist() for name, column in _TALLIES.items()},
        "census_histogram": result._tallies[:, kernel.FIRST_BIN :].astype(np.int64),
    }


def _unpack_measurement(record: Record) -> dict[str, Any]:
    blocks, bins = record["census_histogram"].shape
    tallies = np.zeros((blocks, kernel.FIRST_BIN + bins))
    tallies[:, kernel.FIRST_BIN :] = record["census_histogram"]
    for name, column in _TALLIES.items():
        tallies[:, column] = record["tallies"][name]
    return {name: record[name] for name in ("sites", "warmup", "age", "interrupted", "version")} | {
        "model": _unpack_model(record["model"]),
        "ledger": Ledger(**record["ledger"]),
        "seed": unpack_seed(record["seed"]),
        "_tallies": tallies,
    }


def _pack_summary(summary: Summary) -> Record:
    # The steps between sorted values are small numbers, which compress far better than the values.
    return _pack_measurement(summary) | {
        "size_steps": np.diff(summary.size_counts[0], prepend=0),
        "size_counts": summary.size_counts[1],
        "duration_steps": np.diff(summary.duration_counts[0], prepend=0),
        "duration_counts": summary.duration_counts[1],
    }


def _unpack_summary(record: Record) -> Summary:
    return Summary(
        **_unpack_measurement(record),
        size_counts=(np.cumsum(record["size_steps"]), record["size_counts"]),
        duration_counts=(np.cumsum(record["duration_steps"]), record["duration_counts"]),
    )


def _pack_run(run: Run) -> Record:
    bookmark = run._bookmark
    return _pack_measurement(run) | {
        "sizes": run.sizes,
        "durations": run.durations,
        "energies": run.energies,
        "driven": bookmark.driven,
        "waiting": bookmark.waiting,
        "cursor": {name: int(bookmark.cursor[field][0]) for name, field in _CURSOR.items()},
    }


def _unpack_run(record: Record) -> Run:
    cursor = np.zeros(1, kernel.CURSOR)
    for name, field in _CURSOR.items():
        cursor[field] = record["cursor"][name]
    at, sites, z, waiting = cursor[0], record["sites"], record["energies"], record["waiting"]
    # The kernel checks no index, so it must never be handed a state that it could not have left.
    if not (
        z.shape == record["driven"].shape == (sites,)
        and z.dtype == np.float64
        and 0 <= z.min() <= z.max() < math.inf
        and 0 <= at["census"] < sites
        and at["undriven"] >= 0
        and at["tail"] - at["head"] == waiting.size
        and np.array_equal(
            np.sort(waiting), np.flatnonzero(z >= _unpack_model(record["model"]).active_threshold)
        )
    ):
        raise ValueError("the state of its sites is inconsistent")
    return Run(
        **_unpack_measurement(record),
        sizes=record["sizes"],
        durations=record["durations"],
        energies=z,
        _bookmark=Bookmark(cursor, record["driven"], waiting.astype(np.uint32)),
    )


def _pack_trace(trace: Trace) -> Record:
    return vars(trace) | {"model": _pack_model(trace.model), "seed": pack_seed(trace.seed)}


def _unpack_trace(record: Record) -> Trace:
    arrays = (record[name] for name in ("time", "mean_z", "z_act", "largest"))
    seed = unpack_seed(record["seed"])
    return Trace(_unpack_model(record["model"]), record["sites"], seed, record["version"], *arrays)


def _pack_solution(solution: Solution) -> Record:
    # Everything else follows from C(z), which has probability active[i] at z = 1 + i * spacing.
    return {
        "model": _pack_model(solution.model),
        "grid": solution.grid,
        "spacing": solution._classes.grid.step,
        "grid_error": solution.grid_error,
        "residuals": solution.residuals,
        "active": solution._classes.active,
    }


def _unpack_solution(record: Record) -> Solution:
    model = _unpack_model(record["model"])
    grid = Grid(model, record["grid"])
    if record["active"].shape != grid.x.shape or not math.isclose(record["spacing"], grid.step):
        raise ValueError("C(z) does not fit its grid")
    classes = Classes(grid, record["active"])
    return Solution(model, record["residuals"], record["grid_error"], classes)


def _pack_background(run: BackgroundRun) -> Record:
    return {
        "rules": asdict(run._rules),
        "warmup": run.warmup,
        "age": run.age,
        "ledger": asdict(run.ledger),
        "interrupted": run.interrupted,
        "seed": pack_seed(run.seed),
        "version": run.version,
        "tallies": {name: run._tallies[:, k].tolist() for name, k in _BACKGROUND_TALLIES.items()},
        "sizes": run.sizes,
        "durations": run.durations,
        "state": run._state,
    }


def _unpack_background(kind: type[BackgroundRun], record: Record) -> BackgroundRun:
    tallies = np.zeros((len(record["tallies"]["rounds"]), background.COLUMNS))
    for name, column in _BACKGROUND_TALLIES.items():
        tallies[:, column] = record["tallies"][name]
    return kind(
        **{name: record[name] for name in ("warmup", "age", "sizes", "durations", "interrupted")},
        ledger=Ledger(**record["ledger"]),
        seed=unpack_seed(record["seed"]),
        version=record["version"],
        _rules=Rules(**record["rules"]),
        _state=checked_state(kind, record["state"]),
        _tallies=tallies,
    )


KINDS = {
    "Run": Kind(Run, _pack_run, _unpack_run),
    "Summary": Kind(Summary, _pack_summary, _unpack_summary),
    "Trace": Kind(Trace, _pack_trace, _unpack_trace),
    "Solution": Kind(Solution, _pack_solution, _unpack_solution),
    "ForestRun": Kind(ForestRun, _pack_background, partial(_unpack_background, ForestRun)),
    "TopplingRun": Kind(TopplingRun, _pack_background, partial(_unpack_background, TopplingRun)),
}
