"""Gauss–Legendre sums over panels: positive terms only, so far tails keep their digits."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ddcore.checks import Array, read_only


@cache
def unit_rule(order: int) -> tuple[Array, Array]:
    """Return the nodes and weights of the Gauss–Legendre rule on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return read_only((nodes + 1) / 2), read_only(weights / 2)


def integrate(function: Callable[[Array], Array], low: Array, high: Array, order: int = 8) -> Array:
    """Return the integral of `function` from each `low` to its `high`, in one panel each."""
    nodes, weights = unit_rule(order)
    width = high - low
    return function(low[..., None] + width[..., None] * nodes) @ weights * width


def sums_above(panels: Array) -> Array:
    """Return the sum of all panels above each edge; the last is 0."""
    return np.append(np.cumsum(panels[::-1])[::-1], 0.0)
