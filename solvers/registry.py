"""Solvers by name: ours, and those that other packages declare as entry points."""

import importlib
from collections.abc import Callable
from importlib.metadata import entry_points
from typing import Any

from ..models.errors import InputError, UnavailableError, unknown
from ..models.formulation import Formulation
from .base import Solver

ENTRY_POINTS = "optirefine.solvers"

# Each adapter's class, and for a modelling layer the solvers behind it that are always listed.
_ADAPTERS: dict[str, tuple[str, tuple[str, ...]]] = {
    "lowrank": ("LowRank", ()),
    "scs": ("SCS", ()),
    "mosek": ("Mosek", ()),
    "cvxpy": ("Cvxpy", ("clarabel", "scs", "cvxopt", "sdpa", "mosek")),
    "picos": ("Picos", ("cvxopt", "qics", "mosek")),
    "pyomo": ("Pyomo", ("highs", "scip")),
    "enumerate": ("Enumerate", ()),
}


def names() -> list[str]:
    """The solvers to list. A modelling layer also takes any other solver that it knows, as in "cvxpy:NAME"."""
    ours = [name for family, (_, behind) in _ADAPTERS.items() for name in [f"{family}:{b}" for b in behind] or [family]]
    return list(dict.fromkeys([*ours, *sorted(entry_points(group=ENTRY_POINTS).names)]))


def get(solver: str | Solver, **settings: Any) -> Solver:
    """The solver of that name, or the given one, with `tolerance`, `max_iterations` or `options` set."""
    if isinstance(solver, Solver):
        return solver.configured(**settings)
    if not isinstance(solver, str):
        raise InputError(f"{solver!r} is not a solver. Give a name, or an instance of a Solver subclass.")
    family, _, backend = solver.strip().lower().partition(":")
    if family in _ADAPTERS and bool(backend) == bool(_ADAPTERS[family][1]):
        adapter: Callable[..., Solver] = getattr(
            importlib.import_module(f".{family}", __package__), _ADAPTERS[family][0]
        )
        return adapter(backend, **settings) if backend else adapter(**settings)
    for entry in entry_points(group=ENTRY_POINTS, name=solver):
        try:
            loaded = entry.load()
            plugin: Solver = loaded if isinstance(loaded, Solver) else loaded()
            plugin.name = entry.name
        except Exception as error:
            raise UnavailableError(
                f"The solver {solver} could not be loaded from {entry.value}: {error}. Reinstall its package."
            ) from error
        return plugin.configured(**settings)
    raise unknown("solver", solver, names())


def describe() -> list[dict[str, Any]]:
    """Each solver's `name`, whether it is `available`, the `reason` if not, its `formulations` and `version`."""
    rows = []
    for name in names():
        try:
            solver = get(name)
            reason, formulations = solver.unavailable(), list(solver.formulations)
        except UnavailableError as error:
            reason, formulations = str(error), []
        version = None if reason else solver.version
        rows.append(
            {"name": name, "available": not reason, "reason": reason, "formulations": formulations, "version": version}
        )
    return rows


def advice(formulation: Formulation) -> str:
    """Names a solver that can take this formulation."""
    for name in names():
        try:
            solver = get(name)
        except UnavailableError:
            continue
        if formulation.kind in solver.formulations and not (solver.too_large(formulation) or solver.unavailable()):
            return f"Use the solver {name}, which can take it."
    return "No solver here can take it."
