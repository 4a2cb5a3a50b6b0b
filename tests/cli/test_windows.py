"""--over, and windows in --sql, on real engines."""

import random

import pytest

RIGHT = {"exact", "bounded"}
PAIRS = "ORDER BY t ROWS 1 PRECEDING"


@pytest.fixture
def spike(write_csv):
    return write_csv(t=range(1, 7), x=[1e17, 1, 2, 3, 4, 5])


@pytest.fixture
def over(aggoracle):
    def run(data, window, *engines, agg="sum(x)"):
        flags = [f"--engine={engine}" for engine in engines]
        return aggoracle("check", data, "--agg", agg, "--over", window, *flags, "--format=json")

    return run


@pytest.fixture
def judge(aggoracle, write_csv):
    def run(data, window, *arguments, **results):
        answers = write_csv("results.csv", **results)
        flags = ["--agg=sum(x)", "--over", window, "--results", answers, "--format=json"]
        return aggoracle("judge", data, *flags, *arguments)

    return run


def field(run, name):
    return [result[name] for result in run.results]


@pytest.mark.parametrize(
    "how",
    [["--agg=sum(x)", "--over", PAIRS], ["--sql", f"SELECT sum(x) OVER ({PAIRS}) FROM data"]],
    ids=["over", "sql"],
)
def test_what_a_subtracting_engine_lost_stays_lost(aggoracle, spike, how):
    engines = ["--engine=mariadb", "--engine=sqlite", "--engine=duckdb"]
    run = aggoracle("check", spike, *how, *engines, "--format=json")
    assert run.status == 0
    last = [result for result in run.results if result["group"] == {"t": "6"}]
    assert [(r["observed"], r["exact"], r["verdict"]) for r in last] == [
        (6, 9, "indeterminate"),
        (8, 9, "indeterminate"),
        (9, 9, "exact"),
    ]
    assert last[0]["rel_error"] == pytest.approx(1 / 3)
    assert all("subtracting the rows that leave" in r["reason"] for r in last[:2])


def test_an_infinity_that_outlives_its_frame_is_an_anomaly(over, write_csv):
    run = over(write_csv(t=range(4), x=["inf", 1, 2, 3]), PAIRS, "sqlite")
    assert run.status == 1
    assert field(run, "cause") == ["called-for"] * 2 + ["stale-non-finite"] * 2


def test_a_wrong_frame_is_caught(over, write_csv):
    data = write_csv(g=[1, 1, 2, 2], t=range(4), x=[None, 1, 10, 100])
    run = over(data, "PARTITION BY g " + PAIRS, "clickhouse", agg="sumKahan(x)")
    wrong = [r for r in run.results if r["verdict"] == "anomaly"]
    assert wrong
    assert all(r["known"] and r["observed"] != r["exact"] for r in wrong)


@pytest.fixture
def mixed(write_csv):
    draw = random.Random(1)
    return write_csv(
        g=[draw.choice(["a", "A", None]) for _ in range(60)],
        k=[draw.randrange(12) for _ in range(60)],
        t=draw.sample(range(100), 60),
        x=[draw.choice([None, draw.uniform(1, 2), draw.uniform(1, 99)]) for _ in range(60)],
    )


WINDOWS = [
    "PARTITION BY g ORDER BY k",
    "PARTITION BY g ORDER BY k DESC, t ROWS BETWEEN 3 PRECEDING AND 1 PRECEDING",
    "ORDER BY t ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING",
    "ORDER BY k DESC RANGE BETWEEN 2 PRECEDING AND 1 FOLLOWING",
    "ORDER BY g DESC, k RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
]


@pytest.mark.parametrize("window", ["", *WINDOWS, "ORDER BY k GROUPS 1 PRECEDING"])
def test_our_frames_are_those_of_the_engines(over, mixed, window):
    run = over(mixed, window, "sqlite", "duckdb")
    assert len(run.results) == 2 * 60
    assert set(field(run, "verdict")) <= RIGHT


def test_windows_in_sql_follow_each_engines_own_order(aggoracle, mixed):
    calls = ", ".join(f"avg(x) OVER ({window})" for window in WINDOWS)
    engines = [f"--engine={e}" for e in ("sqlite", "duckdb", "clickhouse", "postgres", "mariadb")]
    sql = f"SELECT data.*, {calls} FROM data ORDER BY t LIMIT 40"
    run = aggoracle("check", mixed, "--sql", sql, "--type=k=bigint", *engines, "--format=json")
    assert len(run.results) == 5 * len(WINDOWS) * 40
    assert set(field(run, "verdict")) <= RIGHT


