"""The record of AutoHybrid's decisions, at the level DEBUG of the logger `hybrid_plugins`."""

import logging

from ..search.protocol import Context

_LOGGER = logging.getLogger("hybrid_plugins")


def log(context: Context, message: str, *values: object) -> None:
    _LOGGER.debug("after %d evaluations, " + message, context.evaluations, *values, stacklevel=2)
