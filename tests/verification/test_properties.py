from pathlib import Path

import numpy as np
import pytest

from optirefine import solvers, verification
from optirefine.models import K_DENSIFY, MAX_CUT, Variant
from optirefine.rounding import BiasedThreshold, Fixing, GreedyFix, Hyperplane, RandomFlips, Rounding, Unchanged
from optirefine.verification import PROPERTIES, Counterexample, Parts, PrintedDensifyFix
from support import ROOT, optimum


@pytest.mark.parametrize(
    "variant", ["densest-subgraph", "max-cut", "max-uncut", "vertex-cover", "max-dicut", "1,1/4,1/4,-1/2"]
)
def test_the_papers_claims_hold(variant):
    report = verification.check(variant, cases=10)
    assert report, str(report)
    assert len(report.passed) >= 10 and all(outcome.cases for outcome in report.passed)
    assert all(outcome.detail for outcome in report.skipped)


def test_negative_payoffs_skip_the_ratios():
    report = verification.check(Variant("negative", 0, 0, 0, -1), cases=5)
    assert report and "negative" in next(o.detail for o in report.skipped if o.name == "greedy-fixing")


@Fixing.of
def first_vertices(problem, flipped, rng):
    return np.arange(problem.n) < problem.k


def sdp_for_degree_four(formulation):
    if getattr(formulation, "degree", 0) == 4:
        formulation = formulation.problem.sdp()
    return solvers.get("lowrank" if formulation.kind == "sdp" else "scs").solve(formulation)


MISCOUNTED = Parts(evaluate=lambda problem, flipped: problem.value_of_flips(flipped) + flipped[0])
BROKEN = {
    **dict.fromkeys(["table-k-densify", "table-max-cut", "table-max-uncut", "table-vertex-cover"], MISCOUNTED),
    "empty-initial-is-max-gp": MISCOUNTED,
    "cut-symmetry": MISCOUNTED,
    "relaxation-chain": Parts(solve=sdp_for_degree_four),
    "conditioning-keeps-the-mean": Parts(condition=lambda distribution, vertex, flipped: distribution),
    "hyperplane-value": Parts(overstate=1.1),
    "hyperplane-size": Parts(overstate=1.15),
    "hyperplane-size-product": Parts(overstate=1.1),
    "hyperplane-sampling": Parts(hyperplane=Hyperplane(rotation=0.3)),
    "biased-value": Parts(overstate=1.1),
    "biased-balance": Parts(biased=Rounding.of(lambda relaxed, rng: ~BiasedThreshold().round(relaxed, rng))),
    "greedy-fixing": Parts(greedy_fix=first_vertices),
    "densify-fixing": Parts(densify_fix=first_vertices),
    "density-reduction": Parts(overstate=4),
    "contraction-reduction": Parts(overstate=4),
    "cut-reduction": Parts(greedy_fix=first_vertices),
    "derived-ratio": Parts(greedy_fix=first_vertices),
    "published-ratio": Parts(greedy_fix=first_vertices),
    "sos-ratio": Parts(greedy_fix=first_vertices),
}


@pytest.mark.parametrize("name", PROPERTIES)
def test_every_property_can_fail(name, tmp_path):
    (failure,) = verification.check(PROPERTIES[name].variant or MAX_CUT, [name], parts=BROKEN[name]).failed
    failure.counterexample.save(tmp_path / "found.json")
    found = Counterexample.load(tmp_path / "found.json")
    assert (found.replay(parts=BROKEN[name]).status, found.replay().status) == ("failed", "passed")


def test_the_fixing_step_as_printed_is_refuted_and_the_corrected_one_passes():
    (failure,) = verification.check(
        K_DENSIFY, ["densify-fixing"], cases=500, parts=Parts(densify_fix=PrintedDensifyFix())
    ).failed
    assert failure.counterexample.problem.graph.m <= 2
    assert verification.check(K_DENSIFY, ["densify-fixing"], cases=200).passed


def test_claims_of_the_user():
    greedy, rounded = Unchanged() | GreedyFix(), (Hyperplane() | GreedyFix()).best_of(20)
    claims = [
        verification.claim(greedy, 0.9),
        verification.claim(rounded, 0.5),
        verification.claim(RandomFlips(), 0.9, trials=200),
    ]
    report = verification.check(MAX_CUT, claims)
    assert [outcome.status for outcome in report.outcomes] == ["failed", "passed", "failed"]
    problem = report.failed[0].counterexample.problem
    assert greedy(problem).value < 0.9 * optimum(problem) and problem.graph.m <= 4


def test_the_searches():
    worst = verification.worst_ratio(Unchanged() | GreedyFix(), MAX_CUT, n=6, steps=400)
    assert worst.ratio == (Unchanged() | GreedyFix())(worst.problem).value / optimum(worst.problem) < 0.7
    gap = verification.integrality_gap(MAX_CUT, n=5, steps=200)
    assert gap.ratio == pytest.approx(
        optimum(gap.problem) / solvers.get("scs").solve(gap.problem.sdp()).value, rel=1e-3
    )
    assert gap.ratio < 0.9 and verification.integrality_gap(MAX_CUT, 4, n=4, steps=10).ratio == pytest.approx(
        1, abs=1e-3
    )


def test_the_command_line(cli):
    done = cli("verify", "--variant", "max-uncut", "--cases", 3, "--json")
    assert done.status == 0 and not done.json["failed"] and done.json["passed"][0]["name"] and done.json["skipped"]
    done = cli("verify", "--variant", "max-cut", "--method", "greedy", "--claim", 0.9, "--save", "found")
    assert done.status == 1 and "edges {" in done.out
    assert cli("verify", "--replay", next(Path("found").iterdir())).status == 1
    assert cli("verify", "--claim", 0.9).status == cli("verify", "--replay", "nothing.json").status == 2
    assert (
        cli("worst", "--variant", "k-densify", "--method", "blackbox-peel", "--steps", 50, "--json").json["ratio"] <= 1
    )
    assert "optimum / relaxation" in cli("worst", "--variant", "max-cut", "--steps", 5).out


def test_the_docs_name_every_property():
    page = (ROOT / "docs" / "paper.md").read_text()
    assert [name for name in PROPERTIES if f"`{name}`" not in page] == []
