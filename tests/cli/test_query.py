"""check --sql on real engines."""

import csv
import sqlite3
import subprocess
import sys
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import pytest

RIGHT = {"exact", "bounded"}
SERVERS = ["duckdb", "postgres", "clickhouse"]


@pytest.fixture
def query(aggoracle):
    def run(sql, *arguments, engines=("duckdb",), **options):
        flags = [f"--engine={engine}" for engine in engines]
        return aggoracle("check", *arguments, "--sql", sql, *flags, "--format=json", **options)

    return run


@pytest.fixture
def sales(write_csv):
    return write_csv(
        "Sales.csv",
        Region=["east", "west", None, "east", None, "west", "east"],
        Day=["2024-01-31", "2024-02-01", "2024-02-01"] + ["2024-03-01"] * 4,
        Price=[0.1, 2, 4, 0.2, 8, None, 0.2],
    )


@pytest.fixture
def database(tmp_path):
    def make(script):
        path = tmp_path / "own.db"
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(script)
        return path

    return make


def verdicts(run):
    return {result["verdict"] for result in run.results}


def exact_by_key(run, engine, aggregate):
    return {
        tuple(result["group"].values()): result["exact"]
        for result in run.results
        if (result["engine"], result["aggregate"]) == (engine, aggregate)
    }


def total(*values):
    return float(sum(map(Fraction, values)))


def test_one_query_with_every_clause_on_five_engines(query, sales, write_csv):
    rates = write_csv("rates.csv", day=["2024-02-01", "2024-03-01"], rate=[0.5, 2])
    engines = ["sqlite", "mariadb", *SERVERS]
    run = query(
        """WITH late AS (SELECT Region, Day, Price FROM sales WHERE Day > '2024-01-31')
           SELECT Region AS area, sum(Price * rate) AS worth, avg(DISTINCT Price), count(*)
           FROM (SELECT * FROM late) AS l JOIN rates AS r ON l.Day = r.day -- not east's first
           GROUP BY area HAVING count(Price) > 1 ORDER BY worth LIMIT 2;""",
        sales,
        rates,
        engines=engines,
    )
    assert run.status == 0
    assert verdicts(run) <= RIGHT
    for engine in engines:
        assert exact_by_key(run, engine, "sum(Price * rate)") == {("east",): 0.8, (None,): 18}
        assert exact_by_key(run, engine, "avg(DISTINCT Price)") == {("east",): 0.2, (None,): 6}


def test_filter_ordinals_and_keys_that_are_not_selected(query, sales):
    call = "sum(Price) FILTER (WHERE Price < 5)"
    run = query(
        f"SELECT {call}, Day FROM sales WHERE Region IS NULL GROUP BY 2, Region IS NULL",
        sales,
        engines=["duckdb", "clickhouse", "sqlite"],
    )
    assert verdicts(run) == {"exact"}
    assert list(run.results[0]["group"]) == ["Day", "Region IS NULL"]
    for engine in ["duckdb", "clickhouse", "sqlite"]:
        assert exact_by_key(run, engine, call) == {
            ("2024-02-01", "1"): 4,
            ("2024-03-01", "1"): None,
        }


def test_a_wrong_answer_of_the_users_own_query_is_an_anomaly(query, write_csv):
    data = write_csv(g=[1, 1, 2], x=[1, "NaN", 5])
    sql = "SELECT g, varPop(x) FROM data GROUP BY ALL ORDER BY g"
    run = query(sql, data, engines=["clickhouse"])
    assert run.status == 1
    assert [(r["verdict"], r["observed"], r["known"]) for r in run.results] == [
        ("anomaly", 0, True),
        ("exact", 0, False),
    ]


def test_an_aggregate_of_inner_sums_gets_its_verdict(query, sales):
    sql = "WITH d AS (SELECT sum(Price) AS s FROM sales GROUP BY Region) SELECT avg(s) FROM d"
    run = query(sql, sales, engines=SERVERS)
    assert run.status == 0
    assert verdicts(run) <= RIGHT
    outer = [r for r in run.results if r["aggregate"] == "avg(s)"]
    assert [(r["n"], r["exact"]) for r in outer] == [(3, 14.5 / 3)] * 3
    assert [r["location"] for r in run.results if r not in outer] == ["CTE d"] * 9


