"""Graphs, variants, problems, their formulations, and what solving them returns."""

from .bound import Bound
from .conic import ConicProgram, Style
from .convert import as_graph
from .errors import InputError, Interrupted, OptiRefineError, SolverError, TooLargeError, UnavailableError
from .exporting import export
from .graph import Graph
from .integer import IntegerProgram, MixedIntegerProgram
from .lasserre import Lasserre
from .problem import Problem
from .pseudo import PseudoDistribution
from .readers import read_graph, read_initial, write_set
from .result import Result, Trial
from .sdp import SDP
from .solution import Solution
from .variant import DENSEST_SUBGRAPH, K_DENSIFY, MAX_CUT, MAX_DICUT, MAX_UNCUT, VERTEX_COVER, Variant

__all__ = [
    "DENSEST_SUBGRAPH",
    "K_DENSIFY",
    "MAX_CUT",
    "MAX_DICUT",
    "MAX_UNCUT",
    "SDP",
    "VERTEX_COVER",
    "Bound",
    "ConicProgram",
    "Graph",
    "InputError",
    "IntegerProgram",
    "Interrupted",
    "Lasserre",
    "MixedIntegerProgram",
    "OptiRefineError",
    "Problem",
    "PseudoDistribution",
    "Result",
    "Solution",
    "SolverError",
    "Style",
    "TooLargeError",
    "Trial",
    "UnavailableError",
    "Variant",
    "as_graph",
    "export",
    "read_graph",
    "read_initial",
    "write_set",
]
