import json
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from support import karate, objective

SOLVE_KEYS = "format_version value initial_value added removed upper_bound bound_status gap optimal stop_reason method solver seed seconds"  # noqa: E501


def test_solve(cli, club):
    done = cli("solve", *club, "-k", 5, "--variant", "max-cut", "--json")
    assert done.status == 0 and set(SOLVE_KEYS.split()) <= set(done.json)
    flips = {int(label) for label in done.json["added"] + done.json["removed"]}
    assert len(flips) == 5 and done.json["value"] == objective(karate(), karate().initial ^ flips)
    assert done.json["gap"] == pytest.approx(1 - done.json["value"] / done.json["upper_bound"])
    report = cli("solve", *club, "-k", 5, "--variant", "max-cut").out
    assert all(part in report for part in ("25 -> 144", "Added", "Removed", "(proved)", "Gap"))


def test_bound_and_info(cli, club):
    done = cli("bound", *club, "-k", 5, "--variant", "1/2,0,0,-1/2", "--tolerance", 1e-7, "--json")
    assert done.json["upper_bound"] == pytest.approx(done.json["relaxation_value"], rel=1e-6)
    assert (done.json["bound_status"], done.json["stop_reason"], done.json["solver"]) == (
        "proved",
        "converged",
        "lowrank",
    )
    assert "Upper bound" in cli("bound", *club, "-k", 5).out
    facts = cli("info", club[0], "--json").json
    assert [facts[key] for key in ("vertices", "edges", "total_weight", "directed")] == [34, 78, 231, False]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve club.txt -k 35", "from 0 to 34"),
        ("solve club.txt -k -1", "0 or more"),
        ("solve club.txt -k many", "-k"),
        ("solve missing.txt -k 1", "missing.txt"),
        ("solve club.txt -k 1 --initial missing.txt", "missing.txt"),
        ("solve club.txt -k 1 --initial stranger.txt", "'99' is not in the graph"),
        ("solve infinite.txt -k 1", "finite"),
        ("solve club.txt -k 1 --variant max-dicut", "--directed"),
        ("solve club.txt -k 1 --variant maxcut", "Did you mean 'max-cut'"),
        ("solve club.txt -k 1 --method fast", "auto"),
        ("solve club.txt -k 1 --solver best", "lowrank"),
        ("solve club.txt -k 1 --time-limit nan", "seconds"),
        ("solve club.txt -k 1 --seed -1", "seed"),
        ("bound club.txt -k 1 --tolerance 0", "tolerance"),
        ("info .", "Cannot read"),
    ],
)
def test_bad_input(cli, club, arguments, message):
    Path("stranger.txt").write_text("1\n99\n")
    Path("infinite.txt").write_text("a b 1\nb c inf\n")
    done = cli(*arguments.split())
    assert (done.status, done.out) == (2, "") and message in done.err


def test_ctrl_c_prints_the_best_answer_and_exits_with_130(tmp_path):
    nx.write_edgelist(nx.gnm_random_graph(300, 2000, seed=0), tmp_path / "g.txt", data=False)
    (tmp_path / "solvers.py").write_text("raise SystemExit('the wrong solvers')")
    command = [sys.executable, "-m", "optirefine", "solve", "g.txt", "-k", "150", "--variant", "max-cut", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--time-limit", "100"], cwd=tmp_path, **pipes) as process:
        assert any("Annealing" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate()[0])
    assert (process.returncode, answer["stop_reason"], len(answer["added"])) == (130, "interrupted", 150)
