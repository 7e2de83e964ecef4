"""The kernels that split text and read its numbers agree with Python's `csv` and `float`."""

import csv
import random
import struct
from decimal import Decimal

import numpy as np
import pytest

from tgospa import InputError
from tgospa.io.text import delimited
from tgospa.io.text.delimited import Delimited, filled


def by_kernel(words):
    ends = np.cumsum([len(word) + 1 for word in words]).astype(np.uint32) - 1
    begins, values = ends - np.uint32([len(word) for word in words]), np.empty(len(words))
    text = np.frombuffer("\n".join([*words, ""]).encode(), np.uint8)
    delimited._read_numbers(text, begins, ends, values)
    return values


def usual_numbers(rng):
    value = rng.uniform(-1, 1) * 10 ** rng.randint(-6, 9)
    yield from (repr(value), repr(float(np.float32(value))), f"{value:.3f}", f"{value:g} ")
    yield f"{rng.uniform(1, 4000):.18e}"
    yield f"{rng.randrange(10**19)}e-{rng.randint(0, 27)}"
    yield f"{2**53 + 2 * rng.randrange(2**40) + 1}"  # A tie.
    low = rng.uniform(1, 10**12)
    halfway = (Decimal(low) + Decimal(np.nextafter(low, np.inf))) / 2
    yield from (f"{halfway:.18e}", f"{halfway:.16e}")


def test_usual_numbers_are_all_read_to_the_bit():
    rng = random.Random(0)
    words = [word for _ in range(10_000) for word in usual_numbers(rng)]
    words = [word for word in words if not 0 < abs(float(word)) < 1e-9] + [
        "-0",
        "0e999",
        "+.5",
        "5.",
    ]
    assert by_kernel(words).tobytes() == np.array([float(word) for word in words]).tobytes()


def test_no_other_cell_is_read_wrongly():
    rng = random.Random(1)
    pieces = [*"0123456789..eE+-_ xd", "000000", "99999999", "18446744073709551616", "nan", "inf"]
    words = ["".join(rng.choices(pieces, k=rng.randint(0, 7))) for _ in range(100_000)]
    read = [(word, x) for word, x in zip(words, by_kernel(words).tolist(), strict=True) if x == x]
    assert len(read) > 10_000
    assert [x for x in read if struct.pack("d", float(x[0])) != struct.pack("d", x[1])] == []


def test_python_reads_the_numbers_that_the_kernel_leaves():
    words = ["1e300", "0." + "3" * 40, "-inf", "4.9e-324", "1" * 25]
    text = "".join(f"1,{word}\n" for word in words).encode()
    table = Delimited("a", text, ",", None, 1)
    table.settle_mark([1])
    assert table.column(1).values.tolist() == [float(word) for word in words]


def by_csv(text, separator):
    """Return the lines and the cells of rows of two or three, or the line of the first misfit."""
    lines = [line.strip(" ") if separator == " " else line for line in text.split("\n")]
    reader = csv.reader(
        (x + "\n" for x in [*lines, "end"]), delimiter=separator, skipinitialspace=True
    )
    rows, line = [], 1
    for cells in reader:
        if reader.line_num > len(lines):
            break
        if filled(cells) and (len(cells) < 2 or filled(cells) > 3):
            return line
        rows += [(line, *(x.replace(" ", "") for x in cells[:2]))] if filled(cells) else []
        line = reader.line_num + 1
    return rows if cells == ["end"] else line


@pytest.mark.parametrize("separator", ",\t ")
def test_any_text_is_split_as_csv_splits_it(separator, monkeypatch):
    monkeypatch.setattr(delimited, "_FIRST_SLOTS", 2)
    rng, whole = random.Random(2), 0
    pieces = ["1", "é", "ab", separator, separator, f"7{separator}8", " ", '"', '"x"', "\n"]
    layout = (separator, ["a", "b", "c"], 1)
    for _ in range(4000):
        text = f"1{separator}2\n" + "".join(rng.choices(pieces, k=rng.randint(0, 12)))
        expected = by_csv(text, separator)
        if isinstance(expected, int):
            with pytest.raises(InputError, match=f"line {expected}:"):
                Delimited("a", text.encode(), *layout).column(0)
            continue
        table = Delimited("a", text.encode(), *layout)
        columns = ([x.replace(" ", "") for x in table.column(k).strings()] for k in (0, 1))
        assert list(zip(table.line, *columns, strict=True)) == expected, text
        whole += len(expected) > 1
    assert whole > 500
