"""The command `bound`."""

from typing import TYPE_CHECKING, Any

import click

from . import options
from .output import number, print_fields, print_json, with_progress

if TYPE_CHECKING:
    from ..models import Solution


@click.command()
@options.problem
@options.solver
@click.option("--tolerance", type=float, metavar="T", help="The relative gap at which the solver stops.")
@options.seed
@options.time_limit
@options.as_json
def bound(
    as_json: bool, solver: str | None, tolerance: float | None, seed: int, time_limit: float | None, **given: Any
) -> None:
    """Bound the value of every feasible set by a relaxation."""
    from .. import api

    problem = options.load_problem(**given)
    with_progress(
        lambda progress: api.bound(
            problem, solver=solver, tolerance=tolerance, seed=seed, time_limit=time_limit, progress=progress
        ),
        lambda solution: print_json(solution.to_dict()) if as_json else _report(solution),
    )


def _report(solution: "Solution") -> None:
    times = solution.timings
    parts = f"build {times.build:.2f}, solve {times.solve:.2f}, certify {times.certify:.2f}"
    print_fields(
        [
            ("Upper bound", f"{number(solution.upper_bound)} ({solution.bound_status})"),
            ("Obtained by", solution.bound.method),
            ("Relaxation", number(solution.value)),
            ("Solver", f"{solution.solver} ({solution.version})"),
            ("Stopped", f"{solution.stop_reason.replace('_', ' ')}, after {times.total:.2f} s ({parts})"),
        ]
    )
