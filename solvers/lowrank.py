"""Our own SDP solver: memory O(m + n r), and it stops on the certified gap."""

import math
import time
from dataclasses import dataclass

import numpy as np

from ..models import spectral
from ..models.arrays import Floats
from ..models.bound import Bound, tightest
from ..models.errors import InputError
from ..models.formulation import Formulation
from ..models.problem import Problem
from ..models.sdp import SDP
from ..models.solution import Solution, Timings
from ..models.variant import MAX_CUT
from .base import Job, Solver
from .mixing import Mixing, sweep


class LowRank(Solver):
    """Optimises a factor V of X with r columns, and adds columns when the gap will not close."""

    name = "lowrank"
    formulations = ("sdp",)

    def memory(self, formulation: Formulation) -> float:
        n = formulation.problem.n
        return 8.0 * (4 * n * _first_rank(n) + 12 * formulation.problem.graph.m + n * n * (n <= spectral.PROOF_LIMIT))

    def load(self) -> None:
        if not sweep.signatures:
            Mixing(Problem([(0, 1)], k=1, variant=MAX_CUT).canonical(), 2, np.random.default_rng(0), None).step()

    def compute(self, formulation: SDP, job: Job) -> Solution:
        if self.options:
            raise InputError("lowrank has no options. Set tolerance or max_iterations instead.")
        began, form = time.perf_counter(), formulation.form
        warm = getattr(job.start, "warm_start", None)
        warm = warm if isinstance(warm, Mixing) and warm.form.n == form.n else None
        state = Mixing(form, _first_rank(form.n), np.random.default_rng(job.seed), warm)
        tolerance = self.tolerance or (1e-6 if form.n <= spectral.PROOF_LIMIT else 1e-3)
        limit = self.max_iterations or max(300, min(50_000, int(3e10 / (state.rank * (form.J.nnz + 10 * form.n)))))
        monitor = _Monitor(formulation, state, tolerance)
        built, bound = time.perf_counter(), None
        while bound is None and state.sweeps < limit and not job.budget.expired:
            state.step()
            if state.sweeps % 10 == 0:
                job.budget.report(f"Relaxing: sweep {state.sweeps:,}, rank {state.rank}{monitor.status}")
                bound = monitor.check()
        reason = "converged" if bound else job.budget.stop_reason("iteration_limit")
        job.budget.report("Certifying the bound")
        bound = bound or monitor.final()
        factor = state.gram_factor()
        return Solution(
            formulation,
            reason,
            formulation.value(factor),
            formulation.problem.bound_from(bound, formulation.rho),
            gram_factor=factor,
            iterations=state.sweeps,
            timings=Timings(built - began, time.perf_counter() - built - monitor.seconds, monitor.seconds),
            warm_start=state,
        )


def _first_rank(n: int) -> int:
    return 8 if n > 50_000 else min(16, _enough_rank(n))


def _enough_rank(n: int) -> int:
    """Some optimum has a rank below this (Barvinok, Pataki)."""
    return math.isqrt(2 * n + 2) + 3


@dataclass
class _Monitor:
    """Decides when the costly gap is worth computing, and when the rank is what holds it open."""

    sdp: SDP
    state: Mixing
    tolerance: float
    seconds: float = 0.0
    status: str = ""
    _gap_per_residual: float = 0.3
    _gap: float = math.inf
    _due: int = 80
    _steps: int = 200
    _best: tuple[float, Floats | None] = (math.inf, None)
    _allowed: float = math.inf

    def check(self) -> Bound | None:
        """The bound, if it is within the tolerance of the value."""
        state = self.state
        if state.sweeps < self._due and self._gap_per_residual * state.residual > self._allowed:
            return None
        began = time.perf_counter()
        try:
            return self._check()
        finally:
            self.seconds += time.perf_counter() - began

    def _check(self) -> Bound | None:
        state, form = self.state, self.state.form
        u, value, infeasibility = state.duals()
        size = abs(value + self.sdp.rho * self.sdp.problem.divisor((1 - state.V[:, 0]) / 2))
        self._allowed = allowed = self.tolerance * max(size, form.scale)
        if state.sweeps < self._due and max(infeasibility, self._gap_per_residual * state.residual) > allowed:
            return None
        point = spectral.DualPoint(form, u)
        least, allowance = point.estimate(self._steps)
        self._best = min(self._best, (least + allowance, u), key=lambda pair: pair[0])
        provable = form.n <= spectral.PROOF_LIMIT
        gap = max(least - value, 0.0) + (min(allowance, allowed / 4) if provable else allowance)
        if max(gap, infeasibility) <= 0.9 * allowed:
            if not provable:
                return point.estimated(least, allowance)
            # A second factorisation for a tighter bound is worth its time only while it is cheap.
            for slack in (gap + allowed / 20, 0.95 * allowed)[form.n > 1_500 :]:
                if proof := point.prove(value + slack):
                    return proof
            gap, self._steps = 2 * allowed, min(2 * self._steps, 1_600)  # Lanczos missed an eigenvalue.
        self.status = f", gap {gap / max(size, form.scale):.1e}"
        if gap > max(allowed, 0.6 * self._gap) and state.sweeps >= self._due:
            if state.is_full_rank() and state.rank < _enough_rank(form.n):
                state.shake(min(state.rank + 8, _enough_rank(form.n)))
                gap = math.inf
            elif state.residual < 1e-4 * gap:
                state.shake(state.rank)
                gap = math.inf
        if math.isfinite(gap):
            self._gap_per_residual = 1.3 * gap / max(state.residual, 1e-300)
        if state.sweeps >= self._due:
            self._gap, self._due = gap, int(1.5 * state.sweeps)
        return None

    def final(self) -> Bound:
        """The best bound from a point that has not converged."""
        began = time.perf_counter()
        u = self.state.duals()[0] if self.state.sweeps else None
        bound = spectral.certify(self.state.form, u, self.tolerance)
        if self._best[0] < bound.value - self._allowed:  # The gap does not fall at every sweep.
            bound = tightest(bound, spectral.certify(self.state.form, self._best[1], self.tolerance))
        self.seconds += time.perf_counter() - began
        return bound
