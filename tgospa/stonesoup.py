"""TGOSPA as a metric generator of Stone Soup (the `stonesoup` extra)."""

import datetime
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tgospa._results.parts import Parts, by_name
from tgospa._tools.arrays import Floats, Labels
from tgospa.errors import InputError, import_extra
from tgospa.evaluation.online import online
from tgospa.io import read_pair
from tgospa.problem import PARAMETERS, Problem

import_extra("stonesoup", "stonesoup")

from stonesoup.base import Property  # noqa: E402
from stonesoup.measures import Measure  # noqa: E402
from stonesoup.metricgenerator import MetricGenerator  # noqa: E402
from stonesoup.types.metric import Metric, SingleTimeMetric, TimeRangeMetric  # noqa: E402
from stonesoup.types.time import TimeRange  # noqa: E402

__all__ = ["TGOSPAMetric"]


class TGOSPAMetric(MetricGenerator):  # type: ignore[misc]
    """The trajectory GOSPA metric between a manager's truths and tracks.

    It generates these metrics, by title:

    - `TGOSPA`: the one figure.
    - `TGOSPA result`: the whole `Result`, or with `online` the `OnlineResult`.
    - `TGOSPA cost at times`: each step's share of `TGOSPA ** p`. With `online`, the curve takes its
      place as `TGOSPA online at times`.
    - `TGOSPA missed at times`, and likewise each other part, to the power p.
    """

    c: float = Property(doc="The cut-off, in the distance's unit.")
    p: float = Property(default=None, doc="The exponent. By default, as in `Problem`.")
    gamma: float = Property(default=None, doc="The switch penalty. By default, as in `Problem`.")
    rho: float = Property(default=0.5, doc="The share of `c ** p` that a false state costs.")
    distance: Any = Property(default=None, doc="A distance of tgospa's, such as `Wasserstein()`.")
    probabilistic: bool = Property(default=False, doc="Whether existence probabilities count.")
    mapping: Sequence[int] = Property(
        default=None, doc="The entries of a state to compare, such as (0, 2). By default, all."
    )
    reading: Mapping[str, Any] = Property(
        default=None, doc="Further options of `read_pair`, such as `max_gap` for unequal clocks."
    )
    online: bool = Property(default=False, doc="Score the tracks so far at each time.")
    alive: bool = Property(default=False, doc="With `online`, score only what has not ended.")
    solver: Any = Property(default=None, doc="A solver of tgospa's. The default is exact.")
    generator_name: str = Property(default="tgospa_generator", doc="Its name in the manager.")
    tracks_key: str = Property(default="tracks", doc="The manager's key for the estimate.")
    truths_key: str = Property(default="groundtruth_paths", doc="The manager's key for the truth.")

    def compute_metric(self, manager: Any, **kwargs: Any) -> list[Metric]:
        """Return the metrics of the manager's tracks."""
        if self.alive and not self.online:
            raise InputError("alive applies to the online curve; set online=True as well")
        if isinstance(self.distance, Measure):
            raise InputError(
                "distance must be one of tgospa's, such as tgospa.Euclidean(), and not a measure "
                "of Stone Soup's; choose the entries to compare with mapping"
            )
        sides = [_tracks(manager, key) for key in (self.truths_key, self.tracks_key)]
        sets = read_pair(*sides, **{"mapping": self.mapping, **(self.reading or {})})
        parameters = {name: getattr(self, name) for name in PARAMETERS}
        if self.online:
            curve = online(*sets, alive=self.alive, solver=self.solver, **parameters)
            times = _timestamps(curve.times, sides)
            return self._metrics(curve, times, {"online": curve.values}, curve.components)
        result = Problem(*sets, **parameters).solve(self.solver)
        parts, times = result.components.per_step, _timestamps(result.assignments.times, sides)
        return self._metrics(result, times, {"cost": sum(by_name(parts).values())}, parts)

    def _metrics(
        self, result: Any, times: list[Any], total: dict[str, Any], parts: Parts[Floats]
    ) -> list[Metric]:
        metrics = [
            self._over(times, "TGOSPA", result.value),
            self._over(times, "TGOSPA result", result),
        ]
        for name, values in (total | by_name(parts)).items():
            points = [
                self._over([time], f"TGOSPA {name}", value)
                for time, value in zip(times, values.tolist(), strict=True)
            ]
            metrics.append(self._over(times, f"TGOSPA {name} at times", points))
        return metrics

    def _over(self, times: list[Any], title: str, value: object) -> Metric:
        """Return a metric of some times. Stone Soup has no range of fewer than two."""
        fields = {"title": title, "value": value, "generator": self}
        if len(times) > 1:
            return TimeRangeMetric(time_range=TimeRange(times[0], times[-1]), **fields)
        return SingleTimeMetric(timestamp=times[0], **fields) if times else Metric(**fields)


def _tracks(manager: Any, key: str) -> list[Any]:
    if key not in manager.states_sets:
        raise InputError(
            f"the manager has no data under {key!r}, only under {list(manager.states_sets)}; "
            "set tracks_key and truths_key to the keys given to add_data"
        )
    tracks = list(manager.states_sets[key])
    if not all(hasattr(track, "states") for track in tracks):
        raise InputError(
            f"the manager's {key!r} holds single states, but TGOSPA compares trajectories; give "
            "add_data a set of tracks or of paths, even for one"
        )
    return tracks


def _timestamps(times: Labels, sides: Iterable[list[Any]]) -> list[Any]:
    """Return times as the states have them: numbers or datetimes, with or without a zone."""
    if times.dtype.kind != "M":
        return list(times.tolist())
    states = itertools.chain.from_iterable(itertools.chain.from_iterable(sides))
    zoned = any(getattr(state.timestamp, "tzinfo", None) for state in states)
    zone = datetime.UTC if zoned else None
    return [time.replace(tzinfo=zone) for time in times.astype("datetime64[us]").tolist()]
