"""Distances between states.

A distance is any callable that takes two `(k, dim)` arrays and returns the k distances between
their rows. The ones here also let the cost find close states without trying every pair.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tgospa._masks.column import check_same_size
from tgospa._masks.encode import as_masks
from tgospa._tools import upright_boxes
from tgospa._tools.arrays import ARRAY_EQ, Floats, as_floats
from tgospa._tools.gaussians import Spreads, bures, check_covariances
from tgospa.errors import InputError, finite_number

if TYPE_CHECKING:
    from tgospa._tools.neighbours import Found, Search, Side

Distance = Callable[[Floats, Floats], ArrayLike]

_EARTH_RADIUS = 6_371_008.8
"""The mean radius of the WGS 84 ellipsoid, in metres."""


class Norm:
    """A distance that grows with the Minkowski distance between embedded states."""

    __slots__ = ()

    def _order(self) -> float:
        return 2.0

    def _embed(self, states: Floats) -> Floats:
        return states

    def _to_norm(self, distance: float) -> float:
        return distance

    def _from_norm(self, norm: Floats) -> Floats:
        return norm

    def _search(self, x: "Side", y: "Side", c: float) -> "Search":
        from tgospa._tools.neighbours import by_norm

        x, y = x._replace(state=self._embed(x.state)), y._replace(state=self._embed(y.state))
        search = by_norm(x, y, self._order(), self._to_norm(c) * (1 + 1e-12))

        def compare(rows: slice) -> "Found":
            found = search.compare(rows)
            return found._replace(distance=self._from_norm(found.distance)).within(c)

        return search._replace(compare=compare)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the distances between states, which lie along the last axis."""
        gaps = abs(self._embed(as_floats("x", x)) - self._embed(as_floats("y", y)))
        largest = gaps.max(axis=-1, keepdims=True)
        scaled = gaps / np.where(largest > 0, largest, 1)
        return self._from_norm(largest[..., 0] * np.linalg.norm(scaled, self._order(), axis=-1))


@attrs.frozen
class Euclidean(Norm):
    """The straight-line distance."""

    def __str__(self) -> str:
        return "Euclidean"


@attrs.frozen
class Wasserstein(Norm):
    """The 2-Wasserstein distance between Gaussians, each a state and its `covariance`.

    A set without covariances holds points. From a point, the distance is
    `sqrt(|x - y| ** 2 + trace(covariance))`, and between two points it is Euclidean.

    >>> float(Wasserstein()([0, 0], [3, 0], None, [[7, 0], [0, 9]]))
    5.0
    """

    def _search(self, x: "Side", y: "Side", c: float) -> "Search":
        from tgospa._tools.neighbours import with_covariances

        return with_covariances(super()._search(x, y, c), x, y, c)

    def __call__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        x_covariance: ArrayLike | None = None,
        y_covariance: ArrayLike | None = None,
    ) -> Floats:
        """Return the distances between means `(..., dim)` with covariances `(..., dim, dim)`."""
        means = super().__call__(x, y)
        shape, dim = np.shape(means), np.shape(x)[-1]
        x_spreads = _spreads("x", x_covariance, shape, dim)
        y_spreads = _spreads("y", y_covariance, shape, dim)
        rows = np.arange(math.prod(shape), dtype=np.int32)
        return np.hypot(means, bures(x_spreads, rows, y_spreads, rows).reshape(shape))

    def __str__(self) -> str:
        return "2-Wasserstein"


def _spreads(name: str, given: ArrayLike | None, shape: tuple[int, ...], dim: int) -> Spreads:
    """Check the covariances of an array of states, or the one that they all share."""
    if given is None:
        return Spreads(None, math.prod(shape))
    matrices, wanted = as_floats(f"{name}_covariance", given), (*shape, dim, dim)
    if matrices.shape not in (wanted, (dim, dim)):
        raise InputError(f"{name}_covariance must have shape {wanted}, not {matrices.shape}")
    matrices = np.broadcast_to(matrices, wanted).reshape(-1, dim, dim)
    check_covariances(matrices, lambda row: f"row {row} of {name}")
    return Spreads(matrices, len(matrices))


