"""L2 and Pearson's χ²: balls Σ (x − p)²/w ≤ radius², with w the widths or p itself."""

from typing import Any

import numpy as np

from ddcore.checks import Array
from ddcore.solver.measures.base import TINY, Centre, Measure, column, pick


class L2(Measure):
    """The L2 norm of the difference between the two densities."""

    name = "l2"
    label = "L2"
    description = "Root-mean-square change of the density; the tails are as free as the peak."
    formula = "√Σ (x − p)² / w"
    unit = "√(s/km)"
    delta_range = (1e-5, 0.1)
    default_delta = 0.015
    needs = "widths"

    def _distance(self, x: Array, centre: Centre) -> Array:
        change = x - centre.weights
        return np.sqrt(np.square(change, out=change) @ (1 / centre.widths))

    def _conic(self, cp: Any, y: Any, scale: Array, centre: Centre, delta: float) -> list[Any]:
        change = cp.multiply(scale, y) - centre.weights
        return [cp.norm(change / (delta * np.sqrt(centre.widths))) <= 1]

    def _minimize(self, rows: Array, centre: Centre, delta: Array) -> tuple[Array, Array]:
        return _minimize_in_ellipsoid(rows, centre.weights, centre.widths, delta)


class Pearson(Measure):
    """Pearson's χ², which weighs each change by the reference."""

    name = "pearson"
    label = "Pearson χ²"
    description = "Mean squared relative change: tails can be emptied, but hardly raised."
    formula = "Σ (x − p)² / p"
    delta_range = (1e-4, 100.0)
    default_delta = 0.2
    reaches_empty = False

    def _distance(self, x: Array, centre: Centre) -> Array:
        change = x - centre.weights
        return np.vecdot(change, np.where(change == 0, 0.0, change / centre.weights))

    def _conic(self, cp: Any, y: Any, scale: Array, centre: Centre, delta: float) -> list[Any]:
        change = cp.multiply(scale, y) - centre.weights
        return [cp.norm(change / np.sqrt(delta * centre.weights)) <= 1]

    def _minimize(self, rows: Array, centre: Centre, delta: Array) -> tuple[Array, Array]:
        return _minimize_in_ellipsoid(rows, centre.weights, centre.weights, np.sqrt(delta))


def _minimize_in_ellipsoid(rows: Array, p: Array, w: Array, radius: Array) -> tuple[Array, Array]:
    """Solve for x = (p + w t (η − R))₊.

    Once the emptied streams are known, t and η have closed forms. Streams that come out negative
    are empty at the optimum too, so each round empties some for good, and the last is exact.
    """
    height = p / w
    # Of the emptied streams: the weight that they free, and what that costs.
    totals = np.column_stack([p, p * height])
    weights, bound = np.empty_like(rows), np.empty(len(rows))
    least = rows.min(axis=1)

    emptied = rows > column(least)
    freed, cost = (emptied @ totals).T
    lift = freed / (~emptied @ w)
    saturated = cost + freed * lift <= radius**2
    weights[saturated] = ~emptied[saturated] * (p + w * column(lift[saturated]))
    bound[saturated] = least[saturated]

    index = np.flatnonzero(~saturated)
    most_emptied = emptied.sum(axis=1)
    kept = np.ones((len(index), len(p)))
    while len(index):
        response = rows[index]
        freed, cost = ((1 - kept) @ totals).T
        kept_w = kept * w
        room = kept_w.sum(axis=1)
        # Measured from the heaviest stream, a spread far below the mean keeps its digits.
        origin = pick(response, kept_w.argmax(axis=1))
        offset = response - column(origin)
        shift = np.vecdot(kept_w, offset) / room
        offset -= column(shift)
        mean = origin + shift
        lift = freed / room
        spare = np.maximum(radius[index] ** 2 - cost - freed * lift, 0)
        t = np.sqrt(spare) / np.sqrt(np.maximum(np.vecdot(kept_w * offset, offset), TINY))
        rise = column(lift) - column(t) * offset
        still_kept = kept * (rise >= -height)
        count = still_kept.sum(axis=1)
        done = (count == kept.sum(axis=1)) | (len(p) - count >= most_emptied[index])

        finished = index[done]
        weights[finished] = still_kept[done] * np.maximum(p + w * rise[done], 0)
        ceiling = column(mean[done]) + (column(lift[done]) + height) / column(t[done])
        bound[finished] = _bound(np.fmin(response[done], ceiling), p, w, radius[finished])
        index, kept = index[~done], still_kept[~done]
    return weights, bound


def _bound(lowered: Array, p: Array, w: Array, radius: Array) -> Array:
    """Return the Cauchy–Schwarz bound, valid for any `lowered` ≤ R."""
    offset = lowered - column(lowered[:, w.argmax()])
    offset -= column(offset @ w / w.sum())
    return lowered @ p - radius * np.sqrt(np.square(offset, out=offset) @ w)
