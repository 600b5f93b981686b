"""`solve` and `bound`: one call from a problem to an answer."""

import functools
import time
from dataclasses import replace

from . import solvers
from .methods import METHODS, Method, Request
from .models.budget import Budget, Progress, within
from .models.errors import InputError, unknown, whole_number
from .models.problem import Problem
from .models.result import Result
from .models.solution import Solution
from .models.variant import MAX_CUT
from .relax import DEFAULT_DEGREE, relaxation_of, solve_formulation
from .rounding import Anneal, GreedyFix, SwapSearch, Unchanged


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    solver: str | solvers.Solver | None = None,
    degree: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Refine the problem's initial set with a named method.

    At the time limit it returns the best answer so far. On Ctrl-C it raises `Interrupted`, whose `result`
    holds that answer. `progress` is called with a line of text as the work goes on.
    """
    _require_problem(problem)
    recipe = _method(method, problem)
    if solver is not None and recipe.solver is None:
        raise InputError(f"The method {method} uses no solver. Leave the solver out, or choose another method.")
    if degree is not None and method != "sos":
        raise InputError(f"The method {method} has no degree. Leave the degree out, or choose the method sos.")
    chosen, seed = solvers.get(solver or recipe.solver or "lowrank"), whole_number("The seed", seed)

    def timed(budget: Budget) -> Result:
        began = time.perf_counter()
        result = recipe.run(Request(problem, chosen, DEFAULT_DEGREE if degree is None else degree, seed, budget))
        reason = "optimal" if result.optimal and not budget.interrupted else budget.stop_reason(result.stop_reason)
        name = chosen.name if recipe.solver else None
        seconds = time.perf_counter() - began
        return replace(result, stop_reason=reason, method=str(method), solver=name, seed=seed, seconds=seconds)

    def work(budget: Budget) -> Result:
        budget.report("Loading kernels (the first run compiles them)")
        _load_kernels()
        if recipe.solver:
            chosen.ready()
        return within(time_limit, timed)

    return within(None, work, progress)


def bound(
    problem: Problem,
    relaxation: str | None = None,
    *,
    degree: int | None = None,
    solver: str | solvers.Solver | None = None,
    tolerance: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Solve the relaxation "sdp" or, given a degree, "lasserre", for its `upper_bound` on every feasible set."""
    _require_problem(problem)
    formulate = relaxation_of(problem, relaxation, degree)
    first = formulate(None)
    chosen = solvers.get(solver or ("lowrank" if first.kind == "sdp" else "scs"), tolerance=tolerance)
    chosen.require(first)

    def work(budget: Budget) -> Solution:
        budget.report(f"Loading {chosen.name}")
        chosen.ready()
        return within(time_limit, lambda limited: solve_formulation(formulate, chosen, limited, seed))

    return within(None, work, progress)


def _require_problem(problem: Problem) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"Expected a Problem, not a {type(problem).__name__}. Pass Problem(graph, initial, k).")


def _method(method: str, problem: Problem) -> Method:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if not METHODS[method].fits(problem.variant):
        variants = " and ".join(variant.name for variant in METHODS[method].variants)
        others = ", ".join(name for name, other in METHODS.items() if other.fits(problem.variant))
        raise InputError(f"The method {method} is for {variants}. Methods that fit {problem.variant.name}: {others}.")
    return METHODS[method]


@functools.cache
def _load_kernels() -> None:
    """Run each kernel once, so that compiling is in no timing and uses up no time limit."""
    tiny = Problem([(0, 1), (1, 2), (2, 3)], k=2, variant=MAX_CUT)
    (Unchanged() | GreedyFix() | Anneal(sweeps=1) | SwapSearch())(tiny)