def test_a_fault_over_inputs_that_can_differ_is_proved_on_a_stored_copy(query, write_csv):
    sql = "SELECT varPop(x) FROM (SELECT x FROM data LIMIT 2) AS u"
    [result] = query(sql, write_csv(x=[1, "NaN"]), engines=["clickhouse"]).results
    assert (result["verdict"], result["known"]) == ("anomaly", True)
    assert "stored copy" in result["reason"]


def test_an_engines_own_names_keep_their_letter_case(query):
    run = query(
        "SELECT varPop(`ts`), varPopStable(ts) FROM timestamps",
        "examples/timestamps.csv",
        engines=["clickhouse"],
    )
    assert [r["verdict"] for r in run.results] == ["indeterminate", "bounded"]
    assert "varPopStable(`ts`)" in run.results[0]["advice"]


def test_constants_that_the_optimiser_moves_are_allowed_for(query, write_csv, tmp_path):
    data = write_csv(x=[1e15 + 0.125, 1e15 + 0.25, 1e15 + 0.75], i=[2**53 + k for k in (1, 3, 7)])
    sql = f"SELECT sum(x - 1e15), avg(i - {2**53}) FROM data"
    run = query(sql, data, "--type=i=bigint", engines=["clickhouse"])
    assert verdicts(run) == {"indeterminate"}

    strict = tmp_path / "strict.toml"
    strict.write_text('format = 1\nextends = "clickhouse"\n[sql]\nmoves_constants = false\n')
    assert verdicts(query(sql, data, "--type=i=bigint", engines=[strict])) == {"anomaly"}


def test_what_cannot_be_judged_is_named_and_the_rest_is_judged(query, sales):
    run = query(
        """SELECT sum(Price), sum(Price * random()), mad(Price),
                  avg(Day + INTERVAL '1' HOUR) FROM sales""",
        sales,
    )
    assert run.status == 0
    judged, volatile, dates, unbounded = run.results
    assert judged["exact"] == total(0.1, 2, 4, 0.2, 8, 0.2)
    assert [r["verdict"] for r in (volatile, dates, unbounded)] == ["void"] * 3
    assert "random() is volatile" in volatile["reason"]
    assert "dates or times" in dates["reason"]
    assert "not an aggregate that has a bound" in unbounded["reason"]


def test_nothing_to_judge_exits_3(query, sales):
    assert query("SELECT count(*) FROM sales", sales).status == 3
    run = query("SELECT sum(Price) FROM sales WHERE random() < 0.5", sales)
    assert (run.status, verdicts(run)) == (3, {"void"})


def test_an_aggregated_time_column_counts_in_seconds(query, sales):
    run = query("SELECT var_pop(Day) FROM sales WHERE Price > 3", sales)
    assert run.results[0]["exact"] == (29 * 86400 / 2) ** 2


def test_only_an_engine_that_was_asked_for_fails_the_check(query, sales):
    sql = "SELECT sum(Price) FROM sales GROUP BY extract(month FROM Day)"
    unasked = query(sql, sales, engines=[])
    assert unasked.status == 0
    assert {r["engine"] for r in unasked.results if r["verdict"] == "void"} == {"sqlite"}
    asked = query(sql, sales, engines=["sqlite"])
    assert asked.status == 3
    assert "syntax error" in asked.err


def test_data_that_did_not_arrive_is_not_judged(query, write_csv):
    run = query("SELECT sum(x) FROM data", write_csv(x=[1, "NaN"]), engines=["sqlite"])
    assert verdicts(run) == {"void"}
    assert "data.x" in run.results[0]["reason"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--sql", "SELECT sum(x) FROM other"], 'tables are named "Sales"'),
        (["--sql", "SELECT sum(Price) FROM sales", "--agg", "sum(Price)"], "does not go with"),
        (["--sql", "SELECT sum(Price) FROM sales FORMAT CSV"], "was not run"),
        (["--sql", "SELECT " + "(" * 300 + "1" + ")" * 300], "200 deep"),
    ],
)
def test_bad_usage(aggoracle, sales, arguments, cause):
    run = aggoracle("check", sales, *arguments)
    assert run.status == 2
    assert cause in run.err


def test_the_query_can_come_from_standard_input(query, sales):
    assert query("-", sales, stdin="SELECT avg(Price) FROM sales").results[0]["n"] == 6


