import hashlib
import re
import sqlite3
import statistics
import xml.etree.ElementTree as ElementTree
from contextlib import closing

import pytest

TIMESTAMPS = "examples/timestamps.csv"


def columns(run):
    assert run.out, run.err
    return {column["name"]: column for column in run.json["columns"]}


def by(key, entries):
    return {entry[key]: entry for entry in entries}


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "shop.db"
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute('CREATE TABLE "order lines" (item TEXT, price REAL, quantity INTEGER)')
        rows = [("a", 1.5, 1), ("b", None, 2), ("c", -0.5, 4)]
        connection.executemany('INSERT INTO "order lines" VALUES (?, ?, ?)', rows)
    return path


def test_condition_numbers(aggoracle, write_csv):
    values = [3.0, -1.0, 8.5, None]
    x = columns(aggoracle("audit", write_csv(x=values), "--format", "json"))["x"]
    assert (x["n"], x["nulls"], x["sum"]["exact"]) == (3, 1, 10.5)
    assert x["kappa_sum"] == pytest.approx(12.5 / 10.5)
    assert x["kappa_var"] == pytest.approx((82.25 / 3 / statistics.pvariance(values[:3])) ** 0.5)


def test_the_published_boundaries(aggoracle):
    ts = columns(aggoracle("audit", TIMESTAMPS, "--rule", "published", "--format", "json"))["ts"]
    one_pass = by("algorithm", ts["var_pop"]["boundaries"])["one-pass"]
    recursive = by("algorithm", ts["sum"]["boundaries"])["recursive"]
    assert one_pass["kappa_star"] == pytest.approx(9.5e5, rel=0.01)
    assert recursive["kappa_star"] == pytest.approx(9.0e11, rel=0.01)
    assert one_pass["margin"] == pytest.approx(one_pass["kappa_star"] / ts["kappa_var"])


def test_timestamps_are_unsafe_on_clickhouse_and_the_text_says_what_to_do(aggoracle):
    run = aggoracle("audit", TIMESTAMPS)
    assert run.status == 0
    assert "1 is unsafe" in run.text
    assert re.search("var_pop on clickhouse[^.]* guarantees no digit", run.text)
    assert "varPopStable(`ts`)" in run.out
    assert "varPop(`ts` - 1700000000)" in run.out


def test_the_tolerance_covers_all_that_the_judge_admits_and_little_more(aggoracle):
    engine = ["--engine", "duckdb", "--format", "json"]
    variance = columns(aggoracle("audit", TIMESTAMPS, *engine))["ts"]["var_pop"]
    judged = aggoracle("judge", TIMESTAMPS, "--agg", "var_pop(ts)", "--observed", 300, *engine)
    low, high = judged.results[0]["interval"]
    assert 1 <= variance["tolerance"]["absolute"] / (high - low) < 1.01
    assert 1 <= variance["tolerance"]["relative"] / (high / low - 1) < 1.01


def test_epsilon(aggoracle):
    run = aggoracle(
        "audit", TIMESTAMPS, "--engine", "duckdb", "--epsilon", 1e-9, "--format", "json"
    )
    ts = columns(run)["ts"]
    assert run.status == 1
    assert ts["sum"]["epsilon"] == {
        "fit": "too lax",
        "factor": 1e-9 / ts["sum"]["tolerance"]["relative"],
    }
    assert ts["var_pop"]["epsilon"] == {
        "fit": "too strict",
        "factor": ts["var_pop"]["tolerance"]["relative"] / 1e-9,
    }


@pytest.mark.parametrize(
    "options, status",
    [
        (["--fail-on", "indeterminate"], 1),
        (["--fail-on", "indeterminate", "--engine", "duckdb"], 0),
        (["--min-digits", 9, "--engine", "duckdb"], 1),
        (["--min-digits", 2, "--engine", "duckdb"], 0),
        (["--epsilon", 0.01, "--engine", "duckdb"], 0),
    ],
)
def test_findings(aggoracle, options, status):
    run = aggoracle("audit", TIMESTAMPS, "--format", "junit", *options)
    assert run.status == status
    assert len(ElementTree.fromstring(run.out).findall(".//failure")) == status


def test_columns_with_nothing_to_bound(aggoracle, write_csv):
    path = write_csv(
        empty=[None] * 4, nan=[1, 2, 3, "NaN"], constant=[0.1] * 4, zero=[9.1, 0.1, -9.1, -0.1]
    )
    found = columns(aggoracle("audit", path, "--format", "json"))
    assert found["empty"]["sum"]["tolerance"] is None
    assert (found["nan"]["non_finite"], found["nan"]["sum"]["engines"]) == (1, [])
    assert found["constant"]["kappa_var"] == found["zero"]["kappa_sum"] == "Infinity"
    assert found["constant"]["var_pop"]["tolerance"]["absolute"] < 1e-15
    text = aggoracle("audit", path).text
    for phrase in ["no values", "holds NaN or infinity", "is constant", "cancel to exactly 0"]:
        assert phrase in text


def test_no_column_is_passed_over_in_silence(aggoracle, write_csv):
    run = aggoracle("audit", write_csv(x=[1, 2], city=["a", "b"], mass=["1 kg", "2 kg"]))
    assert "they hold text: city, mass" in run.text
    assert 'values such as "1 kg"' in run.text
    run = aggoracle("audit", write_csv(x=[1, 2, "oops"]))
    assert (run.status, run.out) == (2, "")
    assert 'line 4, column "x"' in run.err


def test_a_sum_beyond_64_bits_is_noted(aggoracle, write_csv):
    run = aggoracle("audit", write_csv(x=[2**62, 2**62 + 1]), "--type", "x=bigint")
    assert "can pass 64 bits" in run.text


def test_a_live_table_is_read_and_left_as_it_was(aggoracle, database):
    before = hashlib.sha256(database.read_bytes()).digest()
    url = f"sqlite:{database}"
    found = columns(
        aggoracle("audit", "--engine", url, "--table", "order lines", "--format", "json")
    )
    assert (found["price"]["n"], found["price"]["kappa_sum"]) == (2, 2)
    assert (found["quantity"]["type"], found["quantity"]["sum"]["exact"]) == ("bigint", 7)
    assert {"sqlite", "clickhouse"} <= set(by("engine", found["price"]["sum"]["engines"]))
    run = aggoracle("audit", "--engine", url, "--table", "x; DROP TABLE y")
    assert run.status == 2
    assert "no such table: x; DROP TABLE y" in run.err
    assert hashlib.sha256(database.read_bytes()).digest() == before


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ([], "either a file"),
        ([TIMESTAMPS, "--table", "t"], "either a file"),
        (["--table", "t"], "needs --engine"),
        ([TIMESTAMPS, "--epsilon", "0"], "--epsilon"),
        ([TIMESTAMPS, "--type", "ts=text"], "no column holds numbers"),
    ],
)
def test_bad_usage(aggoracle, arguments, cause):
    run = aggoracle("audit", *arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
