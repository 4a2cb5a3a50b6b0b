"""REAL, BIGINT and DECIMAL columns on real engines."""

import random
from decimal import Decimal

import pytest

ENGINES = ["sqlite", "duckdb", "clickhouse", "postgres", "mariadb"]
TYPES = {"r": "real", "i": "bigint", "d": "decimal(15,2)", "w": "decimal(30,10)"}


@pytest.fixture(scope="module")
def check(aggoracle):
    def run(data, calls, *arguments):
        flags = [f"--engine={engine}" for engine in ENGINES] + [f"--agg={call}" for call in calls]
        types = [f"--type={column}={name}" for column, name in TYPES.items()]
        done = aggoracle("check", data, *flags, *types, *arguments, "--format=json")
        assert not done.json["failures"]
        return done.results

    return run


@pytest.fixture(scope="module")
def answers(check, tmp_path_factory):
    data = tmp_path_factory.mktemp("types") / "edges.csv"
    data.write_text(
        "g,r,i,d,w\n"
        f"fits,16777216,{2**53 + 1},0.10,12345678901234567890.0000000001\n"
        "fits,1,1,0.20,0.0000000001\n"
        "fits,1,1,0.70,0.0000000001\n"
        f"wraps,0,{2**63 - 1},0,0\n"
        f"wraps,0,{2**63 - 1},0,0\n"
    )
    calls = ["sum(r)", "sum(i)", "sum(w)", "avg(d)", "var_pop(d)"]
    results = check(data, calls, "--group-by=g")
    return {(r["engine"], r["aggregate"], r["group"]["g"]): r for r in results}


def test_postgres_sums_reals_in_binary32_and_is_not_accused(answers):
    narrow = answers["postgres", "sum(r)", "fits"]
    assert (narrow["observed"], narrow["exact"], narrow["verdict"]) == (2**24, 2**24 + 2, "bounded")
    assert answers["duckdb", "sum(r)", "fits"]["verdict"] == "exact"


@pytest.mark.parametrize("engine", ENGINES)
def test_integer_sums_are_exact_beyond_2_to_the_53(answers, engine):
    result = answers[engine, "sum(i)", "fits"]
    assert (result["observed_decimal"], result["verdict"]) == (str(2**53 + 3), "exact")


def test_a_wrapped_accumulator_is_an_anomaly(answers):
    assert answers["clickhouse", "sum(i)", "wraps"]["cause"] == "wrapped-integer"
    assert answers["postgres", "sum(i)", "wraps"]["verdict"] == "exact"


def test_an_overflow_error_is_no_anomaly(answers):
    refusal = answers["sqlite", "sum(i)", "wraps"]
    assert (refusal["error"], refusal["verdict"]) == ("integer overflow", "indeterminate")


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_decimal_sums_are_exact_and_the_rest_is_right_at_its_scale(answers, engine):
    result = answers[engine, "sum(w)", "fits"]
    assert result["observed_decimal"] == "12345678901234567890.0000000003"
    assert result["verdict"] == "exact"
    assert answers[engine, "avg(d)", "fits"]["verdict"] == "bounded"
    assert answers[engine, "var_pop(d)", "fits"]["verdict"] == "bounded"


@pytest.mark.parametrize(
    "path",
    ["--group-by=g", "--over=PARTITION BY g ORDER BY t ROWS 2 PRECEDING"],
    ids=["grouped", "window"],
)
def test_the_profiles_hold_for_every_type(check, write_csv, path):
    draw = random.Random(1)
    groups = [g for g in range(24) for _ in range(draw.choice([1, 2, 3, 6]))]

    def column(largest, scale):
        # Small values, a narrow band far from zero, and values of either sign.
        ranges = [(0, 99), (largest, largest + 999), (-largest, largest)]
        return [f"{Decimal(draw.randint(*ranges[g % 3])).scaleb(-scale):f}" for g in groups]

    data = write_csv(
        g=groups,
        t=range(len(groups)),
        r=column(10**6, 3),
        i=column(2**56, 0),
        d=column(10**13, 2),
        w=column(10**19, 10),
    )
    calls = [f"{f}({x})" for f in ("sum", "avg", "var_pop", "stddev_samp") for x in TYPES]
    calls += [f"{f}({xy})" for f in ("covar_pop", "corr") for xy in ("r, r", "i, r", "d, w")]
    results = check(data, calls, path)
    assert [r for r in results if r["verdict"] == "anomaly"] == []
    assert {r["engine"] for r in results if r["verdict"] == "bounded"} == set(ENGINES)
