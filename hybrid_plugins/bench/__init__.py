"""Head-to-head comparison of optimizers. It needs the ``bench`` extra."""

from .._extras import require

for _module in ("filelock", "jinja2", "joblib", "loky", "matplotlib", "pandas", "threadpoolctl", "tqdm"):
    require(_module)

from .comparison import compare  # noqa: E402
from .reporting import report  # noqa: E402
from .results import load  # noqa: E402

__all__ = ["compare", "load", "report"]
