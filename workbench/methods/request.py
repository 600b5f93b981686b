"""What a method is, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..models.budget import Budget, within
from ..models.formulation import Formulation
from ..models.problem import Problem
from ..models.result import Result
from ..models.solution import Solution
from ..models.variant import Variant
from ..relax import solve_formulation
from ..solvers import Solver


@dataclass(frozen=True)
class Request:
    """One call of `solve`. `solver` and `degree` are set if the method uses them."""

    problem: Problem
    solver: Solver
    degree: int
    seed: int
    budget: Budget

    def solve(
        self,
        formulate: Callable[[float | None], Formulation],
        share: float = 0.8,
        start: Result | None = None,
    ) -> Solution:
        """Solve a formulation within a `share` of the time that is left."""
        rho, flips = (start.value, start.flipped) if start else (None, None)
        return within(
            self.budget.share(share),
            lambda budget: solve_formulation(formulate, self.solver, budget, self.seed, rho, flips),
        )

    def on(self, problem: Problem) -> "Request":
        return replace(self, problem=problem)


@dataclass(frozen=True)
class Method:
    """A named recipe. `solver` is its default one, or None if it uses none; `variants` is empty for all."""

    run: Callable[[Request], Result]
    solver: str | None = None
    variants: tuple[Variant, ...] = ()

    def fits(self, variant: Variant) -> bool:
        return not self.variants or any(variant.pays_like(other) for other in self.variants)
