"""An instance where the SDP has a gap, degree 4 closes it, and conditioning narrows the spread of |C|."""

import networkx as nx

import optirefine
from optirefine import solvers
from optirefine.models import K_DENSIFY, Problem
from optirefine.rounding import BiasedThreshold, Decorrelate, GreedyFix

# Three equal cliques, of which k = 4 flips can take one. The relaxation hedges among them.
problem = Problem(nx.ring_of_cliques(3, 4), k=4, variant=K_DENSIFY)
optimum = optirefine.solve(problem, "exact", solver="enumerate").value
sdp = solvers.get("lowrank").solve(problem.sdp())
lasserre = solvers.get("scs").solve(problem.lasserre(degree=4))
print(f"optimum {optimum:g}, SDP bound {sdp.upper_bound:.4f}, degree-4 bound {lasserre.upper_bound:.4f}")
assert lasserre.upper_bound < optimum + 1e-3 < sdp.upper_bound - 0.01

rounding = (BiasedThreshold() | GreedyFix()).best_of(500)
plain, conditioned = rounding(lasserre), (Decorrelate() | rounding)(lasserre)
print(f"standard deviation of |C|: {plain.size_spread:.2f} without conditioning, {conditioned.size_spread:.2f} with")
print(conditioned)
assert conditioned.size_spread < plain.size_spread / 2
