"""The README's figure, from two BBOB comparisons at 200·D and 2,000·D evaluations.

Usage: python examples/studies/headline.py SMALL_FOLDER LARGE_FOLDER docs/figures/bbob.svg
"""

import sys

import matplotlib
from matplotlib.figure import Figure

from hybrid_plugins.bench import load
from hybrid_plugins.bench.statistics import targets_reached


def main(small: str, large: str, path: str) -> None:
    matplotlib.rcParams["svg.fonttype"] = "none"
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    for axes, folder, budget in zip(figure.subplots(1, 2), (small, large), ("200·D", "2,000·D"), strict=True):
        runs = load(folder)
        shares = runs.assign(share=targets_reached(runs["error"])).groupby("algorithm")["share"].mean().sort_values()
        colours = ["C0" if name == "AutoHybrid" else "0.7" for name in shares.index]
        bars = axes.barh([name.partition("(")[0] for name in shares.index], shares, color=colours)
        axes.bar_label(bars, fmt="%.2f", padding=3)
        axes.set(title=f"BBOB, D = 10, {budget} evaluations", xlabel="share of targets reached", xlim=(0, 1))
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    main(*sys.argv[1:])
