"""`greedy` and `blackbox-peel` on large graphs, each in its own process. The time excludes making the graph."""

import json
import sys

import optirefine
from harness import header, load, python, reference, row, skewed_graph, timed
from optirefine.models import Problem

SIZES = {"generated, a tenth": (110_000, 300_000), "generated": (1_100_000, 3_000_000)}

if len(sys.argv) == 1:
    header("Graph", "Edges", "Method", "Seconds", "Peak GB")
    for name in ("com-DBLP", *SIZES):
        for method in ("greedy", "blackbox-peel"):
            measured, _, peak = python(__file__, name, method)
            row(name, f"{measured['edges']:,}", f"`{method}`", f"{measured['seconds']:.2f}", f"{peak:.2f}")
else:
    name, method = sys.argv[1:]
    if name in SIZES:
        problem = Problem(skewed_graph(*SIZES[name]), range(SIZES[name][0] // 500), SIZES[name][0] // 5_000)
    else:
        problem = load(next(reference("snap"))).replace(variant="densest-subgraph")
    optirefine.solve(Problem([(0, 1)], k=1), method)
    _, seconds = timed(lambda: optirefine.solve(problem, method).value)
    print(json.dumps({"edges": problem.graph.m, "seconds": seconds}))
