"""Seeded scenes of a few long tracks, and weights over their steps."""

from collections.abc import Callable

import numpy as np

from tgospa import Problem, Trajectories

Rng = np.random.Generator


def walkers(
    targets: int,
    steps: int,
    *,
    width: float,
    speed: float,
    noise: float,
    life: float = np.inf,
    miss: float = 0.0,
    copies: int = 1,
    seed: int = 0,
) -> tuple[Trajectories, Trajectories]:
    """Return targets that walk at random from a square of this `width`, and their estimates.

    Each target is reported `copies` times. A report is lost with probability `miss`, and its id
    lasts for `life` steps on average.
    """
    rng = np.random.default_rng(seed)
    X = rng.uniform(0, width, (targets, 1, 2)) + rng.normal(0, speed, (targets, steps, 2)).cumsum(1)
    Y = np.repeat(X, copies, axis=0)
    Y += rng.normal(0, noise, Y.shape)
    is_new = rng.random(Y.shape[:2]) < 1 / life
    is_new[:, 0] = True
    kept = rng.random(Y.shape[:2]) >= miss
    ids = np.cumsum(is_new).reshape(kept.shape)
    return Trajectories.from_array(X), Trajectories(ids[kept], np.nonzero(kept)[1], Y[kept])


def fading(steps: int, rng: Rng) -> tuple[str, np.ndarray]:
    """Forget the past by a factor for each step, over some decades in all, or linearly."""
    form, age = rng.random(), np.arange(steps)[::-1]
    if form < 0.5:
        factor = rng.choice([0.9, 0.99, 0.995, 0.999])
        return f"by {factor}", factor**age
    if form < 0.85:
        decades = rng.choice([1, 3, 6, 12, 25])
        return f"over {decades} decades", 10.0 ** (-decades * age / steps)
    return "linearly", 1 - age / steps


def rising(steps: int, rng: Rng) -> tuple[str, np.ndarray]:
    """Discount the future instead, so that weights rise towards the past."""
    description, weights = fading(steps, rng)
    return description, weights[::-1]


def random(steps: int, rng: Rng) -> tuple[str, np.ndarray]:
    """Draw a weight for each step or each block of steps, within one decade or over many."""
    if rng.random() < 0.2:
        return "from 0 to 1", rng.random(steps)
    decades, block = rng.choice([0.5, 1, 3, 6, 12]), rng.choice([1, 1, 1, 10, 200])
    weights = 10 ** rng.uniform(-decades, 0, steps)
    return f"over {decades:g} decades, blocks of {block}", weights[np.arange(steps) // block]


def windows(steps: int, rng: Rng) -> tuple[str, np.ndarray]:
    """Give some steps a weight of 0, and the rest 1."""
    step = np.arange(steps)
    kept = {
        "a burn-in": step > steps // 2,
        "the end": step < steps // 3,
        "the middle": abs(step - steps // 2) > steps // 4,
        "every other 100": step // 100 % 2 == 0,
        "9 steps in 10": step % 10 == 0,
        "at random": rng.random(steps) < 0.7,
    }
    description = rng.choice(list(kept))
    return description, kept[description] * 1.0


WEIGHTS: dict[str, Callable[[int, Rng], tuple[str, np.ndarray]]] = {
    "no weights": lambda steps, _: ("", np.ones(steps)),
    "fading": fading,
    "rising": rising,
    "random": random,
    "windows of 0": windows,
}


def draw_scene(seed: int, stretch: float = 1) -> tuple[str, str, Problem]:
    """Return a case's kind of weights, its description and its problem.

    `stretch` multiplies its number of steps, and changes nothing else.
    """
    rng = np.random.default_rng(seed)
    targets = int(rng.choice([2, 3, 3, 5, 10, 20]))
    steps = int(stretch * rng.choice([10_000, 30_000]) / targets)
    scene = {
        "width": round(rng.choice([0.3, 0.6, 1, 3]) * targets**0.5, 1),
        "speed": rng.choice([0, 0, 0.003, 0.01, 0.05]),
        "noise": rng.choice([0, 0.03, 0.1, 0.1, 0.3, 0.3]),
        "life": rng.choice([np.inf, np.inf, 1, 5, 30, 200]),
        "miss": rng.choice([0, 0.05, 0.2]),
        "copies": rng.choice([1, 1, 2]),
    }
    parameters = {"c": 1, "p": rng.choice([1, 2]), "gamma": rng.choice([0.1, 0.3, 1, 1, 2, 5])}
    description = f"{targets} x {steps}, "
    description += ", ".join(f"{name} {value:g}" for name, value in (scene | parameters).items())
    sets = walkers(targets, steps, **scene, seed=seed)
    if rng.random() < 0.15:
        sets, description = sets[::-1], description + ", swapped"

    kind = list(WEIGHTS)[seed % len(WEIGHTS)]
    weighted = rng.choice(["both", "both", "both", "time", "switches", "apart"])
    form, weights = WEIGHTS[kind](steps, rng)
    parameters["time_weights"] = np.ones(steps) if weighted == "switches" else weights
    parameters["switch_weights"] = np.ones(steps - 1) if weighted == "time" else weights[1:]
    if form and weighted == "apart":
        rng = np.random.default_rng([seed, 1])  # The last one's state depends on the steps.
        other = rng.choice(list(WEIGHTS)[1:])
        other_form, parameters["switch_weights"] = WEIGHTS[other](steps - 1, rng)
        form += f", switches {other} {other_form}"
    if form:
        description += f"; {weighted} {form}"
    return kind, description, Problem(*sets, **parameters)