def _minkowski_order(order: float) -> float:
    if order != math.inf and finite_number("the Minkowski order", order) < 1:
        raise InputError(f"the Minkowski order must be at least 1 to give a metric, not {order}")
    return float(order)


@attrs.frozen
class Minkowski(Norm):
    """The norm `(sum |x - y| ** order) ** (1 / order)`, for any order from 1 to infinity.

    The metric's authors use `Minkowski(p)`, with the same p as the metric.
    """

    order: float = attrs.field(converter=_minkowski_order)

    def _order(self) -> float:
        return self.order

    def __str__(self) -> str:
        return f"Minkowski of order {self.order:g}"


def _covariance(values: ArrayLike) -> Floats:
    matrix = np.atleast_2d(as_floats("the covariance", values)).copy()
    if matrix.shape != (len(matrix), len(matrix)) or not np.isfinite(matrix).all():
        raise InputError(f"the covariance must be a finite square matrix, not {matrix.tolist()}")
    spread = np.sqrt(abs(matrix.diagonal()))
    if (abs(matrix - matrix.T) > 1e-8 * np.outer(spread, spread)).any():
        raise InputError("the covariance must be symmetric")
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError as error:
        raise InputError("the covariance must be positive definite") from error
    matrix.setflags(write=False)
    return matrix


@attrs.frozen
class Mahalanobis(Norm):
    """The distance `sqrt((x - y)' inv(covariance) (x - y))`, with one fixed covariance."""

    covariance: Floats = attrs.field(converter=_covariance, eq=ARRAY_EQ, hash=False)

    def _embed(self, states: Floats) -> Floats:
        dim = len(self.covariance)
        if states.shape[-1] != dim:
            raise InputError(
                f"the covariance is {dim} x {dim}, but states have {states.shape[-1]} coordinates"
            )
        whiten = np.linalg.inv(np.linalg.cholesky(self.covariance))
        # Not a matrix product: BLAS may round two equal rows differently, and d(x, x) must be 0.
        result = np.zeros(states.shape)
        for k in range(dim):
            result += states[..., k, None] * whiten[:, k]
        return result

    def __str__(self) -> str:
        return f"Mahalanobis with covariance {self.covariance.tolist()}"


@attrs.frozen
class GreatCircle(Norm):
    """Metres along a sphere of the Earth's mean radius, between (latitude, longitude) degrees."""

    def _embed(self, states: Floats) -> Floats:
        if states.shape[-1] != 2 or (abs(states[..., 0]) > 90).any():
            raise InputError("the great-circle distance needs (latitude, longitude) in degrees")
        lat, lon = np.radians(states[..., 0]), np.radians(states[..., 1])
        return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)

    def _to_norm(self, distance: float) -> float:
        half_angle = distance / (2 * _EARTH_RADIUS)
        return 2 * math.sin(half_angle) if half_angle < math.pi / 2 else 3.0

    def _from_norm(self, norm: Floats) -> Floats:
        return 2 * _EARTH_RADIUS * np.arcsin(np.minimum(norm / 2, 1))

    def __str__(self) -> str:
        return "great-circle metres"


