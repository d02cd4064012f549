"""A pymoo algorithm's `pop`, `off` and `opt` as views of its search, and the way back for a user's edits."""

from typing import Any

import numpy as np
from pymoo.core.population import Population

from ...search.points import Points
from ...search.search import Search
from .edits import Edits, Entry, edits, entries
from .parameters import Parameters
from .points import from_individuals, optimum, to_population
from .variables import Variables


class _Lazy:
    """`pop`, `off` or `opt`: a ``Population`` that is built when it is first read after a batch."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, algorithm: "Views | None", owner: type) -> Any:
        return self if algorithm is None else algorithm._view(self.name)

    def __set__(self, algorithm: "Views", value: Population | None) -> None:
        if value is not None:
            algorithm._view(self.name)  # so that an edit can be told from what was there
            algorithm._views = {**algorithm._views, self.name: value}


class Views(Parameters):
    pop, off, opt = _Lazy(), _Lazy(), _Lazy()
    _views: dict[str, Population] = {}  # noqa: RUF012 (replaced, never changed)
    _search: Search | None = None
    _shown: list[Entry] = []  # noqa: RUF012 (likewise) what `pop` held when it was built
    _off: tuple[Points, ...] = ()  # the batches of the generation
    _has_stamps = True  # whether points carry their generation
    _variables: Variables
    n_iter: Any

    def _view(self, name: str) -> Population | None:
        if name not in self._views and self._search is not None:
            search = self._search
            points = search.strategy.population if name == "pop" else search.context.best
            if name == "off":
                points = Points.join(self._off) if self._off else None
            if name == "opt" and points is not None:
                self._views = {**self._views, name: optimum(search, self._variables, self.problem)}
            elif points is not None:
                self._views = {**self._views, name: self._individuals(points)}
                if name == "pop":
                    self._shown = entries(self._views[name])
        return self._views.get(name)

    def _individuals(self, points: Points) -> Population:
        return to_population(points, self._variables, self.problem)

    def _known(self, individuals: Population, source: str) -> Points:
        if not len(individuals):
            assert self._search is not None
            return self._search.strategy.population.take(np.arange(0))
        X = self._variables.encode(individuals.get("X"), source, clips=True)
        return from_individuals(X, individuals, self.problem, self._stamp())

    def _stamp(self) -> int | None:
        return self.n_iter if self._has_stamps else None

    def _edits(self) -> Edits | None:
        is_shown = "pop" in self._views and self._search is not None
        return edits(self._shown, self._views["pop"]) if is_shown else None

    def _take_edits(self) -> None:
        if self._search is not None and self._search.batch is None and (found := self._edits()) is not None:
            self._apply(self._search, found)

    def _apply(self, search: Search, edits: Edits) -> None:
        best, population = search.context.best, self._known(edits.evaluated, "pop")
        pending = self._variables.encode(edits.pending.get("X"), "pop", clips=True) if len(edits.pending) else None
        if best is not None and any(best.tags[0] is individual for individual in edits.pending):
            best.tags[0] = None  # the user has moved that individual of an old checkpoint
        search.edit(population, population.take(np.array(edits.added, dtype=int)), edits.is_stale)
        search.add_starts(pending)
        if edits.is_stale and best is not None and not (population.X == best.X).all(axis=1).any():
            search.add_starts(best.X)
        self._views = {}
