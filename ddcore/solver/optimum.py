"""The result of an optimisation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ddcore.checks import Array

TOLERANCE = 1e-6
# Optima below this share of the mean |response| are held to an absolute tolerance.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    """An optimum with its proof: the true one lies between `value` and `bound`.

    Attributes
    ----------
    value : float, or array of shape (rows,)
        The objective at `weights`.
    weights : array of shape (streams,) or (rows, streams)
        Weights that meet the constraints.
    bound : float, or array of shape (rows,)
        From the dual problem: no allowed weights do better than this.
    """

    value: Any
    weights: Array
    bound: Any

    @property
    def gap(self) -> Any:
        """The most by which `value` can miss the true optimum, in its own units."""
        return abs(self.value - self.bound)

    def __repr__(self) -> str:
        streams = self.weights.shape[-1]
        if np.ndim(self.value):
            return f"Optimum({len(self.value)} rows, {streams} streams)"
        return f"Optimum(value={self.value:.7g}, gap={self.gap:.1g}, {streams} streams)"
