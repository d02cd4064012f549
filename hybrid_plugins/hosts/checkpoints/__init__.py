"""What a pickled run holds, and how it is opened again. docs/reference/formats.md describes the format.

A checkpoint has a *core* of plain data, which every later release reads, and an *engine*, which holds the strategy's
own objects as bytes. So no internal class is named where pickle would have to find it.
"""

from typing import Any

from . import migrations

FORMAT = 7


def stamped(host: dict[str, Any], core: dict[str, Any], engine: dict[str, Any] | None) -> dict[str, Any]:
    """Return the state to pickle. `host` has the attributes of the pymoo algorithm or the Nevergrad optimizer."""
    return {"format_version": FORMAT, "host": host, "core": core, "engine": engine}


def opened(state: dict[str, Any], owner: object) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any] | None]:
    """Return the three parts of the state that was pickled for `owner`, in any format up to this one."""
    version = state.get("format_version")
    if version not in range(1, FORMAT + 1):
        raise ValueError(
            f"this checkpoint has format {version} and this release reads up to {FORMAT}; upgrade hybrid-plugins"
        )
    if version != FORMAT:
        state = migrations.upgraded(state, owner)
    return state["host"], state["core"], state["engine"]
