"""One call of the user's objective, as a worker makes it. Whatever happens, it ends in an `Outcome` of plain data."""

import math
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...operators.types import Floats
from ...search.residuals import Residuals, as_vector
from ..pymoo.residuals import RESIDUALS, value_and_vector
from ..tables.columns import ERROR, FAILED, OK
from ..tracebacks import user_traceback

Objective = Callable[[Any], Any]
_TYPOS = NameError, ImportError, SyntaxError  # no point is to blame for these


class UnusableResult(Exception):
    """The objective has returned something that is no result."""


class Outcome(NamedTuple):
    status: str
    started: float  # by the clock of the worker's machine
    seconds: float
    value: float = math.nan
    G: Sequence[float] = ()
    H: Sequence[float] = ()
    outputs: Mapping[str, Any] = {}  # all others
    residuals: Floats | None = None
    reason: str = ""  # why it has failed, in a line
    traceback: str = ""  # as text, since an exception may not survive its way from another process
    is_mistake: bool = False  # whether it has failed for a reason that would be the same at any point


@dataclass
class WithArguments:
    """An objective that is called in Nevergrad's way. It stands here so that a worker need not import Nevergrad."""

    f: Callable[..., Any]

    def __call__(self, arguments: tuple[tuple[Any, ...], dict[str, Any]]) -> Any:
        return self.f(*arguments[0], **arguments[1])


def _last_words(error: BaseException) -> str:
    """Return the last line that a failed program wrote to its stderr, if the objective has captured that."""
    stderr = error.stderr if isinstance(error, subprocess.CalledProcessError) else None
    lines = (stderr.decode(errors="replace") if isinstance(stderr, bytes) else stderr or "").strip().splitlines()
    return f" Its last line: {lines[-1]}" if lines else ""


def call(objective: Objective, argument: Any) -> Outcome:
    started, clock = time.time(), time.perf_counter()
    try:
        value, G, H, outputs, residuals = _results(returned := objective(argument))
    except (Exception, SystemExit) as error:
        is_unusable = isinstance(error, UnusableResult)
        reason = str(error) if is_unusable else f"{type(error).__name__}: {error}{_last_words(error)}"
        text = reason if is_unusable else user_traceback(error)
        is_mistake = is_unusable or isinstance(error, _TYPOS)
        return Outcome(
            ERROR, started, time.perf_counter() - clock, reason=reason, traceback=text, is_mistake=is_mistake
        )
    outcome = Outcome(OK, started, time.perf_counter() - clock, value, G, H, outputs, residuals)
    if not math.isfinite(value):
        return outcome._replace(status=FAILED, reason=_lack_of_value(returned, value))
    if any(map(math.isnan, (*G, *H))):
        return outcome._replace(status=FAILED, reason="a constraint is nan")
    return outcome


def _lack_of_value(returned: Any, value: float) -> str:
    out = returned if isinstance(returned, Mapping) else {"F": returned}
    given = out.get(RESIDUALS, getattr(out.get("F"), RESIDUALS, None))
    vector = np.zeros(0) if given is None else as_vector(given)
    faulty = np.flatnonzero(~np.isfinite(vector))
    return f"residual {faulty[0]} is {vector[faulty[0]]}" if len(faulty) else f"the value is {value}"


def _results(returned: Any) -> tuple[float, list[float], list[float], dict[str, Any], Floats | None]:
    out = dict(returned) if isinstance(returned, Mapping) else {"F": returned}
    residuals = out.pop(RESIDUALS, None)
    if residuals is not None or isinstance(out.get("F"), Residuals):
        try:
            out["F"], residuals = value_and_vector(out.get("F"), residuals)
        except TypeError as error:
            raise UnusableResult(str(error)) from error
    if "F" not in out:
        raise UnusableResult(f'the objective returned a dict without its value, "F". The keys are {list(out)}')
    value, G, H = _value(out.pop("F")), _vector(out.pop("G", None), "G"), _vector(out.pop("H", None), "H")
    return value, G, H, {str(name): _plain(output) for name, output in out.items() if output is not None}, residuals


def _value(given: Any) -> float:
    number = given
    if not isinstance(given, Real) and (array := np.array(given, dtype=object)).size == 1:
        number = array.item()
    if not isinstance(number, Real | Decimal):
        raise UnusableResult(
            f"the objective returned {given!r:.200}. It must return one number, which is nan for a failure, or a dict "
            'such as {"F": value, "G": constraints}. For the misfits of a fit, return Residuals(misfits)'
        )
    try:
        return float(number)
    except OverflowError:
        return math.inf


def _vector(given: Any, name: str) -> list[float]:
    array = np.ravel(np.array([] if given is None else given, dtype=object))
    if not all(isinstance(number, Real) and not isinstance(number, bool) for number in array):
        rule = "at most 0" if name == "G" else "0"
        raise UnusableResult(f'the constraints "{name}" must be numbers that are {rule} when met, got {given!r:.200}')
    return [float(number) for number in array]


def _plain(output: Any) -> Any:
    """Return a number, an array of numbers, or else a text. Any process can take those."""
    if isinstance(output, np.generic | np.ndarray) and not output.ndim:
        output = output.item()
    if type(output) in (bool, int, float, str):
        return output
    if isinstance(output, list | tuple | np.ndarray):
        try:
            if (array := np.array(output)).dtype.kind in "biuf":
                return array
        except ValueError:  # it is ragged
            pass
    return str(output)
