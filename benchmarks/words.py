"""Draw the words of docs/methods.md on a two-track example: `python -m benchmarks.words`.

The stops, slots, nodes and links are those that the solver builds for the example.
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tgospa import Problem
from tgospa.solvers._viterbi.chains import Chains, build_chains

PICTURE = Path(__file__).parents[1] / "docs" / "figures" / "words.png"

STEPS = np.arange(8)
TRUTHS = np.array([[0.0] * 8, [3.0] * 8])
ESTIMATES = np.array(
    [
        [np.nan, 0.2, 0.3, 1.5, 0.3, 2.7, 2.8, np.nan],
        [2.8, 2.7, 2.8, np.nan, 1.5, 0.3, 0.2, 1.5],
    ]
)
COLOURS = "tab:blue", "tab:orange"
UNASSIGNED = 2
"""The height of that row in the graph. Estimate j's is j."""


def label(axes: Axes, text: str, at: tuple[float, float], offset: tuple[float, float]) -> None:
    """Point at a place with a word."""
    arrow = {"arrowstyle": "-", "color": "0.3", "linewidth": 0.8, "shrinkB": 6}
    axes.annotate(text, at, offset, textcoords="offset points", ha="center", arrowprops=arrow)


def draw_scene(axes: Axes, chains: Chains) -> None:
    """The tracks, with their stops and slots filled."""
    for i, track in enumerate(TRUTHS):
        axes.fill_between(STEPS, track - 1, track + 1, color="0.93")
        axes.plot(STEPS, track, "s-", color="black", markerfacecolor="white")
        steps = chains.stop_step[chains.stop_truth == i]
        axes.plot(steps, track[steps], "s", color="black")
    for j, track in enumerate(ESTIMATES):
        axes.plot(STEPS, track, "o-", color=COLOURS[j], markerfacecolor="white")
        steps = chains.slot_step[chains.slot_estimate == j]
        axes.plot(steps, track[steps], "o", color=COLOURS[j], label=f"estimate {'AB'[j]}")
    axes.set(yticks=TRUTHS[:, 0], yticklabels=["truth 1", "truth 2"])
    axes.set_title("The scene. Grey is within c of a truth.", loc="left")
    axes.legend(loc="center left", frameon=False)
    label(axes, "stop: a truth state that is close to an estimate", (2, 0), (0, -28))
    label(axes, "slot: an estimated state that is close to a truth", (5, 2.7), (-10, 30))


def draw_graph(axes: Axes, chains: Chains) -> None:
    """The first truth's nodes and the ways between them."""
    start, end = STEPS[0] - 0.3, STEPS[-1] + 0.3
    axes.plot([start, end], [UNASSIGNED] * 2, color="black")
    for k in range(chains.first_node[chains.first_stop[1]]):
        slot, previous = chains.node_slot[k], chains.before[k]
        j, t = chains.slot_estimate[slot], chains.slot_step[slot]
        since = chains.slot_step[chains.node_slot[previous]] if previous >= 0 else start
        axes.plot([t - 0.35, t, t + 0.35], [UNASSIGNED, j, UNASSIGNED], color="0.75", linewidth=1)
        axes.plot([since, t], [j, j], "-" if previous >= 0 else "--", color=COLOURS[j])
        if chains.after[k] < 0:
            axes.plot([t, end], [j, j], ":", color=COLOURS[j])
        axes.plot(t, j, "D", color=COLOURS[j], markersize=9)
        axes.plot(t, UNASSIGNED, "s", color="black")
    axes.set(yticks=[0, 1, UNASSIGNED], yticklabels=["holds A", "holds B", "unassigned"])
    axes.set(ylim=(-0.8, 2.7), xlabel="step")
    axes.set_title("Truth 1's graph. A path crosses it from left to right.", loc="left")
    label(axes, "node: a close pair of states", (1, 0), (0, -30))
    label(axes, "link: holds on", (3, 0), (0, -30))
    label(axes, "tail: pays for A's slots at 5 and 6", (5.7, 0), (0, -30))
    label(axes, "head: from the start", (3, 1), (0, 20))
    label(axes, "enter: pays h", (0.85, 1.3), (-48, 8))
    label(axes, "leave: pays h", (6.15, 1.4), (52, 0))
    label(axes, "idle: gains nothing at this stop", (4, UNASSIGNED), (0, 20))


def main() -> None:
    """Write the picture."""
    chains = build_chains(Problem(TRUTHS, ESTIMATES, c=1).cost)
    figure = Figure(figsize=(9, 6.2), layout="constrained")
    scene, graph = figure.subplots(2, sharex=True)
    draw_scene(scene, chains)
    draw_graph(graph, chains)
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    main()
