"""Compute ratios, test claims, check certificates, and check solver adapters."""

from .certificate import check_certificate, write_certificate
from .claims import claim, integrality_gap, worst_ratio
from .conformance import check_solver, solver_cases
from .printed import PrintedDensifyFix
from .properties import PROPERTIES, Parts, Property
from .ratios import ratio
from .report import Inapplicable, Outcome, Report
from .runner import Counterexample, check
from .strategies import graphs, problems, variants

__all__ = [
    "PROPERTIES",
    "Counterexample",
    "Inapplicable",
    "Outcome",
    "Parts",
    "PrintedDensifyFix",
    "Property",
    "Report",
    "check",
    "check_certificate",
    "check_solver",
    "claim",
    "graphs",
    "integrality_gap",
    "problems",
    "ratio",
    "solver_cases",
    "variants",
    "worst_ratio",
    "write_certificate",
]
