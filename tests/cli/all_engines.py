"""Needs every engine installed, so `make test-engines` runs it by name."""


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
