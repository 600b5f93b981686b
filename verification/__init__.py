"""Ratios, properties, certificates and the conformance kit."""

from .strategies import graphs, problems, variants

__all__ = ["graphs", "problems", "variants"]
