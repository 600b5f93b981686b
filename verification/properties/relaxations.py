"""The chain of relaxations, and conditioning."""

from itertools import pairwise

import numpy as np

from ...models.problem import Problem
from .. import oracle
from ..report import Inapplicable, require
from .base import Parts, at_least, converged, register


@register(ratio=False, vertices=7)
def relaxation_chain(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """optimum <= degree 4 <= degree 3 <= degree 2 <= SDP."""
    chain = [converged(parts, problem.lasserre(degree)) for degree in (4, 3, 2)] + [converged(parts, problem.sdp())]
    at_least(problem, min(solution.upper_bound for solution in chain), oracle.optimum(problem), "a bound")
    for tighter, looser in pairwise(chain):
        at_least(problem, looser.upper_bound, tighter.value or 0.0, "a weaker relaxation's bound", 1e-4)


@register(ratio=False, vertices=7)
def conditioning_keeps_the_mean(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """Conditioning on a vertex keeps k flips, and the value on average."""
    start = converged(parts, problem.lasserre(3)).distribution
    assert start is not None
    vertex = int(np.abs(start.flip_probabilities - 0.5).argmin())
    if start.steps < 1 or not 0.01 < (p := start.flip_probabilities[vertex]) < 0.99:
        raise Inapplicable("no vertex is uncertain")
    ends = [parts.condition(start, vertex, flipped) for flipped in (True, False)]
    mean = p * ends[0].value + (1 - p) * ends[1].value
    at_least(problem, -abs(mean - start.value), 0, "the change of the mean value", 1e-4)
    require(all(abs(end.flip_probabilities.sum() - problem.k) < 0.01 for end in ends), "the number of flips moved")
    require(ends[0].flip_probabilities[vertex] > 0.99, "the vertex is not fixed")
