import csv
import io

import polars as pl
import pytest

from tgospa._tools.text import csv_bytes, plain, text_table


def read_back(frame):
    return list(csv.reader(io.StringIO(csv_bytes(frame).decode(), newline="")))


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical])
@pytest.mark.parametrize(
    "text", ["=1+1", "+a", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1", "\uff1d1", "'=1+1"]
)
def test_a_would_be_formula_gets_an_apostrophe(text, dtype):
    frame = pl.DataFrame({text: pl.Series([text], dtype=dtype)})
    assert read_back(frame) == [["'" + text], ["'" + text]]


@pytest.mark.parametrize("text", ["a=1", "<b>", "[red]", "$x$", 'say "hi", twice\n', "'tis", "é"])
def test_other_text_is_kept(text):
    assert read_back(pl.DataFrame({"id": [text]})) == [["id"], [text]]


def test_numbers_stay_numbers_and_text_stays_in_one_cell():
    frame = pl.DataFrame({"a": [-(2**63) + 1, None], "b": [-0.1, 1 / 3], "c": ["x;=1", None]})
    assert csv_bytes(frame).decode().splitlines()[1:] == [
        '-9223372036854775807,-0.1,"x;=1"',
        ",0.3333333333333333,",
    ]


def test_plain_escapes_only_what_could_act_on_a_terminal():
    assert plain("\x1b[2J\r\x9b\u202e\udc80") == r"\x1b[2J\r\x9b\u202e\udc80"
    assert plain("[red] é 車\u3000C:\\x") == "[red] é 車\u3000C:\\x"


def test_a_table_is_aligned():
    frame = pl.DataFrame(
        {"id": ["車", "a\nb", None], "time": [1700000000.25, 1.5, 2.0], "cost": [1 / 3, 20.0, None]}
    )
    assert text_table(frame).splitlines() == [
        "id             time        cost",
        "車    1700000000.25  0.33333333",
        r"a\nb            1.5          20",
        "-               2.0           -",
    ]


def test_a_table_is_never_cut_short():
    lines = text_table(pl.DataFrame({"id": ["x" * 300] * 500})).splitlines()
    assert lines == ["id"] + ["x" * 300] * 500
    assert text_table(pl.DataFrame({"id": [], "cost": []})) == "id  cost"
