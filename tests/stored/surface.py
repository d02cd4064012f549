"""The public surface as plain data. At a release, run this file and keep what it prints in `releases/`."""

import inspect
import json

import hybrid_plugins
from hybrid_plugins import bench, cli, local, problems
from hybrid_plugins.algorithms import ALGORITHMS


def _arguments(thing):
    """Return the names that can be given by position, in order, and those that can only be given by keyword."""
    parameters = inspect.signature(thing).parameters.values()
    by_keyword = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    return {"by position": [p.name for p in parameters if p.name not in by_keyword], "by keyword": by_keyword}


def surface():
    (commands,) = [action.choices for action in cli._parser()._actions if isinstance(action.choices, dict)]
    return {
        "names": {
            f"{module.__name__}.{name}": _arguments(thing) if callable(thing := getattr(module, name)) else None
            for module in (hybrid_plugins, local, problems, bench)
            for name in module.__all__
        },
        "registry": sorted(ALGORITHMS),
        "options": {name: sorted(command._option_string_actions) for name, command in commands.items()},
    }


if __name__ == "__main__":
    print(json.dumps(surface()))
