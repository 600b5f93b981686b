"""One annealing chain: single flips, with a quadratic penalty on |C| - k and an adaptive multiplier."""

import math

import numba
import numpy as np

from ..models.arrays import Floats, Ints, Mask
from ..models.canonical import CanonicalForm, signs

# Quantiles of the exponential distribution: a look-up replaces exp() in the Metropolis test.
_THRESHOLDS = -np.log((np.arange(4096) + 0.5) / 4096)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def metropolis(
    indptr: Ints, indices: Ints, data: Floats, y: Floats, field: Floats, best: Floats, state: Floats,
    temperatures: Floats, thresholds: Floats, seed: int,
) -> None:  # fmt: skip
    """One sweep at each temperature. `field` is h + J y, and `best` the best y seen with exactly k flips.

    `state` holds the value, the best value, the excess |C| - k, the multiplier and the penalty.
    """
    n = len(y)
    value, record, excess, multiplier, penalty = state[0], state[1], state[2], state[3], state[4]
    random = np.uint64(seed)
    # The flips since `best` was saved. While they fit, saving costs as many steps, not n.
    trail, length = np.empty(n + 1, np.uint32), n
    for temperature in temperatures:
        drift = spread = 0.0
        price, since = multiplier + penalty * excess, 0
        for i in range(n):
            random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            side = y[i]
            if side * (2 * field[i] + price) + penalty / 2 >= temperature * thresholds[random >> np.uint64(52)]:
                continue
            drift, spread, since = drift + excess * (i - since), spread + abs(excess) * (i - since), i
            value -= 2 * side * field[i]
            y[i], excess = -side, excess + side
            price = multiplier + penalty * excess
            for p in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
                field[np.uint64(indices[p])] -= 2 * side * data[p]
            trail[length] = i
            length = min(length + 1, n)
            if excess == 0 and value > record:
                for at in range(length):
                    j = at if length == n else np.int64(trail[at])
                    best[j] = y[j]
                record, length = value, 0
        drift, spread = (drift + excess * (n - since)) / n, (spread + abs(excess) * (n - since)) / n
        multiplier += 0.2 * penalty * drift
        penalty = penalty * 1.05 if spread > 1 else max(penalty / 1.02, 0.02 * temperature)
    state[0], state[1], state[2], state[3], state[4] = value, record, excess, multiplier, penalty


class Chain:
    """A chain on `form` that starts from k flips and is cooled by `advance`."""

    def __init__(self, form: CanonicalForm, flipped: Mask, heat: float, rng: np.random.Generator) -> None:
        self.form, self.rng = form, rng
        self.hot, self.cold = _temperatures(form)
        self.hot = max(heat * self.hot, self.cold)
        self.y, self.best = signs(flipped), signs(flipped)
        self.field = form.h + form.J @ self.y
        value = form.value(flipped)
        multiplier = float(np.quantile(-2 * self.field, 1 - form.k / form.n))
        self.state = np.array([value, value, 0.0, multiplier, self.hot / 2])

    @property
    def record(self) -> float:
        return float(self.state[1])

    def advance(self, phases: Floats) -> None:
        """One sweep at each phase, from 0 (hot) to 1 (cold)."""
        J = self.form.J
        temperatures = self.hot * (self.cold / self.hot) ** phases
        seed = int(self.rng.integers(2**62))
        metropolis(
            J.indptr, J.indices, J.data, self.y, self.field, self.best, self.state, temperatures, _THRESHOLDS, seed
        )


def _temperatures(form: CanonicalForm) -> tuple[float, float]:
    """From about where a spin glass with these couplings freezes, to where light edges no longer move."""
    J = form.J
    if not J.nnz:
        return form.scale, 0.1 * form.scale
    connected = np.diff(J.indptr) > 0
    freezing = float(np.sqrt(np.add.reduceat(J.data**2, J.indptr[:-1][connected])).mean())
    light = float(np.quantile(np.abs(J.data[:: 1 + J.nnz // 10_000]), 0.25))
    cold = 0.22 * light * max(1.0, math.sqrt(J.nnz / connected.sum()) / 2)
    return 0.9 * freezing, float(np.clip(cold, 0.003 * freezing, 0.2 * freezing))
