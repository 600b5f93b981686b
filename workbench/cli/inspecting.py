"""The commands `info` and `solvers`."""

from typing import Any

import click

from . import options
from .output import number, print_fields, print_json, print_table


@click.command()
@options.graph
@options.as_json
def info(as_json: bool, **reading: Any) -> None:
    """Show how a graph file is read."""
    from ..loading import load_dataset

    graph = load_dataset(**reading).graph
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


@click.command()
@options.as_json
def solvers(as_json: bool) -> None:
    """List the solvers, and say why any cannot run here."""
    from ..solvers import describe

    rows = describe()
    if as_json:
        print_json({"solvers": rows})
        return
    print_table(
        ["Solver", "Formulations", "Available", ""],
        (
            [r["name"], ", ".join(r["formulations"]), "yes" if r["available"] else "no", r["reason"] or r["version"]]
            for r in rows
        ),
    )
