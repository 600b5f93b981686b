"""Graphs from other libraries' objects."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from .errors import InputError
from .graph import Graph
from .readers import read_graph


def as_graph(
    source: Any, *, directed: bool | None = None, weight: str | None = "weight", duplicates: str = "refuse"
) -> Graph:
    """A `Graph` from networkx, an adjacency matrix (scipy.sparse or numpy), a list of edges or a path.

    Unless `directed` is given, networkx decides by its class and a matrix by its symmetry; the rest are
    undirected. `weight` names the edge attribute; with None every edge of a networkx graph weighs 1.
    """
    if isinstance(source, Graph):
        if directed is None or directed == source.directed:
            return source
        raise InputError(f"{source!r} is already built. Pass directed={directed} where it is read or built.")
    if isinstance(source, str | os.PathLike):
        return read_graph(source, directed=bool(directed), duplicates=duplicates)
    if sp.issparse(source) or isinstance(source, np.ndarray):
        return _from_matrix(source, directed, duplicates)
    if _comes_from(source, "networkx"):
        return _from_networkx(source, directed, weight, duplicates)
    if isinstance(source, Iterable):
        return Graph.from_edges(source, directed=bool(directed), duplicates=duplicates)
    raise InputError(
        f"A {type(source).__name__} is not a graph. "
        "Give a networkx graph, an adjacency matrix, a list of edges or a path."
    )


def _comes_from(source: Any, library: str) -> bool:
    # By name, so that no library is imported only to rule it out.
    return any(cls.__module__.partition(".")[0] == library for cls in type(source).__mro__)


def _from_matrix(matrix: Any, directed: bool | None, duplicates: str) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"An adjacency matrix is square and real; this one has shape {matrix.shape} and type "
            f"{matrix.dtype}. For an array of edges use Graph.from_edges."
        )
    square = sp.csr_array(matrix.astype(float))
    square.sum_duplicates()
    square.eliminate_zeros()
    if directed is None:
        directed = (square != square.T).nnz > 0
    entries = square.tocoo() if directed or (square != square.T).nnz else sp.triu(square, format="coo")
    labels = range(matrix.shape[0])
    return Graph.from_arrays(labels, entries.row, entries.col, entries.data, directed=directed, duplicates=duplicates)


def _from_networkx(source: Any, directed: bool | None, weight: str | None, duplicates: str) -> Graph:
    directed = source.is_directed() if directed is None else directed
    if directed and not source.is_directed():
        source = source.to_directed(as_view=True)
    edges = source.edges(data=weight, default=1.0) if weight else source.edges()
    graph = Graph.from_edges(edges, source.nodes, directed=directed, duplicates=duplicates)
    attributes: dict[str, dict[Hashable, Any]] = {}
    for label, data in source.nodes(data=True):
        for name, value in data.items():
            attributes.setdefault(name, {})[label] = value
    return replace(graph, attributes=attributes)
