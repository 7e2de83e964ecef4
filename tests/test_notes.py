import copy
import json
import pickle

import pytest

from tgospa import InputError, TGOSPAWarning
from tgospa.errors import warn
from tgospa.notes import Note, arguments, as_note, either, option

CURE = {"time_offset": {"estimate": -1}, "boxes": "xyxy"}


def test_a_note_is_a_string_in_pythons_spelling():
    note = Note("is early", source="a b.txt", cure=CURE).within("one")
    assert note.startswith("one: a b.txt: is early; set time_offset={'estimate': -1}, boxes='xyxy'")
    assert json.loads(json.dumps(note)) == note
    assert (
        note.for_command() == "one: a b.txt: is early; set --time-offset estimate=-1 --boxes xyxy"
    )
    assert note.arguments() == ["--time-offset", "estimate=-1", "--boxes", "xyxy"]


@pytest.mark.parametrize("again", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_warning_carries_its_record_through_a_pickle(again):
    with pytest.warns(TGOSPAWarning, match="^a: is early; set time_offset=") as caught:
        warn("is early", kind="clock", side="estimate", source="a", counts={"rows": 3}, cure=CURE)
    note = again(caught[0].message).note
    assert note == str(caught[0].message)
    assert (note.kind, note.side, note.counts, note.cure) == (
        "clock",
        "estimate",
        {"rows": 3},
        CURE,
    )


def test_an_error_is_spelled_either_way_also_when_quoted():
    inner = InputError(f"set {option('id_column', 'my id', 'truth')} or {either('f()', '--f')}")
    error = InputError(f"a: {inner.note.marked}")
    assert str(error) == "a: set id_column={'truth': 'my id'} (--id-column 'truth=my id') or f()"
    assert as_note(error).for_command() == "a: set --id-column 'truth=my id' or --f"
    assert as_note(KeyError("x")).for_command() == "'x'"


def test_each_class_has_a_flag_of_its_own():
    assert arguments({"classes": {"truth": ["a", 2]}}) == [
        "--class",
        "truth=a",
        "--class",
        "truth=2",
    ]
