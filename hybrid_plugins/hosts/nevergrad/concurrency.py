"""How many workers there are, for a caller who has not said so."""

_MEMORY = 4096  # asks. A result that takes longer is too late to count
_ROUNDS = 4  # of the workers, after which a peak is forgotten


class Concurrency:
    """Counts the asks that were open at the same time. One counts only once it is told, as a lost one had no worker."""

    def __init__(self, declared: int = 1) -> None:
        self.declared = self.workers = declared
        self.places: dict[str, int] = {}  # of the open asks, by the uid of their candidate
        self.asks = 0
        self.overlaps: list[int] = []  # for each of the latest asks, how many were open then and have been told since

    def ask(self, uid: str) -> None:
        self.places[uid], self.asks = self.asks, self.asks + 1
        self.overlaps.append(0)
        if len(self.overlaps) > 2 * _MEMORY:
            del self.overlaps[:_MEMORY]

    def tell(self, uid: str) -> int:
        """Return the most workers that have lately been busy at one time, or those declared if they are more."""
        if (place := self.places.pop(uid, None)) is not None:
            since = place - self.asks
            self.overlaps[since:] = [count + 1 for count in self.overlaps[since:]]
            self.workers = max(self.declared, *self.overlaps[-_ROUNDS * self.workers :])
        return self.workers
