"""The default method: construct, relax, round, fix and search."""

from dataclasses import replace

from ..models.problem import Problem
from ..models.result import Result
from ..models.spectral import PROOF_LIMIT, dominance_bound
from ..rounding import AddAll, Anneal, BestAmong, GreedyFix, Hyperplane, SwapSearch, TopK, Unchanged
from ..solvers import Solver
from .request import Request


def auto(request: Request) -> Result:
    problem, seed, budget = request.problem, request.seed, request.budget
    polish = GreedyFix() | SwapSearch()
    best = BestAmong(Unchanged() | polish, AddAll() | polish)(problem, seed=seed)
    request = replace(request, solver=_scaled(request.solver, problem))
    if budget.expired:
        return replace(best, bound=problem.bound_from(dominance_bound(problem.canonical(best.value)), best.value))

    relaxed = request.solve(problem.sdp, share=0.3, start=best)
    best = replace(best, bound=relaxed.bound, relaxed=relaxed)
    if relaxed.has_point and not best.optimal:
        trials = max(2, min(50, 10**7 // (problem.n + problem.graph.m)))
        rounding = BestAmong(TopK() | SwapSearch(), (Hyperplane() | polish).best_of(trials))
        rounded = rounding(relaxed, seed=seed, time_limit=budget.share(0.2))
        best = max(rounded, best, key=lambda result: result.value)
    return replace(Anneal()(best, seed=seed), trials=best.trials)


def _scaled(solver: Solver, problem: Problem) -> Solver:
    """Settings that leave the search its share of the effort, where the user has chosen none."""
    sweeps = max(200, 2 * 10**8 // (10 * problem.n + 2 * problem.graph.m))
    return solver.configured(
        tolerance=solver.tolerance or (1e-5 if problem.n <= PROOF_LIMIT else 3e-3),
        max_iterations=solver.max_iterations or (min(sweeps, 3_000) if solver.name == "lowrank" else None),
    )
