"""Cells become ids and numbers."""

import uuid

import pytest

from tgospa import InputError, read


@pytest.mark.parametrize(
    ("typed", "ids"),
    [
        (["7", "7.0", " 7"], [7]),
        (["7", "7.0", "7.5"], ["7", "7.5"]),
        (["1e+05", "100000"], [100000]),
        (["4068e1", "40680"], ["40680", "4068e1"]),
        (["4068e1", "40680", "3c4591"], ["3c4591", "40680", "4068e1"]),
        (["007", "7"], ["007", "7"]),
        (
            ["1234567890123456788", "1234567890123456789.0"],
            [1234567890123456788 + k for k in (0, 1)],
        ),
        (["9999999999999999998", "9999999999999999999"], [10**19 - 2, 10**19 - 1]),
        (["NA", "Zoë", "#1", "# 2", "=1+1"], ["# 2", "#1", "=1+1", "NA", "Zoë"]),
        ([str(uuid.UUID(int=k)) for k in (1, 2)], [str(uuid.UUID(int=k)) for k in (1, 2)]),
    ],
)
def test_ids_are_exact(write, typed, ids):
    text = "id,t,x\n" + "".join(f"{label},{k},0\n" for k, label in enumerate(typed))
    assert read(write(text)).ids.tolist() == ids


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("typed", ["1_0", "\u0661", "0x1"])
def test_what_only_python_takes_for_a_number_is_refused(write, typed, separator):
    with pytest.raises(InputError, match=r"line 3: .* is not a number"):
        read(write(f"t,id,x\n1,7,0\n2,7,{typed}\n".replace(",", separator)))
