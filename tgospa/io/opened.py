"""A truth and an estimate that are read once, and then give any class at any threshold."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa._tools.lazy import lazy
from tgospa.errors import InputError, warn
from tgospa.io.clocks import resample
from tgospa.io.doubts.repeats import finish
from tgospa.io.doubts.sides import doubt_window
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.rules import Benchmark, benchmark_of
from tgospa.io.rules.apply import apply_rules, choose_rules, class_numbers, scored_classes
from tgospa.io.rules.base import Ruled, Ruling, Sides
from tgospa.io.selection import (
    Classes,
    Wanted,
    confidences,
    confident,
    in_classes,
    of_classes,
    without_class,
)
from tgospa.notes import counted, option
from tgospa.trajectories import Trajectories


class Pair(NamedTuple):
    """Two sets ready to score, and the rules that were applied to them."""

    truth: Trajectories
    estimate: Trajectories
    rules: str


class _Selected(NamedTuple):
    """All that depends on the class and not on the threshold. The estimate is cut to the class."""

    ruling: Ruling
    sides: Sides
    wanted: Wanted


@attrs.define(slots=False, eq=False)
class Opened:
    """The rows of both sides, with the options that say which of them count.

    Attributes:
        rules: The rules as they were asked for, so perhaps "auto".
        window: The first and the last time to keep.
        clock: The options of `resample`, if any is set.
    """

    truth: Rows
    estimate: Rows
    rules: str
    options: tuple[Options, Options]
    window: tuple[Any, Any]
    clock: Mapping[str, Any]
    _selections: dict[str | None, _Selected] = attrs.field(factory=dict, init=False)

    @property
    def by_class(self) -> bool:
        """Whether the rules score each class alone, and every estimate has one."""
        if not self._benchmark.by_class or not len(self.estimate):
            return self._benchmark.by_class
        if without_class(self.estimate).any():
            return False
        return bool(np.any(self.estimate.carried["category"] != 0))  # 0 is padding.

    @property
    def defaults(self) -> Mapping[str, float]:
        """The metric's parameters that the rules bring. They are lengths, so only for points."""
        return dict(self._benchmark.defaults) if self.truth.kind == "points" else {}

    @lazy
    def absent(self) -> Mapping[str, str]:
        """The error for each class that was asked for, but that neither side has."""
        return self._classes.absent(self._asked) if any(self._asked) else {}

    def classes(self) -> list[str]:
        """Return the classes to score alone, under names that `pair` takes."""
        first, second = self._asked
        if first != second and max(len(first or ()), len(second or ())) > 1:
            raise InputError(
                f"{option('classes')}: with a list for each side, it is unclear which classes "
                "belong together; to score by class, give one class at a time"
            )
        if not len(self.truth) and not len(self.estimate):
            return []
        present = sorted(set().union(*self._classes.of_side))
        if all(name.isdecimal() for name in present):
            present.sort(key=len)
        names = list(dict.fromkeys(map(self._classes.name, first or second or self._scored)))
        names = names or present
        self._classes.check_separable(len(names))
        if self._benchmark.rules_first:
            _ = self._ruled_first  # Its warnings belong to no one class.
        if not any(self._asked) and self._scored:
            self._doubt_unscored()
        elif not any(self._asked):
            self._classes.doubt_disjoint()
        return names

    def confidences(self, category: str | None = None) -> Floats:
        """Return the numbers that `min_confidence` is compared with, for one class."""
        return confidences(self._selected(category).sides.estimate)

    def pair(self, category: str | None = None, min_confidence: float | None = None) -> Pair:
        """Return what counts of one class at one threshold. None stands for the options given."""
        return self.on_clock(self.counting(category, min_confidence), category)

    def counting(self, category: str | None = None, least: float | None = None) -> Pair:
        """Do the first half of `pair`. The truth's other classes stay until the rules are done."""
        ruling, sides, wanted = self._selected(category)
        routine = category is not None or least is not None
        least = self.options[1].min_confidence if least is None else least
        estimate = confident(sides.estimate, least, routine=routine)
        if self._benchmark.rules_first:
            ruled = Ruled(ruling.rules, sides.truth, estimate)
        else:
            ruled = apply_rules(ruling, sides._replace(estimate=estimate))
        truth = of_classes(ruled.truth, wanted, routine=category is not None)
        emptied = len(ruled.truth) and not len(truth) and not ruling.alone
        if emptied and len(of_classes(self._sides.truth, wanted)):
            warn(
                f"{truth.name}: the rules {ruled.rules} leave no truth of these classes; to keep "
                f"it, set {option('rules', 'none')}"
            )
        if self._benchmark.by_class and len(sides.classes or self._scored) > 1:
            apart = f"the benchmark scores each class alone; choose one with {option('classes')}"
            if count := without_class(self.estimate).sum():
                apart = f"scoring each alone needs a class for {counted(count)} of the estimate"
            truth = truth.noted(f"its classes are taken together, but {apart}")
        first, second = sides.duplicates
        return Pair(finish(truth, first), finish(ruled.estimate, second), ruled.rules)

    def on_clock(self, pair: Pair, category: str | None = None) -> Pair:
        """Do the second half of `pair`: resample, and cut to the window."""
        truth, estimate = pair[:2]
        if self.clock:
            if category is not None or any(self._asked):
                # An estimate is false also at times when the truth has only other classes.
                truth = truth._over(self.truth.times())
            truth, estimate = resample(truth, estimate, **self.clock)
        if any(end is not None for end in self.window):
            whole = truth
            truth, estimate = truth.window(*self.window), estimate.window(*self.window)
            doubt_window(whole, truth)
        return Pair(truth, estimate, pair.rules)

    def doubt_classes(self) -> None:
        """Warn if the same classes are asked of two sides that share none."""
        if self._asked[0] and self._asked[0] == self._asked[1] and not self.absent:
            self._classes.doubt_disjoint()

    @property
    def _asked(self) -> tuple[tuple[str, ...] | None, tuple[str, ...] | None]:
        return self.options[0].classes, self.options[1].classes

    @lazy
    def _sides(self) -> Sides:
        first, second = self.options
        truth = confident(self.truth, first.min_confidence)
        asked = frozenset(name.casefold() for name in first.classes or ()) or None
        renamed = all(self._asked) and first.classes != second.classes
        return Sides(truth, self.estimate, (first.duplicates, second.duplicates), asked, renamed)

    @lazy
    def _ruling(self) -> Ruling:
        return choose_rules(self.rules, self._sides)

    @lazy
    def _benchmark(self) -> Benchmark:
        return benchmark_of(self._ruling.rules)

    @lazy
    def _scored(self) -> tuple[str, ...]:
        return self._ruling.classes or scored_classes(self._ruling)

    @lazy
    def _classes(self) -> Classes:
        return Classes([self._sides.truth, self.estimate], class_numbers(self._ruling))

    @lazy
    def _unscored(self) -> int:
        """The estimate's rows that belong to none of the benchmark's classes."""
        scored = in_classes(self.estimate, self._classes.wanted(self._scored) or ())
        return 0 if scored is None or not self._scored else int((~scored).sum())

    def _doubt_unscored(self) -> None:
        if self._unscored and self._unscored == len(self.estimate):
            warn(
                f"none of the estimate's classes is scored ({', '.join(self._scored)}): "
                f"{self._classes.listed()}; name them as the truth does"
            )
        elif self._unscored:
            self._classes.doubt_foreign(self._scored)

    @lazy
    def _ruled_first(self) -> Sides:
        ruled = apply_rules(self._ruling, self._sides)
        return self._sides._replace(truth=ruled.truth, estimate=ruled.estimate)

    def _selected(self, category: str | None) -> _Selected:
        if category not in self._selections:
            self._selections[category] = self._select(category)
        return self._selections[category]

    def _select(self, category: str | None) -> _Selected:
        ruling, asked = self._ruling, self._asked
        sides = self._ruled_first if self._benchmark.rules_first else self._sides
        if category is not None:
            if not sides.renamed:
                asked = (category,), (category,)
            sides = sides._replace(classes=frozenset({self._classes.name(category)}))
            if ruling.classes:
                ruling = choose_rules(self.rules, sides)
        if ruling.fault:
            raise InputError(ruling.fault)
        if not any(asked):
            return _Selected(ruling, sides, None)
        first, second = map(self._classes.wanted, asked)
        scored = set(map(self._classes.name, asked[0] or ())) <= set(self._scored)
        alone = (scored or not self._scored) if category else scored and self._benchmark.by_class
        estimate = of_classes(sides.estimate, second, routine=category is not None)
        if category and not any(self._asked) and self._unscored and not self._benchmark.rules_first:
            estimate = estimate.noted(f"left out {counted(self._unscored)} of unscored classes")
        return _Selected(ruling._replace(alone=alone), sides._replace(estimate=estimate), first)
