"""The methods that aim at the optimum: `auto` constructs, relaxes, rounds and searches, and `exact` then proves."""

from dataclasses import replace

from ..models.budget import within
from ..models.problem import Problem
from ..models.result import Result
from ..models.spectral import PROOF_LIMIT, dominance_bound
from ..rounding import AddAll, Anneal, BestAmong, GreedyFix, Hyperplane, SwapSearch, TopK, Unchanged
from ..solvers import Solver, get
from .request import Request


def auto(request: Request) -> Result:
    return heuristic(request) if "sdp" in request.solver.formulations else exact(request)


def exact(request: Request) -> Result:
    """The integer program, started from the heuristic's answer. At a limit, the SDP's bound may be the tighter."""
    problem = request.problem
    request.solver.require(problem.integer_program())
    quick = replace(request, solver=get("lowrank"))
    # At most a few seconds, so that a long time limit goes to the proof.
    limit = min(0.25 * request.budget.remaining, 2 + problem.graph.m / 2e4) if request.budget.limited else None
    start = within(limit, lambda budget: heuristic(replace(quick, budget=budget)))
    solution = request.solve(lambda rho: problem.integer_program(rho=rho), share=1, start=start)
    assert solution.flipped is not None
    flipped = max(start.flipped, solution.flipped, key=problem.value_of_flips)
    answers = [replace(start, flipped=flipped, bound=bound) for bound in (start.bound, solution.bound)]
    best = min(answers, key=lambda answer: (not answer.optimal, answer.upper_bound))
    return replace(best, stop_reason=solution.stop_reason, details={"solver_status": solution.claimed_status})


def heuristic(request: Request) -> Result:
    problem, seed, budget = request.problem, request.seed, request.budget
    polish = GreedyFix() | SwapSearch()
    best = BestAmong(Unchanged() | polish, AddAll() | polish)(problem, seed=seed)
    request = replace(request, solver=_scaled(request.solver, problem))
    request.solver.require(problem.sdp())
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
