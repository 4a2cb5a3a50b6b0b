"""An assertion for test suites, in place of a guessed tolerance."""

from typing import Literal, Unpack

from aggoracle._judge import Judgement, Observed, Options, judge
from aggoracle._native import core

__all__ = ["assert_aggregate"]


def assert_aggregate(
    aggregate: str,
    *data: object,
    observed: Observed,
    fail_on: Literal["anomaly", "indeterminate"] = "anomaly",
    min_digits: int = 0,
    **options: Unpack[Options],
) -> Judgement:
    """Fails, with the oracle's explanation, if rounding cannot explain `observed`.

    `fail_on="indeterminate"` also fails where a bug could not be told from rounding, and
    `min_digits` on an answer with fewer correct digits. The rest is as for `aggoracle.judge`.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line.
    if fail_on not in ("anomaly", "indeterminate"):
        raise core.InputError(f'fail_on is "anomaly" or "indeterminate", not "{fail_on}"')
    judgement = judge(aggregate, *data, observed=observed, **options)
    if judgement.verdict in ("anomaly", fail_on):
        raise AssertionError(str(judgement))
    if judgement.digits is not None and judgement.digits < min_digits:
        raise AssertionError(
            f"{min_digits} correct digits are needed, and the answer has {judgement.digits}\n"
            f"{judgement}"
        )
    return judgement
