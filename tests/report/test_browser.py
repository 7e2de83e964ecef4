"""The report in real Chromium. What is drawn is read from screenshots."""

import io
import re
import shutil

import numpy as np
import pytest
from PIL import Image

import tgospa
from tests.report.scenes import as_kind, standing, write_images
from tgospa import Trajectories

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect

from benchmarks.browser import CHROMIUM, chromium  # noqa: E402

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the path")

MISSED, FALSE, SWITCH, ESTIMATE = (255, 122, 51), (240, 228, 66), (255, 255, 255), (86, 180, 233)

LAPTOP = {"width": 1100, "height": 640}
PHONE = {"width": 390, "height": 700}

TRUTH = standing((11, 0, 1, 40), (13, 40, 1, 40), (22, 100, 1, 40))
SWAPPED = [(1, 0, 1, 24), (1, 40, 25, 40), (2, 40, 1, 24), (2, 0, 25, 40)]
ESTIMATE_SET = standing(*SWAPPED, (3, 100, 1, 9), (4, 160, 5, 6))


@pytest.fixture(scope="module")
def tab():
    """One tab for all the tests, as opening one takes as long as a test."""
    expect.set_options(timeout=20_000)
    with chromium() as browser:
        tab = browser.new_page()
        tab.set_default_timeout(20_000)
        tab.on("console", lambda message: tab.errors.append(message.text))
        tab.on("pageerror", lambda error: tab.errors.append(error.stack))
        tab.on("request", lambda request: tab.requests.append(request.url))
        yield tab


@pytest.fixture
def page(tab):
    """Fail the test on any error, and on any request but for the page and `allowed`."""
    tab.errors, tab.requests, tab.allowed = [], [], r"\.html(#.*)?$"
    tab.set_viewport_size(LAPTOP)
    yield tab
    assert not tab.errors
    asked = [url for url in tab.requests if not url.startswith("data:")]
    assert asked
    assert all(url.startswith("file:") and re.search(tab.allowed, url) for url in asked), asked


@pytest.fixture
def show(page, tmp_path):
    def write_and_open(evaluation, place="", **options):
        evaluation.report(tmp_path / "report.html", **options)
        page.goto((tmp_path / "report.html").as_uri() + place)
        page.wait_for_selector("main")

    return write_and_open


def pixels(page, selector=".stage canvas", nth=0):
    page.evaluate("new Promise(requestAnimationFrame)")
    shot = page.screenshot(clip=page.locator(selector).nth(nth).bounding_box())
    return np.asarray(Image.open(io.BytesIO(shot)).convert("RGB")).astype(int)


def where(picture, colour):
    """The columns that hold a colour, as shares of the width."""
    return np.flatnonzero((abs(picture - colour).max(axis=2) < 12).any(axis=0)) / picture.shape[1]


def at(page, time, tally=""):
    said = re.compile(f"^(frame|time) {time}: {tally}")
    expect(page.locator(".stage canvas").last).to_have_attribute("aria-label", said)


def test_an_episode_leads_to_its_place_and_the_address_keeps_it(page, show):
    show(tgospa.evaluate(TRUTH, ESTIMATE_SET))
    expect(page.locator(".episodes .text")).to_have_text(
        [
            "truths 11 and 13 swap at frame 25",
            "truth 22 missed for 31 frames",
            "estimate 4 false for 2 frames",
        ]
    )
    page.keyboard.press("l")
    assert not len(where(pixels(page), MISSED))
    page.get_by_text("truth 22 missed").click()
    at(page, 10, "2 matched, 1 missed, 0 false, 0 switching")
    assert len(where(pixels(page), MISSED))
    page.keyboard.press("ArrowLeft")
    at(page, 9, "3 matched, 0 missed")
    assert not len(where(pixels(page), MISSED))
    page.keyboard.press("p")
    at(page, 25, "2 matched, 1 missed, 0 false, 2 switching")
    page.keyboard.press("+")
    page.keyboard.press("l")
    page.wait_for_url(re.compile("time=25.*view="))
    before = pixels(page)
    assert len(where(before, SWITCH))
    page.reload()
    at(page, 25)
    expect(page.locator("[aria-current=true]")).to_contain_text("swap")
    assert abs(pixels(page) - before).mean() < 0.01


