"""The command `info`."""

from typing import Any

import click

from . import options
from .output import number, print_fields, print_json


@click.command()
@options.graph
@options.as_json
def info(as_json: bool, **reading: Any) -> None:
    """Show how a graph file is read."""
    graph = options.load_graph(**reading)
    facts = {
        "vertices": graph.n,
        "edges": graph.m,
        "total_weight": graph.total_weight,
        "directed": graph.directed,
        "format": graph.format,
        "attributes": list(graph.attributes),
        "notes": list(graph.notes),
    }
    if as_json:
        print_json(facts)
        return
    print_fields(
        [
            ("Vertices", f"{graph.n:,}"),
            ("Edges", f"{graph.m:,} ({'directed' if graph.directed else 'undirected'})"),
            ("Total weight", number(graph.total_weight)),
            ("Format", graph.format),
            ("Attributes", ", ".join(graph.attributes) or None),
            *(("Note", text) for text in graph.notes),
        ]
    )
