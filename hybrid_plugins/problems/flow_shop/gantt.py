"""The Gantt chart of a blocking flow shop."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from numpy.typing import NDArray


def draw(jobs: NDArray[Any], times: NDArray[Any], departures: NDArray[Any]) -> Figure:
    """Draw each job's work in its colour, and hatch the time that it then blocks the machine.

    The arrays have a row per position. `departures` holds the start, then when the job leaves each machine.
    """
    machines, makespan = times.shape[1], departures[-1, -1]
    figure = Figure(figsize=(10, 1.5 + 0.4 * machines), layout="constrained")
    axes = figure.subplots()
    colours = [colormaps["Set3"](job % 12) for job in jobs]
    for machine in range(machines):
        start, work = departures[:, machine], times[:, machine]
        blocked = departures[:, machine + 1] - start - work
        axes.barh(machine, work, left=start, color=colours, edgecolor="black", linewidth=0.4)
        axes.barh(machine, blocked, left=start + work, fill=False, hatch="////", edgecolor="grey", linewidth=0)
        for position in np.flatnonzero(work > makespan / 60):
            axes.text(start[position] + work[position] / 2, machine, str(jobs[position]), ha="center", va="center")
    axes.set(xlabel="time", ylabel="machine", yticks=range(machines), title=f"Makespan {makespan:g} (hatched: blocked)")
    axes.invert_yaxis()
    return figure
