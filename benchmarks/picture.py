"""Draw the README's picture from a small simulated scene: `python -m benchmarks.picture`."""

from pathlib import Path

from matplotlib.figure import Figure

from tgospa import Problem, plot, simulate

PICTURE = Path(__file__).parents[1] / "docs" / "figures" / "example.png"


def main() -> None:
    """Solve the scene and write the picture."""
    problem = Problem(*simulate(10, 60, seed=26, noise=0.006, width=1.6), c=0.15, gamma=0.3)
    result = problem.solve()
    figure = Figure(figsize=(12, 5), layout="constrained")
    panels = figure.subplot_mosaic("ab;ac", width_ratios=(1, 1.1), height_ratios=(2, 1))
    plot.trajectories(problem, result, panels["a"])
    plot.timeline(result, panels["b"])
    plot.parts(result, panels["c"])
    panels["a"].set(xlabel="x", ylabel="y")
    panels["b"].set_xlabel("")
    figure.savefig(PICTURE, dpi=125)
    print(f"{PICTURE}: {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
