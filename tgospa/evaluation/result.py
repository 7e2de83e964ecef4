"""What `evaluate` returns."""

import os
from typing import TYPE_CHECKING, Any, Literal

import attrs

from tgospa._tools.text import csv_bytes, text_table
from tgospa.errors import InputError, warn
from tgospa.evaluation import _fields, _text
from tgospa.evaluation.scores import Score, Standing
from tgospa.evaluation.versus import Versus, versus
from tgospa.notes import Note
from tgospa.result import Result

if TYPE_CHECKING:
    import polars as pl


@attrs.frozen(eq=False, repr=False)
class Evaluation:
    """The scores of one or more trackers on one or more sequences. It prints as the command does.

    `value`, `relative` and `metrics` are one tracker's total. With several trackers, or a sequence
    that could not be scored, they raise `InputError`, and `table` has what there is.
    """

    _standings: tuple[Standing, ...]
    _single: bool
    """Whether it is of one pair, which is written without a ranking."""
    _notes: tuple[Note, ...] = ()
    _warnings: tuple[Note, ...] = ()

    @property
    def value(self) -> float:
        """The metric; over sequences and classes, `(sum of value ** p) ** (1 / p)`."""
        return self._total("value").value

    @property
    def relative(self) -> float | None:
        """`value ** p` over what an empty estimate would cost, or None for an empty truth."""
        return self._total("relative").relative

    @property
    def metrics(self) -> dict[str, float]:
        """The figures of the other metrics that were asked for, under TrackEval's names."""
        return self._total("metrics").flat_metrics()

    def table(self, by: Literal["tracker", "sequence", "class"] = "tracker") -> "pl.DataFrame":
        """Return a row for each tracker, best first, or for each of its sequences or classes.

        The columns are those of `to_csv`.
        """
        if by not in ("tracker", "sequence", "class"):
            raise InputError(f"by must be 'tracker', 'sequence' or 'class', not {by!r}")
        return _fields.frame(self._standings, by, single=self._single and by != "sequence")

    def result(
        self, *, tracker: str | None = None, sequence: Any = None, category: Any = None
    ) -> Result:
        """Return the `Result` of one tracker, sequence and class. Name only what is ambiguous."""
        standing = self._standing(tracker)
        sequence = _chosen("sequence", sequence, list(standing.sequences))
        score = standing.sequences[sequence]
        if isinstance(score, Note):
            raise InputError(score.within(f"{standing.tracker}, {sequence}"))
        if category is not None and not score.classes:
            raise InputError("the classes were scored together; evaluate with by_class=True")
        if category is not None or score.result is None:
            names = list(score.present if category is None else score.classes)
            score = score.classes[_chosen("category", category, names)]
        assert score.result is not None
        return score.result

    def events(self) -> "pl.DataFrame":
        """Return a row for each match, missed state, false state and switch, with its cost.

        The columns are `tracker`, `sequence`, `class`, `event`, `time`, `truth`, `estimate`,
        `from_estimate`, `weight`, `cost`, `distance`, and both states, as `truth_x`, `estimate_x`
        and so on. A tracker's costs sum to its `value ** p`.
        """
        for standing in self._standings:
            if standing.errors:
                lacking = ", ".join(standing.errors)
                warn(f"{standing.tracker} has no events for {lacking}, which could not be scored")
        return _fields.listed(self._standings, "events")

    def report(
        self, path: str | os.PathLike[str], frames: str | os.PathLike[str] | None = None
    ) -> None:
        """Write one HTML file that ranks the trackers and plays their errors, with no network.

        `frames` is a folder of the video's images, or of a folder for each sequence. They are
        linked by relative paths, and not copied. MOTChallenge's `img1` is found without it.
        """
        from tgospa._report.page import write_page
        from tgospa.evaluation._events import contents

        shown = contents(self._standings, self._notes, self._warnings, single=self._single)
        write_page(shown, path, frames)

    def versus(self, a: str, b: str) -> Versus:
        """Compare two trackers sequence by sequence.

        The answer has a's `wins` and `losses`; the `difference`, a's `relative` less b's, with its
        95% bootstrap `interval`; and the `p_value` of the two-sided sign-flip test on the
        differences in `value ** p`, which is exact up to 32 sequences.
        """
        return versus(_complete(self._standing(a)), _complete(self._standing(b)))

    def to_json(self) -> str:
        """Return what `--json` prints."""
        return self._written("json")

    def to_csv(self) -> str:
        """Return what `--csv` prints."""
        return self._written("csv")

    def to_markdown(self) -> str:
        """Return what `--markdown` prints."""
        return self._written("markdown")

    def to_latex(self) -> str:
        """Return what `--latex` prints."""
        return self._written("latex")

    def __str__(self) -> str:
        return self._written("text")

    __repr__ = __str__

    def _repr_html_(self) -> str:
        remarks = [f"warning: {warning}" for warning in self._warnings]
        remarks += [f"note: {note}" for note in self._notes]
        return _text.notebook(self._standings, remarks, single=self._single)

    def _written(self, form: str, table: str | None = None) -> str:
        """Write the scores in a form, with one of a pair's tables if that is named."""
        standings, single = self._standings, self._single
        if form in ("markdown", "latex"):
            return _text.for_paper(standings, form, single=single)
        if form == "json":
            document = _fields.document(standings, self._warnings, table, single=single)
            return _fields.json_text(document)
        if table is None:
            write = _fields.csv if form == "csv" else _text.terminal
            return write(standings, single=single)
        listed = _fields.listed(standings, table)
        return csv_bytes(listed).decode() if form == "csv" else f"{self}\n\n{text_table(listed)}"

    def _standing(self, tracker: str | None) -> Standing:
        standings = {standing.tracker: standing for standing in self._standings}
        return standings[_chosen("tracker", tracker, list(standings))]

    def _total(self, asked: str) -> Score:
        if len(self._standings) > 1:
            names = ", ".join(standing.tracker for standing in self._standings)
            raise InputError(
                f"there is no one {asked} of the trackers {names}; use table(), or result(tracker=)"
            )
        standing = _complete(self._standings[0])
        # Without a truth, a pair's MOTA is 0, and only a total counts its false states.
        total = next(iter(standing.scores.values())) if self._single else standing.total
        assert total is not None
        return total


def _complete(standing: Standing) -> Standing:
    for sequence, error in standing.errors.items():
        raise InputError(
            f"{standing.tracker} has no total, as {sequence} was not scored ({error.marked}); "
            "table(by='sequence') has the others"
        )
    return standing


def _chosen(argument: str, asked: Any, names: list[str]) -> str:
    """Return the name that was asked for, in any case if that is clear, or the only one."""
    if asked is None and len(names) == 1:
        return names[0]
    if asked is not None:
        alike = [name for name in names if name.casefold() == str(asked).casefold()]
        if str(asked) in alike or len(alike) == 1:
            return str(asked) if str(asked) in alike else alike[0]
    lacking = "" if asked is None else f"there is no {argument} {asked!r}; "
    raise InputError(f"{lacking}give {argument}= one of {', '.join(names)}")
