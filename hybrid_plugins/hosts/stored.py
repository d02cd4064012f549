"""The version of the state that pickles hold."""

from typing import Any

# Raise this when a stored class or attribute changes, and migrate the older state in `opened`.
FORMAT = 1


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    return {"format_version": FORMAT, **state}


def opened(state: dict[str, Any]) -> dict[str, Any]:
    state = dict(state)
    version = state.pop("format_version", None)
    if version != FORMAT:
        raise ValueError(
            f"this checkpoint has format {version} and this release reads {FORMAT}; upgrade hybrid-plugins"
        )
    return state
