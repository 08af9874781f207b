"""The two public calls."""

from typing import Any

import numpy as np

from ddcore.solver.measures import get_measure
from ddcore.solver.optimum import Optimum
from ddcore.solver.region import make_region


def optimize(
    response: Any, reference: Any, *, delta: Any, sense: str = "min", **more: Any
) -> Optimum:
    """Minimise or maximise response · weights."""
    sign = {"min": 1, "max": -1}[sense]
    rows = sign * np.asarray(response, dtype=float)
    found = make_region(reference, delta=0, **more).minimize(np.atleast_2d(rows), delta=delta)
    row = 0 if rows.ndim == 1 else slice(None)
    return Optimum(sign * found.value[row], found.weights[row], sign * found.bound[row])


def distance(weights: Any, reference: Any, *, divergence: Any, **cells: Any) -> Any:
    """Return the distance of weights from the reference."""
    return get_measure(divergence).distance(weights, reference, **cells)
