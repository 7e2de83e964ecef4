"""Measure the HTML report of all of MOT17 and one tracker: `python -m benchmarks.report`.

It gives the page's size, the time to open it and its largest player, and the steps drawn in each
second of play, without images and with full-HD JPEGs of noise behind the boxes.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Browser, Page

import tgospa
from benchmarks.browser import WINDOW, chromium
from benchmarks.harness import DATA

LARGEST = "MOT17-04-FRCNN"
SECONDS = 3

COUNT_STEPS = """seconds => new Promise(resolve => {
  const time = document.querySelector(".time");
  const seen = new Set();
  let began = null;
  const look = now => {
    began ??= now;
    seen.add(time.textContent);
    if (now - began < 1000 * seconds) requestAnimationFrame(look);
    else resolve((1000 * (seen.size - 1)) / (now - began));
  };
  requestAnimationFrame(look);
})"""
"""Count the different steps that reach the screen, so that a skipped one does not count."""


def opened(browser: Browser, address: str, selector: str) -> tuple[Page, float]:
    """Return a new tab on an address, and the seconds until it showed something."""
    page = browser.new_page(viewport=WINDOW)
    began = time.perf_counter()
    page.goto(address)
    page.wait_for_selector(selector)
    page.evaluate("new Promise(requestAnimationFrame)")
    return page, time.perf_counter() - began


def measure(browser: Browser, path: Path) -> None:
    """Print the figures of one page."""
    print(f"{path.stem}: {path.stat().st_size / 1e6:.2f} MB")
    player = f"{path.as_uri()}#sequence={LARGEST}"
    for name, address, selector in (
        ("ranking", path.as_uri(), "table"),
        (LARGEST, player, ".time"),
    ):
        page, seconds = opened(browser, address, selector)
        print(f"  {name} opens in {seconds:.2f} s")
        page.close()
    for speed in ("25", "50"):
        page, _ = opened(browser, player, ".time")
        page.get_by_label("Speed").select_option(speed)
        page.get_by_label("Play").click()
        rate = page.evaluate(COUNT_STEPS, SECONDS)
        print(f"  asked for {speed} frames a second, it draws {rate:.1f}")
        page.close()


def write_frames(folder: Path) -> None:
    """Write the first frames of a stand-in for the video, about as large as MOT17's own."""
    folder.mkdir(parents=True)
    noise = np.random.default_rng(0).integers(0, 256, (108, 192, 3), np.uint8)
    Image.fromarray(noise).resize((1920, 1080)).save(folder / "000001.jpg", quality=60)
    for frame in range(2, 50 * SECONDS + 100):
        (folder / f"{frame:06}.jpg").hardlink_to(folder / "000001.jpg")


def main() -> None:
    """Write the page with and without frames, and measure both."""
    mot = DATA / "mot"
    evaluation = tgospa.evaluate(mot / "gt/MOT17-train", mot / "trackers/MOT17-train/MoTT")
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder = Path(name)
        began = time.perf_counter()
        evaluation.report(folder / "boxes.html")
        print(f"written in {time.perf_counter() - began:.2f} s")
        measure(browser, folder / "boxes.html")
        for sequence in evaluation.table(by="sequence")["sequence"]:
            write_frames(folder / "frames" / sequence)
        evaluation.report(folder / "boxes and frames.html", frames=folder / "frames")
        measure(browser, folder / "boxes and frames.html")


if __name__ == "__main__":
    main()
