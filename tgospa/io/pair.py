"""A truth and an estimate that are read once, and then give any class at any threshold."""

import warnings
from collections.abc import Mapping
from typing import Any

import attrs

from tgospa._tools.arrays import Floats
from tgospa._tools.lazy import lazy
from tgospa.errors import InputError, warn
from tgospa.io import checks
from tgospa.io.alike import in_name_order, made_alike
from tgospa.io.classes import (
    absent_classes,
    check_separable,
    class_name,
    confidences,
    confident,
    doubt_names,
    marked,
    named_alike,
    of_classes,
    present,
    with_classes,
    without_class,
)
from tgospa.io.clocks import Span, resample
from tgospa.io.options import Options
from tgospa.io.origin import recalled, remembering
from tgospa.io.parsing import check_format, unused_options
from tgospa.io.repeats import distinct, finish, will_be_refused
from tgospa.io.rows import Rows
from tgospa.io.rules import RULES, Rules, rule_names
from tgospa.io.rules.base import apply_rules, choose_rules
from tgospa.io.sources import load
from tgospa.notes import SIDES, Note, counted, option
from tgospa.trajectories import Trajectories

_CLOCK = ("max_gap", "snap", "every")

PAIR_OPTIONS = ("rules", "start", "end", *_CLOCK, *attrs.fields_dict(Options))
"""The options of `read_pair`."""


def read_pair(
    truth: Any,
    estimate: Any,
    *,
    rules: str = "auto",
    start: Any = None,
    end: Any = None,
    max_gap: Span | None = None,
    snap: Span | None = None,
    every: Span | None = None,
    **options: Any,
) -> tuple[Trajectories, Trajectories]:
    """Read a truth and an estimate, apply a benchmark's rules, and check that they share a clock.

    Routine choices go in each set's `notes`. Anything suspicious raises a `TGOSPAWarning`.

    Args:
        truth: Anything that `read` takes. One that `read` or `read_pair` gave keeps what its rules
            need, so it can be read once and paired with many estimates.
        estimate: Likewise. It need not be in the truth's format, and it may be empty.
        rules: `"mot15"`, `"mot17"`, `"mot20"`, `"kitti-car"`, `"kitti-pedestrian"`,
            `"kitti-3d"`, `"visdrone"`, `"bdd100k"`, `"nuscenes"`, `"kitti-mots"`, `"mots"` or
            `"none"`. `"auto"` infers them from the truth's columns and name.
        start: The first time to keep.
        end: The last time to keep.
        max_gap: Interpolate both sets onto common times, as `resample` does.
        snap: Snap both sets onto common times, as `resample` does.
        every: The step between those common times. By default they are the truth's.
        **options: Those of `read`, such as `format` and `id_column`. A value applies to both sides,
            unless it is a dict such as `{"truth": "mmsi", "estimate": "track"}`. A plain
            `min_confidence` applies to the estimate only.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gt, tracker = pathlib.Path(folder, "gt.txt"), pathlib.Path(folder, "tracker.txt")
    ...     _ = gt.write_text("1,1,10,10,20,40,1,1,1\\n1,2,90,10,20,40,0,7,1\\n")
    ...     _ = tracker.write_text("1,5,11,10,20,40,1,-1,-1,-1\\n1,6,90,11,20,40,1,-1,-1,-1\\n")
    ...     truth, estimate = read_pair(gt, tracker)
    >>> truth.ids.tolist(), estimate.ids.tolist()  # Class 7 is a distractor.
    ([1], [5])
    """
    clock = {"start": start, "end": end, "max_gap": max_gap, "snap": snap, "every": every}
    pair = _unchecked(truth, estimate, {"rules": rules, **clock, **options})
    for message in pair.absent.values():
        raise InputError(message)
    x, y = pair.select()  # Its errors say more about a misreading than the checks do.
    pair.check()
    return (
        remembering(x, pair.truth, pair.rules(), pair.options[0].classes, pair.window),
        remembering(y, pair.estimate, pair.rules(), None),
    )


