"""How each kind of result becomes a record of named fields and arrays, and comes back.

The names in a record are part of the file format. A new model needs no change here.
"""

import math
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from solvable_soc import _checks
from solvable_soc.analysis.blocking import BLOCKS
from solvable_soc.simulation import system as k
from solvable_soc.simulation.results import Ledger, Measurement, Result, Run, Summary, checksum
from solvable_soc.simulation.stream import Seed
from solvable_soc.simulation.traces import Trace
from solvable_soc.theory.balance import Classes
from solvable_soc.theory.grid import Grid
from solvable_soc.theory.solution import Solution

Record = dict[str, Any]  # each value is an array, or something that JSON can hold
KINDS = {"Run": Run, "Summary": Summary, "Trace": Trace, "Solution": Solution}

# The name in the file of each column of the tallies, in order.
_COUNTS = "avalanches", "total_size", "topplings", "trigger_attempts"
_ACCOUNTS = "energy_driven_in", "energy_seeded_in", "energy_lost", "energy_toppled"
_CENSUS = "sites", "energy", "critical", "driven", "empty", "critical_energy"
TALLIES = *_COUNTS, *_ACCOUNTS, *(f"census_{name}" for name in _CENSUS)


def pack_model(model: Any) -> Record:
    """Return a model's class and parameters. JSON has no infinity, so that becomes a string."""
    values = {field.name: getattr(model, field.name) for field in fields(model) if field.compare}
    values = {name: "inf" if value == math.inf else value for name, value in values.items()}
    return {"class": type(model).__name__} | values


def _unpack_model(record: Record) -> Any:
    values: Record = {name: math.inf if value == "inf" else value for name, value in record.items()}
    return {model.__name__: model for model in k.SYSTEMS}[values.pop("class", "Model")](**values)


def pack_seed(seed: Seed) -> int | Record | None:
    """Return a seed in a form that JSON can hold, and that ``==`` can compare."""
    if not isinstance(seed, np.random.SeedSequence):
        return seed
    entropy: Any = seed.entropy
    return {
        "entropy": [int(word) for word in entropy] if np.ndim(entropy) else int(entropy),
        "spawn_key": [int(word) for word in seed.spawn_key],
        "pool_size": seed.pool_size,
    }


def pack(result: Result | Solution) -> Record:
    """Return a result's fields. Most go into the file as they are."""
    if isinstance(result, Solution):
        return _pack_solution(result)
    record = {field.name: getattr(result, field.name) for field in fields(result)}
    record |= {"model": pack_model(result.model), "seed": pack_seed(result.seed)}
    kind = k.SYSTEMS[type(result.model)]
    if isinstance(result, Measurement):
        record["ledger"] = result.ledger and asdict(result.ledger)
        record["tallies"] = {TALLIES[i]: result.tallies[:, i].tolist() for i in kind.columns}
        record["census_histogram"] = record.pop("census").astype(np.int64)
    if isinstance(result, Summary):
        for name in "size", "duration":  # steps between sorted values are small, and compress well
            values, record[f"{name}_counts"] = record[f"{name}_counts"]
            record[f"{name}_steps"] = np.diff(values, prepend=0)
    if isinstance(result, Run):
        if result.edited:  # refuse now what could not be loaded later
            kind.checked(result.state, result.model, {})
        record |= result.bookmark
        record |= {"bookmark": list(result.bookmark), "state_type": result.state.dtype.str}
    return record


def unpack(cls: Any, record: Record) -> Any:
    """Undo `pack`, and refuse whatever it could not have written."""
    if cls is Solution:
        return _unpack_solution(record)
    seed, side = record["seed"], record.get("side")
    record = record | {
        "model": _unpack_model(record["model"]),
        "sites": _checks.whole("sites", record["sites"], 1, 2**53),
        "side": None if side is None else _checks.whole("side", side, 1, 2**32),
        "interrupted": bool(record.get("interrupted")),
        "seed": np.random.SeedSequence(**seed) if isinstance(seed, dict) else seed,
        "version": str(record["version"]),
    }
    kind = k.SYSTEMS[type(record["model"])]
    if issubclass(cls, Measurement):
        record |= _unpack_measurement(record, kind)
    if cls is Summary:
        record.setdefault("power_sums", np.empty(0))
        for name in "size", "duration":
            steps, counts = _integers(record[f"{name}_steps"], record[f"{name}_counts"])
            record[f"{name}_counts"] = steps.cumsum(), counts
    if cls is Run:
        _integers(record["sizes"], record["durations"])
        cls, record = kind.result, record | _unpack_state(record, kind)
    return cls(**{field.name: record[field.name] for field in fields(cls)})


def _unpack_measurement(record: Record, kind: type[k.System]) -> Record:
    census = record["census_histogram"].astype(float)
    tallies = np.zeros((len(record["tallies"]["avalanches"]), k.FIRST_BIN))
    for column in kind.columns:
        tallies[:, column] = record["tallies"][TALLIES[column]]
    if census.shape[:-1] != (min(len(tallies), BLOCKS),) or not np.all(abs(tallies) < 1e30):
        raise ValueError("its tallies are inconsistent")
    return {
        "warmup": _checks.whole("warmup", record["warmup"], 0, 2**53),
        "age": _checks.real("age", record["age"]),
        "ledger": None if record["ledger"] is None else Ledger(**record["ledger"]),
        "tallies": tallies,
        "census": census,
    }


def _unpack_state(record: Record, kind: type[k.System]) -> Record:
    state, model, dtype = record["state"], record["model"], np.dtype(record["state_type"])
    if dtype.kind not in "biuf" or state.size != record["sites"]:
        raise ValueError("its state does not fit its sites")
    kind.check(model, state.shape)
    state = state.astype(dtype, copy=False)
    bookmark = {name: record[name] for name in record["bookmark"]}
    edited = checksum(state) != bookmark["checksum"]
    return {"state": kind.checked(state, model, {} if edited else bookmark), "bookmark": bookmark}


def _integers(*arrays: k.Array) -> tuple[k.Array, ...]:
    if any(array.dtype != np.int64 or array.shape != (len(arrays[0]),) for array in arrays):
        raise ValueError("its avalanches are not equally long lists of whole numbers")
    return arrays


def _pack_solution(solution: Solution) -> Record:
    # Everything else follows from C(z), which has probability active[i] at z = 1 + i * spacing.
    return {
        "model": pack_model(solution.model),
        "grid": solution.grid,
        "spacing": solution._classes.grid.step,
        "grid_error": solution.grid_error,
        "residuals": solution.residuals,
        "active": solution._classes.active,
    }


def _unpack_solution(record: Record) -> Solution:
    model = _unpack_model(record["model"])
    # C(z) has at least 2/3 of grid·α nodes, so its length bounds the memory that the grid takes.
    most = 2 * record["active"].size / model.alpha
    grid = Grid(model, _checks.whole("grid", record["grid"], 1, most))
    if record["active"].shape != grid.x.shape or not math.isclose(record["spacing"], grid.step):
        raise ValueError("C(z) does not fit its grid")
    classes = Classes(grid, record["active"])
    return Solution(model, record["residuals"], float(record["grid_error"]), classes)
