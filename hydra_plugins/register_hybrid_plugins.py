"""Lets Hydra's Nevergrad sweeper find our algorithms in an app that does not import `hybrid_plugins`.

Every Hydra app imports the modules of this folder when it starts, so this one does nothing unless the sweeper is
installed, and even then loads us only once Nevergrad is loaded. Other packages share the folder, so it must have no
``__init__.py``.
"""

from importlib import import_module
from importlib.util import find_spec

if find_spec("hydra_plugins.hydra_nevergrad_sweeper"):
    import wrapt

    wrapt.register_post_import_hook(lambda nevergrad: import_module("hybrid_plugins"), "nevergrad")
