"""A pymoo algorithm's `pop`, `off` and `opt` as views of its search, and the way back for a user's edits."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core.population import Population

from ...search.points import Points
from ...search.search import Search
from .edits import Edits, Entry, edits, entries
from .points import optimum

if TYPE_CHECKING:
    from .running import Running


class View:
    """An algorithm's `pop`, `off` or `opt`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, algorithm: Any, owner: type) -> Any:
        return self if algorithm is None else algorithm._running and algorithm._running.views.get(self.name)

    def __set__(self, algorithm: Any, value: Population | None) -> None:
        if value is not None and algorithm._running is not None:
            algorithm._running.views.get(self.name)  # so that an edit can be told from what was there
            algorithm._running.views.built[self.name] = value


@dataclass
class Views:
    """Each is a ``Population`` that is built when it is first read after a batch."""

    running: "Running"
    built: dict[str, Population] = field(default_factory=dict)
    shown: list[Entry] = field(default_factory=list)  # what `pop` held when it was built

    def get(self, name: str) -> Population | None:
        search = self.running.search
        if name not in self.built and search is not None and (view := self._build(name, search)) is not None:
            self.built[name] = view
            if name == "pop":
                self.shown = entries(view)
        return self.built.get(name)

    def _build(self, name: str, search: Search) -> Population | None:
        running = self.running
        if name == "opt":
            result = search.result
            return result and optimum(result, running.variables, running.algorithm.problem)
        if name == "off":
            return running.individuals(Points.join(running.offspring)) if running.offspring else None
        return running.individuals(search.strategy.population)

    def edits(self) -> Edits | None:
        is_shown = "pop" in self.built and self.running.search is not None
        return edits(self.shown, self.built["pop"]) if is_shown else None

    def take_edits(self) -> None:
        search = self.running.search
        if search is not None and search.batch is None and (found := self.edits()) is not None:
            self.apply(search, found)

    def apply(self, search: Search, edits: Edits) -> None:
        best, population = search.context.best, self.running.points(edits.evaluated, "pop")
        search.edit(population, population.take(np.array(edits.added, dtype=int)), edits.is_stale)
        if len(edits.pending):
            search.starts.add(self.running.variables.encode(edits.pending.get("X"), "pop", clips=True))
        if edits.is_stale and best is not None and not (population.X == best.X).all(axis=1).any():
            search.starts.add(best.X)
        self.built = {}
