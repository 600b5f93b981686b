"""The paper's two rules for choosing k."""

from dataclasses import dataclass

import numpy as np

from ..models.errors import InputError
from .fixing import fill_slack, greedy_order
from .strategy import Run, Stage, State, Strategy


@dataclass(frozen=True, repr=False)
class Grow(Strategy):
    """Greedy flips, at most k of them. The answer belongs to the at-most problem.

    With `until_fall` it stops when the objective would fall. With `theta` it only adds, and only vertices with
    at least that fraction of their weighted degree into U.
    """

    until_fall: bool = True
    theta: float | None = None

    needs, gives = Stage.PROBLEM, Stage.FEASIBLE

    def __post_init__(self) -> None:
        if self.theta is not None and not 0 <= self.theta <= 1:
            raise InputError(f"theta is {self.theta!r}. Give a fraction from 0 to 1.")

    def apply(self, state: State, run: Run) -> State:
        problem, n = state.problem.replace(at_most=True), state.problem.graph.n
        movable = np.arange(problem.n) < n
        if self.theta is not None:
            weights, inside = abs(problem.graph.adjacency), problem.inside[:n]
            degree = weights.sum(axis=1)
            share = np.divide(weights @ inside, degree, out=np.zeros(n), where=degree > 0)
            movable[:n] = ~inside & (share >= self.theta - 1e-12)
        flipped = np.zeros(problem.n, dtype=bool)
        flipped[greedy_order(problem, flipped, movable, problem.k, self.until_fall)] = True
        return State(problem, fill_slack(problem, flipped[:n]), bound=state.bound if state.problem.at_most else None)
