"""Files that a release wrote open in every later one. Never write these again: add a folder for a new version."""

import shutil

import pytest

import optirefine
from support import ROOT

VERSIONS = pytest.mark.parametrize(
    "folder", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda folder: folder.name
)


@VERSIONS
def test_a_certificate_and_a_counterexample(cli, folder):
    assert len(cli("check", folder / "certificate.json", "--json").json["passed"]) == 4
    assert (
        cli("verify", "--replay", folder / "counterexample.json", "--json").json["failed"][0]["name"]
        == "greedy gets 0.9"
    )


@VERSIONS
def test_a_study_resumes(folder, tmp_path):
    shutil.copytree(folder / "runs", tmp_path / "runs")
    findings = optirefine.compare(folder / "study.toml", tmp_path)
    assert findings.computed == 0 and [row["value"] for row in findings.rows] == [9, 9]
