"""Needs every engine installed, so `make test-engines` runs it by name."""

import pytest


def test_one_command_judges_the_example_on_every_engine(aggoracle):
    listed = aggoracle("engines", "--format", "json").json["engines"]
    engines = [entry["engine"] for entry in listed if entry["install_command"]] + ["duckdb@1.3.1"]
    run = aggoracle(
        *("check", "examples/timestamps.csv", "--agg", "var_samp(ts)", "--format=json"),
        *(f"--engine={engine}" for engine in engines),
    )
    assert run.status == 0, run.err
    assert {result["engine_label"]: result["verdict"] for result in run.results} == {
        engine: "indeterminate" if engine.startswith("clickhouse") else "bounded"
        for engine in engines
    }
    duckdb = [result for result in run.results if result["engine"] == "duckdb"]
    assert sorted(result["engine_version"] for result in duckdb) == ["1.3.1", "1.5.6"]


@pytest.mark.parametrize(
    "engine", ["clickhouse-server", "datafusion", "monetdb", "polars", "questdb"]
)
def test_every_anomaly_is_triaged(aggoracle, engine):
    run = aggoracle("hunt", "--engine", engine, "--cases", 1500, "--no-symptoms", "--allow-known")
    assert run.status == 0, run.out + run.err


@pytest.mark.parametrize("engine", ["datafusion", "monetdb"])
def test_the_listed_findings_still_show(aggoracle, root, engine):
    cases = sorted((root / "examples" / "findings").glob(f"{engine}-*.toml"))
    replays = aggoracle("hunt", "--format=json", "--replay", *cases).json["replays"]
    assert len(replays) == len(cases) > 0
    assert [r["file"] for r in replays if not r["known"] and r["class"] != "symptom"] == []


def test_monetdb_narrows_a_decimal_beside_an_integer(aggoracle, write_csv):
    run = aggoracle(
        *("check", write_csv(m=["0.10", "0.25", "1.75"], i=[1, 2, 3]), "--engine=monetdb"),
        *("--type=m=decimal(9,2)", "--type=i=bigint", "--format=json"),
        *("--agg=var_pop(m)", "--agg=corr(m, i)"),
    )
    assert [(r["verdict"], r["known"]) for r in run.results] == [
        ("bounded", False),
        ("anomaly", True),
    ]
