"""Head-to-head comparison of optimizers. It needs the ``bench`` extra.

Begin with `comparison`. A `plan` pairs `cases` with `contestants`, `resuming` finds the runs that the folder in `store`
still lacks, and `workers` makes those `runs`, each behind a `meter`. `statistics` and `shares` judge the stored
`results`, and `pages/` shows them. A user's own problem comes from `sources`, and `guard`, `probes`, `noise` and
`equalities` deal with what is not known of it beforehand.

pandas, SciPy's statistics and Matplotlib take seconds to import. So they wait until there are results: a mistake in
the arguments is reported without them, and a worker never loads them.
"""

from .._extras import locate

for _module in ("filelock", "jinja2", "loky", "matplotlib", "pandas", "threadpoolctl", "tqdm"):
    locate(_module)

from .comparison import compare, load, report  # noqa: E402

__all__ = ["compare", "load", "report"]
