"""Assertions for test suites, in place of a guessed tolerance."""

from collections.abc import Mapping, Sequence
from typing import Literal, Unpack, get_args

from aggoracle._grouped import Cell, Results, Source, differences, label_of
from aggoracle._judge import Judgement, Observed, Options, judge
from aggoracle._native import core

__all__ = ["assert_aggregate", "assert_grouped_equal"]

FailOn = Literal["anomaly", "suspicious", "indeterminate"]

_MOST_SHOWN = 10


def assert_aggregate(
    aggregate: str,
    *data: object,
    observed: Observed,
    fail_on: FailOn = "anomaly",
    min_digits: int = 0,
    **options: Unpack[Options],
) -> Judgement:
    """Fails, with the oracle's explanation, if rounding cannot explain `observed`.

    `fail_on="suspicious"` also fails on an answer that is admissible but far from usual,
    `fail_on="indeterminate"` where a bug could not be told from rounding, and `min_digits` on an
    answer with fewer correct digits. The rest is as for `aggoracle.judge`.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line.
    _require_known(fail_on)
    judgement = judge(aggregate, *data, observed=observed, **options)
    if complaint := _complaint(judgement, fail_on, min_digits):
        raise AssertionError(complaint)
    return judgement


def assert_grouped_equal(
    left: object,
    right: object,
    *,
    rows: object,
    aggregates: Mapping[str, str],
    by: str | Sequence[str] = (),
    engines: tuple[str | None, str | None] | None = None,
    fail_on: FailOn = "anomaly",
    min_digits: int = 0,
    **options: Unpack[Options],
) -> None:
    """Fails unless two data frames are both right, up to rounding, as aggregates of `rows`.

    The frames may be pandas', Polars', Arrow's or dicts of columns. `left` and `right` have one row
    for each group of the columns `by`, in any order. `aggregates` says what their columns are, as
    in {"total": "sum(amount)"}; any other column must be equal in both. `engines` names the system
    behind each side. The rest is as for `assert_aggregate`.
    """
    __tracebackhide__ = True
    _require_known(fail_on)
    source = Source(rows, [by] if isinstance(by, str) else list(by))
    sides = [Results("left", left, source.by), Results("right", right, source.by)]
    findings = differences(source, sides, aggregates)
    wrong = [0, 0]
    for column, call in aggregates.items():
        for cell in source.judge(call, column, sides, engines, options):
            complaints = [
                None if one is None else _complaint(one, fail_on, min_digits) for one in cell.sides
            ]
            if any(complaints):
                wrong = [count + bool(text) for count, text in zip(wrong, complaints, strict=True)]
                findings.append(
                    _describe(f"{column}{label_of(source.by, cell.key)}", cell, complaints)
                )
    if findings:
        blamed = [
            f"{side.name} fails in {count:,} cell{'' if count == 1 else 's'}"
            for side, count in zip(sides, wrong, strict=True)
            if count
        ]
        title = "; ".join(blamed) or "rounding does not explain how the frames differ"
        more = len(findings) - _MOST_SHOWN
        rest = [f"... and {more:,} more"] if more > 0 else []
        raise AssertionError("\n\n".join([title, *findings[:_MOST_SHOWN], *rest]))


def _require_known(fail_on: str) -> None:
    if fail_on not in get_args(FailOn):
        raise core.InputError(f'fail_on is one of {", ".join(get_args(FailOn))}, not "{fail_on}"')


def _complaint(judgement: Judgement, fail_on: FailOn, min_digits: int) -> str | None:
    if judgement.verdict in ("anomaly", fail_on) or (
        judgement.suspicious and fail_on == "suspicious"
    ):
        return str(judgement)
    if judgement.digits is not None and judgement.digits < min_digits:
        return (
            f"{min_digits} correct digits are needed, and the answer has {judgement.digits}\n"
            f"{judgement}"
        )
    return None


def _describe(place: str, cell: Cell, complaints: Sequence[str | None]) -> str:
    lines = [place]
    for name, judgement, complaint in zip(("left", "right"), cell.sides, complaints, strict=True):
        if judgement is not None:
            lines.append(f"{name}: {complaint or f'{judgement.observed} is {judgement.verdict}'}")
    return "\n".join(lines)
