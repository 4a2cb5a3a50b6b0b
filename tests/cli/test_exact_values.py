"""Python's fractions are a second, independent source of the exact values."""

import math
import random
from fractions import Fraction

import pytest


def root(fraction):
    """Close enough to round to the nearest double, and exact if it can be."""
    scaled = abs(fraction) * 4**2400
    whole = math.isqrt(scaled.numerator // scaled.denominator)
    inexact = Fraction(1, 2) if whole * whole != scaled else 0
    return (whole + inexact) * Fraction(1 if fraction > 0 else -1, 2**2400)


def exact_values(y, x):
    n = len(x)
    mean_x, mean_y = sum(x) / n, sum(y) / n
    xx = sum((a - mean_x) ** 2 for a in x)
    yy = sum((b - mean_y) ** 2 for b in y)
    xy = sum((a - mean_x) * (b - mean_y) for a, b in zip(x, y, strict=True))
    return {
        "sum(x)": sum(x),
        "avg(x)": mean_x,
        "var_samp(x)": xx / (n - 1),
        "stddev_pop(x)": root(xx / n),
        "covar_samp(y, x)": xy / (n - 1),
        "corr(y, x)": root(xy * abs(xy) / (xx * yy)),
        "regr_syy(y, x)": yy,
        "regr_slope(y, x)": xy / xx,
        "regr_intercept(y, x)": mean_y - xy / xx * mean_x,
        "regr_r2(y, x)": xy * xy / (xx * yy),
    }


def draw_column(generator, n):
    exponent = generator.choice([0, 0, generator.randint(-240, 240)])
    level = generator.choice([0, 1e3, 1e12])
    steps = generator.sample(range(-50, 50), n)
    noise = generator.choice([0, 0.5])
    return [math.ldexp(level + step + noise * generator.random(), exponent) for step in steps]


def test_exact_value_error_and_verdict_of_the_nearest_double(aggoracle, write_csv):
    generator = random.Random(1)
    data = {"g": [], "x": [], "y": []}
    expected = []
    for group in range(600):
        n = generator.randint(2, 8)
        x, y = draw_column(generator, n), draw_column(generator, n)
        for name, values in {"g": [group] * n, "x": x, "y": y}.items():
            data[name] += values
        expected.append(exact_values([*map(Fraction, y)], [*map(Fraction, x)]))
    calls = list(expected[0])
    answers = {f"a{i}": [float(row[call]) for row in expected] for i, call in enumerate(calls)}
    results = write_csv("results.csv", g=range(len(expected)), **answers)

    arguments = ["--agg", *calls, "--group-by=g", "--results", results, "--format=json"]
    run = aggoracle("judge", write_csv(**data), *arguments)
    assert (run.status, len(run.results)) == (0, len(calls) * len(expected))
    for result in run.results:
        exact = expected[int(result["group"]["g"])][result["aggregate"]]
        error = abs(Fraction(float(exact)) / exact - 1) if exact else 0
        assert result["exact"] == float(exact), result
        assert (result["verdict"] == "exact") == (error == 0), result
        assert result["rel_error"] == pytest.approx(float(error), abs=2**-59), result
