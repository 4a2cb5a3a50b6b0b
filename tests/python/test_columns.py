"""Every container gives the moments of the plain list that it stands for, or is refused."""

import math
import sys
import threading
from array import array
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from aggoracle import InputError, Moments

REALS = [0.5, -2.25, 1e3, 7.0]
WITH_NULL = [0.5, None, 1e3, 7.0]
INTEGERS = [5, None, -3, 100]
PRICES = [Decimal("19.99"), None, Decimal("-0.05")]
LONG = [None if i % 7 == 0 else i / 8 for i in range(150_000)]

SAME = {
    "tuple": (tuple(REALS), REALS),
    "generator": (iter(REALS), REALS),
    "ints among floats": ([1, 2.5, np.float32(0.5), Fraction(1, 4)], [1.0, 2.5, 0.5, 0.25]),
    "array": (array("f", REALS), REALS),
    "numpy": (np.array(REALS), REALS),
    "numpy, backwards in steps": (np.array(REALS)[::-2], REALS[::-2]),
    "numpy, a matrix's column": (np.array([REALS, REALS])[:, 1], [-2.25, -2.25]),
    "numpy, unaligned": (np.frombuffer(b"." + np.array(REALS).tobytes(), offset=1), REALS),
    "numpy, uint64": (np.array([2**64 - 1], np.uint64), [2**64 - 1]),
    "numpy, int8": (np.array([-128, 3], np.int8), [-128, 3]),
    "numpy, masked": (np.ma.array(REALS, mask=[0, 1, 0, 0]), WITH_NULL),
    "numpy, nothing masked": (np.ma.array(REALS), REALS),
    "numpy, objects": (np.array(PRICES), PRICES),
    "numpy, NaN is a value": (np.array([math.nan]), [math.nan]),
    "numpy, empty": (np.array([]), []),
    "pandas, NaN is missing": (pd.Series(WITH_NULL), WITH_NULL),
    "pandas, index": (pd.Index(REALS), REALS),
    "pandas, nullable": (pd.Series([2**60 + 1, None], dtype="Int64"), [2**60 + 1, None]),
    "pandas, arrow": (pd.Series(INTEGERS, dtype="int32[pyarrow]"), INTEGERS),
    "pandas, objects": (pd.Series(PRICES), PRICES),
    "polars": (pl.Series(WITH_NULL), WITH_NULL),
    "polars, NaN is a value": (pl.Series([math.nan, None]), [math.nan, None]),
    "polars, decimals": (pl.Series(PRICES), PRICES),
    "arrow, float32": (pa.array(WITH_NULL, pa.float32()), WITH_NULL),
    "arrow, sliced": (pa.array(LONG)[3:140_001], LONG[3:140_001]),
    "arrow, chunked": (pa.chunked_array([INTEGERS[:1], [], INTEGERS[1:]], pa.int16()), INTEGERS),
    "arrow, decimal128": (pa.array([0, *PRICES], pa.decimal128(20, 2))[1:], PRICES),
    "arrow, decimal64": (pa.array(PRICES, pa.decimal64(12, 2)), PRICES),
    "arrow, decimal32": (pa.array(PRICES, pa.decimal32(6, 2)), PRICES),
    "arrow, nulls": (pa.nulls(3), [None] * 3),
}

REFUSED = {
    "text": ("123", "not str"),
    "a scalar": (1.5, "not float"),
    "text in a list": ([1.0, "2"], "'2' is not a number"),
    "an integer that no float equals": ([0.5, np.int64(2**53 + 1)], "no float equals"),
    "a decimal among floats": ([0.5, Decimal("0.1")], "no float equals"),
    "a huge integer": ([10**39], "38 digits"),
    "a decimal NaN": ([Decimal("NaN")], "NaN"),
    "a matrix": (np.ones((2, 2)), "one dimension"),
    "swapped bytes": (np.ones(2, np.dtype(float).newbyteorder()), "byte order"),
    "long doubles": (np.ones(2, np.longdouble), "cast it"),
    "dates": (np.array(["2020-01-01"], "datetime64[s]"), "datetime64"),
    "a pandas frame": (pd.DataFrame({"x": REALS}), "one dimension"),
    "a polars frame": (pl.DataFrame({"x": REALS}), "a table"),
    "arrow text": (pa.array(["1"]), "cast it"),
    "a dictionary": (pa.array(REALS).dictionary_encode(), "dictionary"),
    "decimal256": (pa.array(PRICES, pa.decimal256(50, 2)), "128 bits"),
    "a negative scale": (pa.array([Decimal(100)], pa.decimal128(5, -2)), "scale"),
}


@pytest.mark.parametrize("case", SAME)
def test_is_read_as_its_list(case):
    column, plain = SAME[case]
    assert Moments(column) == Moments(plain)


@pytest.mark.parametrize("case", REFUSED)
def test_is_refused(case):
    column, cause = REFUSED[case]
    with pytest.raises(InputError, match=cause):
        Moments(column)


def test_pairs_stay_in_step_across_different_chunks():
    y = pa.chunked_array([LONG[:5], LONG[5:70_000], LONG[70_000:]])
    x = pa.chunked_array([range(99_999), range(99_999, len(LONG))])
    assert Moments(y, x) == Moments(LONG, range(len(LONG)))


def test_borrowed_memory_is_given_back():
    before = pa.total_allocated_bytes()
    Moments(pa.array(LONG), pa.chunked_array([LONG]))
    assert pa.total_allocated_bytes() <= before
    values = array("d", REALS)
    Moments(values)
    values.append(1.0)  # Fails while a view of it is held.


def test_other_threads_run_meanwhile():
    column = memoryview(np.broadcast_to(1.5, 200_000_000))
    steps = []
    worker = threading.Thread(target=lambda: steps.append(Moments(column).count))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # A thread now keeps the GIL until it lets go of it.
    try:
        worker.start()
        steps.append("meanwhile")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert steps == ["meanwhile", len(column)]
