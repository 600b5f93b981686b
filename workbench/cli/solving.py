"""The commands `solve` and `sweep`."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from . import options
from .output import number, print_fields, print_json, print_table, with_progress

if TYPE_CHECKING:
    from ..models import Result


@click.command()
@options.problem
@click.option(
    "--method",
    metavar="M",
    help="auto (default), exact, sdp, sos, greedy, anneal, random, blackbox-peel, blackbox-sdp, blackbox-greedy, "
    "blackbox-local, blackbox-greedy-local, sqd or diversity.",
)
@options.solver
@options.degree
@click.option("--until-fall", is_flag=True, help="Choose k greedily: stop when the objective would fall, or at -k.")
@click.option(
    "--theta", type=float, help="Choose k greedily: add only vertices with this share of their degree into U."
)
@options.seed
@options.time_limit
@options.as_json
def solve(as_json: bool, method: str | None, until_fall: bool, theta: float | None, **given: Any) -> None:
    """Refine the initial set, and bound the distance from the optimum."""
    from .. import api
    from ..rounding import Grow

    rule = Grow(until_fall, theta) if until_fall or theta is not None else None
    if rule and method not in (None, "greedy"):
        raise click.UsageError("--until-fall and --theta are rules for the method greedy. Leave --method out.")
    settings = options.take(given, "solver", "degree", "seed", "time_limit")
    problem = options.load_problem(**given)

    def show(result: "Result") -> None:
        print_json(result.to_dict()) if as_json else _report(result)

    with_progress(lambda progress: api.solve(problem, rule or method or "auto", progress=progress, **settings), show)


@click.command()
@options.problem
@click.option("--step", type=click.IntRange(min=1), help="The distance between values of k; by default a tenth of -k.")
@options.solver
@options.seed
@options.time_limit
@options.as_json
def sweep(as_json: bool, step: int | None, **given: Any) -> None:
    """Solve for a range of k up to -k, each from the answer before."""
    from .. import api
    from ..models.solution import FORMAT_VERSION

    settings = options.take(given, "solver", "seed", "time_limit")
    problem = options.load_problem(**given)
    step = step or max(1, round(problem.k / 10))

    def show(results: "list[Result]") -> None:
        best = max(results, key=lambda result: result.value).problem.k if results else None
        if as_json:
            print_json({"format_version": FORMAT_VERSION, "best_k": best, "results": [r.to_dict() for r in results]})
            return
        print_table(
            ["k", "Value", "Upper bound", "Gap", ""],
            ([r.problem.k, number(r.value), _bound(r), _gap(r), "best" * (r.problem.k == best)] for r in results),
        )

    ks = [*range(step, problem.k, step), problem.k]
    with_progress(lambda progress: api.sweep(problem, ks, progress=progress, **settings), show)


def _bound(result: "Result") -> str:
    return f"{number(result.upper_bound)} ({result.bound_status})" if result.bound else "none from this method"


def _gap(result: "Result") -> str | None:
    return "0, optimal" if result.optimal else None if result.gap is None else f"{100 * result.gap:.3g}%"


def _conditioning(details: Mapping[str, Any]) -> list[tuple[str, str]]:
    if "conditioned_on" not in details:
        return []
    fixings = ", ".join(" ".join(map(str, fixing)) for fixing in details["conditioned_on"]) or "nothing"
    return [
        ("Conditioned", "at degree {degree}, on {0}".format(fixings, **details)),
        ("  value", "{value_before_conditioning:,.6g} -> {value_after_conditioning:,.6g}".format(**details)),
        (
            "  information",
            "{mutual_information_before:.4f} -> {mutual_information_after:.4f} bits a pair".format(**details),
        ),
        ("|C| unfixed", "mean {size_mean:.2f}, standard deviation {size_std:.2f}".format(**details)),
    ]


def _report(result: "Result") -> None:
    problem, graph = result.problem, result.problem.graph
    increase = "" if result.relative_increase is None else f" ({result.relative_increase:+.2%})"
    size = f"{graph.n:,} vertices, {graph.m:,} edges, |U| = {problem.inside.sum():,}"
    print_fields(
        [
            ("Problem", f"{problem.variant.name}, k {'<=' if problem.at_most else '='} {problem.k:,}; {size}"),
            ("Value", f"{number(result.initial_value)} -> {number(result.value)}{increase}"),
            ("Added", _some(graph.labels_of(result.flipped & ~problem.inside))),
            ("Removed", _some(graph.labels_of(result.flipped & problem.inside))),
            ("Upper bound", _bound(result)),
            ("Obtained by", result.bound.method if result.bound else None),
            ("Gap", _gap(result)),
            *_conditioning(result.details),
            ("Method", result.method + (f" with {result.solver}" if result.solver else "") + f", seed {result.seed}"),
            ("Stopped", f"{result.stop_reason.replace('_', ' ')}, after {result.seconds:.2f} s"),
        ]
    )


def _some(labels: Sequence[Hashable], most: int = 20) -> str:
    if not labels:
        return "none"
    rest = ", ... (--json lists all)" if len(labels) > most else ""
    return f"{len(labels):,}: {', '.join(map(str, labels[:most]))}{rest}"
