import dataclasses
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from solvable_soc import Model


@pytest.mark.parametrize(
    "alpha", [Fraction(1, 8), Decimal("0.125"), np.float32(0.125), np.array(0.125)]
)
@pytest.mark.parametrize("drive", [1e2, np.int8(100)])
def test_any_kind_of_number_makes_the_same_model(alpha, drive):
    model = Model(alpha, drive, n=4.0)
    assert model == Model(0.125, 100)
    assert repr(model) == "Model(alpha=0.125, drive=100, n=4)"


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((0, 1), ValueError, "alpha must be positive"),
        ((-0.1, 1), ValueError, "alpha must be positive"),
        ((0.25, 1), ValueError, "below 1/4.*need not end"),
        ((1 / 49, 1, 49), ValueError, "below 1/49"),
        ((math.inf, 1), ValueError, "below 1/4"),
        ((0.5, 1, 1), ValueError, "below 1/2.*empty site"),
        ((math.nan, 1), ValueError, "alpha is NaN"),
        ((0.2, math.nan), ValueError, "drive is NaN"),
        ((0.2, 0), ValueError, "dies out"),
        ((0.2, 10**400), ValueError, "too large"),
        ((0.2, 1, 0), ValueError, "n must be at least 1"),
        ((0.2, 1, 2.5), ValueError, "n must be a finite whole"),
        ((1e-5, 1, 1001), ValueError, "at most 1,000"),
        (("0.2", 1), TypeError, "alpha must be one real number"),
        ((0.2j, 1), TypeError, "alpha must be one real number"),
        ((np.array([0.1, 0.2]), 1), TypeError, "alpha must be one real number"),
        ((0.2, True), TypeError, "drive must be one real number"),
    ],
)
def test_bad_parameters_are_refused_with_their_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        Model(*arguments)


def test_a_model_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Model(0.2, 1).alpha = 0.3


def test_rounding_moves_neither_m_nor_the_thresholds_at_one_over_k():
    for k in range(5, 300):
        model, z = Model(1 / k, 1), np.cumsum(np.full(k, 1 / k))
        assert (model.m, model.commensurate) == (k, True)
        assert z[-3] < model.critical_threshold <= z[-2] < model.active_threshold <= z[-1]
        above, below = Model(1 / k + 1e-9, 1), Model(1 / k - 1e-9, 1)
        assert (above.m, below.m, above.commensurate, below.commensurate) == (
            k - 1,
            k,
            False,
            False,
        )
