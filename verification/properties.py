"""The paper's claims that can be tested, one property each. They all assume non-negative weights."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any

import numpy as np

from .. import solvers
from ..models.arrays import Floats, Mask
from ..models.formulation import Formulation
from ..models.graph import Graph
from ..models.problem import Problem
from ..models.pseudo import PseudoDistribution
from ..models.solution import Solution
from ..models.variant import DENSEST_SUBGRAPH, K_DENSIFY, MAX_CUT, MAX_UNCUT, VERTEX_COVER, Variant
from ..rounding import (
    BiasedThreshold,
    Condition,
    Contraction,
    DensifyFix,
    Fixing,
    FromMaxCut,
    GreedyFix,
    Hyperplane,
    Rounding,
)
from . import curves, edge, oracle
from .ratios import why_no_ratio
from .report import Inapplicable, require

ERROR_PROBABILITY = 1e-9
"""That one sampled comparison fails although its claim holds."""
_SAMPLES = 2_000


def _solve(formulation: Formulation) -> Solution:
    return solvers.get("lowrank" if formulation.kind == "sdp" else "scs").solve(formulation)


@dataclass(frozen=True)
class Parts:
    """What the properties test. Replace a part to test your own; `overstate` multiplies every claimed ratio."""

    evaluate: Callable[[Problem, Mask], float] = Problem.value_of_flips
    solve: Callable[[Formulation], Solution] = _solve
    condition: Callable[[PseudoDistribution, int, bool], PseudoDistribution] = PseudoDistribution.given_flip
    hyperplane: Rounding = field(default_factory=Hyperplane)
    biased: Rounding = field(default_factory=BiasedThreshold)
    greedy_fix: Fixing = field(default_factory=GreedyFix)
    densify_fix: Fixing = field(default_factory=DensifyFix)
    overstate: float = 1.0


Test = Callable[[Problem, Parts, np.random.Generator], None]


@dataclass(frozen=True)
class Property:
    """`test` raises `AssertionError` where the claim fails. It is for one `variant`, or for all with None."""

    name: str
    test: Test
    variant: Variant | None = None
    needs_ratio: bool = False
    max_vertices: int = 8
    description: Mapping[str, Any] = field(default_factory=dict)

    def why_skipped(self, variant: Variant) -> str | None:
        if self.variant and not variant.pays_like(self.variant):
            return f"it is a claim about {self.variant.name}"
        return why_no_ratio(variant) if self.needs_ratio else None


PROPERTIES: dict[str, Property] = {}


def _claim(variant: Variant | None = None, *, ratio: bool = True, vertices: int = 8) -> Callable[[Test], Test]:
    def register(test: Test) -> Test:
        name = test.__name__.replace("_", "-")
        PROPERTIES[name] = Property(name, test, variant, ratio, vertices)
        return test

    return register


def _at_least(problem: Problem, got: float, promised: float, what: str, tolerance: float = 1e-9) -> None:
    require(got >= promised - tolerance * oracle.magnitude(problem), f"{what} is {got:.6g}, below {promised:.6g}")


def _all_flips(n: int) -> Mask:
    return np.array(list(product((False, True), repeat=n)))


def _converged(parts: Parts, formulation: Formulation) -> Solution:
    if (solution := parts.solve(formulation)).stop_reason != "converged":
        raise Inapplicable("the solver did not converge")
    return solution


def hoeffding(samples: int, width: float = 1.0) -> float:
    """How far the mean of samples from an interval of this width may stray, but with the error probability."""
    return width * math.sqrt(math.log(2 / ERROR_PROBABILITY) / (2 * samples))


# The coefficient table, and the problems that GP-kR generalises.


def _table_row(variant: Variant, counts: Callable[[bool, bool], bool]) -> None:
    def test(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
        for flipped in oracle.subsets(problem.n, problem.k):
            selected = problem.initial ^ set(problem.graph.labels_of(flipped))
            measure = sum(w for u, v, w in problem.graph.edges() if counts(u in selected, v in selected))
            got = parts.evaluate(problem, flipped)
            require(math.isclose(got, measure, abs_tol=1e-9), f"{set(selected)} measures {measure:g}, not {got:g}")

    test.__name__ = f"table-{variant.name}"
    _claim(variant)(test)


_table_row(K_DENSIFY, lambda i, j: i and j)
_table_row(MAX_CUT, lambda i, j: i != j)
_table_row(MAX_UNCUT, lambda i, j: i == j)
_table_row(VERTEX_COVER, lambda i, j: i or j)


@_claim(ratio=False)
def empty_initial_is_max_gp(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """With U empty, the flips are the set itself, and each edge pays by where its ends are."""
    problem, payoffs = problem.replace(initial=()), problem.variant.payoffs
    for flipped in oracle.subsets(problem.n, problem.k):
        chosen: set[Hashable] = set(problem.graph.labels_of(flipped))
        measure = sum(w * payoffs[2 * (u not in chosen) + (v not in chosen)] for u, v, w in problem.graph.edges())
        _at_least(problem, -abs(parts.evaluate(problem, flipped) - measure), 0, "the difference from MAX-GP")


@_claim(MAX_CUT)
def cut_symmetry(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """Complementing U, or C, leaves the cut as it is."""
    mirrored = problem.replace(initial=problem.graph.labels_of(~problem.inside))
    for flipped in oracle.subsets(problem.n, problem.k):
        cuts = [parts.evaluate(problem, flipped), parts.evaluate(problem, ~flipped), parts.evaluate(mirrored, flipped)]
        _at_least(problem, min(cuts), max(cuts), "a mirrored cut")


# Relaxations.


@_claim(ratio=False, vertices=7)
def relaxation_chain(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """optimum <= degree 4 <= degree 3 <= degree 2 <= SDP."""
    chain = [_converged(parts, problem.lasserre(degree)) for degree in (4, 3, 2)] + [_converged(parts, problem.sdp())]
    _at_least(problem, min(solution.upper_bound for solution in chain), oracle.optimum(problem), "a bound")
    for tighter, looser in pairwise(chain):
        _at_least(problem, looser.upper_bound, tighter.value or 0.0, "a weaker relaxation's bound", 1e-4)


@_claim(ratio=False, vertices=7)
def conditioning_keeps_the_mean(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """Conditioning on a vertex keeps k flips, and the value on average."""
    start = _converged(parts, problem.lasserre(3)).distribution
    assert start is not None
    vertex = int(np.abs(start.flip_probabilities - 0.5).argmin())
    if start.steps < 1 or not 0.01 < (p := start.flip_probabilities[vertex]) < 0.99:
        raise Inapplicable("no vertex is uncertain")
    ends = [parts.condition(start, vertex, flipped) for flipped in (True, False)]
    mean = p * ends[0].value + (1 - p) * ends[1].value
    _at_least(problem, -abs(mean - start.value), 0, "the change of the mean value", 1e-4)
    require(all(abs(end.flip_probabilities.sum() - problem.k) < 0.01 for end in ends), "the number of flips moved")
    require(ends[0].flip_probabilities[vertex] > 0.99, "the vertex is not fixed")


# Rounding, in closed form; and that the steps follow those forms.


def _edge_products(relaxed: Solution) -> Floats:
    v, graph = relaxed.vectors, relaxed.problem.graph
    v_i, v_j = v[graph.tails + 1], v[graph.heads + 1]
    return np.column_stack([v_i @ v[0], v_j @ v[0], (v_i * v_j).sum(axis=1)])


def _expected_value(relaxed: Solution, outcomes: Callable[[Floats], Floats]) -> float:
    problem = relaxed.problem
    return float(outcomes(_edge_products(relaxed)) @ problem.variant.payoffs @ problem.graph.weights)


def _separations(relaxed: Solution) -> Floats:
    """The chance that a hyperplane parts two of v_0 and the x0_i v_i."""
    return np.arccos(np.clip(relaxed.flip_vectors @ relaxed.flip_vectors.T, -1, 1)) / np.pi


@_claim()
def hyperplane_value(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """The expected value is at least the edge ratio times the SDP's."""
    relaxed, ratio = _converged(parts, problem.sdp()), edge.worst_for_hyperplane(problem.variant.payoffs).ratio
    promised = parts.overstate * ratio * (relaxed.value or 0.0)
    _at_least(problem, _expected_value(relaxed, edge.hyperplane_outcomes), promised, "the expected value", 1e-6)