def test_in_place_nothing_is_written(query, database, write_csv):
    path = database("CREATE TABLE t (k, x); INSERT INTO t VALUES (1, 0.5), (2, 2), (2, 0.25)")
    before = path.read_bytes()
    own = [f"sqlite:{path}"]
    weights = write_csv("w.csv", k=[1, 2], w=[2, 4])
    run = query("SELECT sum(x * w) FROM t JOIN w USING (k)", weights, engines=own)
    assert [(r["verdict"], r["exact"]) for r in run.results] == [("exact", 10)]
    for sql in ["DELETE FROM t", "SELECT sum(x) FROM t; DROP TABLE t"]:
        run = query(sql, engines=own)
        assert run.status == 2
        assert "read-only" in run.err
    assert path.read_bytes() == before


def test_groups_that_a_collation_merges_are_not_judged(query, database):
    path = database("""CREATE TABLE t (k COLLATE NOCASE, x);
        INSERT INTO t VALUES ('a', 1.0), ('A', 2.0), ('b', 4.0), (7, 8.0), ('7', 16.0)""")
    run = query("SELECT k, sum(x) FROM t GROUP BY k ORDER BY 2", engines=[f"sqlite:{path}"])
    assert [r["verdict"] for r in run.results] == ["void", "exact", "void", "void"]
    assert "collation" in run.results[0]["reason"]


def test_a_view_that_hides_a_volatile_function_accuses_nobody(query, database):
    path = database("""CREATE TABLE t (x); INSERT INTO t VALUES (1), (2);
        CREATE VIEW v AS SELECT x * 1.0 * random() AS x FROM t""")
    run = query("SELECT sum(x) FROM v", engines=[f"sqlite:{path}"])
    assert verdicts(run) == {"void"}
    assert "second run" in run.results[0]["reason"]


def test_an_anomaly_in_place_that_recurs_stands(query, database):
    path = database("CREATE TABLE t (k, x); INSERT INTO t VALUES (1, 9e999), (2, 1.0), (3, 2.0)")
    sql = "SELECT sum(x) OVER (ORDER BY k ROWS 1 PRECEDING) FROM t"
    assert query(sql, engines=[f"sqlite:{path}"]).results[-1]["cause"] == "stale-non-finite"


def test_a_type_that_widens_after_the_first_batch(query):
    count = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 70000)"
    sql = f"{count} SELECT sum(CASE WHEN i < 70000 THEN 1 ELSE 0.25 END) FROM n"
    run = query(sql, engines=["sqlite", "postgres"])
    assert [(r["verdict"], r["exact"]) for r in run.results] == [("exact", 69999.25)] * 2


def test_inputs_that_the_engine_converts_itself_are_not_judged(query, write_csv):
    data = write_csv(s=["0.1", "0.2"], i=[1, 1], x=[0.125, 0.375])
    run = query(
        "SELECT sum(s), sum(i / 3), sum(round(x, 2) * round(x, 2)), var_pop(i) FROM data",
        data,
        "--type=s=text",
        "--type=i=bigint",
        engines=["mariadb"],
    )
    assert [r["verdict"] for r in run.results] == ["void", "void", "void", "exact"]


Q1 = """
select l_returnflag, l_linestatus, sum(l_quantity) as sum_qty,
  sum(l_extendedprice) as sum_base_price,
  sum(l_extendedprice * (1 - l_discount)) as sum_disc_price,
  sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)) as sum_charge,
  avg(l_quantity) as avg_qty, avg(l_extendedprice) as avg_price, avg(l_discount) as avg_disc,
  count(*) as count_order
from lineitem
where l_shipdate <= date '1998-12-01' - interval '90' day
group by l_returnflag, l_linestatus
order by l_returnflag, l_linestatus"""

Q6 = """
select sum(l_extendedprice * l_discount) as revenue
from lineitem
where l_shipdate >= date '1994-01-01' and l_shipdate < date '1994-01-01' + interval '1' year
  and l_discount between 0.06 - 0.01 and 0.06 + 0.01 and l_quantity < 24"""

Q9 = """
select nation, o_year, sum(amount) as sum_profit
from (
  select n_name as nation, extract(year from o_orderdate) as o_year,
    l_extendedprice * (1 - l_discount) - ps_supplycost * l_quantity as amount
  from part, supplier, lineitem, partsupp, orders, nation
  where s_suppkey = l_suppkey and ps_suppkey = l_suppkey and ps_partkey = l_partkey
    and p_partkey = l_partkey and o_orderkey = l_orderkey and s_nationkey = n_nationkey
    and p_name like '%green%') as profit
group by nation, o_year
order by nation, o_year desc"""


@pytest.fixture(scope="module")
def tpch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tpch")
    generator = Path(sys.executable).with_name("tpchgen-cli")
    subprocess.run([generator, "csv", "-s", "0.001", "-o", folder, "--quiet"], check=True)
    return folder


