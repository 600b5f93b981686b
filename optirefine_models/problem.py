"""GP-kR: a graph, an initial set U, the number of flips k and a variant."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from .arrays import EPS, Floats, Ints, Mask, frozen
from .bound import Bound
from .canonical import CanonicalForm
from .convert import as_graph
from .errors import InputError, whole_number
from .graph import Graph
from .integer import IntegerProgram
from .lasserre import Lasserre
from .sdp import SDP
from .variant import DENSEST_SUBGRAPH, Variant


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """Flip exactly k vertices in or out of `initial`, so that the variant's objective is largest.

    `graph` is anything that `as_graph` takes. With `at_most`, up to k are flipped: the problem then has
    k slack variables after its vertices, which absorb the unused flips and count for nothing.
    """

    graph: Graph
    inside: Mask
    k: int
    variant: Variant
    at_most: bool

    def __init__(
        self,
        graph: Any,
        initial: Iterable[Hashable] | None = None,
        k: int | None = None,
        variant: Variant | str = DENSEST_SUBGRAPH,
        *,
        at_most: bool = False,
        directed: bool | None = None,
    ) -> None:
        graph, variant = as_graph(graph, directed=directed), Variant.parse(variant)
        if graph.n == 0:
            raise InputError("The graph has no vertices. Give a graph with at least one.")
        k = whole_number("k", k)
        if k > graph.n:
            raise InputError(f"k is {k}, but the graph has {graph.n} vertices. Choose k from 0 to {graph.n}.")
        if not variant.symmetric and not graph.directed:
            raise InputError(
                f"The variant {variant.name} has c1 != c2, so it needs to know which end of an edge is i, and "
                "the graph is undirected. Give a directed graph (--directed), or make c1 equal c2."
            )
        if isinstance(initial, str | bytes) or not isinstance(initial, Iterable | None):
            raise InputError(
                f"The initial set is {initial!r}. Give a collection of vertex labels; read_initial reads a file."
            )
        inside = np.pad(graph.mask(() if initial is None else initial), (0, k if at_most else 0))
        vars(self).update(graph=graph, inside=frozen(inside), k=k, variant=variant, at_most=at_most)

    def replace(self, **changes: Any) -> "Problem":
        """A copy with other constructor arguments, such as `k` or `variant`."""
        names = ("graph", "initial", "k", "variant", "at_most")
        return Problem(**{name: getattr(self, name) for name in names} | changes)

    @property
    def n(self) -> int:
        """The number of variables: the vertices, then any slack."""
        return len(self.inside)

    @cached_property
    def initial(self) -> frozenset[Hashable]:
        return frozenset(self.graph.labels_of(self.inside))

    @property
    def x0(self) -> Floats:
        return 2.0 * self.inside - 1.0

    @cached_property
    def initial_value(self) -> float:
        return self.value_of_flips(np.zeros(self.n, dtype=bool))

    def value(self, selected: Iterable[Hashable]) -> float:
        """The objective of any set of vertices."""
        return self._objective(self.graph.mask(selected))

    def value_of_flips(self, flipped: Mask) -> float:
        """The objective of U with the vertices in the boolean array `flipped` changed."""
        return self._objective((self.inside ^ flipped)[: self.graph.n])

    def _objective(self, selected: Mask) -> float:
        # From the definition, edge by edge, so that no error in the canonical form can reach a reported value.
        graph, outside = self.graph, (~selected).view(np.uint8)
        payoffs = np.array(self.variant.payoffs)[2 * outside[graph.tails] + outside[graph.heads]]
        total = float((payoffs * graph.weights).sum()) + 0.0
        return total / max(1, int(selected.sum())) if self.variant.density else total

    @cached_property
    def growth(self) -> Ints:
        """What each flip adds to the objective's divisor: -1 or +1 to |S| for density, otherwise 0."""
        growth = np.zeros(self.n, dtype=np.int8)
        if self.variant.density:
            growth[: self.graph.n] = -self.x0[: self.graph.n]
        return frozen(growth)

    def divisor(self, flipped: Mask | Floats) -> float:
        """|S| for density and 1 otherwise, after these flips or probabilities of flips."""
        if not self.variant.density:
            return 1.0
        return float(self.inside.sum() + (self.growth * flipped).sum())

    @cached_property
    def divisors(self) -> range:
        """The divisors that feasible sets have."""
        if not self.variant.density:
            return range(1, 2)
        growth, size = np.sort(self.growth), int(self.inside.sum())
        least, most = int(growth[: self.k].sum()), int(growth[self.n - self.k :].sum())
        return range(size + least, size + most + 1, 1 if self.at_most else 2)

    def canonical(self, rho: float = 0.0) -> CanonicalForm:
        """The canonical form. For density it is that of w(E[S]) - rho |S|, as in Dinkelbach's iteration."""
        form = self._canonical
        if rho == 0 or not self.variant.density:
            return form
        c, h = form.c - rho * self.graph.n / 2, form.h + rho / 2 * self.growth
        return replace(form, c=c, h=frozen(h), error=form.error + EPS * abs(rho))

    @cached_property
    def _canonical(self) -> CanonicalForm:
        c0, c1, c2, c3 = self.variant.coefficients
        i, j, w, x0, n = self.graph.tails, self.graph.heads, self.graph.weights, self.x0, self.n
        h = x0 * (c1 * np.bincount(i, w, n) + c2 * np.bincount(j, w, n))
        arcs = sp.csr_array((c3 * w * x0[i] * x0[j], (i, j)), shape=(n, n))
        J = (arcs + arcs.T).tocsr()
        J.eliminate_zeros()
        ends = np.concatenate([i, j])
        # h_i has a rounded step for each edge at i; the 64 more cover numpy's pairwise sum for c.
        steps = np.bincount(ends, minlength=n) + 64
        size = np.bincount(ends, np.tile(np.abs(w), 2), n) * sum(map(abs, (c0, c1, c2, c3)))
        return CanonicalForm(c0 * self.graph.total_weight, frozen(h), J, self.k, EPS * steps * size)

    def bound_from(self, bound: Bound, rho: float) -> Bound:
        """A bound on the objective, from a bound B on `canonical(rho)`."""
        if not self.variant.density:
            return bound
        sizes = self.divisors[1:] if self.divisors[0] == 0 else self.divisors
        values = [rho + bound.value / size for size in (*sizes[:1], *sizes[-1:])]
        value = max(values + [0.0] * (self.divisors[0] == 0))
        method = f"{bound.method}; density is at most rho + B/|S|, at rho = {rho:.9g}"
        return replace(bound, value=value + 4 * EPS * (abs(value) + abs(rho)), method=method, rho=rho)

    @cached_property
    def step(self) -> Fraction | None:
        """A unit of which every sum of edge payoffs is a whole multiple; None unless weights are whole."""
        weights = self.graph.weights
        if (weights != np.rint(weights)).any() or np.abs(weights).sum() > 2.0**53:
            return None
        payoffs = self.variant.exact_payoffs
        unit = Fraction(math.gcd(*(p.numerator for p in payoffs)), math.lcm(*(p.denominator for p in payoffs)))
        return unit * int(np.gcd.reduce(weights.astype(np.int64))) or Fraction(1)

    def round_down(self, bound: Fraction) -> Fraction:
        """The largest number up to `bound` that can be a value, as far as `step` tells."""
        if self.step is None:
            return bound
        p, q = (bound / self.step).as_integer_ratio()
        return self.step * max(Fraction(p * size // q, max(size, 1)) for size in self.divisors if size or p >= 0)

    def sdp(self, rho: float | None = None) -> SDP:
        """The paper's semidefinite relaxation. For density, `rho` is by default the density of U."""
        return SDP(self, self._rho(rho))

    def lasserre(self, degree: int, *, steps: int | None = None, rho: float | None = None) -> Lasserre:
        """The Lasserre relaxation of this degree. Nothing is built until it is solved or exported."""
        return Lasserre(self, self._rho(rho), degree, steps)

    def integer_program(self, *, linearised: bool = True, rho: float | None = None) -> IntegerProgram:
        """The problem itself in 0/1 variables, with its products linearised or left quadratic."""
        return IntegerProgram(self, self._rho(rho), linearised)

    def _rho(self, rho: float | None) -> float:
        if not self.variant.density:
            return 0.0
        return self.initial_value if rho is None else float(rho)

    def __str__(self) -> str:
        return (
            f"{self.variant.name} on {self.graph!r}, |U| = {self.inside.sum():,}, k = {self.k:,}\n"
            f"maximise    {self.variant}\n"
            f"subject to  sum_i x0_i x_i {'>=' if self.at_most else '='} n - 2k = {self.graph.n - 2 * self.k}\n"
            f"            x in {{-1, 1}}^{self.graph.n}"
        )

    def __repr__(self) -> str:
        k = f"k{'<=' if self.at_most else '='}{self.k}"
        return f"Problem({self.graph!r}, |U|={self.inside.sum()}, {k}, {self.variant.name})"
