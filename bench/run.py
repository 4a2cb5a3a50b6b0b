"""Measures every speed target as a ratio, and prints the table of docs/performance.md.

Usage: run.py BUILD_FOLDER
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np  # type: ignore[import-not-found]
import peers

ROUNDS = 4
ROWS = 20_000_000
GROUPS = 1_000_000
GROUP_ROWS = 10
FRACTION_GROUPS = 10_000
THREADS = len(os.sched_getaffinity(0))


@dataclass
class Row:
    work: str
    measured: str
    target: str
    met: bool


@dataclass
class Ratio:
    """Our time against a peer's. The target is the least speed-up, or the most slow-down."""

    work: str
    ours: float
    peer: str
    theirs: float
    target: float
    unit: str
    is_speed_up: bool

    def row(self) -> Row:
        times = f"{self.peer} ({self.ours:.3g} and {self.theirs:.3g} {self.unit})"
        if self.is_speed_up:
            ratio = self.theirs / self.ours
            measured, met = f"{ratio:.3g} × as fast as {times}", ratio >= self.target
        else:
            ratio = self.ours / self.theirs
            measured, met = f"{ratio:.3g} × the time of {times}", ratio <= self.target
        return Row(self.work, measured, f"{'≥' if self.is_speed_up else '≤'} {self.target:g}", met)


faster = partial(Ratio, is_speed_up=True)
slower = partial(Ratio, is_speed_up=False)


def best_row(rounds: Sequence[Row | Ratio]) -> Row:
    """A shared host's speed drifts, so each side of a ratio gets its best time of all rounds."""
    if isinstance(rounds[0], Row):
        return rounds[0]
    ratios = [each for each in rounds if isinstance(each, Ratio)]
    ours, theirs = min(each.ours for each in ratios), min(each.theirs for each in ratios)
    return replace(rounds[0], ours=ours, theirs=theirs).row()


def make_columns() -> dict[str, Any]:
    """Each holds y and x."""
    random = np.random.default_rng(1)
    normal = random.normal(size=(2, ROWS))
    return {
        "timestamps": 1.7e9 + 60 * random.random((2, ROWS)),
        "normal": normal,
        "wide": normal * 10 ** random.uniform(-150, 150, (2, ROWS)),
    }


