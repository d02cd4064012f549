"""All that is known of earlier formats. Each has one step that turns it into the next, and the steps are frozen."""

from typing import Any

from . import format_6, formats_1_to_5

Plain = dict[str, Any]


def upgraded(state: Plain, owner: object) -> Plain:
    """Return the state that was pickled for `owner` in an earlier format, as today's format would hold it."""
    if state["format_version"] in formats_1_to_5.FORMATS:
        state = formats_1_to_5.upgraded(state, owner)
    return format_6.upgraded(state)
