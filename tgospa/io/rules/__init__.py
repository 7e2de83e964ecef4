"""The table of benchmarks' rules. It imports nothing heavy, so that `--help` can list it.

Each benchmark is a module of this folder, with two functions. Both find the regions that have no
track in `truth.everything`.

    infer(truth, estimate, classes): Choose among its rules, or return None if the truth lacks the
        columns that they need. `classes` are those asked for, in lower case.
    apply(rules, truth, estimate): Refuse sides that the rules cannot serve, and return both without
        the rows that do not count.
"""

from collections.abc import Mapping
from typing import NamedTuple


class Rules(NamedTuple):
    """One value of `rules=`.

    Attributes:
        scored: The classes that count, or none if any class does.
        numbers: Each class's number, where the benchmark's files number them.
        by_class: Whether the benchmark scores each class alone.
        defaults: The metric's parameters that suit it.
        kind: The kind of state that naming the rules chooses, of a format that has several.
        first: Whether they come before `classes` and `min_confidence`, and not after.
        without_classes: The rules that stand in for them, if the truth has no classes.

    Once they are chosen for a pair:
        why: The reason.
        classes: The truth's classes to score, or none for all.
        renamed: Whether the estimate has been cut to classes that stand for those.
        alone: Whether one of many classes is being scored, so that it may well have no truth.
        choices: Set where each of these classes has rules of its own, to be inferred for it.
    """

    name: str
    module: str = ""
    scored: tuple[str, ...] = ()
    numbers: Mapping[str, int] = {}
    by_class: bool = False
    defaults: Mapping[str, float] = {}
    kind: str | None = None
    first: bool = False
    without_classes: str | None = None

    why: str = ""
    classes: tuple[str, ...] = ()
    renamed: bool = False
    alone: bool = False
    choices: tuple[str, ...] = ()

    @property
    def asked(self) -> tuple[str, ...]:
        """The scored classes that are among `classes`."""
        return tuple(name for name in self.scored if name in (self.classes or self.scored))


_VISDRONE = {
    "ignored": 0,
    "pedestrian": 1,
    "people": 2,
    "bicycle": 3,
    "car": 4,
    "van": 5,
    "truck": 6,
    "tricycle": 7,
    "awning-tricycle": 8,
    "bus": 9,
    "motor": 10,
    "others": 11,
}
_MOT = {
    "pedestrian": 1,
    "person_on_vehicle": 2,
    "car": 3,
    "bicycle": 4,
    "motorbike": 5,
    "non_motorized_vehicle": 6,
    "static_person": 7,
    "distractor": 8,
    "occluder": 9,
    "occluder_on_the_ground": 10,
    "occluder_full": 11,
    "reflection": 12,
    "crowd": 13,
}
_MOTS = {"car": 1, "pedestrian": 2}
_BDD100K = ("pedestrian", "rider", "car", "truck", "bus", "train", "motorcycle", "bicycle")

_TABLE = (
    Rules("none"),
    Rules(
        "visdrone",
        "visdrone",
        ("pedestrian", "car", "van", "truck", "bus"),
        _VISDRONE,
        by_class=True,
    ),
    Rules("mot15", "mot"),
    Rules("mot17", "mot", ("pedestrian",), _MOT, without_classes="mot15"),
    Rules("mot20", "mot", ("pedestrian",), _MOT, without_classes="mot15"),
    Rules("kitti-car", "kitti", ("car",)),
    Rules("kitti-pedestrian", "kitti", ("pedestrian",)),
    Rules("kitti-3d", "kitti", ("car", "pedestrian", "cyclist"), by_class=True, kind="boxes3d"),
    Rules("bdd100k", "bdd100k", _BDD100K, by_class=True),
    Rules("kitti-mots", "mots", ("car", "pedestrian"), _MOTS, by_class=True),
    Rules("mots", "mots", ("pedestrian",), _MOTS, by_class=True),
    Rules(
        "nuscenes",
        "nuscenes",
        ("bicycle", "bus", "car", "motorcycle", "pedestrian", "trailer", "truck"),
        by_class=True,
        defaults={"c": 2.0, "p": 1.0, "gamma": 2.0},  # Its devkit matches within 2 m.
        first=True,
    ),
)

RULES = {rules.name: rules for rules in _TABLE}
"""For `rules="auto"` their modules are asked in this order, and the first to answer counts."""


def rule_names() -> tuple[str, ...]:
    """Return every value of `rules=`."""
    return ("auto", *RULES)


def because(name: str, why: str) -> Rules:
    """Return the rules of this name, as chosen for a reason."""
    return RULES[name]._replace(why=why)
