"""Cut the deposits that one bin counts into cells, with an edge at every jump."""

import math
from dataclasses import dataclass

import numpy as np

from ddcore.checks import Array, read_only
from ddcore.responses.base import Acceptance

_WIDEST_CELL = 0.01  # in ln E
# Cells shrink towards a threshold, because a slow stream reaches only the first few of them.
_THRESHOLD_STEPS = np.geomspace(1e-6, 6 * _WIDEST_CELL, 70)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_TURNS = 5


@dataclass(frozen=True, eq=False)
class Cells:
    """Ascending `edges` in eV, and the mean chance that a deposit between two is counted."""

    edges: Array
    chances: Array

    @property
    def turns(self) -> Array:
        """A few edges that share out the changes of the chance evenly; large jumps are included."""
        variation = np.cumsum(np.abs(np.diff(self.chances, prepend=0, append=0)))
        shares = (np.arange(_TURNS) + 0.5) / _TURNS
        return self.edges[np.searchsorted(variation, shares * variation[-1])]


def counted_ranges(
    acceptance: Acceptance, element: str, jumps: tuple[float, ...]
) -> list[tuple[float, float] | None]:
    """Return each bin's least and greatest counted deposit within the target's `jumps`."""
    low = max(min(acceptance.breakpoints, default=0), jumps[0])
    high = min(max(acceptance.breakpoints, default=0), jumps[-1])
    if low >= high:
        return [None] * len(acceptance(np.array([low]), element))
    edges = _edges(low, high, acceptance.breakpoints)
    # Probes just inside both ends of each cell see on which side of a jump the counting is.
    probes = (edges[:-1, None] + np.diff(edges)[:, None] * [1e-6, 0.5, 1 - 1e-6]).ravel()
    ranges: list[tuple[float, float] | None] = []
    for index, chances in enumerate(acceptance(probes, element)):
        counted = np.flatnonzero(chances > 0)
        if not counted.size:
            ranges.append(None)
            continue
        first = counted[0]
        start = edges[first // 3]
        if first % 3:
            start = _onset(acceptance, element, index, probes[first - 1], probes[first])
        ranges.append((float(start), float(edges[counted[-1] // 3 + 1])))
    return ranges


def make_cells(
    acceptance: Acceptance,
    element: str,
    index: int,
    counted: tuple[float, float],
    jumps: tuple[float, ...],
) -> Cells:
    """Return the cells of bin `index` over its `counted` range."""
    low, high = counted
    edges = _edges(low, high, (*acceptance.breakpoints, *jumps, *low * (1 + _THRESHOLD_STEPS)))
    nodes = edges[:-1, None] + np.diff(edges)[:, None] * (1 + _NODES) / 2
    chances = acceptance(nodes.ravel(), element)[index].reshape(nodes.shape) @ _WEIGHTS / 2
    return Cells(read_only(edges), read_only(chances))


def _edges(low: float, high: float, required: tuple[float, ...]) -> Array:
    """Return the required edges within a range, with the wide gaps divided evenly in ln E."""
    fixed = np.unique(np.clip([low, high, *required], low, high))
    parts = np.ceil(np.log(fixed[1:] / fixed[:-1]) / _WIDEST_CELL).clip(min=1)
    places = np.append(0, np.cumsum(parts)).astype(int)
    edges = np.exp(np.interp(np.arange(places[-1] + 1), places, np.log(fixed)))
    edges[places] = fixed
    return edges


def _onset(acceptance: Acceptance, element: str, index: int, below: float, above: float) -> float:
    """Find where a chance that is zero at `below` starts to rise, away from any breakpoint."""
    while not math.isclose(below, above, rel_tol=1e-12):
        trials = np.linspace(below, above, 65)
        first = max(int(np.argmax(acceptance(trials, element)[index] > 0)), 1)
        below, above = trials[first - 1], trials[first]
    return below
