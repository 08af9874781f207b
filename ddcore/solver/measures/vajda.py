"""The Vajda divergences, which run from L1 (α = 1) through Pearson's χ² (α = 2) and beyond."""

from dataclasses import dataclass

from typing import Any

import numpy as np

from ddcore.checks import Array, number
from ddcore.solver.measures.base import TINY, Centre, Measure, column, pick, sort_order
from ddcore.solver.measures.linear import L1
from ddcore.solver.search import Cut, Rows, close_in, mixture

MAX_ALPHA = 1e6


@dataclass(frozen=True)
class Vajda(Measure):
    """The Vajda divergence Σ |x − p|^α p^(1−α).

    Parameters
    ----------
    alpha : float
        The order, from 1 to 1e6. The higher it is, the more a large relative change costs.
    """

    alpha: float = 3.0

    name = "vajda"
    description = "Mean relative change to the power α: the higher α, the stiffer the tails."
    formula = "Σ |x − p|^α p^(1−α)"
    delta_range = (1e-5, 1e3)
    default_delta = 0.15

    def __post_init__(self) -> None:
        alpha = number(self.alpha, "Vajda's alpha", at_least=1, at_most=MAX_ALPHA)
        object.__setattr__(self, "alpha", alpha)

    @property
    def label(self) -> str:  # type: ignore[override]
        """The text for a menu."""
        return f"Vajda α = {self.alpha:.10g}"

    @property
    def reaches_empty(self) -> bool:  # type: ignore[override]
        """Only L1 can put weight where the reference has none."""
        return self.alpha == 1

    def _distance(self, x: Array, centre: Centre) -> Array:
        change = np.abs(x - centre.weights)
        # The root first, so that no factor overflows before a tiny p has tamed it.
        root = change / centre.weights ** (1 - 1 / self.alpha)
        return (np.where(change == 0, 0.0, root) ** self.alpha).sum(axis=1)

    def _conic(self, cp: Any, y: Any, scale: Array, centre: Centre, delta: float) -> list[Any]:
        if self.alpha == 1:
            return L1()._conic(cp, y, scale, centre, delta)
        # |x − p| / Δ^(1/α) ≤ term^(1/α) p^(1−1/α), with the terms summing to at most 1
        p, share, term = centre.weights, 1 / self.alpha, cp.Variable(len(scale))
        unit = np.maximum(scale, p)
        change = (cp.multiply(scale, y) - p) / ((delta * unit) ** share * p ** (1 - share))
        return [cp.PowCone3D(term, np.ones(len(p)), change, share), unit @ term <= 1]

    def _minimize(self, rows: Array, centre: Centre, delta: Array) -> tuple[Array, Array]:
        if self.alpha == 1:
            return L1()._minimize(rows, centre, delta)
        p, bound = centre.weights, rows.min(axis=1)
        best = rows == column(bound)
        weights = best * p / column(best @ p)
        rest = ~best @ p
        some = np.flatnonzero(rest + rest * (rest / (best @ p)) ** (self.alpha - 1) > delta)
        if len(some):
            problem = _Relaxation(rows[some], p, delta[some], self.alpha)
            weights[some], bound[some] = problem.solve()
        return weights, bound


class _Relaxation:
    """The problem with Σx = 1 replaced by a price η on weight.

    Streams then change by x/p − 1 = ∓(|R − η| / κ)^(1/(α−1)), and are empty from R = η + κ up.
    In order of response, running sums give the κ that uses up Δ.
    """

    def __init__(self, rows: Array, p: Array, delta: Array, alpha: float) -> None:
        self.order = sort_order(rows)
        self.rows, self.p = np.take_along_axis(rows, self.order, axis=1), p[self.order]
        self.delta, self.alpha, self.conjugate = delta, alpha, alpha / (alpha - 1)
        # What is left of Δ after emptying all streams that follow each one.
        self.spare = np.repeat(column(delta), len(p), axis=1)
        self.spare[:, :-1] -= np.cumsum(self.p[:, :0:-1], axis=1)[:, ::-1]
        self.log_p, self.log_spare = np.log(self.p), np.log(self.spare)

    def solve(self) -> tuple[Array, Array]:
        """Return the minimising weights, in the streams' own order, and the bound."""
        every = slice(None)
        ends = close_in(
            self.cut, self.cut(every, self.rows[:, 0]), self.cut(every, self.rows[:, -1])
        )
        change, bound = np.zeros_like(self.rows), self.rows[:, 0]
        for cut, share in zip(ends, mixture(*ends), strict=True):
            relative, kappa = self.relative_change(every, cut.price)
            change += column(share) * (1 + relative)
            bound = np.fmax(bound, self.bound(cut.price, kappa))
        weights = np.empty_like(change)
        np.put_along_axis(weights, self.order, self.p * change, axis=1)
        return weights, bound

    def cut(self, rows: Rows, price: Array) -> Cut:
        """Return the value and the missing weight of the relaxed optimum."""
        relative, p = self.relative_change(rows, price)[0], self.p[rows]
        return Cut(price, np.vecdot(p * (1 + relative), self.rows[rows]), -np.vecdot(p, relative))

    def relative_change(self, rows: Rows, price: Array) -> tuple[Array, Array]:
        """Return x/p − 1 and κ."""
        offset = self.rows[rows] - column(price)
        size = np.abs(offset)
        powers = self.conjugate * np.log(size)
        running = np.logaddexp.accumulate(powers + self.log_p[rows], axis=1)
        is_kept = (offset <= 0) | ~(running - powers <= self.log_spare[rows])
        # A stream is emptied if κ = its offset costs no more than Δ.
        last = np.maximum(is_kept.sum(axis=1) - 1, 0)
        kept = np.arange(size.shape[1]) <= column(last)
        largest = np.maximum(np.maximum(size[:, 0], pick(size, last)), TINY)
        size *= kept / column(largest)
        shape = size ** (1 / (self.alpha - 1))
        cost = np.vecdot(shape * size, self.p[rows])
        spare = np.maximum(pick(self.spare[rows], last), 0)
        gain = np.where(cost > 0, spare ** (1 / self.alpha) / cost ** (1 / self.alpha), 0.0)
        relative = np.where(kept, np.maximum(np.copysign(shape, -offset) * column(gain), -1), -1.0)
        return relative, np.where(cost > 0, largest / gain ** (self.alpha - 1), 0.0)

    def bound(self, price: Array, kappa: Array) -> Array:
        """Return Hölder's bound, valid for any η and κ."""
        lowered = np.minimum(self.rows, column(price + kappa))
        size = np.abs(lowered - column(price))
        largest = np.maximum(size.max(axis=1), TINY)
        moment = np.vecdot((size / column(largest)) ** self.conjugate, self.p)
        norm = largest * moment ** (1 / self.conjugate)
        return np.vecdot(lowered, self.p) - self.delta ** (1 / self.alpha) * norm