@pytest.mark.parametrize("kind", ["boxes", "masks", "points", "geographic", "boxes3d"])
def test_each_kind_of_state_is_drawn_in_its_place(page, show, kind):
    truth = as_kind(standing((1, 0, 1, 2), (2, 80, 1, 2)), kind)
    estimate = as_kind(standing((1, 0, 1, 2), (2, 160, 1, 2)), kind)
    show(tgospa.evaluate(truth, estimate, c=1))
    page.keyboard.press("l")
    picture = pixels(page)
    matched, missed, false = (where(picture, x).mean() for x in (ESTIMATE, MISSED, FALSE))
    assert matched < 0.1 < 0.4 < missed < 0.55 < 0.8 < false
    if kind == "masks":  # The wedge is wide at its foot, and its box's upper right is empty.
        rows, columns = np.nonzero(abs(picture - MISSED).max(axis=2) < 40)
        assert np.corrcoef(rows, columns)[0, 1] > 0.3
    box = page.locator(".stage canvas").bounding_box()
    page.mouse.move(box["x"] + missed * box["width"], box["y"] + box["height"] / 2)
    expect(page.get_by_role("tooltip")).to_have_text("truth 2: missed")


def test_the_controls_move_through_time(page, show):
    show(tgospa.evaluate(TRUTH, ESTIMATE_SET))
    chart = page.get_by_role("slider")
    width = page.locator(".costs canvas").bounding_box()["width"]
    chart.click(position={"x": 64 + (width - 64) * 24.5 / 40, "y": 20})
    at(page, 25)
    expect(page.locator(".cost output")).to_have_text(["0", "0.5", "0", "20"])
    for key, time in (("Shift+ArrowRight", 35), ("Home", 1), ("ArrowLeft", 1), ("End", 40)):
        page.keyboard.press(key)
        at(page, time)
    page.get_by_label("Step back").click()
    expect(chart).to_have_attribute("aria-valuetext", "frame 39")
    page.keyboard.press("Space")
    at(page, 40)
    expect(page.get_by_label("Play")).to_be_visible()
    # Truth 22 is the worst, so its row is first, and it is missed from the tenth frame of forty.
    missed = where(pixels(page, ".rows")[:18], (213, 94, 0))
    assert missed.min() * width == pytest.approx(64 + (width - 64) * 9 / 40, abs=6)


@pytest.mark.filterwarnings("ignore::tgospa.errors.TGOSPAWarning")
def test_the_ranking_leads_to_two_trackers_side_by_side(page, show):
    late = standing((1, 0, 30, 50))
    trackers = {"good": {"a": TRUTH, "b": TRUTH}, "poor": {"a": late, "b": ESTIMATE_SET}}
    trackers["broken"] = {"a": TRUTH}
    show(tgospa.evaluate({"a": TRUTH, "b": TRUTH}, trackers=trackers))
    expect(page.locator("#ranking tbody th")).to_have_text(["good", "poor", "broken"])
    expect(page.locator("#sequences .fault")).to_have_count(1)
    page.locator("#sequences tbody").last.get_by_role("link", name="good").click()
    page.get_by_label("beside").select_option("poor")
    expect(page.locator(".titles h2")).to_have_text(["good", "poor"])
    page.keyboard.press("Shift+ArrowRight")
    at(page, 11, "0 matched, 3 missed")
    assert [bool(len(where(pixels(page, nth=k), MISSED))) for k in (0, 1)] == [False, True]
    page.keyboard.press("End")
    at(page, 50, "0 matched, 0 missed, 1 false")
    page.wait_for_url(re.compile("time=50"))
    page.get_by_text("Summary").click()
    expect(page.locator("#ranking")).to_be_visible()
    page.go_back()
    at(page, 50)


