"""Graphs, variants, problems, their formulations, and what solving them returns."""

from .bound import Bound
from .convert import as_graph
from .errors import InputError, Interrupted, OptiRefineError, SolverError, TooLargeError, UnavailableError
from .conic import ConicProgram, Style
from .export import export
from .integer import IntegerProgram
from .graph import Graph
from .problem import Problem
from .readers import read_graph, read_initial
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
    "Graph",
    "InputError",
    "Interrupted",
    "OptiRefineError",
    "Problem",
    "Result",
    "Solution",
    "SolverError",
    "TooLargeError",
    "Trial",
    "UnavailableError",
    "Variant",
    "as_graph", "export", "ConicProgram", "Style", "IntegerProgram",
    "read_graph",
    "read_initial",
]
