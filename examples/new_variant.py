"""A variant that is not in the paper, from its definition to its ratio, its checks and a solved instance."""

import networkx as nx

import optirefine
from optirefine import verification
from optirefine.models import Problem, Variant

# Reach: a tie that leaves the set pays in full, and one inside it pays a quarter.
reach = Variant.from_payoffs("reach", both=0.25, only_i=1, only_j=1, neither=0)
print(reach)

ratios = verification.ratio(reach, tau=0.3)
print(f"edge ratio {ratios.edge_ratio:.5f}; the SDP algorithm gets {ratios.derived:.4f} at k = 0.3 n")

report = verification.check(reach, cases=10)
print(report)
assert report

graph = nx.les_miserables_graph()
print(optirefine.solve(Problem(graph, initial=graph["Javert"], k=23, variant=reach)))