def side_options(options: Mapping[str, Any]) -> tuple[Options, Options]:
    """Check the options of `read_pair`, and return those for reading each side."""
    if (rules := options.get("rules", "auto")) not in (names := rule_names()):
        raise InputError(f"{option('rules')} must be one of {', '.join(names)}, not {rules!r}")
    if unknown := set(options) - set(PAIR_OPTIONS):
        raise TypeError(f"read_pair() got an unexpected keyword argument {min(unknown)!r}")
    own = {name: options[name] for name in attrs.fields_dict(Options) if name in options}
    if own.get("kind") is None and rules != "auto":
        own["kind"] = RULES[rules].kind
    first, second = (Options.for_side(side, own) for side in SIDES)
    check_format(first)
    check_format(second)
    return first, second


def open_pair(truth: Any, estimate: Any, *, by_class: bool = False, **options: Any) -> "Pair":
    """Read both sides with the options of `read_pair`, and check the reading."""
    pair = _unchecked(truth, estimate, options)
    # Advice that rests on misread columns would still be followed once they are corrected.
    if not will_be_refused(pair.truth) and not will_be_refused(pair.estimate):
        pair.check(by_class=by_class)
    return pair


def _unchecked(truth: Any, estimate: Any, options: Mapping[str, Any]) -> "Pair":
    """Read both sides with the options of `read_pair`."""
    asked = side_options(options)
    if not isinstance(options.get("time_offset", {}), Mapping | None) and asked[0].time_offset:
        warn(
            f"{option('time_offset')} shifts both sides alike; to shift one against the other, "
            f"write {option('time_offset', asked[0].time_offset, 'estimate')}"
        )
    (x, first), (y, second) = load({"truth": (truth, asked[0]), "estimate": (estimate, asked[1])})
    x, y = made_alike(x, y)
    if isinstance(truth, Trajectories) and truth._origin and truth._origin.get("rows"):
        _doubt_reuse(truth, x, y, options.get("rules", "auto"))
    window = options.get("start"), options.get("end")
    if first.time_offset is None and second.time_offset is None:
        y = in_name_order(x, y, window)
    clock = {name: options[name] for name in _CLOCK if options.get(name) is not None}
    x = confident(x, first.min_confidence)
    if x.ruled and RULES[x.ruled].by_class and not (asked[0].classes or second.classes or y.ruled):
        second = attrs.evolve(second, classes=first.classes)  # It is scored with no others.
    pair = Pair(x, y, (first, second), options.get("rules", "auto"), window, clock)
    if first.classes and first.classes == second.classes and not (x.ruled or pair.absent):
        doubt_names(pair.truth, pair.estimate)
    return pair


def _doubt_reuse(given: Trajectories, truth: Rows, estimate: Rows, rules: str) -> None:
    """Warn if a truth that was read earlier cannot be given the rules that are asked for."""
    if rules == "auto" and not truth.ruled and (given._origin or {}).get("moved"):
        warn_if_unruled(given, estimate)
    elif rules == "none" and truth.ruled and not estimate.ruled:
        truth.warn(
            f"the rules {truth.ruled} have been applied to it, and stay so, but the estimate is "
            "spared them; to score every row of both, read the truth again",
            kind="unruled",
        )


def warn_if_unruled(truth: Trajectories, estimate: Trajectories | Rows) -> None:
    """Warn if the truth's rules would change what counts of either set."""
    origin = truth._origin or {}
    x, classes = recalled(truth._with(origin={**origin, "moved": False}), "truth", None)
    y = estimate if isinstance(estimate, Rows) else recalled(estimate, "estimate", None)[0]
    sides = with_classes(x, None), with_classes(y, None)
    options = Options(classes=classes), Options()

    def count(pair: Pair) -> list[int]:
        return [len(distinct(rows) if rows.duplicates else rows) for rows in pair.counting()]

    try:
        with warnings.catch_warnings(action="ignore"):  # They are for when the rules are applied.
            pair = Pair(*sides, options)
            before, after = count(Pair(*sides, options, "none")), count(pair)
    except InputError:
        text = "the rules of its benchmark are not applied"
    else:
        if before == after:
            return
        text = (
            f"the rules {pair.rules()} are not applied, so {counted(before[0], 'state')} of the "
            f"truth and {before[1]:,} of the estimate count, and not {after[0]:,} and {after[1]:,}"
        )
    advice = "use tgospa.evaluate(truth, estimate), or the sets that tgospa.read_pair gives"
    if origin.get("moved") and not origin["rules"]:
        advice = (
            "give tgospa.evaluate or tgospa.read_pair the sets as they were before resampling, "
            "with max_gap= or snap="
        )
    x.warn(
        f"{text}; for the benchmark's score, {advice}; to score every row, give those functions "
        "rules='none'",
        kind="unruled",
    )