@attrs.frozen
class IoUDistance:
    """One minus the intersection over union of (left, top, width, height) boxes.

    A box of zero area has IoU 0 with every box, itself included.
    """

    def _embed(self, states: Floats) -> Floats:
        """Return (left, top, right, bottom)."""
        if states.shape[-1] != 4:
            raise InputError("1 - IoU needs boxes as (left, top, width, height)")
        return np.concatenate([states[..., :2], states[..., :2] + states[..., 2:]], axis=-1)

    def _search(self, x: "Side", y: "Side", c: float) -> "Search":
        from tgospa._tools.neighbours import by_overlap

        x, y = x._replace(state=self._embed(x.state)), y._replace(state=self._embed(y.state))
        return by_overlap(x, y, c)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the distances between boxes, which lie along the last axis."""
        a, b = self._embed(as_floats("x", x)), self._embed(as_floats("y", y))
        overlap = _area(np.maximum(a[..., :2], b[..., :2]), np.minimum(a[..., 2:], b[..., 2:]))
        union = _area(a[..., :2], a[..., 2:]) + _area(b[..., :2], b[..., 2:]) - overlap
        return 1 - overlap / np.where(union > 0, union, 1)

    def __str__(self) -> str:
        return "1 - IoU"


def _area(low: Floats, high: Floats) -> Floats:
    sides = np.maximum(high - low, 0)
    return sides[..., 0] * sides[..., 1]


@attrs.frozen
class IoU3DDistance:
    """One minus the intersection over union of the volumes of upright boxes.

    A box is (x, y, z, length, width, height, yaw): its centre, with z up, and its length turned by
    yaw radians from x towards y. A box of zero volume has IoU 0 with every box, itself included.

    >>> float(IoU3DDistance()([0, 0, 0, 4, 2, 2, 0], [0, 0, 0, 2, 2, 1, 0]))
    0.75
    """

    def _check(self, *states: Floats) -> None:
        if any(boxes.shape[-1:] != (7,) or (boxes[..., 3:6] < 0).any() for boxes in states):
            raise InputError(
                "1 - IoU in 3-D needs boxes as (x, y, z, length, width, height, yaw), "
                "with no negative size"
            )

    def _search(self, x: "Side", y: "Side", c: float) -> "Search":
        from tgospa._tools.neighbours import by_volume

        self._check(x.state, y.state)
        return by_volume(x, y, c)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the distances between boxes, which lie along the last axis."""
        a, b = as_floats("x", x), as_floats("y", y)
        self._check(a, b)
        a, b = np.broadcast_arrays(a, b)
        return 1 - upright_boxes.iou(a.reshape(-1, 7), b.reshape(-1, 7)).reshape(a.shape[:-1])

    def __str__(self) -> str:
        return "1 - IoU in 3-D"


@attrs.frozen
class MaskIoUDistance:
    """One minus the intersection over union of masks, counted in pixels.

    >>> MaskIoUDistance()([[[1, 1], [1, 1]]], [{"size": [2, 2], "counts": [1, 3]}]).tolist()
    [0.25]
    """

    def _search(self, x: "Side", y: "Side", c: float) -> "Search":
        from tgospa._masks.overlap import by_pixels

        if x.mask is None or y.mask is None:
            raise InputError("1 - IoU of masks needs masks on both sides")
        return by_pixels(x.mask, x.step, y.mask, y.step, c)

    def __call__(self, x: Any, y: Any) -> Floats:
        """Return the distances between two equally long lists of masks, as `mask=` takes them."""
        from tgospa._masks.overlap import iou

        a, b = as_masks(x), as_masks(y)
        if len(a) != len(b):
            raise InputError(f"x and y must hold equally many masks, not {len(a)} and {len(b)}")
        filled = np.flatnonzero((a["area"] > 0) & (b["area"] > 0))
        check_same_size(a[filled], b[filled], ("x", "y"))
        distances = np.ones(len(a))
        distances[filled] -= iou(a, filled, b, filled)
        return distances

    def __str__(self) -> str:
        return "1 - IoU of masks"


DEFAULT_DISTANCES: dict[str, Callable[[], Distance]] = {
    "points": Euclidean,
    "boxes": IoUDistance,
    "boxes3d": IoU3DDistance,
    "geographic": GreatCircle,
    "masks": MaskIoUDistance,
}
"""What makes the usual distance for each kind of state."""


def describe(distance: Distance) -> str:
    """Name a distance for a report."""
    if isinstance(distance, Norm | IoUDistance | IoU3DDistance | MaskIoUDistance):
        return str(distance)
    return getattr(distance, "__name__", type(distance).__name__)
