"""Turn what a physicist types into plain numbers, or say what is wrong with it."""

import math
import numbers
import os
from decimal import Decimal
from pathlib import Path

import numpy as np


def real(name: str, value: object) -> float:
    """Return `value` as a float that may be infinite but is not NaN."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise TypeError(f"{name} must be one real number, not {type(value).__name__} {value!r}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float; choose a smaller value") from None
    if math.isnan(number):
        raise ValueError(f"{name} is NaN; check the calculation that it came from")
    return number


def whole(name: str, value: object, lowest: int, highest: float) -> int:
    """Return `value` as an int within the limits, accepting floats such as ``1e6``."""
    number = real(name, value)
    # 10**6 * 1.1 and 1 / (1 / 49) are meant as integers, and miss by one rounding.
    if math.isinf(number) or abs(number - round(number)) > 1e-15 * abs(number):
        raise ValueError(f"{name} must be a finite whole number, not {number}")
    if not lowest <= round(number) <= highest:
        raise ValueError(
            f"{name} must be at least {lowest:,} and at most {int(highest):,}, not {number:.12g}"
        )
    return round(number)


def instance(name: str, value: object, kind: type, example: str) -> None:
    """Refuse a `value` that is not of the given kind."""
    if not isinstance(value, kind):
        raise TypeError(
            f"{name} must be a {kind.__name__}, such as {example}, not {type(value).__name__}"
        )


def generator(rng: object) -> np.random.Generator:
    """Return the generator that `rng` stands for, as in Scientific Python's SPEC 7."""
    try:
        return np.random.default_rng(rng)  # type: ignore[arg-type]
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a non-negative integer or a NumPy Generator, not {rng!r}"
        ) from None


def memory_limit() -> float:
    """Return the bytes of memory in this machine or container, or infinity if unknown."""
    limits = [math.inf]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # Binder's limit is a cgroup's
        try:
            limits.append(int(Path("/sys/fs/cgroup", name).read_text(encoding="utf-8")))
        except (OSError, ValueError):
            continue
    return min(limits)


def fits_in_memory(needed: float, cure: str) -> None:
    """Refuse a job of `needed` bytes before the operating system kills it."""
    limit = memory_limit()
    if needed > 0.9 * limit:
        raise ValueError(
            f"this needs {needed / 1e9:.1f} GB of memory and the machine has "
            f"{limit / 1e9:.1f} GB in all; {cure}"
        )
