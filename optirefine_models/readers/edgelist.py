"""Edge lists: plain, gzipped, SNAP and Gset."""

import gzip
import os
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..graph import Graph


def read_graph(path: str | os.PathLike[str], *, directed: bool = False, duplicates: str = "refuse") -> Graph:
    """Read lines `u v` or `u v weight`. A first line `n m` above m lines `i j w` marks a Gset file."""
    rows = _rows(path)
    gset = len(rows) > 1 and len(rows[0]) == 2 and len(rows[1]) == 3 and rows[0][1] == str(len(rows) - 1)
    vertices = map(str, range(1, int(rows.pop(0)[0]) + 1)) if gset else ()
    graph = Graph.from_edges(rows, vertices, directed=directed, duplicates=duplicates)
    return replace(graph, format="gset" if gset else "edgelist")


def read_initial(path: str | os.PathLike[str], graph: Graph) -> tuple[object, ...]:
    """The vertices whose labels the file lists."""
    return graph.labels_of(graph.mask(label for row in _rows(path) for label in row))


def _rows(path: str | os.PathLike[str]) -> list[list[str]]:
    try:
        data = Path(path).read_bytes()
        text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode("utf-8-sig")
    except (OSError, EOFError, UnicodeError) as error:
        raise InputError(f"Cannot read {path}: {error}. Check the path and the file.") from None
    return [row for row in map(str.split, text.splitlines()) if row and row[0][0] not in "#%"]