def test_mariadb_gives_a_window_the_order_of_another(aggoracle, write_csv):
    # It sorts once for neighbouring windows that fit together, and OVER () fits any two.
    data = write_csv(g=["a", "a", "b", "b"], k=[1, 2, 1, 2], x=[1, 10, 100, 1000])
    sql = """SELECT sum(x) OVER (PARTITION BY g ORDER BY k), sum(x) OVER (),
                    sum(x) OVER (ORDER BY k DESC, g) FROM data"""
    run = aggoracle("check", data, "--sql", sql, "--engine=mariadb", "--format=json")
    wrong = [(r["observed"], r["exact"]) for r in run.results if r["verdict"] == "anomaly"]
    assert wrong == [(10, 11), (1000, 1100)]


def test_an_interval_and_a_named_window(aggoracle, write_csv):
    times = ["2024-01-01T00:00:00", "2024-01-01T00:30:00", "2024-01-01T01:15:00.25"]
    sql = """SELECT ts, covar_pop(y, x) OVER w, sum(x) OVER w FROM data
             WINDOW w AS (ORDER BY ts RANGE INTERVAL '1' HOUR PRECEDING)"""
    data = write_csv(ts=times, x=[1, 2, 4], y=[0, 4, 8])
    run = aggoracle("check", data, "--sql", sql, "--engine=duckdb", "--format=json")
    assert field(run, "exact") == [0, 1, 2, 1, 3, 6]
    assert run.results[2]["group"] == {"ts": "2024-01-01 01:15:00.250000"}


def test_ties_leave_only_the_frames_that_they_touch_ambiguous(aggoracle, over, write_csv):
    data = write_csv(t=[1, 2, 2, 3, 4], x=[1, 2, 4, 8, 16])
    sql = f"SELECT t, sum(x) OVER ({PAIRS}) FROM data"
    in_sql = aggoracle("check", data, "--sql", sql, "--engine=sqlite", "--format=json")
    for run in (over(data, PAIRS, "sqlite"), in_sql):
        assert field(run, "verdict") == ["exact", "void", "void", "void", "exact"]
        assert "ambiguous" in run.results[1]["reason"]


def test_a_frame_that_an_engine_lacks_is_void(over, spike):
    run = over(spike, "ORDER BY t GROUPS 1 PRECEDING", "clickhouse")
    assert (run.status, set(field(run, "verdict"))) == (3, {"void"})


def test_judge_holds_answers_to_the_named_engines_way_of_sliding(judge, spike):
    drifted = {"t": [6, 5, 4, 3, 2, 1], "s": [8, 6, 4, 2, 1e17, 1e17]}
    assert (
        field(judge(spike, PAIRS, "--engine=sqlite", **drifted), "verdict")[2:]
        == ["indeterminate"] * 4
    )
    assert judge(spike, PAIRS, "--engine=postgres", **drifted).status == 1
    unnamed = judge(spike, PAIRS, **drifted)
    assert unnamed.status == 1
    assert "subtracting can give 4 answers" in unnamed.json["notes"][0]


def test_judge_matches_peers_and_counts_them(judge, write_csv):
    data = write_csv(t=[1, 2, 2], x=[1, 2, 4])
    run = judge(data, "ORDER BY t", t=[2, 1, 2], s=[7, 1, 3])
    assert field(run, "verdict") == ["exact", "exact", "anomaly"]
    assert "no row for the group t=2" in judge(data, "ORDER BY t", t=[1, 2], s=[1, 7]).err
    assert "more rows than the data" in judge(data, "ORDER BY t", t=[1, 1], s=[1, 1]).err


@pytest.mark.parametrize(
    ("keys", "order", "verdict"),
    [
        ([1, None], "t", "void"),
        ([1, None], "t NULLS LAST", "exact"),
        (["B", "a"], "t", "void"),
        (["a", "b"], "t", "exact"),
    ],
)
def test_judge_does_not_guess_how_an_engine_sorts(judge, write_csv, keys, order, verdict):
    run = judge(write_csv(t=keys, x=[1, 2]), f"ORDER BY {order}", t=keys, s=[1, 3])
    assert field(run, "verdict") == [verdict] * 2


def test_a_range_whose_edge_depends_on_rounding_is_ambiguous(over, write_csv):
    run = over(
        write_csv(t=[0.1, 0.4, 0.5], x=[1, 2, 4]), "ORDER BY t RANGE 0.3 PRECEDING", "sqlite"
    )
    assert field(run, "verdict") == ["exact", "void", "exact"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["check", "--over", PAIRS, "--group-by=t"], "put PARTITION BY"),
        (["check", "--over", "ORDER BY missing"], "missing"),
        (["judge", "--over", PAIRS, "--observed=9"], "--results"),
    ],
)
def test_bad_usage(aggoracle, spike, arguments, cause):
    run = aggoracle(arguments[0], spike, "--agg=sum(x)", *arguments[1:])
    assert run.status == 2
    assert cause in run.err
