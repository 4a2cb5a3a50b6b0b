import math
import pickle
import statistics
import threading
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from aggoracle import InputError, Moments, judge
from aggoracle.testing import assert_aggregate

TIMES = [1.7e9 + i / 7 for i in range(100)]
ONE_PASS = sum(t * t for t in TIMES) / 100 - (sum(TIMES) / 100) ** 2


def test_no_order_turns_one_and_minus_one_into_42():
    assert judge("sum", [1.0, -1.0], observed=42.0).verdict == "anomaly"
    assert judge("sum", [1.0, -1.0], observed=42.0, rule="published").verdict == "indeterminate"


def test_fields():
    judgement = judge("VAR_POP", TIMES, observed=float(np.var(TIMES)))
    assert (judgement.aggregate, judgement.n, judgement.algorithm) == ("var_pop", 100, "welford")
    assert (judgement.verdict, judgement.cause) == ("bounded", "within-bound")
    assert judgement.exact == float(statistics.pvariance(map(Fraction, TIMES)))
    assert judgement.interval[0] < judgement.exact < judgement.interval[1]
    assert 1e8 < judgement.kappa < judgement.kappa_star
    assert judgement.symptom is judgement.advice is None


def test_the_algorithm_decides():
    assert judge("var_pop", TIMES, observed=ONE_PASS).verdict == "anomaly"
    lenient = judge("var_pop", TIMES, observed=ONE_PASS, algorithm="one-pass")
    assert lenient.verdict == "indeterminate"


def test_pairs_come_y_first_and_skip_nulls():
    judgement = judge("regr_slope", [2.0, 4.0, None, 8.0], [1, 2, 3, None], observed=2.0)
    assert (judgement.verdict, judgement.n) == ("exact", 2)


def test_special_answers():
    assert judge("avg", [], observed=None).verdict == "exact"
    assert judge("avg", [None], observed=0.0).cause == "number-for-null"
    assert judge("sum", [1.0, math.nan], observed=math.nan).verdict == "exact"
    assert judge("sum", [1.0, math.nan], observed=1.0).cause == "lost-non-finite"


def test_integer_and_decimal_answers_are_exact():
    big = [2**62, 2**62, 1]
    assert judge("sum", big, observed=2**63 + 1).verdict == "exact"
    assert judge("sum", big, observed=2**63).verdict == "anomaly"
    assert judge("sum", big, observed=float(2**63)).verdict == "bounded"
    prices = [Decimal("0.10"), Decimal("0.2"), 1]
    assert judge("sum", prices, observed=Decimal("1.30")).verdict == "exact"
    assert judge("sum", prices, observed=Decimal("1.31")).verdict == "anomaly"
    assert judge("avg", prices, observed=Decimal("0.4333")).verdict == "bounded"


def test_an_integer_answer_gets_no_slack():
    assert judge("sum", [1.0, 2.0], observed=4).verdict == "anomaly"
    assert judge("avg", [1, 2], observed=2).verdict == "anomaly"


def test_a_decimal_may_be_rounded_on_its_way_to_a_double():
    assert judge("sum", [Decimal("0.1")], observed=0.1).verdict == "bounded"


def test_float32_columns_are_held_to_float32_arithmetic():
    values = np.random.default_rng(1).random(1000, dtype=np.float32)
    assert judge("sum", values, observed=values.sum()).verdict == "bounded"
    assert judge("avg", values, observed=values.mean(dtype=float)).verdict == "bounded"
    assert judge("sum", values, observed=values.sum(), precision="binary64").verdict == "anomaly"


def test_printed_digits():
    assert judge("avg", [1.0, 0.0, 0.0], observed=0.333333).verdict == "anomaly"
    assert judge("avg", [1.0, 0.0, 0.0], observed=0.333333, digits=6).verdict == "bounded"


def test_an_engine_brings_its_algorithm_names_and_conventions():
    assert judge("varPop", TIMES, observed=ONE_PASS, engine="clickhouse").algorithm == "one-pass"
    assert judge("avg", [1, 4, 5], observed="3.3333", engine="mariadb").verdict == "bounded"
    assert judge("avg", [], observed=math.nan, engine="clickhouse").verdict == "exact"
    assert judge("avg", [], observed=math.nan, engine="duckdb").verdict == "anomaly"
    assert judge("var_pop", TIMES, observed=ONE_PASS, engine="snowflake").algorithm == "one-pass"
    wrapped = judge("sum", [2**62, 2**62], observed=-(2**63), engine="clickhouse")
    assert "wraps" in wrapped.known_defect
    refused = OverflowError("integer overflow")
    assert judge("sum", [2**62, 2**62], observed=refused, engine="sqlite").cause == "overflow"


def test_a_name_that_systems_define_differently():
    population = float(np.std(TIMES))
    assert judge("mean", TIMES, observed=np.mean(TIMES)).aggregate == "avg"
    assert assert_aggregate("std", TIMES, observed=population).aggregate == "stddev_pop"
    assert judge("std", TIMES, observed=1.0).aggregate == "stddev_samp"
    assert judge("std", TIMES, observed=population, engine="pandas").verdict == "anomaly"


def test_an_answer_keeps_its_digits():
    prices = [Decimal("9223372036854775807.12"), Decimal("9223372036854775807.24")]
    wrong = judge("sum", prices, observed="18446744073709551000.36")
    assert (wrong.verdict, wrong.exact_decimal) == ("anomaly", sum(prices))
    assert "18446744073709551614.36" in str(wrong)
    assert judge("sum", prices, observed="18446744073709551614.36").verdict == "exact"
    assert judge("sum", [0.5], observed=0.5).exact_decimal is None


