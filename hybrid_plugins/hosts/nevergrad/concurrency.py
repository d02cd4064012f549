"""How many workers there are, for a caller who has not said so."""

_MEMORY = 4096  # asks. A result that takes longer is too late to count


class Concurrency:
    """Counts the asks that were open at the same time. One counts only once it is told, as a lost one had no worker."""

    def __init__(self) -> None:
        self.places: dict[str, int] = {}  # of the open asks, by the uid of their candidate
        self.asks = 0
        self.overlaps: list[int] = []  # for each of the latest asks, how many were open then and have been told since

    def ask(self, uid: str) -> None:
        self.places[uid], self.asks = self.asks, self.asks + 1
        self.overlaps.append(0)
        if len(self.overlaps) > 2 * _MEMORY:
            del self.overlaps[:_MEMORY]

    def tell(self, uid: str) -> int:
        """Return the most workers that were busy at one time while this ask was open."""
        if (place := self.places.pop(uid, None)) is None:
            return 0
        since = place - self.asks
        self.overlaps[since:] = counts = [count + 1 for count in self.overlaps[since:]]
        return max(counts)
