"""Take the README's screenshot of the report: `python -m benchmarks.screenshot`.

The scene is simulated: people who cross a square, seen from a mast.
"""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from benchmarks.browser import chromium
from benchmarks.harness import ROOT
from tgospa import Trajectories, evaluate, simulate

PICTURE = ROOT / "docs" / "figures" / "report.png"
WIDTH, HEIGHT = 1920, 800
COATS = ["#8c5a4a", "#4f6d8f", "#5f7f62", "#9a8a58", "#6f5f86", "#4a5560"]


def seen(points: Trajectories) -> Trajectories:
    """Stand a person's box on each point. Those lower in the image are nearer, and larger."""
    x, y = np.tanh(points.state.T / 1.6)
    height = 175 + 85 * y
    left, foot = WIDTH * (0.5 + 0.5 * x) - 0.2 * height, HEIGHT * (0.62 + 0.38 * y)
    boxes = np.column_stack([left, foot - height, 0.4 * height, height])
    return Trajectories(points.track + 1, points.time + 1, boxes, kind="boxes")


def draw_frame(boxes: np.ndarray, tracks: np.ndarray, path: Path) -> None:
    """Draw the paving, and a figure in each box."""
    image = Image.new("RGB", (WIDTH, HEIGHT), "#565b63")
    pen = ImageDraw.Draw(image)
    for k in range(-20, 21):
        pen.line((WIDTH / 2 + 130 * k, 0, WIDTH / 2 + 260 * k, HEIGHT), "#5d626a", 3)
        pen.line((0, 50 * k + 2 * k * k, WIDTH, 50 * k + 2 * k * k), "#5d626a", 3)
    for k in np.argsort(boxes[:, 3]):
        corner, size = np.tile(boxes[k, :2], 2), np.tile(boxes[k, 2:], 2)
        for shares, colour in (
            ((0.22, 0.5, 0.47, 1), "#30353d"),
            ((0.53, 0.5, 0.78, 1), "#30353d"),
            ((0.1, 0.18, 0.9, 0.62), COATS[tracks[k] % len(COATS)]),
            ((0.3, 0.01, 0.7, 0.17), "#c9a98c"),
        ):
            pen.rounded_rectangle(list(corner + size * shares), 0.2 * size[0], colour)
    image.save(path)


def main() -> None:
    """Write the report, go to its last swap, and take the picture."""
    truth, estimate = map(seen, simulate(12, 120, seed=6, noise=0.004, width=3))
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder = Path(name)
        for frame in truth.times:
            rows = truth.time == frame
            draw_frame(truth.state[rows], truth.track[rows], folder / f"{frame:06}.jpg")
        evaluation = evaluate(truth, trackers={"my tracker": estimate})
        evaluation.report(folder / "report.html", frames=folder)
        page = browser.new_page(viewport={"width": 1280, "height": 820}, device_scale_factor=1.25)
        page.goto((folder / "report.html").as_uri())
        page.get_by_text("swap").last.click()
        page.keyboard.press("Escape")
        page.keyboard.press("0")
        page.mouse.move(0, 0)
        page.evaluate("document.activeElement.blur()")
        page.wait_for_timeout(1000)
        page.screenshot(path=PICTURE)
    print(f"{PICTURE}: {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