def test_a_suspicious_answer_fails_only_on_request():
    times = 1.7e9 + 60 * np.random.default_rng(1).random(1_000_000)
    options = {"observed": times.var() * 1.001}
    judgement = assert_aggregate("var_pop", times, **options)
    assert (judgement.verdict, judgement.suspicious) == ("bounded", True)
    assert not judge("var_pop", times, suspicious=False, **options).suspicious
    assert not judge("var_pop", times, observed=times.var()).suspicious
    assert assert_aggregate("var_pop", times, fail_on="indeterminate", **options).suspicious
    with pytest.raises(AssertionError, match="suspicious"):
        assert_aggregate("var_pop", times, fail_on="suspicious", **options)


def test_moments_keep_what_they_are_asked_to():
    moments = Moments([1.0, 9.0], keep=["median", "product"])
    moments.merge(pickle.loads(pickle.dumps(Moments([2.0], keep=["median", "product"]))))
    moments.add([4.0])
    assert judge("median", moments, observed=3.0).verdict == "exact"
    assert judge("product", moments, observed=72.0).verdict == "exact"


@pytest.mark.parametrize("seed", range(20))
def test_numpy_is_never_accused(seed):
    random = np.random.default_rng(seed)
    y, x = random.normal(10.0 ** random.integers(9), 1, (2, random.integers(2, 3000)))
    assert_aggregate("sum", x, observed=x.sum())
    assert_aggregate("avg", x, observed=x.mean())
    assert_aggregate("stddev_samp", x, observed=x.std(ddof=1))
    assert_aggregate("covar_samp", y, x, observed=np.cov(y, x)[0, 1])
    assert_aggregate("corr", y, x, observed=np.corrcoef(y, x)[0, 1])
    assert_aggregate("median", x, observed=np.median(x))
    assert_aggregate("percentile_cont", x, observed=np.quantile(x, 0.9), fraction=0.9)
    assert_aggregate("weighted_avg", y, x, observed=np.average(y, weights=x))
    assert_aggregate("product", x[:20], observed=x[:20].prod())
    assert_aggregate("geometric_mean", abs(x), observed=np.exp(np.log(abs(x)).mean()))


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("mode", [1.0]), {}, 'unknown aggregate "mode"'),
        (("median", Moments([1.0])), {}, "do not keep what median needs"),
        (("percentile_cont", [1.0]), {}, "fraction="),
        (("percentile_cont", [1.0]), {"fraction": 90}, "from 0 to 1"),
        (("sum", [1.0]), {"engine": "duckbd"}, "did you mean duckdb"),
        (("corr", [1.0], [1.0]), {"engine": "mariadb"}, "has no corr"),
        (("sum", [1.0]), {"types": ["text"]}, "not a type of numbers"),
        (("corr", [1.0]), {}, "two columns"),
        (("sum", [1.0], 1.0), {}, "observed="),
        (("corr", Moments([1.0])), {}, "two columns"),
        (("corr", [1.0], [1.0, 2.0]), {}, "differ in length"),
        (("sum", [1.0]), {"algorithm": "welford"}, "does not compute"),
        (("sum", [1.0]), {"rule": "lax"}, "unknown rule"),
        (("sum", [1.0]), {"precision": "half"}, "unknown precision"),
        (("sum", [1.0]), {"digits": 0}, "digits"),
        (("sum", [1.0]), {"observed": "one"}, "not a decimal"),
    ],
)
def test_bad_usage(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        judge(*arguments, **{"observed": 1.0, **options})


def test_a_judgement_cannot_be_asserted_by_mistake():
    with pytest.raises(TypeError, match="verdict"):
        assert judge("sum", [1.0], observed=2.0)


def test_the_assertion_explains_its_failure():
    with pytest.raises(AssertionError, match=r"(?s)var_pop of 100 rows: anomaly.*one-pass"):
        assert_aggregate("var_pop", TIMES, observed=ONE_PASS)


def test_the_assertion_can_be_stricter():
    options = {"observed": ONE_PASS, "algorithm": "one-pass"}
    assert assert_aggregate("var_pop", TIMES, **options).verdict == "indeterminate"
    with pytest.raises(AssertionError, match="indeterminate"):
        assert_aggregate("var_pop", TIMES, fail_on="indeterminate", **options)
    with pytest.raises(AssertionError, match="3 correct digits are needed"):
        assert_aggregate("var_pop", TIMES, min_digits=3, **options)
    with pytest.raises(InputError, match="fail_on"):
        assert_aggregate("var_pop", TIMES, fail_on="anomalies", **options)


def test_moments_merge_and_travel():
    moments = Moments(TIMES[:10])
    moments.add([None])
    moments.merge(pickle.loads(pickle.dumps(Moments(TIMES[10:]))))
    assert moments == Moments([None, *reversed(TIMES)]) != Moments(TIMES)
    assert (moments.count, moments.nulls) == (100, 1)
    assert judge("avg", moments, observed=1.0) == judge("avg", TIMES, observed=1.0)
    with pytest.raises(InputError, match="truncated"):
        Moments.deserialize(moments.serialize()[:-1])


def test_threads_may_share_moments():
    values = np.random.default_rng(1).normal(size=200_000)
    shared = Moments()
    threads = [threading.Thread(target=shared.add, args=(values,)) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert shared == Moments(np.tile(values, 8))
