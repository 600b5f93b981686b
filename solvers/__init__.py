"""Solvers for the formulations. `get` finds one by name; subclass `Solver` to add one."""

from .base import Job, Solver
from .registry import describe, get, names

__all__ = ["Job", "Solver", "describe", "get", "names"]