def rows_of(folder, table):
    with (folder / f"{table}.csv").open() as file:
        return list(csv.DictReader(file))


def test_tpch_q1(query, tpch):
    run = query(Q1, *tpch.iterdir(), engines=SERVERS)
    assert len(run.results) == 3 * 4 * 7
    assert verdicts(run) <= RIGHT
    groups = {}
    for row in rows_of(tpch, "lineitem"):
        if row["l_shipdate"] <= "1998-09-02":
            price = float(row["l_extendedprice"]) * (1 - float(row["l_discount"]))
            groups.setdefault((row["l_returnflag"], row["l_linestatus"]), []).append(price)
    for engine in SERVERS:
        assert exact_by_key(run, engine, "sum(l_extendedprice * (1 - l_discount))") == {
            key: total(*prices) for key, prices in groups.items()
        }


def test_tpch_q6_on_decimals(query, tpch):
    types = [f"--type=l_{name}=decimal(15,2)" for name in ("extendedprice", "discount", "quantity")]
    run = query(Q6, *tpch.iterdir(), *types, engines=SERVERS)
    assert [r["verdict"] for r in run.results] == ["exact"] * 3

    def revenue(most):
        return sum(
            Fraction(row["l_extendedprice"]) * Fraction(row["l_discount"])
            for row in rows_of(tpch, "lineitem")
            if row["l_shipdate"][:4] == "1994"
            and "0.05" <= row["l_discount"] <= most
            and float(row["l_quantity"]) < 24
        )

    # To ClickHouse 0.06 + 0.01 is a double just below 0.07, so it sums fewer rows.
    assert [Fraction(r["observed_decimal"]) for r in run.results] == [
        revenue(most) for most in ("0.07", "0.07", "0.06")
    ]
    assert "different inputs" in run.json["notes"][-1]


def test_tpch_q9(query, tpch):
    run = query(Q9, *tpch.iterdir(), engines=SERVERS)
    assert verdicts(run) <= RIGHT
    first, *others = (exact_by_key(run, engine, "sum(amount)") for engine in SERVERS)
    assert len(first) > 50
    assert others == [first, first]


@pytest.mark.parametrize("engine", ["duckdb", "postgres", "clickhouse", "mariadb", "sqlite"])
def test_many_sums_of_one_shifted_column(query, write_csv, engine):
    values = [None if i % 50 == 0 else 3 + i * 7919 % 1000 for i in range(100_000)]
    data = write_csv(g=[i % 2 for i in range(100_000)], x=values)
    # The last changes the sign of some values, and the average may need more than a sum.
    shifts = [0, 1, 2, 1000, -3, -500]
    sums = ", ".join(f"sum(x {'-' if by < 0 else '+'} {abs(by)})" for by in shifts)
    sql = f"SELECT g, {sums}, avg(x + 1) FROM data GROUP BY g ORDER BY g"
    run = query(sql, data, "--type=x=bigint", "--type=g=bigint", engines=[engine])
    groups = [[x for x in values[g::2] if x is not None] for g in (0, 1)]
    assert [(r["verdict"], r["exact"]) for r in run.results[:-2]] == [
        ("exact", sum(group) + by * len(group)) for by in shifts for group in groups
    ]
    assert {r["verdict"] for r in run.results[-2:]} <= RIGHT


def test_a_shift_that_wraps_around_is_not_taken_for_an_addition(query):
    rows = "SELECT toInt64(if(number = 7, 9223372036854775806, 1)) AS x FROM numbers(100000)"
    sums = ", ".join(f"sum(x + {by})" for by in range(2, 7))
    run = query(f"SELECT {sums} FROM ({rows})", engines=["clickhouse"])
    assert [int(r["exact_decimal"]) for r in run.results] == [
        99_999 * (1 + by) + 2**63 - 2 + by - 2**64 for by in range(2, 7)
    ]


def test_a_shifted_column_with_a_double_between_its_integers(query, database):
    path = database("""CREATE TABLE t AS
        WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
        SELECT CASE WHEN i = 90000 THEN 2.5 ELSE i END AS x FROM n""")
    sums = ", ".join(f"sum(x + {by})" for by in range(4))
    run = query(f"SELECT {sums} FROM t", engines=[f"sqlite:{path}"])
    total = 100_000 * 100_001 // 2 - 90_000 + 2.5
    assert [r["exact"] for r in run.results] == [total + 100_000 * by for by in range(4)]
