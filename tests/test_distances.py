import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tgospa import (
    Euclidean,
    GreatCircle,
    InputError,
    IoUDistance,
    Mahalanobis,
    Minkowski,
    Problem,
)
from tgospa._tools import neighbours

COVARIANCE = np.array([[4, 1, 0], [1, 2, 0.5], [0, 0.5, 1]])


def haversine(a, b):
    (lat1, lon1), (lat2, lon2) = np.radians(a), np.radians(b)
    h = np.sin((lat2 - lat1) / 2) ** 2
    h += np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6_371_008.8 * np.arcsin(np.sqrt(h))


def by_pixels(a, b):
    first, second = (
        {(x + i, y + j) for i in range(int(w)) for j in range(int(h))} for x, y, w, h in (a, b)
    )
    return 1 - len(first & second) / max(len(first | second), 1)


def points(rng):
    return rng.normal(size=(12, 3, 3))


def places(rng):
    return np.stack([rng.uniform(-90, 90, (12, 3)), rng.uniform(-180, 180, (12, 3))], axis=-1)


def boxes(rng):
    return rng.integers(0, 7, (12, 3, 4)).astype(float)


@pytest.mark.parametrize(
    ("distance", "reference", "draw", "c"),
    [
        (Euclidean(), {}, points, 1.5),
        (Minkowski(1), {"metric": "cityblock"}, points, 2.5),
        (Minkowski(3.5), {"metric": "minkowski", "p": 3.5}, points, 1.5),
        (Minkowski(np.inf), {"metric": "chebyshev"}, points, 1.5),
        (Mahalanobis(COVARIANCE), {"metric": "mahal", "VI": np.linalg.inv(COVARIANCE)}, points, 1),
        (GreatCircle(), {"metric": haversine}, places, 6e6),
        (GreatCircle(), {"metric": haversine}, places, 3e7),
        *((IoUDistance(), {"metric": by_pixels}, boxes, c) for c in (0.83, 1, 1.5)),
        (lambda x, y: abs(x - y)[:, 2], {"metric": lambda a, b: abs(a - b)[2]}, points, 1),
    ],
)
def test_close_states_are_those_of_a_full_comparison(distance, reference, draw, c, monkeypatch):
    monkeypatch.setattr(neighbours, "_CHUNK", 50)
    rng = np.random.default_rng(0)
    X, Y = draw(rng), draw(rng)
    expected = np.array([cdist(X[:, t], Y[:, t], **reference) for t in range(3)])
    assert (expected < c).sum() > 5
    D = Problem(X, Y, c=c, p=1, distance=distance).cost.D
    np.testing.assert_allclose(D[:, :-1, :-1], np.minimum(expected, c), rtol=1e-9)
    np.testing.assert_allclose(distance(X[:, 0], Y[:, 0]), expected[0].diagonal(), rtol=1e-9)


@pytest.mark.parametrize("distance", [Euclidean(), Minkowski(400), Mahalanobis(COVARIANCE)])
@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_norms_keep_their_digits_in_any_unit(distance, unit):
    X = points(np.random.default_rng(1))
    plain = Problem(X, X + 0.01, c=1, distance=distance).solve().value
    scaled = {"c": unit, "gamma": unit, "distance": distance}
    assert Problem(X * unit, (X + 0.01) * unit, **scaled).solve().value == pytest.approx(
        plain * unit, rel=1e-9, abs=0
    )
    assert Problem(X * unit, X[::-1] * unit, **scaled).solve().value == 0


def test_equal_boxes_are_at_exactly_zero():
    X = np.random.default_rng(2).uniform(0.1, 1000, (9, 4, 4))
    assert Problem(X, X, distance=IoUDistance()).solve().value == 0


def test_the_great_circle_crosses_the_date_line():
    result = Problem([[[0, 179.9995]]], [[[0, -179.9995]]], c=500, distance=GreatCircle()).solve()
    assert result.value == pytest.approx(111.195, rel=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Minkowski(0.5), "at least 1"),
        (lambda: Minkowski(np.nan), "finite"),
        (lambda: Mahalanobis([[1, 2], [2, 1]]), "positive definite"),
        (lambda: Mahalanobis([[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: Mahalanobis([1, 2]), "square"),
        (lambda: Mahalanobis(COVARIANCE), "3 x 3, but states have 2"),
        (IoUDistance, "left, top, width, height"),
        (lambda: lambda x, y: np.linalg.norm(x - y), "one number per row"),
        (lambda: lambda x, y: -np.ones(len(x)), "0 or more"),
        (lambda: lambda x, y: np.full(len(x), np.nan), "0 or more"),
    ],
)
def test_bad_distances(make, message):
    with pytest.raises(InputError, match=message):
        Problem(np.zeros((2, 2, 2)), np.zeros((2, 2, 2)), distance=make()).solve()
