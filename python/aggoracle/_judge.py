from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral
from typing import Literal, SupportsFloat, TypedDict

from aggoracle._columns import exact_float
from aggoracle._moments import Moments, read_columns
from aggoracle._native import core

Observed = SupportsFloat | None
Rule = Literal["rigorous", "published"]
Precision = Literal["binary64", "binary32"]


class Options(TypedDict, total=False):
    """The keywords of `judge` that say how an answer was computed."""

    algorithm: str | None
    rule: Rule
    precision: Precision | None
    digits: int | None


@dataclass(frozen=True)
class Judgement:
    """The fields mean what they do in the program's JSON. None is NULL, or "does not apply"."""

    aggregate: str
    n: int
    observed: Observed
    exact: float | None
    verdict: Literal["exact", "bounded", "indeterminate", "anomaly"]
    cause: str
    algorithm: str
    kappa: float | None
    kappa_star: float | None
    rel_error: float | None
    digits: int | None
    interval: tuple[float, float] | None
    symptom: str | None
    reason: str
    advice: str | None

    def __str__(self) -> str:
        rows = {
            "observed": "NULL" if self.observed is None else self.observed,
            "exact": "NULL" if self.exact is None else self.exact,
            "symptom": self.symptom,
            "why": self.reason,
            "what to do": self.advice,
        }
        title = f"{self.aggregate} of {self.n:,} row{'' if self.n == 1 else 's'}: {self.verdict}"
        lines = (f"  {label:<12}{value!s}" for label, value in rows.items() if value is not None)
        return "\n".join([title, *lines])

    def __bool__(self) -> bool:
        # Otherwise `assert judge(...)` would pass on an anomaly.
        raise TypeError("a Judgement is neither true nor false; test its verdict")


def judge(
    aggregate: str,
    *data: object,
    observed: Observed,
    algorithm: str | None = None,
    rule: Rule = "rigorous",
    precision: Precision | None = None,
    digits: int | None = None,
) -> Judgement:
    """Says whether rounding can explain `observed` as the `aggregate` of `data`.

    `data` is a column, two columns (y, then x), or their Moments. A column is a list with None for
    NULL, or a NumPy, pandas, Polars or Arrow one. `observed` is a number, or None for NULL.

    `algorithm` defaults to "recursive" for sums and means and to "welford" for the rest, but to
    "exact" for a Decimal answer or an integer sum over integers or decimals. `precision` is that
    of the arithmetic, by default "binary32" if a column is. `digits` says that the answer was
    printed with so many significant digits. Raises InputError on bad input.
    """
    if precision not in (None, "binary64", "binary32"):
        raise core.InputError(f'unknown precision "{precision}"; known: binary64, binary32')
    if digits is not None and not 1 <= digits <= 17:
        raise core.InputError(f"digits must be from 1 to 17, not {digits}")
    state, single = _state_of(aggregate, data)
    exact_type = state.scale is not None
    answer = _answer_of(observed, keep_integer=exact_type and aggregate.lower() == "sum")
    if algorithm is None and exact_type and isinstance(answer, str):
        algorithm = "exact"
    binary32 = single if precision is None else precision == "binary32"
    fields = core.judge(aggregate, state, answer, algorithm, rule, binary32, digits or 0)
    return Judgement(aggregate=aggregate.lower(), observed=observed, **fields)


def _state_of(aggregate: str, data: tuple[object, ...]) -> tuple[core.State, bool]:
    """Also says whether a column is binary32."""
    if len(data) == 1 and isinstance(data[0], Moments):
        return data[0]._state, False
    if len(data) != core.arity(aggregate):
        wanted = "one column" if core.arity(aggregate) == 1 else "two columns, y and x"
        raise core.InputError(f"{aggregate} takes {wanted}; the answer goes in observed=")
    columns = read_columns(data)
    return core.State.of(*columns), any(column.binary32 for column in columns)


def _answer_of(observed: Observed, keep_integer: bool) -> float | str | None:
    """An answer of an exact type goes to the oracle as its digits."""
    if observed is None:
        return None
    if isinstance(observed, Decimal) and observed.is_finite():
        return f"{observed:f}"
    if isinstance(observed, Integral) and keep_integer:
        return str(int(observed))
    return exact_float(observed)