def test_what_is_clicked_comes_into_view_in_a_narrow_window(page, show):
    page.set_viewport_size(PHONE)
    names = "abcdefghijklmnop"
    show(tgospa.evaluate(dict.fromkeys(names, TRUTH), dict.fromkeys(names, ESTIMATE_SET)))
    page.locator("#sequences a").last.click()
    at(page, 1)
    expect(page.locator("nav")).to_be_in_viewport(ratio=1)
    page.get_by_text("estimate 4 false").evaluate("node => node.scrollIntoView()")
    page.get_by_text("estimate 4 false").click()
    at(page, 5)
    expect(page.locator(".stage")).to_be_in_viewport(ratio=0.99)


def test_frames_lie_behind_the_boxes_and_one_may_be_lost(page, tmp_path):
    home, moved = tmp_path / "here", tmp_path / "there"
    write_images(home / "my #1 video", [f"{k:06}.png" for k in range(1, 41)], (0, 200, 0))
    tgospa.evaluate(TRUTH, ESTIMATE_SET).report(home / "report.html", home / "my #1 video")
    shutil.move(home, moved)
    (moved / "my #1 video" / "000010.png").unlink()
    page.allowed += r"|/there/my%20%231%20video/\d+\.png$"
    page.goto((moved / "report.html").as_uri() + "#time=9")
    expect(page.locator(".caption")).to_have_text("000009.png")
    assert len(where(pixels(page), (0, 200, 0))) > 500
    assert not page.errors
    page.keyboard.press("ArrowRight")
    expect(page.locator(".caption")).to_have_text("000010.png was not found")
    assert len(where(pixels(page), MISSED))
    page.get_by_label("Play").click()
    page.wait_for_url(re.compile("time=(1[1-9]|[23].)"), wait_until="commit")  # While it plays.
    page.get_by_label("Speed").select_option("100")
    at(page, 40)
    page.errors[:] = [error for error in page.errors if "ERR_FILE_NOT_FOUND" not in error]


def test_names_stay_text(page, show):
    name = "</script><!--<img>$&"
    truth = standing((name, 0, 1, 3))
    estimates = {name: standing((name, 0, 1, 1)), "other": truth}
    show(tgospa.evaluate({name: truth, "other": truth}, trackers={name: estimates}))
    expect(page.locator("#ranking tbody th")).to_have_text(name)
    page.get_by_role("link", name=name).click()
    page.get_by_text(f"truth {name} missed for 2 frames").click()
    page.wait_for_url(re.compile("time=2"))
    page.reload()
    at(page, 2, "0 matched, 1 missed")
    expect(page.locator("img")).to_have_count(0)


@pytest.mark.filterwarnings("ignore::tgospa.errors.TGOSPAWarning")
@pytest.mark.parametrize("states", [0, 1])
def test_the_least_scenes_can_be_played(page, show, states):
    truth = Trajectories([1] * states, np.array(["2024-05-01T12"] * states, "M8[s]"), [3] * states)
    show(tgospa.evaluate(truth, Trajectories([], [], []), c=1), "#time=9&view=x_y&episode=7")
    for key in ("Space", "ArrowRight", "End", "n", "+", "0", "?", "Escape"):
        page.keyboard.press(key)
    assert bool(len(where(pixels(page), MISSED))) == bool(states)
    expect(page.locator(".time")).to_have_text("time 12:00:00" * states)


@pytest.mark.filterwarnings("ignore::tgospa.errors.TGOSPAWarning")
def test_an_empty_tracker_does_not_change_how_its_rival_is_drawn(page, show):
    nothing = Trajectories([], [], [])
    show(tgospa.evaluate(nothing, trackers={"a": nothing, "b": as_kind(TRUTH, "points")}, c=1))
    page.get_by_text("side by side").click()
    at(page, 1, "0 matched, 0 missed, 3 false")
    false = where(pixels(page, nth=1), FALSE)
    assert 0.03 < false.min() < 0.1 < 0.9 < false.max() < 0.97
