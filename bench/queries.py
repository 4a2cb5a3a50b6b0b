"""The parts that run on the program's own engines, by way of queries.cpp."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from table import Measure, slower

ROWS = 20_000_000
POSTGRES_ROWS = 1_000_000

# For each engine: its name, the rows, a uniform double, its variance, and the target.
PUSHED = {
    "duckdb": ("DuckDB", f"range({ROWS})", "random()", "var_pop", 3),
    "duckdb@2.0.1": ("DuckDB", f"range({ROWS})", "random()", "var_pop", 3),
    "clickhouse": ("ClickHouse", f"numbers({ROWS})", "randCanonical()", "varPop", 3),
    "postgres": ("PostgreSQL", f"generate_series(1, {POSTGRES_ROWS})", "random()", "var_pop", None),
}
# The least that an engine must do for a variance of two limbs: no survey, and no check of a range.
BARE_SUMS = """
    SELECT sum(a), sum(b), sum(a * a), sum(a * b), sum(b * b) FROM (
      SELECT CAST(floor(timestamps) AS BIGINT) AS a,
        CAST((timestamps - floor(timestamps)) * 2147483648e0 AS BIGINT) AS b FROM t) AS limbs
"""

Q1 = """
    SELECT l_returnflag, l_linestatus, sum(l_quantity), sum(l_extendedprice),
      sum(l_extendedprice * (1 - l_discount)),
      sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)),
      avg(l_quantity), avg(l_extendedprice), avg(l_discount), count(*)
    FROM lineitem WHERE l_shipdate <= DATE '1998-09-02'
    GROUP BY l_returnflag, l_linestatus ORDER BY l_returnflag, l_linestatus
"""
NINETY_SUMS = f"SELECT {', '.join(f'sum(l_linenumber + {i})' for i in range(90))} FROM few"


@dataclass
class Engine:
    process: "subprocess.Popen[str]"
    version: str = ""

    def ask(self, verb: str, sql: str) -> tuple[float, int]:
        assert self.process.stdin and self.process.stdout
        print(verb, " ".join(sql.split()), file=self.process.stdin, flush=True)
        reply = self.process.stdout.readline().split()
        if not reply:
            sys.exit(f"failed: {verb} {sql}")
        self.version = reply[2]
        return float(reply[0]), int(reply[1])

    def plain_time(self, sql: str) -> float:
        return min(self.ask("run", sql)[0] for _ in range(2))


@contextmanager
def started(build: Path, name: str) -> Iterator[Engine]:
    line = [str(build / "bench" / "aggoracle_bench_queries"), name]
    with subprocess.Popen(
        line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        yield Engine(process)


def pushdown(build: Path, name: str) -> Iterator[list[Measure]]:
    title, rows, uniform, variance, most = PUSHED[name]
    with started(build, name) as engine:
        memory = "ENGINE = Memory" if name == "clickhouse" else ""
        columns = f"1.7e9 + 60 * {uniform} AS timestamps, ln({uniform} + 0.5) AS signed_values"
        engine.ask("run", f"CREATE TABLE t {memory} AS SELECT {columns} FROM {rows}")
        while True:
            measures = []
            for column in ("timestamps", "signed_values"):
                work = f"pushdown, {column.replace('_', ' ')}"
                own = engine.plain_time(f"SELECT {variance}({column}) FROM t")
                seconds, size = engine.ask("push", f"SELECT {column} FROM t")
                peer = f"`{variance}` in {title} {engine.version}"
                measures.append(slower(work, seconds, peer, own, most, "s"))
            if name == "clickhouse":
                stable = engine.plain_time(f"SELECT varPopStable({column}) FROM t")
                measures.append(slower(work, seconds, "`varPopStable`", stable, None, "s"))
            if name != "postgres":
                own = engine.plain_time(f"SELECT {variance}(timestamps) FROM t")
                bare = engine.plain_time(BARE_SUMS)
                measures.append(slower("bare sums, timestamps", bare, peer, own, None, "s"))
            else:
                words = "bytes of sums, for {} bytes of values"
                measures.append(Measure(work, size, words, (8 * POSTGRES_ROWS,)))
            yield measures


def streamed(build: Path, folder: Path) -> Iterator[list[Measure]]:
    generator = Path(sys.executable).with_name("tpchgen-cli")
    options = ["--scale-factor=1", "--tables=lineitem", f"--output-dir={folder}"]
    subprocess.run([generator, "parquet", *options], check=True, capture_output=True)
    with started(build, "duckdb") as engine:
        columns = "COLUMNS('line|quantity|price|discount|tax|flag|shipdate')"
        engine.ask(
            "run", f"CREATE TABLE lineitem AS SELECT {columns} FROM '{folder}/lineitem.parquet'"
        )
        engine.ask("run", "CREATE TABLE few AS SELECT l_linenumber FROM lineitem LIMIT 1000000")
        as_doubles = "COLUMNS('quantity|price|discount|tax')::DOUBLE, COLUMNS('flag|status|date')"
        engine.ask("run", f"CREATE TABLE doubles AS SELECT {as_doubles} FROM lineitem")
        queries = [
            ("TPC-H Q1", Q1, 28, 4),
            ("TPC-H Q1 over doubles", Q1.replace("lineitem", "doubles"), 28, None),
            ("90 sums over one column", NINETY_SUMS, 90, 10),
        ]
        while True:
            measures = []
            for name, sql, results, most in queries:
                seconds, judged = engine.ask("check", sql)
                if judged != results:
                    sys.exit(f"{name}: {judged} of {results} results were judged")
                plain = engine.plain_time(sql)
                measures.append(
                    slower(f"`check --sql`, {name}", seconds, "the query", plain, most, "s")
                )
            yield measures
