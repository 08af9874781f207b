import subprocess
import sys

import numpy as np
import pytest

from ddcore.errors import InputError
from ddcore.solver import Ball, Vajda, distance, optimize

GOOD = {"response": [0, 1, 2], "reference": [0.5, 0.3, 0.2], "divergence": "kl", "delta": 0.1}


def uniform(count):
    return np.broadcast_to(1 / count, count)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"divergence": "KL"}, "Did you mean 'kl'"),
        ({"divergence": "l2"}, "needs the streams' widths"),
        ({"divergence": "wasserstein"}, "needs the streams' positions"),
        ({"delta": -1}, "delta must be at least 0"),
        ({"delta": np.nan}, "delta must be a finite"),
        ({"delta": None}, "delta must be a number"),
        ({"delta": [0.1, 0.2]}, "one for each of the 1 rows"),
        ({"delta": [-0.1]}, "delta must be at least 0"),
        ({"sense": "minimum"}, "Unknown sense"),
        ({"engine": "fast"}, "Unknown engine"),
        ({"engine": "exact", "bounds": (0, 0.4)}, "exact engine takes one ball"),
        ({"response": [0, 1]}, r"response must have shape \(3,\)"),
        ({"response": [0, 1, np.inf]}, "response must be finite"),
        ({"response": np.array([0, 1, 1j])}, "real numbers"),
        ({"response": [[0, 1, 2], [0]]}, "response must be numbers"),
        ({"response": None}, "response must be numbers"),
        ({"reference": [1, 1, 1]}, "must sum to 1, not 3"),
        ({"reference": [1.5, -0.5, 0]}, "must not be negative"),
        ({"reference": []}, "one weight per stream"),
        ({"reference": [0, 0, 0], "normalised": False}, "0 everywhere"),
        ({"widths": [1, 0, 1]}, "widths must be greater than 0"),
        ({"positions": [1, 3, 2]}, "positions must rise"),
        ({"bounds": 0.5}, "must be a pair"),
        ({"bounds": ([0, 0], 1)}, "one per stream"),
        ({"bounds": (np.nan, 1)}, "NaN"),
        ({"equalities": ([1, 2, 3], [1, 2])}, "b of equalities"),
        ({"inequalities": ([1, 2], 1)}, "A of inequalities"),
        ({"balls": [("l1", 0.1)]}, "list of ddcore.Ball"),
        ({"balls": [Ball("l1", 0.1, [0.5, 0.5])]}, "reference of a Ball"),
        ({"constraints": []}, "must be a function"),
        ({"response": np.broadcast_to(1.0, (10**9, 3))}, "over the limit"),
        ({"reference": uniform(2_000_000)}, "over the limit"),
        ({"response": uniform(30_000), "reference": uniform(30_000), "engine": "conic"}, "at most"),
    ],
)
def test_bad_arguments_are_named(change, words):
    with pytest.raises(InputError, match=words):
        optimize(**GOOD | change)


@pytest.mark.parametrize("alpha", [0.5, np.inf, "3"])
def test_a_bad_alpha_is_named(alpha):
    with pytest.raises(InputError, match="alpha"):
        Vajda(alpha)


def test_distance_refuses_weights_that_are_not_normalised():
    with pytest.raises(InputError, match="weights must sum to 1, not 2"):
        distance([1, 1], [0.5, 0.5], divergence="l1")


def test_one_row_gives_numbers_and_a_batch_gives_arrays():
    one = optimize(**GOOD)
    assert all(isinstance(number, float) for number in (one.value, one.bound, one.gap))
    assert one.weights.shape == (3,)
    assert repr(one).startswith("Optimum(value=0.3")
    for rows in (0, 1, 4):
        batch = optimize(**GOOD | {"response": np.ones((rows, 3))})
        assert (batch.value.shape, batch.weights.shape) == ((rows,), (rows, 3))


def test_the_inputs_and_numpy_are_left_as_they_were():
    response, reference = np.array([[0.0, 1, 2]]), np.array([0.5, 0.3, 0.2 + 1e-7])
    before = response.copy(), reference.copy(), np.getbufsize()
    optimize(response, reference, divergence="pearson", delta=0.1)
    np.testing.assert_equal((response, reference, np.getbufsize()), before)
    assert reference.flags.writeable


def test_the_exact_engine_does_not_load_cvxpy():
    code = f"import sys, ddcore; ddcore.optimize(**{GOOD}); sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
