"""Options that several commands share, and the graph and problem that they describe."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from .output import note

if TYPE_CHECKING:
    from ..models import Graph, Problem

F = TypeVar("F", bound=Callable[..., Any])


def _together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
seed = click.option("--seed", type=int, default=0, show_default=True, help="The source of all randomness.")
time_limit = click.option("--time-limit", type=float, metavar="SECONDS", help="Stop then, with the best so far.")
solver = click.option("--solver", metavar="NAME", help="One of those that `optirefine solvers` lists.")
degree = click.option(
    "--degree", type=int, metavar="D", help="The Lasserre degree; by default 4, or less on over 20 vertices."
)
variant = click.option(
    "--variant",
    default="densest-subgraph",
    metavar="V",
    help="densest-subgraph (default), k-densify, max-cut, max-uncut, vertex-cover, max-dicut, "
    "or c0,c1,c2,c3 such as 1/4,1/4,-1/4,-1/4.",
)
graph = _together(
    click.argument("graph"),
    click.option("--directed", is_flag=True, help="Read each edge as an arc from its first end."),
    click.option(
        "--duplicates",
        default="refuse",
        metavar="RULE",
        help="For a pair listed with different weights: refuse (default), sum, max, min, first or last.",
    ),
)
problem = _together(
    click.option("-k", "k", type=int, required=True, help="The number of vertices to flip."),
    click.option("--at-most", is_flag=True, help="Flip up to k vertices, not exactly k."),
    click.option("--initial", metavar="FILE", help="The initial set U; empty without it."),
    variant,
    graph,
)


def take(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove these options from `given`, and return them."""
    return {name: given.pop(name) for name in names}


def load_graph(graph: str, **reading: Any) -> "Graph":
    from ..models import read_graph

    loaded = read_graph(graph, **reading)
    for text in loaded.notes:
        note(f"{graph}: {text}")
    return loaded


def load_problem(k: int, at_most: bool, initial: str | None, variant: str, **reading: Any) -> "Problem":
    from ..models import Problem, Variant, read_initial

    parsed = Variant.parse(variant)
    loaded = load_graph(**reading)
    return Problem(loaded, read_initial(initial, loaded) if initial else (), k, parsed, at_most=at_most)
