import tomllib
from xml.etree import ElementTree

import pytest

QUICK = ["--path", "grouped"]


def fits(run):
    assert run.out, run.err
    return {(fit["engine"], fit["aggregate"], fit["path"]): fit for fit in run.json["fits"]}


def profile(path, parent, function, algorithm, more=""):
    rule = f'[[rule]]\nfunctions = "{function}"\nalgorithm = "{algorithm}"\n{more}'
    path.write_text(f'format = 1\nextends = "{parent}"\n{rule}')
    return path


@pytest.fixture(scope="module")
def embedded(aggoracle):
    return aggoracle("fingerprint", "--format", "json")


def test_the_profiles_of_the_embedded_engines_are_confirmed(embedded):
    assert embedded.status == 0
    assert {fit["agreement"] for fit in fits(embedded).values()} == {"agrees"}
    assert {path for _, _, path in fits(embedded)} == {"whole", "grouped", "window", "parallel"}


@pytest.mark.parametrize(
    ("engine", "aggregate", "algorithm", "exponent"),
    [
        ("clickhouse", "var_pop", "one-pass", 2),
        ("clickhouse", "covar_pop", "one-pass", 2),
        ("clickhouse", "varPopStable", "welford", 0.9),
        ("duckdb", "var_pop", "welford", 0.9),
        ("duckdb", "sum", "recursive", 1),
        ("duckdb", "fsum", "kahan-lossy", 1),
    ],
)
def test_names_the_algorithm_and_its_exponent(embedded, engine, aggregate, algorithm, exponent):
    fit = fits(embedded)[engine, aggregate, "whole"]
    assert fit["algorithm"] == algorithm
    assert fit["exponent"] == pytest.approx(exponent, abs=0.15)
    assert fit["interval"][0] < fit["exponent"] < fit["interval"][1]


def test_sees_what_differs_between_code_paths(embedded):
    found = fits(embedded)
    assert found["sqlite", "sum", "window"]["subtracts"]
    assert not found["duckdb", "sum", "window"]["subtracts"]
    # ClickHouse spreads a whole table over vector lanes, and takes a group's rows one by one.
    assert not found["clickhouse", "var_pop", "whole"]["match_at_any_length"]
    assert found["clickhouse", "var_pop", "grouped"]["match_at_any_length"]


def test_matches_postgres_bit_for_bit(aggoracle):
    run = aggoracle("fingerprint", "--engine", "postgres", "--agg", "var_pop", *QUICK)
    assert run.status == 0
    assert "youngs-cramer agrees" in run.text


@pytest.mark.parametrize(
    ("parent", "function", "claim", "reason"),
    [
        ("clickhouse", "varPop", "welford", "which cannot give"),
        ("duckdb", "var_pop", "one-pass", "whose bound holds, but it behaves as welford"),
        ("duckdb", "sum", "neumaier", "it behaves as recursive"),
    ],
)
def test_a_wrong_profile_is_a_finding(aggoracle, tmp_path, parent, function, claim, reason):
    wrong = profile(tmp_path / "wrong.toml", parent, function, claim)
    run = aggoracle("fingerprint", "--engine", wrong, "--agg", function, *QUICK)
    assert run.status == 1
    assert reason in run.text


def test_a_better_algorithm_on_sliding_frames_says_nothing_of_other_windows(aggoracle, tmp_path):
    loose = profile(tmp_path / "loose.toml", "duckdb", "var_pop", "one-pass")
    run = aggoracle("fingerprint", "--engine", loose, "--agg", "var_pop", "--path", "window")
    assert run.status == 0
    assert "Unconfirmed: 1." in run.text


def test_writes_a_profile_that_it_then_confirms(aggoracle, tmp_path):
    wrong = profile(tmp_path / 'a "b".toml', "sqlite", "avg", "exact", "subtracts = false")
    right = tmp_path / "right.toml"
    choice = ["--agg", "avg", "--path", "window", *QUICK]
    assert (
        aggoracle("fingerprint", "--engine", wrong, *choice, "--write-profile", right).status == 1
    )
    rules = tomllib.loads(right.read_text())["rule"]
    assert {(*rule["paths"], rule["subtracts"]) for rule in rules} == {
        ("grouped", False),
        ("window", True),
    }
    assert aggoracle("fingerprint", "--engine", right, *choice).status == 0


def test_an_unknown_algorithm_is_not_written(aggoracle, tmp_path):
    odd = tmp_path / "odd.toml"
    odd.write_text(
        'format = 1\nextends = "sqlite"\n'
        'functions = [{ name = "off", aggregate = "sum", sql = "sum({x} * 1.000001)" }]\n'
    )
    written = tmp_path / "written.toml"
    run = aggoracle(
        "fingerprint", "--engine", odd, "--agg", "off", *QUICK, "--format", "json",
        "--write-profile", written,
    )  # fmt: skip
    assert [fit["algorithm"] for fit in run.json["fits"]] == ["unknown"]
    assert tomllib.loads(written.read_text()).keys().isdisjoint({"rule", "confirmed"})


def test_junit_has_a_case_for_each_fit(aggoracle):
    run = aggoracle(
        "fingerprint", "--engine", "sqlite", "--agg", "avg", *QUICK, "--format", "junit"
    )
    cases = ElementTree.fromstring(run.out).iter("testcase")
    assert [case.get("name") for case in cases] == ["avg (grouped)"]


def test_an_engine_that_cannot_start_does_not_stop_the_others(aggoracle, tmp_path):
    run = aggoracle(
        "fingerprint", "--engine", "duckdb", "--engine", "sqlite", *QUICK, "--format", "json",
        env={"XDG_CACHE_HOME": str(tmp_path)},
    )  # fmt: skip
    assert run.status == 3
    assert [failure["engine"] for failure in run.json["failures"]] == ["duckdb"]
    assert {engine for engine, _, _ in fits(run)} == {"sqlite"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--engine", "nonesuch"], "unknown engine"),
        (["--agg", "median"], '"median"'),
        (["--path", "sideways"], "known: whole, grouped"),
        (["--write-profile", "new.toml"], "exactly one --engine"),
        (["--engine", "sqlite", "--write-profile", "new.txt"], "must end in .toml"),
        (["--engine", "sqlite", "--write-profile", "nowhere/new.toml"], "no folder nowhere"),
    ],
)
def test_bad_usage_names_its_cause(aggoracle, arguments, cause):
    run = aggoracle("fingerprint", *arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_a_profile_is_not_overwritten(aggoracle, tmp_path):
    mine = tmp_path / "mine.toml"
    mine.write_text("# mine")
    assert aggoracle("fingerprint", "--engine", "sqlite", "--write-profile", mine).status == 2
    assert mine.read_text() == "# mine"
