"""The command `solve`."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import click

from . import options
from .output import number, print_fields, print_json, with_progress

if TYPE_CHECKING:
    from ..models import Result


@click.command()
@options.problem
@click.option("--method", default="auto", metavar="M", help="auto (default).")
@options.solver
@options.seed
@options.time_limit
@options.as_json
def solve(as_json: bool, method: str, solver: str | None, seed: int, time_limit: float | None, **given: Any) -> None:
    """Flip k vertices of the initial set, and bound the distance from the optimum."""
    from .. import api

    problem = options.load_problem(**given)

    def show(result: "Result") -> None:
        print_json(result.to_dict()) if as_json else _report(result)

    with_progress(
        lambda progress: api.solve(problem, method, solver=solver, seed=seed, time_limit=time_limit, progress=progress),
        show,
    )


def _report(result: "Result") -> None:
    problem, graph = result.problem, result.problem.graph
    increase = "" if result.relative_increase is None else f" ({result.relative_increase:+.2%})"
    gap = "0, optimal" if result.optimal else None if result.gap is None else f"{100 * result.gap:.3g}%"
    size = f"{graph.n:,} vertices, {graph.m:,} edges, |U| = {problem.inside.sum():,}"
    print_fields(
        [
            ("Problem", f"{problem.variant.name}, k {'<=' if problem.at_most else '='} {problem.k:,}; {size}"),
            ("Value", f"{number(result.initial_value)} -> {number(result.value)}{increase}"),
            ("Added", _some(graph.labels_of(result.flipped & ~problem.inside))),
            ("Removed", _some(graph.labels_of(result.flipped & problem.inside))),
            ("Upper bound", f"{number(result.upper_bound)} ({result.bound_status})" if result.bound else "none"),
            ("Obtained by", result.bound.method if result.bound else None),
            ("Gap", gap),
            ("Method", result.method + (f" with {result.solver}" if result.solver else "") + f", seed {result.seed}"),
            ("Stopped", f"{result.stop_reason.replace('_', ' ')}, after {result.seconds:.2f} s"),
        ]
    )


def _some(labels: Sequence[Hashable], most: int = 20) -> str:
    if not labels:
        return "none"
    rest = ", ... (--json lists all)" if len(labels) > most else ""
    return f"{len(labels):,}: {', '.join(map(str, labels[:most]))}{rest}"
