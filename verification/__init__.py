"""Ratios, properties, certificates and the conformance kit."""

from .conformance import check_solver, solver_cases
from .report import Outcome, Report
from .strategies import graphs, problems, variants

__all__ = ["Outcome", "Report", "check_solver", "graphs", "problems", "solver_cases", "variants"]
