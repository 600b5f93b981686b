"""The largest Lasserre relaxation that SCS solves in a minute, and the time to build it beside ncpol2sdpa's.

The instances are max-cut on G(n, 8/n), with half of the vertices as U and k = n/3.
"""

import ncpol2sdpa
import networkx as nx

from harness import header, row, timed
from optirefine import solvers
from optirefine.models import Problem, Style

LADDERS = {2: (100, 150, 200, 250, 300), 3: (30, 35, 40, 45, 50), 4: (20, 23, 26, 29, 32)}


def instance(n: int) -> Problem:
    return Problem(nx.gnp_random_graph(n, min(0.5, 8 / n), seed=n), range(n // 2), n // 3, "max-cut")


def peer(problem: Problem, level: int) -> int:
    """Builds the moment matrix and the objective alone: no cardinality rows and no local distributions."""
    x = ncpol2sdpa.generate_variables("x", problem.n, commutative=True)
    relaxation = ncpol2sdpa.SdpRelaxation(x)
    objective = sum(w * x[i] * x[j] for i, j, w in problem.graph.edges())
    relaxation.get_relaxation(level, objective=objective, substitutions={v**2: 1 for v in x})
    return int(relaxation.block_struct[0])


header("Degree", "n", "Moment matrix", "Our whole program", "ncpol2sdpa, the matrix alone", "Ratio")
for degree, n in ((2, 60), (4, 12), (4, 16)):
    encoding, ours = timed(lambda: instance(n).lasserre(degree).encode(Style(redundant=True)))
    order, theirs = timed(lambda: peer(instance(n), degree // 2))
    assert encoding.program.blocks == (order,)
    row(degree, n, order, f"{ours:.3f} s", f"{theirs:.2f} s", f"{theirs / ours:.0f}")

header("Degree", "Largest n solved", "Seconds", "Certified gap", "Next n, not solved in 60 s")
for degree, ladder in LADDERS.items():
    solved: tuple[object, ...] = ("none", "", "")
    failed: object = "not tried"
    for n in ladder:
        solution = solvers.get("scs").solve(instance(n).lasserre(degree), time_limit=60)
        if solution.stop_reason != "converged" or solution.value is None or solution.timings.total > 60:
            failed = n
            break
        solved = (n, f"{solution.timings.total:.0f}", f"{abs(1 - solution.value / solution.upper_bound):.0e}")
    row(degree, *solved, failed)
