"""The comparison of the working tree with the last release.

Its modules import hybrid_plugins only inside functions, as each process first chooses which version that name means.
"""

RELEASE = "36d3b39"  # the commit of the last release
