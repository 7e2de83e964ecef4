"""Whatever happens to a file, reading it gives a set or an InputError."""

import contextlib
import gzip
import io
import itertools
import json
import random
import warnings

import numpy as np
import polars as pl
import pytest
from scipy.io import savemat

from tests.io.made_up import cvat, cvat_box, label, video
from tgospa import InputError, TGOSPAWarning, read_pair
from tgospa.io.formats import mat
from tgospa.io.formats.base import Source
from tgospa.io.options import Options


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


TABLE = b"frame,id,x,y\n1,7,0.5,-2\n2,7,1.25,3\n1,a8,4,5.75\n"
STRUCT = {"xState": np.ones((2, 3, 2)), "tVec": [1, 2], "iVec": [3, 1]}
SAMPLES = {
    "table": TABLE,
    "european": b"Title\nt;id;lat;lon\n0,5;1;50,5;-2\n1;1;1,234;3\n",
    "datetimes": b'time,id,x\n2024-01-02T03:04:05.6+01:00,"a",1\n2024-01-02 03:04Z,b,2\n',
    "dates": b"time\tid\tx\n13/02/2024 10:00\t1\t1\n14/02/2024 11:00\t1\t2\n",
    "saved": b"time,id,x,tgospa_format_version\n1,'007,0.5,1\n,8,,1\n2,,,1\n",
    "mot": b"1,1,0,0,9,9,1,1,1\n1,2,1,0,9,9,0,7,1\n2,-1,0,0,9,9,1,1,0.5\n",
    "kitti": b"0 1 Car 0 0 0 1 2 60 70 1 1\n0 -1 DontCare -1 -1 0 5 5 90 90 1 1\n",
    "xml": b'<root><particle><detection t="0" x="1" y="2" z="0"/></particle></root>',
    "cvat": cvat(("car", cvat_box(0) + cvat_box(1, outside=1))).encode(),
    "bdd100k": json.dumps(video([label(1, score=1)], [label("a", attributes={})])).encode(),
    "utf-16": TABLE.decode().encode("utf-16"),
    "gzip": gzip.compress(TABLE, mtime=0),
    "npy": saved(lambda stream: np.save(stream, np.ones((2, 3, 2)))),
    "mat": saved(lambda stream: savemat(stream, {"X": STRUCT})),
    "parquet": saved(pl.read_csv(TABLE).write_parquet),
}
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;\"'#-.:e0\0\xff"),
    *b'nan inf 1e999 1e308 -1e308 99999999999999999999999 9223372036854775807 "" id x'.split(),
    *(text.encode() for text in ("\u0663", "\u00b2", "\u2028", "\ufeff")),
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(content) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1)])
        length = rng.choice([0, 1, 3, len(piece), len(piece), len(content) * (rng.random() < 0.4)])
        content = content[:start] + piece + content[start + length :]
    return content


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_raises_nothing_but_input_errors(write, name):
    rng, clean, refused = random.Random(name), write(SAMPLES[name], "clean"), 0
    with warnings.catch_warnings(action="ignore", category=TGOSPAWarning):
        assert read_pair(clean, clean)[0].num_states
        for _ in range(80):
            sides = [clean, write(damaged(SAMPLES[name], rng))]
            rng.shuffle(sides)
            refused += 1
            with contextlib.suppress(InputError):
                assert all(np.isfinite(side.state).all() for side in read_pair(*sides))
                refused -= 1
    assert refused


@pytest.mark.parametrize("compressed", [False, True])
def test_no_byte_of_a_mat_file_can_crash_the_reader(compressed):
    content = saved(lambda stream: savemat(stream, {"X": STRUCT}, do_compression=compressed))
    refused = 0
    for place, byte in itertools.product(range(124, len(content)), (b"\0", b"\x0e", b"\x7f")):
        source = Source("a.mat", None, Options())
        source.data = content[:place] + byte + content[place + 1 :]
        try:
            mat.read(source)
        except InputError:
            refused += 1
    assert refused
