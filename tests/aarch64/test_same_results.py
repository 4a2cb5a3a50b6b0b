"""The Arm build, under qemu, gives the same bytes as the build for this machine."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
QEMU = ["qemu-aarch64", "-L", "build-aarch64/sysroot"]
AGGREGATES = ["sum(x)", "avg(x)", "var_pop(x)", "stddev_samp(x)", "corr(y,x)", "regr_slope(y,x)"]
AGGREGATES += ["skewness(x)", "median(x)", "product(y)"]


def both(program, *arguments):
    """The exit status and the lines of output, here and on Arm."""
    commands = [f"build/{program}"], [*QEMU, f"build-aarch64/{program}"]
    runs = (subprocess.run([*c, *arguments], cwd=ROOT, stdout=subprocess.PIPE) for c in commands)
    return [(run.returncode, run.stdout.splitlines()) for run in runs]


def test_moments_serialize_to_the_same_bytes():
    (status, here), (arm_status, on_arm) = both("tests/print_moments")
    assert (status, arm_status) == (0, 0)
    assert len(set(here)) > 1500
    assert [seed for seed, (a, b) in enumerate(zip(here, on_arm, strict=True)) if a != b] == []


@pytest.mark.parametrize("mean", [0, 1.7e9, 1e-160, 1e150])
def test_judge_gives_the_same_values_and_intervals(tmp_path, mean):
    rows = [f"{mean + (mean or 1) * (i * i % 997 - 498) / 7e6},{1 + i / 3e5}" for i in range(3000)]
    data = tmp_path / "data.csv"
    data.write_text("\n".join(["x,y", *rows]))
    options = [word for a in AGGREGATES for word in ("--agg", a, "--observed", "1")]
    here, on_arm = both("aggoracle", "judge", data, *options, "--format", "json")
    assert sum(b'"interval"' in line for line in here[1]) == len(AGGREGATES)
    assert on_arm == here


def test_judge_compares_two_exports_in_the_same_words():
    files = "examples/migration"
    query = "SELECT region, sum(amount), stddev_samp(amount) FROM orders GROUP BY region"
    results = ["--results", f"{files}/old.csv", "--results", f"{files}/new.csv"]
    here, on_arm = both("aggoracle", "judge", f"{files}/orders.csv", "--sql", query, *results)
    assert here[0] == 1
    assert on_arm == here
