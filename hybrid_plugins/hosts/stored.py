"""The version of the state that pickles hold."""

from typing import Any

from . import migrations

# Raise this when a stored class or attribute changes, and add what the older state needs to `migrations`.
FORMAT = 5


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    return {"format_version": FORMAT, **state}


def opened(state: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes of a pymoo algorithm or a Nevergrad optimizer, as this release has them."""
    state = dict(state)
    version = state.pop("format_version", None)
    if version not in range(1, FORMAT + 1):
        raise ValueError(
            f"this checkpoint has format {version} and this release reads up to {FORMAT}; upgrade hybrid-plugins"
        )
    for migrate in migrations.STEPS[version - 1 :]:
        migrate(state)
    return state
