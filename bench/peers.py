"""What the library is measured against. Each function gives the best time, in seconds."""

import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import duckdb  # type: ignore[import-not-found]
import pyarrow as pa  # type: ignore[import-not-found]
import xsum  # type: ignore[import-not-found]
from chdb.session import Session  # type: ignore[import-not-found]

REPEATS = 5


def best_time(work: Callable[[], object], repeats: int) -> float:
    """The least, since other work on the machine only ever adds time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_core_time(work: Callable[[], object]) -> float:
    """For work on one thread. It leaves out the time for which other programs had the core."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        elapsed = best_time(work, repeats=1)
        times.append(min(elapsed, time.process_time() - start))
    return min(times)


def xsum_time(x: Any) -> float:
    def work() -> object:
        accumulator = xsum.xsum_large_accumulator()
        xsum.xsum_add(accumulator, x)
        return xsum.xsum_round(accumulator)

    return best_core_time(work)


def duckdb_times(y: Any, x: Any) -> dict[str, float]:
    with duckdb.connect(config={"threads": 1}) as database:
        database.from_arrow(pa.table({"y": y, "x": x})).create("t")
        return {
            "var_pop": best_core_time(lambda: database.sql("SELECT var_pop(x) FROM t").fetchall()),
            "covar_pop": best_core_time(
                lambda: database.sql("SELECT covar_pop(y, x) FROM t").fetchall()
            ),
        }


def clickhouse_times(y: Any, x: Any) -> dict[str, float]:
    columns = pa.table({"y": y, "x": x})  # noqa: F841 (the query finds it by name)
    with Session() as session:
        session.query("SET max_threads = 1")
        session.query("CREATE TABLE t (y Float64, x Float64) ENGINE = Memory")
        session.query("INSERT INTO t SELECT y, x FROM Python(columns)")
        times = {
            "var_pop": best_core_time(lambda: session.query("SELECT varPop(x) FROM t")),
            "covar_pop": best_core_time(lambda: session.query("SELECT covarPop(y, x) FROM t")),
        }
        session.query("DROP TABLE t")
        return times


def duckdb_csv_time(path: Path, threads: int) -> float:
    """Leaves out starting Python and loading DuckDB, which favours DuckDB."""
    with duckdb.connect(config={"threads": threads}) as database:
        query = "SELECT var_pop(x) FROM read_csv(?)"
        return best_time(lambda: database.execute(query, [str(path)]).fetchall(), repeats=3)


def fractions_time(groups: list[list[float]], answers: list[float]) -> float:
    """The exact variance and the answer's error, but no bound."""

    def error(group: list[float], answer: float) -> Fraction:
        values = [Fraction(value) for value in group]
        mean = sum(values, Fraction()) / len(values)
        variance = sum((value * value for value in values), Fraction()) / len(values) - mean * mean
        return abs(Fraction(answer) - variance) / variance

    return best_core_time(lambda: list(map(error, groups, answers)))


def write_csv(path: Path, **columns: Any) -> Path:
    duckdb.from_arrow(pa.table(columns)).write_csv(str(path))
    return path
