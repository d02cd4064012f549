"""Checks of user input. Each error names the parameter and what is allowed."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeVar

T = TypeVar("T")


def integer(name: str, value: Any, low: int, high: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise ValueError(f"{name} must be an integer of at least {low}, got {value!r}")
    if int(value) > high:
        raise ValueError(f"{name} is {value:,}, and the limit is {high:,}")
    return int(value)


def optional_integer(name: str, value: Any, low: int) -> int | None:
    return None if value is None else integer(name, value, low)


def number(name: str, value: Any, low: float, high: float = math.inf, *, strict: bool = False) -> float:
    """Return a finite number from `low` to `high`; `strict` excludes `low` itself."""
    if isinstance(value, Real) and not isinstance(value, bool):
        x = float(value)
        if math.isfinite(x) and low <= x <= high and not (strict and x == low):
            return x
    interval = f"{'(' if strict else '['}{low:g}, {high:g}{']' if math.isfinite(high) else ')'}"
    raise ValueError(f"{name} must be a number in {interval}, got {value!r}")


def one_of(name: str, value: T, allowed: Collection[T]) -> T:
    """Return the member of `allowed` that equals `value`."""
    for option in allowed:
        if option == value:
            return option
    raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")
