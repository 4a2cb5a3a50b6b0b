"""Every command's real output fits docs/report.schema.json."""

import json
import re
import shlex

import pytest
from jsonschema import Draft202012Validator

AWKWARD = "g,x,y,t\na,1,NaN,2024-01-01\na,1e200,2,2024-01-02\n,NULL,inf,2024-01-02\n"
TIMESTAMPS = "examples/timestamps.csv"

# The schema's definition, the list that must not be empty, and the command.
RUNS = [
    ("verdicts", "disagreements", f"check {TIMESTAMPS} --engine sqlite --engine clickhouse"),
    ("verdicts", "results", "check - --group-by g --engine duckdb --engine sqlite"),
    ("verdicts", "results", "check - --agg 'sum(x)' --over 'ORDER BY g, y' --engine duckdb"),
    ("verdicts", "results", f"check {TIMESTAMPS} --sql 'SELECT sum(ts) FROM timestamps'"),
    ("verdicts", "failures", f"check - --engine sqlite:{TIMESTAMPS}"),
    ("verdicts", "results", f"judge {TIMESTAMPS} --agg 'var_pop(ts)' --observed 0"),
    ("audit", "columns", "audit -"),
    ("audit", "columns", f"audit {TIMESTAMPS} --epsilon 1e-9"),
    ("fingerprint", "fits", "fingerprint --engine sqlite --path grouped"),
    ("power", "power", "power --cases 8"),
    ("reproduce", "tables", "reproduce --engine sqlite --only boundaries --only conventions"),
    ("engines", "engines", "engines"),
]


def closed(schema):
    """The published schema leaves room for new fields. Here, an undescribed one is a fault."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    copy = {key: closed(value) for key, value in schema.items()}
    return copy | {"additionalProperties": False} if "required" in schema else copy


@pytest.fixture(scope="module")
def schema(root):
    loaded = json.loads((root / "docs" / "report.schema.json").read_text())
    Draft202012Validator.check_schema(loaded)
    return loaded


def assert_fits(run, schema, definition, filled):
    assert run.out, run.err
    assert run.json[filled]
    strict = {"$defs": closed(schema["$defs"]), "$ref": f"#/$defs/{definition}"}
    Draft202012Validator(strict).validate(run.json)
    Draft202012Validator(schema).validate(run.json)


@pytest.mark.parametrize("definition, filled, command", RUNS, ids=[run[2] for run in RUNS])
def test_output_fits(aggoracle, schema, definition, filled, command):
    run = aggoracle(*shlex.split(command), "--format", "json", stdin=AWKWARD)
    assert_fits(run, schema, definition, filled)


def test_a_hunt_and_its_replay_fit(aggoracle, schema, tmp_path):
    search = ["--engine", "duckdb", "--cases", 300, "--out", tmp_path]
    assert_fits(aggoracle("hunt", *search, "--format", "json"), schema, "hunt", "findings")
    replay = aggoracle("hunt", "--replay", min(tmp_path.rglob("*.toml")), "--format", "json")
    assert_fits(replay, schema, "replay", "replays")


def test_every_command_with_json_is_covered(aggoracle):
    listing = aggoracle("--help").out.split("Subcommands:")[1].split("\n\n")[0]
    commands = re.findall(r"^  (\w+)", listing, re.MULTILINE)
    with_json = {name for name in commands if "--format" in aggoracle(name, "--help").out}
    assert with_json == {"hunt"} | {command.split()[0] for _, _, command in RUNS}


@pytest.mark.parametrize("field, value", [("verdict", "fine"), ("exact", "nan"), ("interval", [1])])
def test_a_wrong_report_does_not_fit(aggoracle, schema, field, value):
    arguments = ["judge", "-", "--agg", "sum(x)", "--observed", 1, "--format", "json"]
    report = aggoracle(*arguments, stdin=AWKWARD).json
    report["results"][0][field] = value
    assert not Draft202012Validator(schema).is_valid(report)
