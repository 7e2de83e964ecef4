"""1 - IoU of upright boxes, against shapely's polygons."""

import numpy as np
import pytest
from shapely import affinity, box

from tgospa import InputError, IoU3DDistance, Problem, TGOSPAWarning, Trajectories
from tgospa._tools import neighbours, upright_boxes

DISTANCE = IoU3DDistance()


def by_shapely(a, b):
    def footprint(x, y, z, length, width, height, yaw):
        upright = box(-length / 2, -width / 2, length / 2, width / 2)
        return affinity.translate(affinity.rotate(upright, yaw, (0, 0), use_radians=True), x, y)

    height = min(a[2] + a[5] / 2, b[2] + b[5] / 2) - max(a[2] - a[5] / 2, b[2] - b[5] / 2)
    shared = footprint(*a).intersection(footprint(*b), grid_size=1e-12).area * max(height, 0)
    return 1 - shared / (np.prod(a[3:6]) + np.prod(b[3:6]) - shared)


def anywhere(rng, *shape):
    return rng.uniform([-3, -3, -1, 0.2, 0.2, 0.5, -7], [3, 3, 1, 6, 3, 3, 7], (*shape, 7))


def on_a_grid(rng, *shape):
    """Boxes that often share edges and corners."""
    boxes = rng.integers([-1, -1, 0, 1, 1, 1, -4], [2, 2, 2, 4, 4, 4, 5], (*shape, 7))
    return boxes * [1, 1, 1, 1, 1, 1, np.pi / 4]


@pytest.mark.parametrize("draw", [anywhere, on_a_grid])
def test_it_agrees_with_shapely(draw, monkeypatch):
    monkeypatch.setattr(upright_boxes, "_BLOCK", 64)
    a, b = draw(np.random.default_rng(0), 2, 500)
    expected = np.array([by_shapely(*pair) for pair in zip(a, b, strict=True)])
    assert (expected < 1).sum() > 100
    np.testing.assert_allclose(DISTANCE(a, b), expected, atol=1e-10)
    np.testing.assert_allclose(DISTANCE(b, a), expected, atol=1e-10)


@pytest.mark.parametrize("unit", [1e-150, 1, 1e150])
def test_identical_boxes_are_at_exactly_zero(unit):
    boxes = anywhere(np.random.default_rng(1), 200, 3)
    boxes[..., :2] += 4e5
    boxes[..., :6] *= unit
    assert not DISTANCE(boxes, boxes).any()
    assert Problem(boxes[:20], boxes[:20], distance=DISTANCE).solve().value == 0


def test_touching_nested_and_turned_boxes():
    a = anywhere(np.random.default_rng(2), 200)
    ahead, above, inside, turned, flat = (a.copy() for _ in range(5))
    ahead[:, 0] += a[:, 3] * np.cos(a[:, 6])
    ahead[:, 1] += a[:, 3] * np.sin(a[:, 6])
    above[:, 2] += a[:, 5]
    inside[:, 3:6] /= 2
    turned[:, [3, 4, 6]] = a[:, [4, 3, 6]] + [0, 0, np.pi / 2]
    flat[:, 4] = 0
    for apart in (DISTANCE(a, ahead), DISTANCE(a, above), DISTANCE(a, flat), DISTANCE(flat, flat)):
        assert (apart == 1).all()
    np.testing.assert_allclose(DISTANCE(a, inside), 7 / 8)
    np.testing.assert_allclose(DISTANCE(turned, a), 0, atol=1e-13)


@pytest.mark.parametrize("c", [0.9, 1, 1.5])
@pytest.mark.parametrize("stretch", [(3, 1), (1, 3)])
def test_the_search_finds_every_close_pair(c, stretch, monkeypatch):
    monkeypatch.setattr(neighbours, "_CHUNK", 50)
    X, Y = anywhere(np.random.default_rng(3), 2, 25, 3) * [*stretch, 1, 1, 1, 1, 1]
    expected = DISTANCE(X[:, None], Y[None]).transpose(2, 0, 1)
    assert (expected < c).sum() > 5
    D = Problem(X, Y, c=c, p=1, distance=DISTANCE).cost.D
    np.testing.assert_allclose(D[:, :-1, :-1], np.minimum(expected, c))


@pytest.mark.parametrize("axis", [0, 1])
def test_the_search_along_a_road_is_linear(axis):
    boxes = np.tile([0, 0, 0, 4, 2, 2, 0.3], (2000, 1))
    boxes[:, axis] = 6 * np.arange(2000)
    side = neighbours.Side(boxes, np.zeros(2000, int))
    _, start, stop = DISTANCE._search(side, side, 1).candidates
    assert (stop - start).sum() <= 3 * 2000


def test_it_is_the_default_for_boxes3d():
    truth = Trajectories([1], [0], [[0, 0, 0, 4, 2, 2, 1]], kind="boxes3d")
    result = Problem(truth, [[[0, 0, 0, 4, 2, 1, 1]]]).solve()
    assert result.value == pytest.approx(0.5)
    assert str(result.parameters).endswith("2.41, gamma = 2.6, rho = 0.5, distance: 1 - IoU in 3-D")
    with pytest.warns(TGOSPAWarning, match="do not overlap.*z up"):
        Problem(truth, [[[9, 0, 0, 4, 2, 1, 1]]]).solve()
    with pytest.warns(TGOSPAWarning, match="best seen is 0.5; raise c"):
        Problem(truth, [[[0, 0, 0, 4, 2, 1, 1]]], c=0.3).solve()


def test_other_states_are_refused():
    points = Trajectories([1], [0], [[0, 0, 0]])
    with pytest.raises(InputError, match="length, width, height, yaw"):
        Problem(points, points, distance=DISTANCE).solve()
