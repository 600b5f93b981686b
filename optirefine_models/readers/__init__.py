"""Graph files and initial sets."""

from .edgelist import read_graph, read_initial

__all__ = ["read_graph", "read_initial"]
