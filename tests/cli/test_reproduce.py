import json
import os
import pty
import subprocess
from xml.etree import ElementTree

import pytest

EMBEDDED = ["--engine", "sqlite", "--engine", "duckdb", "--engine", "clickhouse"]


def by_name(report):
    return {figure["figure"]: figure for figure in report["figures"]}


@pytest.fixture(scope="module")
def study(aggoracle, tmp_path_factory):
    """The whole study, on the embedded engines alone."""
    folder = tmp_path_factory.mktemp("reproduce") / "study"
    run = aggoracle("reproduce", *EMBEDDED, "--out", folder)
    assert run.status == 1, run.err
    return run, folder, json.loads((folder / "results.json").read_text())


def test_only_what_needs_another_engine_is_not_run(study):
    _, _, report = study
    assert {f["reason"] for f in report["figures"] if f["outcome"] == "not run"} == {
        "monetdb is not in this run",
        "postgres is not in this run",
    }


@pytest.mark.parametrize(
    "figure",
    [
        "Boundary of the one-pass variance",
        "Anomalies among plain sums",
        "Bit-identical share of sequential sums",
        "Undecidable share at 1,000 rows",
        "Exponent of ClickHouse's varPop",
        "Covariance exponent of ClickHouse",
        "Kappa of l_shipdate",
        "Kappa of the sums, with Q9's profit",
        "ClickHouse's verdict on those",
        "Error of varPopStable",
        "Anomalies in the domain (60 columns an engine)",
        "Alarms an engine, by the rigorous rule",
    ],
)
def test_the_papers_findings_hold(study, figure):
    _, _, report = study
    assert by_name(report)[figure]["outcome"] == "agrees"


def test_a_figure_that_differs_is_reported_with_its_reason(study):
    run, _, report = study
    slip = by_name(report)["One-pass boundary at that many rows"]
    assert (slip["published"], slip["measured"], slip["outcome"]) == ("9.5e5", "1.2e5", "differs")
    assert slip["reason"] in run.text
    assert by_name(report)["Alarms an engine, by the paper's rule"]["outcome"] == "differs"


def test_writes_the_page_and_its_five_figures(study):
    _, folder, _ = study
    page = (folder / "report.html").read_text()
    pictures = sorted(folder.glob("*.svg"))
    assert len(pictures) == 5
    for picture in pictures:
        assert ElementTree.parse(picture).getroot().tag.endswith("svg")
        assert picture.read_text() in page


def test_the_docs_list_every_figure_as_published(study, root):
    _, _, report = study
    docs = (root / "docs" / "paper.md").read_text()
    for figure in report["figures"]:
        assert f"| {figure['figure']} | {figure['published']} |" in docs


def test_numbers_depend_on_the_seed_and_not_on_the_other_experiments(aggoracle, study):
    def kappa(report):
        return by_name(report)["Kappa of unix seconds"]["readings"]

    alone = ["reproduce", "--engine", "sqlite", "--only", "conventions", "--format", "json"]
    assert kappa(aggoracle(*alone).json) == kappa(study[2])
    assert kappa(aggoracle(*alone, "--seed", 2).json) != kappa(study[2])


def test_figures_that_all_agree_are_no_finding(aggoracle):
    run = aggoracle("reproduce", "--only", "boundaries", "--format", "junit")
    assert run.status == 0
    assert [len(case) for case in ElementTree.fromstring(run.out).iter("testcase")] == [0] * 6


def test_says_what_a_missing_engine_or_generator_left_out(aggoracle, tmp_path):
    run = aggoracle(
        "reproduce", "--engine", "clickhouse", "--engine", "sqlite", "--format", "json",
        "--only", "tpch", "--only", "exponents",
        env={"XDG_CACHE_HOME": str(tmp_path), "PATH": str(tmp_path)},
    )  # fmt: skip
    figures = by_name(run.json)
    assert run.status == 3
    assert figures["Exponent of ClickHouse's varPop"]["reason"] == "clickhouse failed"
    assert figures["Kappa of l_quantity"]["reason"].startswith("no TPC-H data")
    assert figures["Anomalies in the variance map"]["outcome"] == "agrees"


def test_shows_progress_on_a_terminal_only(program, study):
    assert study[0].err == ""
    ours, theirs = pty.openpty()
    command = [program, "reproduce", "--engine", "sqlite", "--only", "transport"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, env={"TERM": "xterm"})
    os.close(theirs)
    assert b"transport on sqlite" in os.read(ours, 4096)
    os.close(ours)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--only", "everything"], "known: boundaries, transport"),
        (["--engine", "nonesuch"], "unknown engine"),
        (["--out", "CMakeLists.txt/study"], "cannot make the folder"),
    ],
)
def test_bad_usage_names_its_cause(aggoracle, arguments, cause):
    run = aggoracle("reproduce", *arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
