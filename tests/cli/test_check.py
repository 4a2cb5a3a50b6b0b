import random

import pytest

EMBEDDED = ["--engine=sqlite", "--engine=duckdb", "--engine=clickhouse"]
DEMO = ["check", "examples/timestamps.csv", "--agg", "var_pop(ts)", *EMBEDDED]


def by_engine(run, field):
    return {result["engine"]: result[field] for result in run.results}


def test_timestamps_are_past_the_boundary_of_one_engine_only(aggoracle):
    run = aggoracle(*DEMO, "--format=json")
    assert run.status == 0
    assert by_engine(run, "verdict") == {
        "sqlite": "bounded",
        "duckdb": "bounded",
        "clickhouse": "indeterminate",
    }
    assert "varPopStable(ts)" in by_engine(run, "advice")["clickhouse"]
    assert "reference" in by_engine(run, "note")["sqlite"]
    (disagreement,) = run.json["disagreements"]
    errors = by_engine(run, "rel_error")
    assert disagreement["rounding"]
    assert set(disagreement["closest"]) == {e for e in errors if errors[e] == min(errors.values())}


def test_text_puts_the_worst_first_and_says_what_to_do(aggoracle):
    run = aggoracle(*DEMO)
    rows = [line for line in run.out.splitlines() if line.startswith("var_pop(ts)")]
    assert "clickhouse" in rows[0] and "indeterminate" in rows[0]
    assert "What to do: Use varPopStable(ts)" in run.text
    assert "rounding explains it" in run.text
    assert "\x1b" not in run.out


def test_an_engine_can_be_held_to_another_algorithm(aggoracle):
    run = aggoracle(*DEMO, "--algorithm=welford", "--format=json")
    assert run.status == 1
    assert by_engine(run, "explained_by")["clickhouse"] == "one-pass"
    assert not run.json["disagreements"][0]["rounding"]


def test_a_function_that_an_engine_lacks_is_void(aggoracle):
    arguments = ["check", "examples/timestamps.csv", "--agg", "varPopStable(ts)", "--format=json"]
    run = aggoracle(*arguments, "--engine=duckdb", "--engine=clickhouse")
    assert (run.status, by_engine(run, "verdict")) == (
        0,
        {"duckdb": "void", "clickhouse": "bounded"},
    )
    assert aggoracle(*arguments, "--engine=duckdb").status == 3


def test_the_default_is_every_numeric_column_on_the_embedded_engines(aggoracle):
    rows = 'name,"a""; DROP TABLE t; --",k\nx,1,p\ny,2,q\n'
    run = aggoracle("check", "-", "--group-by=k", "--format=json", stdin=rows)
    assert run.status == 0
    assert {"sqlite", "duckdb", "clickhouse"} == set(by_engine(run, "n"))
    assert 'sum("a""; DROP TABLE t; --")' in {result["aggregate"] for result in run.results}
    assert any("name" in note for note in run.json["notes"])


def test_a_value_that_does_not_arrive_voids_only_its_column(aggoracle, write_csv):
    data = write_csv(x=[1, "NaN", "NaN"], y=[1, 2, 3])
    run = aggoracle("check", data, "--agg", "sum(x)", "sum(y)", "--engine=sqlite", "--format=json")
    assert [result["verdict"] for result in run.results] == ["void", "exact"]
    assert "NaN (2 values)" in run.results[0]["reason"]


def test_an_error_is_the_answer_of_just_the_group_that_raises_it(aggoracle, write_csv):
    data = write_csv(g=[1, 1, 2, 2, 3, 3], x=[1, 3, 1e200, 3e200, 5, 9])
    calls = ["--agg", "var_pop(x)", "avg(x)"]
    run = aggoracle("check", data, *calls, "--group-by=g", "--engine=duckdb", "--format=json")
    (failed,) = [result for result in run.results if result["error"]]
    assert (failed["group"], failed["cause"]) == ({"g": "2"}, "overflow")
    assert [result["observed"] for result in run.results] == [1, None, 4, 2, 2e200, 7]


def test_a_listed_defect_is_still_an_anomaly(aggoracle, write_csv):
    run = aggoracle("check", write_csv(x=[1, "NaN", 2]), "--agg=var_pop(x)", "--engine=clickhouse")
    assert run.status == 1
    assert "anomaly (known)" in run.out


def test_many_groups_are_summarised(aggoracle, write_csv):
    generator = random.Random(1)
    groups = [generator.randrange(500) for _ in range(3000)]
    data = write_csv(g=groups, x=[round(generator.uniform(0, 200), 2) for _ in groups])
    run = aggoracle("check", data, "--group-by=g", *EMBEDDED)
    assert run.status == 0
    assert f"{len(set(groups))} groups" in run.text
    assert len(run.out.splitlines()) < 70


def test_a_table_that_is_wider_than_an_engine_allows(aggoracle, write_csv):
    data = write_csv(g=["a", "a"], **{f"x{i}": [i, 1] for i in range(2100)})
    run = aggoracle("check", data, "--group-by", "g", "--engine", "sqlite", "--format", "json")
    sums = [one["observed"] for one in run.results if one["aggregate"].startswith("sum")]
    assert (run.status, sums) == (0, [i + 1 for i in range(2100)])


@pytest.mark.parametrize("engine", ["sqlite", "duckdb", "clickhouse", "postgres", "mariadb"])
@pytest.mark.parametrize("last", ["1.5", "-0.0", None])
def test_a_long_table_arrives_whole(aggoracle, write_csv, engine, last):
    data = write_csv(x=[0.5] * 140_000 + [last])
    run = aggoracle("check", data, "--agg", "sum(x)", "--engine", engine, "--format", "json")
    [result] = run.results
    assert (result["verdict"], result["observed"]) == ("exact", 70_000 + float(last or 0))


def test_a_name_that_engines_define_differently_is_no_dispute(aggoracle, write_csv):
    data = write_csv(x=[1.0, 2.5, 7.0, 30.0])
    run = aggoracle("check", data, "--agg=skewness(x)", "--engine=duckdb", "--engine=clickhouse")
    words = " ".join(run.out.split())
    assert "the name means skewness_samp on duckdb" in words
    assert "closest" not in words
