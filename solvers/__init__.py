"""Solvers for the formulations. `get` finds one by name; subclass `Solver` to add one."""

from .base import Job, Solver
from .conic import ConicSolver
from .external import Answer, Clock, NativeModel
from .integer import IntegerSolver
from .registry import describe, get, names

__all__ = [
    "Answer",
    "Clock",
    "ConicSolver",
    "IntegerSolver",
    "Job",
    "NativeModel",
    "Solver",
    "describe",
    "get",
    "names",
]
