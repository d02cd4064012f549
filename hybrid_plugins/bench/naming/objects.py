"""From the name of a contestant to the objects that it stands for."""

import inspect
from typing import Any

from pymoo.core.algorithm import Algorithm

from ...algorithms import ALGORITHMS
from ...algorithms.memetic import Memetic
from ...hosts.pymoo.algorithm import HybridAlgorithm
from ...hosts.tracebacks import user_traceback
from ...local import SEARCHES
from ..libraries.in_pymoo import check_parameters
from ..libraries.names import Options, hints, known, refuse_reserved
from .files import UserFiles
from .syntax import Term, parse, terms

# All that a name can mention without a library or a file: as a contestant, or as an argument of one.
CLASSES: dict[str, type[Any]] = {**ALGORITHMS, **SEARCHES, "Memetic": Memetic}


class Name:
    """A contestant that is given as text. Its objects are built within `files.importable()`, anew for each run."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.library, self.term = parse(text)
        for term in terms(self.term):
            refuse_reserved(text, term.options)
            if term is not self.term and term.file is None and term.name not in CLASSES:
                raise ValueError(
                    f"cannot read the parameters of {text}; {term.name} is none of our classes, of which the nearest "
                    f"is {hints(term.name, CLASSES)[0]}. Put text in quotes, and write file.py:{term.name} for your own"
                )
        if self.library and self.term.arguments:
            raise ValueError(f"cannot read the parameters of {text}; write each as name=value")
        try:
            self.files = UserFiles(term.file for term in terms(self.term) if term.file)
        except ValueError as error:
            raise ValueError(f"{text}: {error}") from None

    def __str__(self) -> str:
        return self.text

    def options(self) -> Options:
        """Return the keyword arguments, for the algorithm of another library."""
        return {name: self._value(value) for name, value in self.term.options.items()}

    def algorithm(self) -> Algorithm:
        """Return the algorithm, if it is ours or the user's own."""
        found = self._value(self.term)
        if isinstance(found, Algorithm):
            return found
        kind = "a class" if inspect.isclass(found) else f"of type {type(found).__name__}"
        hint = f". If it makes one, write {self.text}()" if inspect.isfunction(found) else ""
        raise ValueError(
            f"{self.text} is not an algorithm: it is {kind}, and must be a subclass or an instance of pymoo's "
            f"Algorithm, as ours are{hint}"
        )

    def _value(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return type(value)(map(self._value, value))
        if not isinstance(value, Term):
            return value
        found = self.files.find(value.file, value.name) if value.file else CLASSES[known(value.name, CLASSES)]
        is_class_of_algorithms = inspect.isclass(found) and issubclass(found, Algorithm)
        if not (value.is_called or is_class_of_algorithms):
            return found
        if not callable(found):
            raise ValueError(f"{value.title} is a ready-made {type(found).__name__}; write it without brackets")
        if is_class_of_algorithms and not issubclass(found, HybridAlgorithm):
            check_parameters(value.title, found, value.options)
        arguments = self._value(value.arguments)
        options = {name: self._value(option) for name, option in value.options.items()}
        try:
            return found(*arguments, **options)
        except (Exception, SystemExit) as error:
            cause = f"building it raised an error:\n{user_traceback(error)}" if self.files.raised(error) else error
            raise ValueError(f"{self.text}: {cause}") from error
