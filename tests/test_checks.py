import math

import pytest

from solvable_soc import _checks


def test_a_float_that_misses_an_integer_by_one_rounding_is_whole():
    assert _checks.whole("x", 1 / (1 / 49), 1, 100) == 49
    assert _checks.whole("x", 100 * 1.1, 1, 110) == 110
    with pytest.raises(ValueError, match="x must be a finite whole number"):
        _checks.whole("x", 49.000001, 1, 100)


def test_a_container_limits_the_memory(monkeypatch):
    monkeypatch.setattr(_checks.Path, "read_text", lambda *_, **__: "1000000\n")
    assert _checks.memory_limit() == 10**6
    monkeypatch.setattr(_checks.Path, "read_text", lambda *_, **__: "max\n")
    assert _checks.memory_limit() > 10**8
    monkeypatch.delattr(_checks.os, "sysconf", raising=False)
    assert _checks.memory_limit() == math.inf