class Pair:
    """The rows of both sides, with the rules and the options that say which of them count.

    Args:
        rules: The option `rules`, so perhaps "auto".
        window: The first and the last time to keep.
        clock: The options of `resample`, if any is set.
    """

    def __init__(
        self,
        truth: Rows,
        estimate: Rows,
        options: tuple[Options, Options],
        rules: str = "auto",
        window: tuple[Any, Any] = (None, None),
        clock: Mapping[str, Any] | None = None,
    ) -> None:
        first, second = (own.classes or () for own in options)
        asked = {name.casefold() for name in first}
        chosen = choose_rules(rules, truth, estimate, asked)
        shared = sorted(asked) if first == second else []
        self.truth, self.estimate = named_alike(truth, estimate, chosen.numbers, shared)
        self.options, self.window, self._clock = options, window, clock
        self._asked = (
            tuple(class_name(self.truth, x) for x in first),
            tuple(class_name(self.truth if first == second else self.estimate, x) for x in second),
        )
        renamed = bool(first and second and first != second)
        self._rules = chosen._replace(classes=self._asked[0], renamed=renamed)
        self._scored = chosen.choices or chosen.scored
        self._of_classes: dict[str | None, tuple[Rules, Rows]] = {}

    @property
    def by_class(self) -> bool:
        """Whether the rules score each class alone, and every estimate has one."""
        if not self._rules.by_class or not len(self.estimate):
            return self._rules.by_class
        padded = self.estimate.classes == (0,)
        return not padded and not without_class(self.estimate).any()

    @property
    def defaults(self) -> Mapping[str, float]:
        """The metric's parameters that the rules bring. They are lengths, so only for points."""
        return self._rules.defaults if self.truth.kind == "points" else {}

    @lazy
    def absent(self) -> Mapping[str, Note]:
        """The error for each class or option that was asked for, but that neither side has.

        It is the caller's to raise, since another pair of the same benchmark may have it.
        """
        sides = (self.truth, self.options[0]), (self.estimate, self.options[1])
        return unused_options(sides) | absent_classes(sides)

    @property
    def spellings(self) -> dict[str, str]:
        """Each class as it was asked for, or as the sources spell it, unless the rules name it."""
        asked = [label for own in self.options for label in own.classes or ()]
        labels = () if self._scored else (*asked, *self.truth.classes, *self.estimate.classes)
        return {x.casefold(): x for x in reversed(labels) if isinstance(x, str)}

    def check(self, *, by_class: bool = False) -> None:
        """Warn if the two sides, before any rules, do not fit as they are read."""
        if self.truth.ruled and self.estimate.ruled and self.truth.whole is not None:
            return  # They were checked before their rules removed the evidence.
        truth = self.truth.everything if self.truth.ruled else self.truth
        by_rules = self._scored and self.estimate.classes != (0,)  # 0 is padding.
        classes = bool(by_class or by_rules or any(self._asked)) and not self._rules.renamed
        resampled = bool(self._clock)
        checks.check_pair(truth, self.estimate, self.options, self.window, resampled, classes)

    def classes(self) -> list[str]:
        """Return the classes to score alone, under names that `select` takes."""
        first, second = self._asked
        if self._rules.renamed and max(len(first), len(second)) > 1:
            raise InputError(
                f"{option('classes')}: with a list for each side, it is unclear which classes "
                "belong together; to score by class, give one class at a time"
            )
        if not len(self.truth) and not len(self.estimate):
            return []
        found = sorted(present(self.truth) | present(self.estimate))
        if all(name.isdecimal() for name in found):
            found.sort(key=len)
        names = list(dict.fromkeys(first or second or self._scored or found))
        check_separable(self.truth, len(names))
        check_separable(self.estimate, len(names))
        _ = self._rows  # Its warnings belong to no one class.
        if not any(self._asked):
            doubt_names(self.truth, self.estimate, self._scored)
        return names

    def rules(self, category: str | None = None) -> str:
        """Return the name of the rules that apply to one class, or to all."""
        return self._of_class(category)[0].name

    def confidences(self, category: str | None = None) -> Floats:
        """Return the numbers that `min_confidence` is compared with, for one class."""
        return confidences(self._of_class(category)[1])

    def counting(
        self, category: str | None = None, min_confidence: float | None = None
    ) -> tuple[Rows, Rows]:
        """Return what counts of one class at one threshold. None stands for the options given."""
        rules, estimate = self._of_class(category)
        routine = category is not None or min_confidence is not None
        least = self.options[1].min_confidence if min_confidence is None else min_confidence
        truth, estimate = self._rows[0], confident(estimate, least, routine=routine)
        if not rules.first:
            truth, estimate = apply_rules(rules, truth, estimate)
        # Only now is the truth cut, since the rules needed its other classes.
        kept = of_classes(truth, rules.classes, routine=category is not None)
        emptied = len(truth) and not len(kept) and not rules.alone
        if emptied and marked(self.truth, rules.classes).any():
            kept.warn(
                f"the rules {rules.name} leave no truth of these classes; to keep it, set "
                f"{option('rules', 'none')}"
            )
        if rules.by_class and len(set(rules.classes or rules.scored)) > 1:
            apart = f"the benchmark scores each class alone; choose one with {option('classes')}"
            if count := without_class(self.estimate).sum():
                apart = f"scoring each alone needs a class for {counted(count)} of the estimate"
            kept = kept.noted(f"its classes are taken together, but {apart}")
        return kept, estimate

    def select(
        self, category: str | None = None, min_confidence: float | None = None
    ) -> tuple[Trajectories, Trajectories]:
        """Return the sets of the rows that are `counting`, resampled and cut to the window."""
        truth, estimate = map(finish, self.counting(category, min_confidence))
        if self._clock:
            if category is not None or any(self._asked):
                # An estimate is false also when the truth has only other classes.
                truth = truth._over(self.truth.times())
            truth, estimate = resample(truth, estimate, **self._clock)
        if all(end is None for end in self.window):
            return truth, estimate
        cut = truth.window(*self.window)
        if truth.num_states and not cut.num_states:
            warn(
                f"{option('start')} and {option('end')} leave none of the truth's "
                f"{counted(truth.num_states, 'state')}, which run from {truth.times[0]} to "
                f"{truth.times[-1]}"
            )
        return cut, estimate.window(*self.window)

    @lazy
    def _rows(self) -> tuple[Rows, Rows]:
        """Both sides, ready to be cut to a class and a threshold."""
        sides = self.truth, self.estimate
        return apply_rules(self._rules, *sides) if self._rules.first else sides

    def _of_class(self, category: str | None) -> tuple[Rules, Rows]:
        """Return the rules for a class, and its estimates. Neither depends on the threshold."""
        if category in self._of_classes:
            return self._of_classes[category]
        rules, estimate, labels = self._rules, self._rows[1], self._asked[1]
        if category is not None and not rules.renamed:
            labels = (class_name(self.truth, category),)
            if rules.choices:
                rules = choose_rules("auto", self.truth, self.estimate, set(labels))
            rules = rules._replace(classes=labels)
        if rules.classes or labels:
            scored = set(rules.classes) <= set(self._scored)
            alone = (scored or not self._scored) if category else scored and rules.by_class
            rules = rules._replace(alone=alone)
        estimate = of_classes(estimate, labels, routine=category is not None)
        if category and self._scored and not any(self._asked) and not rules.first:
            unscored = ~marked(self.estimate, self._scored) & ~without_class(self.estimate)
            if count := int(unscored.sum()):
                text = f"left out {counted(count)} of unscored classes"
                estimate = estimate.noted(text, kind="unscored", counts={"rows": count})
        return self._of_classes.setdefault(category, (rules, estimate))
