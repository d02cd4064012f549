"""What an algorithm is apart from any host: its parameters, and the strategy that they make."""

import difflib
import inspect
from dataclasses import MISSING, Field, dataclass, fields
from typing import Any

from .protocol import Context, Strategy

GENERATION = 100  # evaluations: the usual population of the hosts' own algorithms
OF_A_HOST = {"is_option_of_a_host": True}  # the metadata of a field that is no parameter of the algorithm itself


@dataclass(eq=False, repr=False)
class Parameters:
    """An algorithm whose dataclass fields are its parameters. They are checked at construction."""

    def __new__(cls, *args: Any, **options: Any) -> Any:
        allowed = inspect.signature(cls.__init__).parameters if options else {}
        if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in allowed.values()):
            for name in options.keys() - allowed.keys():
                names = list(allowed)[1:]
                hint = "".join(f" Did you mean {close}?" for close in difflib.get_close_matches(name, names, 1))
                raise TypeError(f"{cls.__name__} has no parameter {name!r}.{hint} It takes {', '.join(names)}.")
        return super().__new__(cls)

    def __init_subclass__(cls) -> None:
        """A user's plain ``@dataclass`` would write a `repr` with every option of the host, some with an address."""
        super().__init_subclass__()
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        self._check()

    def _check(self) -> None:
        """Raise ValueError for a parameter that is not allowed. Subclasses extend this."""

    def _check_size(self, dim: int) -> None:
        """Say before a run if so many variables are too many."""

    def _strategy(self, context: Context) -> Strategy:
        """Put the operators together for one run. This is all that an algorithm has to define."""
        raise NotImplementedError

    def _generation_size(self, budget: float, is_counted: bool) -> float:
        """Return the least evaluations that a host should call a generation. `is_counted` if those end the run."""
        return 0

    @classmethod
    def _own_fields(cls) -> list[Field[Any]]:
        return [field for field in fields(cls) if field.metadata != OF_A_HOST]

    def _changed(self) -> dict[str, Any]:
        """Return the algorithm's own parameters that are not at their defaults."""
        own = self._own_fields()
        return {field.name: getattr(self, field.name) for field in own if getattr(self, field.name) != field.default}

    def __repr__(self) -> str:
        needed = [field.name for field in self._own_fields() if field.default is MISSING and not field.kw_only]
        shown = [f"{name}=" * (name not in needed) + lasting_text(value) for name, value in self._changed().items()]
        return f"{type(self).__name__}({', '.join(shown)})"


def lasting_text(value: object) -> str:
    """Return a parameter as text that is the same in every process, and so has no address in it."""
    if inspect.isroutine(value) or type(value).__repr__ is object.__repr__:
        return str(getattr(value, "__name__", type(value).__name__))
    return repr(value)
