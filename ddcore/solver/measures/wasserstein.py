"""The Wasserstein distance, the only measure that knows how far apart two streams are."""

from typing import Any

import numpy as np

from ddcore.checks import Array
from ddcore.solver.measures.base import Centre, Index, Measure, column
from ddcore.solver.search import Cut, Rows, close_in, mixture


class Wasserstein(Measure):
    """The earth mover's distance on a line."""

    name = "wasserstein"
    label = "Wasserstein"
    description = "The mean change of speed per particle: a few may move far, or all a little."
    formula = "Σ |cumsum(x − p)| · diff(z)"
    unit = "km/s"
    delta_range = (0.01, 300.0)
    default_delta = 30.0
    needs = "positions"
    _keeps_total = True

    def _distance(self, x: Array, centre: Centre) -> Array:
        flow = np.cumsum(x[:, :-1] - centre.weights[:-1], axis=1)
        return np.abs(flow, out=flow) @ np.diff(centre.positions)

    def _conic(self, cp: Any, y: Any, scale: Array, centre: Centre, delta: float) -> list[Any]:
        if len(scale) == 1:
            return []
        flow = cp.cumsum(cp.multiply(scale, y) - centre.weights)[:-1]
        return [np.diff(centre.positions) / delta @ cp.abs(flow) <= 1]

    def _resolution(self, centre: Centre) -> float:
        return 1e-15 * float(centre.positions[-1] - centre.positions[0])

    def _minimize(self, rows: Array, centre: Centre, delta: Array) -> tuple[Array, Array]:
        p, z = centre.weights, centre.positions - centre.positions[0]
        count, streams = rows.shape

        def cut(some: Rows, price: Array) -> Cut:
            target = _destinations(rows[some], z, price)
            value = np.take_along_axis(rows[some], target, axis=1) @ p
            return Cut(price, value, np.abs(z[target] - z) @ p - delta[some])

        # For free, all weight goes to the nearest best stream; at a prohibitive price none moves.
        least = rows.min(axis=1)
        prohibitive = np.full(count, 4 / np.diff(z).min(initial=1.0))
        nearest = _destinations(np.where(rows == column(least), 0.0, np.inf), z, prohibitive)
        excess = np.abs(z[nearest] - z) @ p - delta
        free = Cut(np.zeros(count), least, np.maximum(excess, 0))
        low, high = close_in(cut, free, Cut(prohibitive, rows @ p, -delta))

        def moved(price: Array) -> Array:
            target = np.where(column(price > 0), _destinations(rows, z, price), nearest)
            target += column(np.arange(count) * streams)
            return np.bincount(target.ravel(), np.tile(p, count), rows.size).reshape(rows.shape)

        far, near = moved(low.price), moved(high.price)
        far_share, near_share = mixture(low, high)
        # A stream on which both plans agree keeps every digit, or rounding would count as flow.
        weights = np.where(far == near, far, column(far_share) * far + column(near_share) * near)
        return weights, np.maximum(*(end.value + end.price * end.excess for end in (low, high)))


def _destinations(rows: Array, z: Array, price: Array) -> Index:
    """Return for each stream i the j with the least R_j + price · |z_i − z_j|."""
    toll, index = column(price) * z, np.arange(len(z))
    leftwards, rightwards = rows - toll, (rows + toll)[:, ::-1]
    least_left = np.minimum.accumulate(leftwards, axis=1)
    least_right = np.minimum.accumulate(rightwards, axis=1)
    left = np.maximum.accumulate((leftwards == least_left) * index, axis=1)
    right = index[-1] - np.maximum.accumulate((rightwards == least_right) * index, axis=1)[:, ::-1]
    # A stream that gains nothing on one side takes the other side's word, free of rounding.
    goes_left = (least_left + toll < least_right[:, ::-1] - toll) & (left != index)
    return np.where(goes_left | (right == index), left, right)
