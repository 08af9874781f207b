"""A general problem written for Clarabel in one scaling, and compiled once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ddcore.checks import Array
from ddcore.errors import InputError
from ddcore.solver.problem import SLACK, Problem

_SETTINGS = {
    "tol_gap_abs": 1e-10,
    "tol_gap_rel": 1e-10,
    "tol_feas": 1e-11,
    "max_iter": 200,
    "accept_unknown": True,  # the weights and the gap are judged, not Clarabel's word for them
    "use_quad_obj": False,
}
# Clarabel's regularisation of 1e-8 steadies exponential cones, but swamps the faint streams of others.
_VARIANTS: list[dict[str, Any]] = [
    {"static_regularization_constant": 1e-12},
    {"static_regularization_constant": 1e-11, "equilibrate_enable": False},
    {"static_regularization_constant": 1e-13, "max_step_fraction": 0.8},
    {},
]
_EXPONENTIAL_VARIANTS: list[dict[str, Any]] = [
    {"max_step_fraction": 0.9},
    {"max_step_fraction": 0.8},
    {"static_regularization_constant": 1e-12, "max_step_fraction": 0.8},
    {},
    {"static_regularization_constant": 1e-10, "max_step_fraction": 0.7},
    {"static_regularization_constant": 1e-13, "max_step_fraction": 0.9},
]


class Answer(NamedTuple):
    """What Clarabel returned. Without weights, `status` says why."""

    status: str
    weights: Array | None = None
    bound: float = -np.inf


class Program:
    """The problem in the variable y = x / scale, which should be of order one at the optimum."""

    def __init__(
        self, problem: Problem, objective: Callable[[Any], Any] | None, scale: Array
    ) -> None:
        self.scale = scale
        self._y = y = cp.Variable(len(scale))
        x = cp.multiply(scale, y)
        self._own = _own_constraints(problem.constraints, x)
        self._term = cp.Constant(0.0) if objective is None else _own_objective(objective, x)
        self._cost, self._weight = cp.Parameter(len(scale)), cp.Parameter(nonneg=True)
        self._cvxpy = cp.Problem(
            cp.Minimize(self._cost @ y + self._weight * self._term),
            [*_linear_constraints(problem, y, scale), *_balls(problem, y, scale), *self._own],
        )

    def solve(self, row: Array, unit: float, attempt: int = 0) -> Answer:
        """Minimise `row`·x plus the objective, whose optimum is expected near `unit` in size."""
        self._cost.value, self._weight.value = row * self.scale / unit, 1 / unit
        data, chain, inverse = self._cvxpy.get_problem_data(
            cp.CLARABEL, solver_opts=dict(_SETTINGS)
        )
        variants = _EXPONENTIAL_VARIANTS if data["dims"].exp else _VARIANTS
        options = _SETTINGS | variants[attempt % len(variants)]
        raw = chain.solve_via_data(self._cvxpy, data, solver_opts=options)
        solution = chain.invert(raw, inverse)
        if solution.status not in cp.settings.SOLUTION_PRESENT:
            return Answer(solution.status)
        self._cvxpy.unpack(solution)
        # Weak duality: c·v ≥ −b·z + (Aᵀz + c)·v for every allowed v. The residual Aᵀz + c is not
        # quite 0, and is charged in full at the solution found.
        v, z = np.array(raw.x), np.array(raw.z)
        residual = np.abs(data["A"].T @ z + data["c"]) @ np.abs(v)
        gap = data["c"] @ v + data["b"] @ z + residual
        return Answer(solution.status, self.scale * self._y.value, unit * (solution.opt_val - gap))

    def term(self, weights: Array) -> float:
        """Return the user's objective, or NaN where the user's constraints are not met."""
        self._y.value = weights / self.scale
        for constraint in self._own:
            sides = [side.value for side in constraint.args]
            if any(side is None for side in sides):
                return np.nan
            size = max(np.abs(side).max(initial=0) for side in sides)
            # Against a right-hand side of 0 there is no size to be relative to.
            if all(np.any(side.value) or not side.is_constant() for side in constraint.args):
                allowed = SLACK * size
            else:
                allowed = 1e-9
            if not np.max(constraint.violation()) <= allowed:
                return np.nan
        return np.nan if self._term.value is None else float(np.squeeze(self._term.value))


def _linear_constraints(problem: Problem, y: Any, scale: Array) -> list[Any]:
    low, high = problem.low / scale, np.where(problem.reachable, problem.high, 0) / scale
    fixed = low == high
    capped = ~fixed & np.isfinite(high) & (high * scale < (1 if problem.normalised else np.inf))
    constraints = [scale @ y == 1] if problem.normalised else []
    if fixed.any():
        constraints.append(y[fixed] == low[fixed])
    if not fixed.all():
        constraints.append(y[~fixed] >= low[~fixed])
    if capped.any():
        size = np.maximum(high[capped], 1)
        constraints.append(y[capped] / size <= high[capped] / size)
    for (matrix, values), relation in (
        (problem.equalities, cp.Zero),
        (problem.inequalities, lambda excess: excess <= 0),
    ):
        if len(values):
            size = np.maximum(np.abs(matrix) @ scale, np.abs(values))
            size[size == 0] = 1
            constraints.append(relation((matrix * scale / size[:, None]) @ y - values / size))
    return constraints


def _balls(problem: Problem, y: Any, scale: Array) -> list[Any]:
    constraints = []
    for measure, centre, delta in problem.balls:
        if delta == 0:
            constraints.append(y == centre.weights / scale)
            continue
        if measure._keeps_total and not problem.normalised:
            constraints.append(scale / centre.weights.sum() @ y == 1)
        if measure.reaches_empty:
            constraints += measure._conic(cp, y, scale, centre, delta)
        else:
            keep = centre.support
            constraints += measure._conic(cp, y[keep], scale[keep], centre.filled, delta)
    return constraints


def _own_constraints(function: Callable[[Any], Any] | None, x: Any) -> list[Any]:
    constraints = [] if function is None else function(x)
    if isinstance(constraints, cp.Constraint):
        constraints = [constraints]
    if not isinstance(constraints, list | tuple) or not all(
        isinstance(constraint, cp.Constraint) for constraint in constraints
    ):
        raise InputError(
            "constraints must return a list of cvxpy constraints, as lambda x: [x[0] <= 0.1] does."
        )
    for count, constraint in enumerate(constraints, start=1):
        if not constraint.is_dcp():
            raise InputError(
                f"Constraint {count} is not convex by cvxpy's rules; write it as "
                "convex <= concave, or affine == affine."
            )
    return list(constraints)


def _own_objective(function: Callable[[Any], Any], x: Any) -> Any:
    term = function(x)
    if not isinstance(term, cp.Expression) or term.size != 1:
        raise InputError("objective must return one cvxpy expression of a single number.")
    if not term.is_convex():
        raise InputError(
            'objective must be convex for sense="min" and concave for "max", by cvxpy\'s rules.'
        )
    return term
