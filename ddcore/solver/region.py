"""The set of allowed weights, checked once and then searched for any number of responses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ddcore.checks import Array, number
from ddcore.errors import InputError
from ddcore.solver import exact
from ddcore.solver.measures import get_measure
from ddcore.solver.measures.base import Centre, Measure
from ddcore.solver.optimum import Optimum


@dataclass(frozen=True, eq=False)
class Ball:
    """A further ball."""

    divergence: str | Measure
    delta: float
    reference: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Region:
    """One ball."""

    measure: Measure
    centre: Centre
    delta: float
    is_exact = True

    @property
    def start(self) -> Array:
        """One allowed weight vector."""
        return self.centre.weights

    def minimize(self, rows: Array, *, delta: Array | None = None) -> Optimum:
        """Minimise each row."""
        radii = np.full(len(rows), self.delta if delta is None else delta)
        return exact.minimize(self.measure, self.centre, rows, radii)


def make_region(
    reference: ArrayLike,
    *,
    divergence: str | Measure,
    delta: float,
    widths: ArrayLike | None = None,
    positions: ArrayLike | None = None,
    engine: str = "auto",
    balls: Sequence[Ball] = (),
    bounds: Any = None,
    equalities: Any = None,
    inequalities: Any = None,
    constraints: Callable[[Any], Any] | None = None,
) -> Region:
    """Check a set of constraints."""
    if (
        engine == "conic"
        or balls
        or any(extra is not None for extra in (bounds, equalities, inequalities, constraints))
    ):
        raise InputError("Only one ball is supported so far.")
    p = np.asarray(reference, dtype=float)
    return Region(
        get_measure(divergence),
        Centre.of(p / p.sum(), widths, positions),
        number(delta, "delta", at_least=0),
    )
