"""The sizes beyond which a method must not hold a number for each pair of variables."""

DENSE_UP_TO = 200  # variables
BATCH_NUMBERS = 2**21  # in one batch of probes


def most_rows(dim: int) -> int:
    """Return the points that a batch may have. A pool of workers needs some, however long they are."""
    return max(16, BATCH_NUMBERS // dim)