class Bench:
    def __init__(self, build: Path, folder: Path) -> None:
        self.program = build / "aggoracle"
        self.folder = folder
        self.columns = make_columns()
        self.groups = self.columns["normal"][1][: GROUPS * GROUP_ROWS].reshape(GROUPS, GROUP_ROWS)
        self.variances = self.groups.var(axis=1)
        self.context, self.nanoseconds = self.time_library(build / "bench" / "aggoracle_bench")

    def time_library(self, program: Path) -> tuple[dict[str, Any], dict[str, float]]:
        for name, (y, x) in self.columns.items():
            y.tofile(self.folder / f"{name}.y")
            x.tofile(self.folder / f"{name}.x")
        self.variances.tofile(self.folder / "variances")
        flags = [
            "--benchmark_format=json",
            f"--benchmark_repetitions={peers.REPEATS}",
            # So that a busy moment of the host does not fall on one side of a ratio.
            "--benchmark_enable_random_interleaving=true",
        ]
        report = json.loads(subprocess.check_output([program, self.folder, *flags]))
        best: dict[str, float] = {}
        for run in report["benchmarks"]:
            if run["run_type"] == "iteration":
                name, each = run["name"].split("/iterations")[0], 1e9 / run["items_per_second"]
                best[name] = min(best.get(name, each), each)
        return report["context"], best

    def sums(self) -> Iterator[Row | Ratio]:
        most = 1.5 if self.context["instruction_set"].startswith("AVX3") else 3
        for name, (_, x) in self.columns.items():
            work, ours = f"three sums, {name}", self.nanoseconds[f"var_pop/{name}"]
            xsum = peers.xsum_time(x) * 1e9 / ROWS
            if name == "wide":
                yield slower(work, ours, "xsum", xsum, 3, "ns")
            else:
                yield slower(
                    work, ours, "a plain sum", self.nanoseconds[f"plain/{name}"], most, "ns"
                )
                yield faster(work, ours, "xsum", xsum, 1.5, "ns")

    def engines(self) -> Iterator[Row | Ratio]:
        rivals = [("DuckDB", peers.duckdb_times, 10), ("ClickHouse", peers.clickhouse_times, 1)]
        for name in ("timestamps", "normal"):
            for engine, times, least in rivals:
                for aggregate, seconds in times(*self.columns[name]).items():
                    ours, theirs = self.nanoseconds[f"{aggregate}/{name}"], seconds * 1e9 / ROWS
                    yield faster(f"`{aggregate}`, {name}", ours, engine, theirs, least, "ns")

    def command(self, *arguments: object) -> tuple[float, float]:
        """Seconds, and the peak of resident memory in MB."""
        peak = self.folder / "peak"
        line = ["time", "-qf%M", f"-o{peak}", str(self.program), *map(str, arguments)]

        def work() -> None:
            if subprocess.run(line, stdout=subprocess.DEVNULL).returncode not in (0, 1):
                sys.exit(f"failed: {' '.join(line)}")

        return peers.best_time(work, repeats=3), int(peak.read_text()) * 1024 / 1e6

    def files(self) -> Iterator[Row | Ratio]:
        x = self.columns["timestamps"][1]
        large = peers.write_csv(self.folder / "large.csv", x=x)
        small = peers.write_csv(self.folder / "small.csv", x=x[: ROWS // 10])
        for name, flags in {"audit": [], "judge": ["--agg=var_pop(x)", "--observed=300"]}.items():
            seconds, peak = self.command(name, large, f"--threads={THREADS}", *flags)
            tenth, tenth_peak = self.command(name, small, f"--threads={THREADS}", *flags)
            work = f"`{name}`, CSV of {ROWS:,} rows"
            if name == "audit":
                yield faster(work, seconds, "DuckDB", peers.duckdb_csv_time(large, THREADS), 1, "s")
            yield slower(work, seconds, "a tenth of them", tenth, 11, "s")
            measured = f"{peak:.0f} MB ({tenth_peak:.0f} MB for a tenth of them)"
            yield Row(work, measured, "< 200, flat", peak < min(200, 1.5 * tenth_peak))

    def verdicts(self) -> Iterator[Row | Ratio]:
        sample = self.groups[:FRACTION_GROUPS].tolist(), self.variances[:FRACTION_GROUPS].tolist()
        theirs = peers.fractions_time(*sample) * 1e9 / FRACTION_GROUPS
        work = "a million groups of ten, library"
        yield faster(work, self.nanoseconds["groups"] / 1e3, "`fractions`", theirs / 1e3, 100, "µs")
        size = int(self.context["bytes_a_group"])
        yield Row(work, f"{size} bytes of moments a group", "< 400", size < 400)

        keys = np.arange(GROUPS)
        data = peers.write_csv(
            self.folder / "groups.csv", g=keys.repeat(GROUP_ROWS), x=self.groups.ravel()
        )
        results = peers.write_csv(self.folder / "results.csv", g=keys, answer=self.variances)
        seconds, peak = self.command(
            "judge", data, "--agg=var_pop(x)", "--group-by=g", "--results", results
        )
        size = round(peak * 1e6 / GROUPS)
        measured = f"{size} bytes of memory a group, in {seconds:.3g} s"
        yield Row("the same from CSV, whole `judge`", measured, "< 400", size < 400)

    def start(self) -> Iterator[Row | Ratio]:
        path = peers.write_csv(self.folder / "tiny.csv", x=self.groups[0])
        line = [
            str(self.program),
            "judge",
            str(path),
            "--agg=var_pop(x)",
            f"--observed={self.variances[0]}",
        ]

        def milliseconds(command: list[str]) -> float:
            return 1e3 * peers.best_time(lambda: subprocess.check_output(command), repeats=30)

        work = "`judge`, ten rows"
        python = milliseconds([sys.executable, "-c", "import fractions"])
        yield faster(work, milliseconds(line), "Python importing `fractions`", python, 1, "ms")
        trace = subprocess.run(line, env={"LD_DEBUG": "files"}, capture_output=True, text=True)
        loaded = set(re.findall(r"lib(?:sqlite|duckdb|chdb|pq|mariadb|curl)", trace.stderr))
        yield Row(work, f"{len(loaded)} engine libraries loaded", "0", not loaded)

    def setting(self) -> str:
        model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        return (
            f"{THREADS} cores of {model[1] if model else 'an unnamed processor'}, "
            f"{self.context['instruction_set']}; DuckDB {version('duckdb')}, "
            f"ClickHouse as chdb-core {version('chdb-core')}, xsum {version('xsum')}, "
            f"Python {sys.version.split()[0]}."
        )


def main() -> None:
    rounds = []
    for number in range(1, ROUNDS + 1):
        print(f"Round {number} of {ROUNDS}", file=sys.stderr)
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(Path(sys.argv[1]).resolve(), Path(folder))
            parts = (bench.sums, bench.engines, bench.files, bench.verdicts, bench.start)
            rounds.append([row for part in parts for row in part()])
    print(bench.setting(), "\n\n| Work | Measured | Target | |\n|---|---|---|---|", sep="")
    for row in map(best_row, zip(*rounds, strict=True)):
        result = "met" if row.met else "**missed**"
        print(f"| {row.work} | {row.measured} | {row.target} | {result} |")


if __name__ == "__main__":
    main()
