"""Solving a formulation, with Dinkelbach's iteration where the objective is density."""

from collections.abc import Callable
from dataclasses import replace

from .models.budget import Budget
from .models.formulation import Formulation
from .models.solution import Solution
from .solvers import Solver

_ROUNDS = 12


def solve_formulation(
    formulate: Callable[[float | None], Formulation],
    solver: Solver,
    budget: Budget,
    seed: int,
    rho: float | None = None,
    start: object = None,
) -> Solution:
    """Solve `formulate(rho)`. For density, move rho to the density of each solution until the bound meets it."""
    best = last = solver.solve(formulate(rho), seed=seed, start=start)
    bound, timings, sizes = best.bound, best.timings, best.problem.divisors
    for _ in range(_ROUNDS):
        rho = last.formulation.rho
        if last.value is None or budget.expired or last.stop_reason == "time_limit":
            break
        tolerance = 0.0 if last.formulation.kind == "integer" else 2 * (solver.tolerance or 1e-6)
        # What the bound loses because rho is off: B(rho) is divided by the wrong |S|.
        loss = abs(last.value - rho) * (sizes[-1] / max(sizes[0], 1) - 1)
        if min(bound.value - last.value, loss) <= tolerance * abs(last.value):
            break
        last = solver.solve(formulate(last.value), seed=seed, start=last)
        timings += last.timings
        bound = min(bound, last.bound, key=lambda b: b.value)
        if last.value is not None and (best.value is None or last.value >= best.value):
            best = last
    return replace(best, bound=bound, stop_reason=last.stop_reason, timings=timings)