@_claim(ratio=False)
def hyperplane_size(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """alpha k <= E|C| <= n - alpha (n - k)."""
    size, a = _separations(_converged(parts, problem.sdp()))[0].sum(), parts.overstate * edge.alpha()
    low, high = a * problem.k, problem.n - a * (problem.n - problem.k)
    require(low - 1e-3 <= size <= high + 1e-3, f"E|C| is {size:.4f}, outside [{low:.4f}, {high:.4f}]")


@_claim(ratio=False)
def hyperplane_size_product(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """E[|C| (n - |C|)] >= alpha k (n - k)."""
    got = _separations(_converged(parts, problem.sdp()))[1:, 1:].sum() / 2
    promised = parts.overstate * edge.alpha() * problem.k * (problem.n - problem.k)
    require(got >= promised - 1e-3, f"E[|C| (n - |C|)] is {got:.4f}, below {promised:.4f}")


@_claim()
def biased_value(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """The expected value is at least the biased edge ratio times the degree-2 relaxation's."""
    if (ratio := edge.worst_for_biased(problem.variant.payoffs).ratio) == 0:
        raise Inapplicable("biased rounding has no ratio for this variant")
    relaxed = _converged(parts, problem.lasserre(2))
    promised = parts.overstate * ratio * (relaxed.value or 0.0)
    _at_least(problem, _expected_value(relaxed, edge.biased_outcomes), promised, "the expected value", 1e-3)


def _follows(
    step: Rounding, relaxed: Solution, outcomes: Callable[[Floats], Floats], rng: np.random.Generator
) -> Floats:
    """Compare the frequency of each edge's outcomes with the closed form. Returns each vertex's frequency of flips."""
    problem = relaxed.problem
    flips = np.array([step.round(relaxed, rng) for _ in range(_SAMPLES)])
    outside = flips == problem.inside
    seen = np.eye(4)[2 * outside[:, problem.graph.tails] + outside[:, problem.graph.heads]].mean(axis=0)
    off = np.abs(seen - outcomes(_edge_products(relaxed))).max(initial=0)
    require(off <= hoeffding(_SAMPLES), f"an outcome's frequency is {off:.3f} away from its probability")
    return flips.mean(axis=0)


@_claim(ratio=False)
def hyperplane_sampling(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """The step draws from the distribution that the closed forms describe."""
    _follows(parts.hyperplane, _converged(parts, problem.sdp()), edge.hyperplane_outcomes, rng)


@_claim(ratio=False)
def biased_balance(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """E[x_i] = kappa_i, so that E|C| = k; and the step follows its closed form."""
    relaxed = _converged(parts, problem.lasserre(2))
    off = np.abs(_follows(parts.biased, relaxed, edge.biased_outcomes, rng) - relaxed.flip_probabilities).max()
    require(off <= hoeffding(_SAMPLES), f"a vertex's mean is {2 * off:.3f} away from its kappa")


# Fixing and the reductions.


def _fixing_lemma(problem: Problem, parts: Parts, rng: np.random.Generator, densify: bool) -> None:
    step, starts = parts.densify_fix if densify else parts.greedy_fix, _all_flips(problem.n)
    ends = np.array([step.fix(problem, flipped.copy(), rng) for flipped in starts])
    require((ends.sum(axis=1) == problem.k).all(), "fixing did not end at k flips")
    for flipped, before, after in zip(
        starts, oracle.values(problem, starts), oracle.values(problem, ends), strict=True
    ):
        kept = parts.overstate * curves.fixing_factor(int(flipped.sum()), problem.k, problem.n, densify=densify)
        _at_least(problem, after, kept * before, f"the value after fixing C = {np.flatnonzero(flipped).tolist()}")


def _require_room(problem: Problem) -> None:
    if problem.k > problem.n - len(problem.initial):
        raise Inapplicable("k > n - |U|")


@_claim(vertices=7)
def greedy_fixing(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """From s > k flips, greedy fixing keeps k (k - 1) / (s (s - 1)) of the value; from s < k, the mirror of that."""
    _fixing_lemma(problem, parts, rng, densify=False)


@_claim(K_DENSIFY, vertices=7)
def densify_fixing(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """The k-Densify rule keeps the same from s > k flips, and everything from s < k."""
    _require_room(problem)
    _fixing_lemma(problem, parts, rng, densify=True)


@_claim(DENSEST_SUBGRAPH)
def density_reduction(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """Any added set keeps (1 - c)/(1 + c) of its k-Densify ratio as a density ratio."""
    _require_room(problem)
    edges = problem.replace(variant=K_DENSIFY)
    if problem.k >= len(problem.initial) or (best := oracle.optimum(edges)) == 0:
        raise Inapplicable("k >= |U|, or no edge can be had")
    flips = oracle.subsets(problem.n, problem.k)
    flips = flips[~(flips & problem.inside).any(axis=1)]
    promised = parts.overstate * curves.density_factor(problem.k / len(problem.initial)) * oracle.optimum(problem)
    for density, weight in zip(oracle.values(problem, flips), oracle.values(edges, flips), strict=True):
        _at_least(problem, density, promised * weight / best, "the density")


@_claim(K_DENSIFY)
def contraction_reduction(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """The reduction keeps (k - 1)/(k + 1) of a black box's ratio, be its answer the best or a random one."""
    _require_room(problem)
    ratios: list[float] = []

    def black_box(graph: Graph, size: int, rng: np.random.Generator) -> Mask:
        sets = oracle.subsets(graph.n, size)
        weights = oracle.values(Problem(graph, (), size, K_DENSIFY), sets)
        at = rng.integers(len(sets)) if ratios else weights.argmax()
        ratios.append(weights[at] / weights.max() if weights.max() else 1.0)
        return np.asarray(sets[at])

    promised = parts.overstate * curves.contraction_factor(problem.k) * oracle.optimum(problem)
    for _ in range(4):
        got = problem.value_of_flips(Contraction(black_box).construct(problem, rng))
        _at_least(problem, got, ratios[-1] * promised, "the reduction's value")


@_claim(MAX_CUT, vertices=7)
def cut_reduction(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """Whatever cut the black box returns, the reduction keeps its exact factor of that."""
    factor = parts.overstate * curves.cut_black_box_factor(problem.k, problem.n)
    for side in _all_flips(problem.n):
        start = FromMaxCut(lambda graph, rng, side=side: side).construct(problem, rng)  # type: ignore[misc]
        got = problem.value_of_flips(parts.greedy_fix.fix(problem, start, rng))
        _at_least(problem, got, factor * problem.value_of_flips(side ^ problem.inside), "the reduction's cut")


# The whole algorithms.


def _some_trial_reaches(problem: Problem, parts: Parts, rng: np.random.Generator, ratio: float, trials: int) -> None:
    """These theorems are about the best of many trials, not about an expectation."""
    densify = problem.variant.pays_like(K_DENSIFY)
    if densify:
        _require_room(problem)
    if ratio <= 0:
        raise Inapplicable("the ratio is 0 at this n and k")
    relaxed, promised = _converged(parts, problem.sdp()), parts.overstate * ratio * oracle.optimum(problem)
    fixing, best = parts.densify_fix if densify else parts.greedy_fix, -math.inf
    while trials and best < promised:
        fixed = fixing.fix(problem, parts.hyperplane.round(relaxed, rng), rng)
        trials, best = trials - 1, max(best, problem.value_of_flips(fixed))
    _at_least(problem, best, promised, "the best trial")


@_claim()
def derived_ratio(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """With trials enough for the error probability, the SDP algorithm comes within 0.05 of the ratio for this n."""
    n, tau, best = problem.n, problem.k / problem.n, oracle.optimum(problem)
    if best == 0:
        raise Inapplicable("the optimum is 0")
    edge_ratio = edge.worst_for_hyperplane(problem.variant.payoffs).ratio
    point, flips = curves.derived(edge_ratio, tau, densify=problem.variant.pays_like(K_DENSIFY), n=n), _all_flips(n)
    Z = oracle.values(problem, flips) / best - curves.size_terms(flips.mean(axis=1), tau) @ list(
        point.parameters.values()
    )
    # Markov's inequality on max Z - Z: one trial has Z >= edge_ratio - 0.05 with at least this chance.
    chance = 0.05 / (Z.max() - edge_ratio + 0.05)
    _some_trial_reaches(problem, parts, rng, point.ratio - 0.05, math.ceil(-math.log(ERROR_PROBABILITY) / chance))


@_claim()
def published_ratio(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """The SDP algorithm reaches the paper's curve, less its term of 1/k. No proof backs this: it is an experiment."""
    tau, cut = problem.k / problem.n, problem.variant.pays_like(MAX_CUT)
    if not cut and not (problem.variant.pays_like(K_DENSIFY) and tau <= 0.5):
        raise Inapplicable("the paper has no curve here")
    ratio = (curves.published_cut if cut else curves.published_densify)(tau).ratio
    _some_trial_reaches(problem, parts, rng, ratio * (1 - 1 / min(problem.k, problem.n - problem.k)), _SAMPLES)


@_claim(MAX_CUT, vertices=6)
def sos_ratio(problem: Problem, parts: Parts, rng: np.random.Generator) -> None:
    """At degree n, the highest that there is, the mean of the sum-of-squares algorithm reaches alpha*."""
    relaxed, trials = _converged(parts, problem.lasserre(problem.n)), 100
    result = (Condition() | parts.biased | parts.greedy_fix).best_of(trials)(relaxed, seed=int(rng.integers(2**31)))
    values = oracle.values(problem, oracle.subsets(problem.n, problem.k))
    mean = float(np.mean([trial.value for trial in result.trials])) + hoeffding(trials, np.ptp(values))
    _at_least(problem, mean, parts.overstate * edge.worst_for_biased(MAX_CUT.payoffs).ratio * values.max(), "the mean")
