"""`auto` on the Gset bisections, beside dwave-samplers' annealer for the same time on as many cores.

The peer anneals the cut minus penalty * sum(x)^2. That model is dense, so for each graph short runs choose among
several penalties, none included; the tuning is not charged to it. Its samples are balanced by our greedy fixing.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

import optirefine
from harness import header, load, reference, row, timed
from optirefine.models import Problem
from optirefine.rounding import GreedyFix

DENSE_LIMIT = 5_000
"""Above this many vertices the dense model takes longer to set up than the run lasts."""


def anneal(problem: Problem, penalty: float, seconds: float, seed: int) -> float:
    """The best balanced cut of about four coolings that fill the time. Building the model is not counted."""
    graph, sampler, rng = problem.graph, SimulatedAnnealingSampler(), np.random.default_rng(seed)
    if penalty:
        model = dimod.BQM(np.zeros(graph.n), np.triu(graph.adjacency.toarray() + penalty / graph.n, 1), 0, "SPIN")
    else:
        model = dimod.BQM.from_numpy_vectors(np.zeros(graph.n), (graph.tails, graph.heads, graph.weights), 0, "SPIN")
    field = np.sqrt(2 * graph.m / graph.n)
    deadline, sweeps, best = time.perf_counter() + seconds, 100, 0.0
    while (left := deadline - time.perf_counter()) > 0.05 * seconds:
        settings = {"num_sweeps": sweeps, "beta_range": (1 / field, 8 / field), "seed": int(rng.integers(2**30))}
        samples, took = timed(lambda: sampler.sample(model, **settings))
        flipped = samples.record.sample[0][np.argsort(list(samples.variables))] > 0
        best = max(best, problem.value_of_flips(GreedyFix().fix(problem, flipped, rng)))
        sweeps = max(10, int(sweeps * min(seconds / 4, left - took) / took))
    return best


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    seconds = parser.parse_args().seconds
    header("Graph", "Best known", "`auto`", "Share", "dwave-samplers", "Share", "Its penalty")
    with ProcessPoolExecutor(2) as pool:
        for case in reference("gset"):
            problem, known = load(case), float(case["value"])
            ours = optirefine.solve(problem, time_limit=seconds).value
            penalties = [0, 1, 4, 16] if problem.n <= DENSE_LIMIT else [0]
            trials = [pool.submit(anneal, problem, penalty, seconds / 10, 0) for penalty in penalties]
            penalty = penalties[int(np.argmax([trial.result() for trial in trials]))]
            peer = max(
                run.result() for run in [pool.submit(anneal, problem, penalty, seconds, seed) for seed in (1, 2)]
            )
            shares = (f"{ours:.0f}", f"{ours / known:.2%}", f"{peer:.0f}", f"{peer / known:.2%}")
            row(case["name"], case["value"], *shares, f"{penalty}/n" if penalty else "none")
