import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optirefine import solvers
from optirefine.models import Graph, Problem
from optirefine.verification.strategies import problems
from support import load, noise, optimum, random_problem, reference


@given(problems(signed=True, trivial=True), st.sampled_from([1, 3, 30, 3000]))
def test_no_bound_is_below_the_optimum_even_when_stopped_early(problem, iterations):
    solution = solvers.get("lowrank", max_iterations=iterations).solve(problem.sdp())
    assert solution.bound_status == "proved"
    assert solution.upper_bound >= optimum(problem) - noise(problem)


@pytest.mark.parametrize("seed", range(4))
def test_it_equals_the_papers_program_written_out(seed):
    import cvxpy as cp

    problem = random_problem(seed, 11)
    (c0, c1, c2, c3), x0, b = problem.variant.coefficients, problem.x0, problem.n - 2 * problem.k
    X = cp.Variable((12, 12), PSD=True)
    value = sum(
        w * (c0 + c1 * X[0, i + 1] + c2 * X[0, j + 1] + c3 * X[i + 1, j + 1]) for i, j, w in problem.graph.edges()
    )
    rows = [cp.diag(X) == 1, x0 @ X[0, 1:] == b, x0 @ X[1:, 1:] @ x0 == b * b]
    expected = cp.Problem(cp.Maximize(value), rows).solve("CLARABEL")
    solution = solvers.get("lowrank").solve(problem.sdp())
    assert solution.upper_bound == pytest.approx(expected, rel=1e-4)
    v = solution.vectors
    assert np.linalg.norm(v, axis=1) == pytest.approx(1)
    assert x0 @ v[1:] == pytest.approx(b * v[0], abs=1e-4)


def test_the_rank_grows_until_the_gap_closes():
    problem = Problem(nx.gnm_random_graph(2000, 20_000, seed=1), k=1000, variant="max-cut")
    solution = solvers.get("lowrank", tolerance=1e-5).solve(problem.sdp())
    assert solution.stop_reason == "converged" and solution.vectors.shape[1] > 16


@pytest.mark.parametrize("k", [5, 40])
def test_a_stiff_penalty_does_not_stall_it(k):
    problem = Problem(nx.powerlaw_cluster_graph(600, 12, 0.5, seed=2), k=k, variant="k-densify")
    assert solvers.get("lowrank", max_iterations=5000).solve(problem.sdp()).stop_reason == "converged"


@pytest.mark.parametrize("row", [case for case in reference("wiki") if "densest" not in str(case.id)])
def test_reference_values_in_any_vertex_order(row):
    problem = load(row)
    order = np.random.default_rng(0).permutation(problem.graph.labels).tolist()
    problem = problem.replace(graph=Graph.from_edges(problem.graph.edges(), order))
    solution = solvers.get("lowrank", tolerance=1e-6).solve(problem.sdp())
    assert (solution.bound_status, solution.stop_reason) == ("proved", "converged")
    assert solution.upper_bound == pytest.approx(float(row["sdp_value"]), rel=1e-5)


def test_tied_hubs_do_not_make_it_jump_from_pole_to_pole():
    problem = Problem(nx.barabasi_albert_graph(20_000, 3, seed=1), k=20, variant="vertex-cover")
    assert solvers.get("lowrank", max_iterations=300).solve(problem.sdp()).stop_reason == "converged"
