"""However a text table was saved, it reads like the clean one or is refused by line."""

import gzip

import numpy as np
import pytest

from tgospa import InputError, TGOSPAWarning, TooLargeError, Trajectories, read, read_pair
from tgospa.io import options

POINTS = "frame,id,x,y\n1,7,0.5,-2\n2,7,1234.25,3\n1,8,4,5.75\n"
MOT = "1,7,0.5,-2,10,20,1,1,1\n2,7,1234.25,3,10,20,1,1,1\n1,8,4,5.75,10,20,1,1,0.5\n"
STATES = np.array([[0.5, -2, 10, 20], [1234.25, 3, 10, 20], [4, 5.75, 10, 20]])


def european(text, separator=";"):
    return text.replace(",", separator).replace(".", ",")


SAVED = {
    "clean": lambda s: s,
    "BOM": lambda s: s.encode("utf-8-sig"),
    "UTF-16": lambda s: s.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda s: s.encode("utf-16-be"),
    "UTF-32": lambda s: s.encode("utf-32"),
    "code page": lambda s: ("Café, µm\n" + s).encode("cp1252"),
    "gzip": lambda s: gzip.compress(s.encode()),
    "CRLF": lambda s: s.replace("\n", "\r\n"),
    "CR": lambda s: s.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "semicolons": lambda s: s.replace(",", ";"),
    "decimal commas": european,
    "decimal commas and tabs": lambda s: european(s, "\t"),
    "decimal commas and spaces": lambda s: european(s, " "),
    "thousands points": lambda s: european(s).replace("1234", "1.234"),
    "thousands commas": lambda s: s.replace("1234.25", '"1,234.25"'),
    "tabs": lambda s: s.replace(",", "\t"),
    "spaces": lambda s: s.replace(",", " "),
    "aligned": lambda s: "  " + s.replace(",", "   ").replace("\n", " \n  "),
    "padded": lambda s: s.replace(",", " , "),
    "comma and space": lambda s: s.replace(",", ", "),
    "quoted": lambda s: "".join('"' + row.replace(",", '","') + '"\n' for row in s.split()),
    "title": lambda s: "Tracks by frame and id, run 3\n\n" + s,
    "Excel's hint": lambda s: "sep=;\n" + european(s),
    "long preamble": lambda s: "# setting = 1\n" * 300 + s,
    "comments": lambda s: s.replace("\n2,", "\n# a remark\n2,"),
    "blank lines": lambda s: "\n" + s.replace("\n", "\n\n"),
    "blank cells": lambda s: s.replace("\n2,", "\n,,,\n \n2,"),
    "trailing separators": lambda s: s.replace("\n", ",\n"),
    "one trailing separator": lambda s: s.rstrip() + ",,\n",
    "typographic minus": lambda s: s.replace("-", "\u2212"),
    "Markdown fence": lambda s: f"```csv\n{s}```\n",
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize(("text", "kind", "dim"), [(POINTS, "points", 2), (MOT, "boxes", 4)])
def test_every_way_of_saving_reads_the_same(write, save, text, kind, dim):
    assert read(write(save(text))) == Trajectories([7, 7, 8], [1, 2, 1], STATES[:, :dim], kind=kind)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,id,x,y\n\n1,1,0,0\n\n2,1,oops,0\n", "line 5: 'oops' in column x is not a number"),
        ('t,id,x,y\n1,"a\nb",0,0\n2,a,oops,0\n', "line 4: 'oops'"),
        ("t,id,x,y\n1,1,0,0\n2,1,0,5,0\n", "line 3: has 5 columns, but the header has 4"),
        ("t,id,x,y,q\n1,1,0,0,1\n2,1,0,5,0,1\n3,1,0,0\n", "line 3: has 6 columns"),
        (MOT + "3,7,0.5,-2,10,2", "line 4: has 6 columns, but line 1 has 9; .* truncated"),
        ("#REF!" + MOT[1:], "line 1: "),
        ("1,7\n" + MOT, "line 1: the table has no header"),
        ("1,1,0,0\n" + POINTS, "line 1: this row is above the header"),
        ('t,id,x,y\n1,1,0,0\n2,1,0,"0\n3,1,0,0\n', "line 3: a quote is never closed"),
        ("t,id,x,y\n1,1,0,0\n2,1,,0\n", r"line 3: the state \[nan, 0.0\] is partly missing"),
        ("t,id,x,y\n1,1,0,inf\n", "line 2: .* is infinite"),
        ("t,id,x,y\n1,1,0,0\n,1,0,0\n", "line 3: the empty cell in column t is no time"),
        ("t,id,lat,lon\n1,1,91,0\n", "line 2: .* latitude beyond 90"),
        (MOT.replace("1,1,0.5", "1,,0.5"), "line 3: the empty cell in column 8 is missing"),
        (MOT.replace("2,7,", "2.5,7,"), "line 2: '2.5' in column 1 is not a frame number"),
        ("Dear reader,\nthis is a letter.\n", "holds no table"),
        ("# a comment\n" * 30_000 + MOT, "no row of numbers near its start"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "binary or damaged"),
        (MOT + "\0" * 9000, "line 4: has the byte 0x00"),
        (b"PK\x03\x04", "spreadsheet"),
        (gzip.compress(MOT.encode())[:-9], "gzip file is truncated"),
        (MOT.encode("utf-16")[:-1], "truncated, or is not utf-16"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_malformed_file_is_refused_with_its_line(write, text, message):
    with pytest.raises(InputError, match=r"tracks\.txt.*" + message):
        read(write(text))


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("text", "decimal", "thousands"),
    [("t\tid\tx\n1\t1\t1,234\n2\t1\t5\n", ",", "."), ("t;id;x\n1;1;1.234\n2;1;5\n", ".", ",")],
)
def test_an_ambiguous_decimal_mark_is_asked_for(write, text, decimal, thousands):
    with pytest.raises(InputError, match=r"line 2: .* decimals or thousands.*--decimal"):
        read(write(text))
    assert read(write(text), decimal=decimal).state[0, 0] == 1.234
    assert read(write(text), decimal=thousands).state[0, 0] == 1234


def test_three_decimals_after_commas_are_decimals_beside_semicolons(write):
    assert read(write("t;id;x;y\n1;1;71,960;47,792\n")).state.tolist() == [[71.96, 47.792]]


def test_a_legacy_code_page_is_guessed_aloud_or_given(write):
    path = write("t,id,x\n1,Жук,0\n1,Жак,1\n".encode("cp1251"))
    with pytest.warns(TGOSPAWarning, match="--encoding"):
        assert len(read(path)) == 2
    assert read(path, encoding="cp1251").ids.tolist() == ["Жак", "Жук"]


@pytest.mark.parametrize("options", [{}, {"sequence_column": "video"}])
def test_a_class_in_a_guessed_code_page_warns(write, options):
    with pytest.warns(TGOSPAWarning, match="--encoding"):
        read(write("t,id,x,y,class,video\n1,7,0,0,Жук,a\n".encode("cp1251")), **options)


def test_one_name_in_two_encodings_is_one_track(write):
    text = "t,id,x\n1,Zoë,0\n2,Zoe\u0308,0\n".encode() + "3,Zoë,0\n".encode("cp1252")
    with pytest.warns(TGOSPAWarning, match="Windows-1252"):
        assert read(write(text)).ids.tolist() == ["Zoë"]


def test_input_over_the_limits_is_refused(write, monkeypatch):
    with pytest.raises(TooLargeError, match="200 times its size"):
        read(write(gzip.compress(b"1,1,0,0,1,1\n" * 3_000_000, 6)))
    monkeypatch.setattr(options, "MAX_STATES", 2)
    with pytest.raises(TooLargeError, match="3 rows are over the limit of 2"):
        read(write(POINTS))
    monkeypatch.setattr(options, "MAX_BYTES", 200)
    for content in (MOT * 3, gzip.compress(MOT.encode() * 3)):
        with pytest.raises(TooLargeError, match="limit of 200 bytes"):
            read(write(content))


def test_whole_coordinates_say_nothing_about_a_comma_in_the_times(write):
    with pytest.raises(InputError, match="decimals or thousands"):
        read(write("t\tid\tx\n1,250\t1\t5\n1,500\t1\t6\n"))


def test_padding_and_comments_keep_the_lines_right(write):
    text = "t id x\n  1   7\t0.5 \n\n# a pause\n \n 10   7  {}\n# the end"
    tracks = read(write(text.format(2)))
    assert (tracks.time.tolist(), tracks.state.tolist()) == ([1, 10], [[0.5], [2]])
    assert any("2 comment lines" in note for note in tracks.notes)
    with pytest.raises(InputError, match="line 6"):
        read(write(text.format("inf")))


@pytest.mark.parametrize("features", [0, 14, 100])
def test_columns_are_found_after_a_long_row_of_features(write, features):
    names, filler = "".join(f"f{k}," for k in range(features)), "0.25," * features
    text = f"frame,id,x,{names}y,score\n1,7,2,{filler}3,0.5\n# a comment\n2,7,4,{filler}5,0.75\n"
    found = read(write(text))
    assert (found.state.tolist(), found.confidence.tolist()) == ([[2, 3], [4, 5]], [0.5, 0.75])
    unscored = write(text.replace(",0.5\n", "\n"))
    assert read(unscored).state.tolist() == found.state.tolist()
    with pytest.raises(InputError, match=f"line 2: has {4 + features} columns"):
        read(unscored, min_confidence=0.5)


def test_flags_under_a_header_do_not_depend_on_the_line_below_it(write):
    header = "frame,id,left,top,width,height,conf,class,visibility\n"
    rows = MOT.replace("1,1,0.5\n", "0,1,0.5\n").replace(",1,1\n", ",01,1\n")
    path = write(header + "# checked by hand\n" + rows)
    truth, estimate = read_pair(path, path)
    assert (truth.num_states, estimate.category.tolist()) == (2, [1, 1, 1])
    path = write(header + rows.replace(",1,01,1\n", "\n", 1))
    with pytest.warns(TGOSPAWarning, match="line 2 lacks 'conf', 'class', 'visibility', so no"):
        assert read(path).num_states == 3
    path = write(header + "1,7,0.5,-2,10,20\n2,7,1.5,3,10,20\n# a, b, c, d, e, f, g\n")
    assert read_pair(path, path)[0].num_states == 2


@pytest.mark.parametrize("x", ["1", "1.5"])
@pytest.mark.parametrize("variance", ["0.25", "1.250"])
def test_commas_in_the_times_alone_leave_the_points_of_other_columns(write, x, variance):
    rows = "".join(f"{k},5\t7\t{x}\t{x}\t{variance}\t{variance}\t0.5\n" for k in range(2))
    found = read(write("time\tid\tx\ty\tvar_x\tvar_y\tscore\n" + rows))
    assert (found.times.tolist(), found.confidence.tolist()) == ([0.5, 1.5], [0.5, 0.5])
    assert (found.covariance == float(variance) * np.eye(2)).all()


def test_points_group_a_variance_s_thousands_where_the_states_have_commas(write):
    text = "time\tid\tx\tvar_x\n1\t7\t0,5\t1.250\n"
    for decimal in (None, ","):
        assert read(write(text), state_columns="x", decimal=decimal).covariance.item() == 1250


@pytest.mark.parametrize("comment", ["", "# by hand\n", "# by hand, 2024\n"])
@pytest.mark.parametrize("ending", ["", ",seen", ",seen,"])
def test_ids_that_begin_as_comments_are_kept(write, comment, ending):
    rows = "".join(f"# a,2020-01-0{day},4{ending}\n" for day in (1, 2))
    found = read(write(f"id,time,x,remark\n{comment}{rows}"), state_columns="x")
    assert (found.ids.tolist(), found.num_states) == (["# a"], 2)


@pytest.mark.parametrize(
    "text", ["id x y\n1 0 0\n# second part\n1 0 1\n", 'id,x\n1,0\n# "a\n1,1\n']
)
def test_a_table_without_times_may_have_comments(write, text):
    assert read(write(text), time_column="none").num_states == 2


@pytest.mark.parametrize(("score", "variance"), [("0,9", "1"), ("1", "0,5")])
def test_points_group_thousands_where_the_times_and_carried_numbers_have_commas(
    write, score, variance
):
    header = "time\tid\tx\ty\tscore\tvar_x\tvar_y\n"
    found = read(write(f"{header}0,5\t7\t1.250\t980\t{score}\t2.500\t{variance}\n"))
    assert (found.state.tolist(), found.covariance[0, 0, 0]) == ([[1250, 980]], 2500)


@pytest.mark.parametrize("comment", ["#note", "#by hand, twice", "#run,2", "#"])
@pytest.mark.parametrize("header", ["frame,id,x,y", "id,frame,x,y"])
def test_a_comment_below_the_header_needs_no_space(write, header, comment):
    rows = "1,1,2,3\n#later\n2,2,4,5\n"
    assert read(write(f"{header}\n{comment}\n{rows}")).state.tolist() == [[2, 3], [4, 5]]
    assert not read(write(f"{header}\n{comment}\n")).num_states


def test_an_error_value_below_the_header_is_no_comment(write):
    with pytest.raises(InputError, match="line 2: '#REF!'"):
        read(write("frame,id,x,y,remark\n#REF!,1,2,3\n2,1,4,5\n"))


@pytest.mark.filterwarnings("error")
def test_a_header_of_motchallenge_s_without_rows_lacks_nothing(write):
    assert not read(write("frame,id,left,top,width,height,conf,class\n")).num_states


def test_a_wide_table_of_boxes_takes_motchallenge_s_rules(write):
    names = ",".join(f"{x}_{k}" for k in (7, 8) for x in ("left", "top", "width", "height"))
    wide = write(f"frame,{names}\n1,0.5,-2,10,20,4,5.75,10,20\n2,1234.25,3,10,20,,,,\n", "a.csv")
    truth, estimate = read_pair(wide, write(MOT), rules="mot15")
    assert truth.state.tolist() == estimate.state.tolist() == STATES.tolist()


def test_a_score_s_decimal_point_shows_that_commas_group_thousands(write):
    assert read(write('frame,id,x,y,score\n"1,250",7,1,2,0.5\n')).times.tolist() == [1250]
    record = {"frame": 1, "id": 7, "x": "1,250", "y": 2, "score": 0.5}
    assert read([record]).state.tolist() == [[1250, 2]]
    row = '"1,250",7,1,2,10,20,1,1,0.5\n'
    assert read(write(row)).times.tolist() == [1250]


def test_points_in_one_target_of_a_wide_table_alone_could_group_thousands(write):
    path = write("frame;x_1;y_1;x_2;y_2\n1;300;400;2.300;100\n2;310;400;2.310;100\n")
    with pytest.raises(InputError, match=r"'2\.300' in column x_2 could have decimals or thou"):
        read(path)
    assert read(path, decimal=",").state[:, 0].tolist() == [300, 310, 2300, 2310]
