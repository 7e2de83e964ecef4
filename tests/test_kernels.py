"""Python and C++ agree on every kernel, and a call checks what it is given."""

import ast
import copy
import importlib
import os
import pickle
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.data import ROOT, crowd
from tgospa._native import build
from tgospa._tools import arrays
from tgospa._tools.components import _unite
from tgospa._tools.kernels import Kernel
from tgospa.solvers._viterbi.chains import build_chains
from tgospa.solvers._viterbi.paths import cheapest_paths

NUMBERS = {int: "Int", float: "double", bool: "bool", None: "void"}
SPANS = {
    getattr(arrays, name): name
    for name in ("Floats", "Ints", "Ints32", "Indices", "Flags", "Bools")
}


def declared_kernels():
    for path in sorted((ROOT / "tgospa").rglob("*.py")):
        if re.search("^@kernel$", path.read_text(), re.MULTILINE):
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            functions = [n for n in ast.parse(path.read_text()).body if hasattr(n, "returns")]
            found = (getattr(module, function.name) for function in functions)
            yield from (each for each in found if isinstance(each, Kernel))


def cpp_type(kind):
    return NUMBERS.get(kind) or SPANS.get(kind) or kind.__name__.removeprefix("_")


def record_assertions(kind):
    """C++ that compiles only if a struct has the record's fields, in order, with no gaps."""
    if kind in NUMBERS or kind in SPANS:
        return
    name, offset = cpp_type(kind), "0"
    for field, inner in kind.__annotations__.items():
        yield f"static_assert(__is_same(decltype({name}::{field}), {cpp_type(inner)}));"
        yield f"static_assert(__builtin_offsetof({name}, {field}) == {offset});"
        yield from record_assertions(inner)
        offset += f" + sizeof({cpp_type(inner)})"
    yield f"static_assert(sizeof({name}) == {offset});"


def test_both_sides_declare_the_same_kernels_and_records(tmp_path):
    kernels = {each.name: each for each in declared_kernels()}
    compiler, defined = build.system_compiler() or build.ZIG, []
    for source in build.SOURCES.glob("*.cpp"):
        lines = [f'#include "{source}"']
        for name, listed in re.findall(
            r"^KERNEL \w+ (\w+)\((.*?)\)", source.read_text(), re.M | re.S
        ):
            parameters = kernels[name].parameters
            assert re.findall(r"(\w+)(?:,|$)", listed) == list(parameters), name
            types = [
                cpp_type(k) if k in NUMBERS else f"const {cpp_type(k)}&"
                for k in parameters.values()
            ]
            signature = f"{cpp_type(kernels[name].returns)}({', '.join(types)})"
            lines.append(f"static_assert(__is_same(decltype({name}), {signature}));")
            lines += [line for kind in parameters.values() for line in record_assertions(kind)]
            defined.append(name)
        proof = tmp_path / source.name
        proof.write_text("\n".join(lines))
        command = [*compiler, "-std=c++17", "-c", proof, "-o", proof.with_suffix(".o")]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert sorted(defined) == sorted(kernels)


@pytest.mark.parametrize(
    "edges",
    [
        np.zeros(2, np.int32),
        np.zeros(2, ">i8"),
        np.zeros(4, np.int64)[::2],
        np.zeros(17, np.uint8)[1:].view(np.int64),
    ],
    ids=["narrow", "big-endian", "strided", "unaligned"],
)
def test_a_call_refuses_an_array_that_it_would_misread(edges):
    with pytest.raises(TypeError, match="contiguous array of int64"):
        _unite(np.arange(2), edges, np.ones(2, np.int64))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_a_bound_record_points_into_its_own_arrays(duplicate):
    chains = build_chains(crowd().cost)
    price = np.ones(len(chains.slot_step))
    expected = cheapest_paths(chains, price).cheapest
    twin = duplicate(chains)
    chains.idle[:] = chains.node_cost[:] = chains.link_cost[:] = 0
    assert (cheapest_paths(twin, price).cheapest == expected).all()
    assert (cheapest_paths(chains, price).cheapest != expected).any()


def python(script, cwd=ROOT, **variables):
    environment = os.environ | {"PYTHONPATH": str(cwd), **variables}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


COMPONENTS = "from tgospa._tools.components import *; print(components(3, [{}], [2]))"


@pytest.mark.parametrize("vertex", [-1, 3])
def test_the_checked_build_stops_at_an_index_out_of_bounds(vertex):
    done = python(COMPONENTS.format(vertex), TGOSPA_BUILD="checked")
    assert done.returncode != 0
    assert f"index {vertex} is outside 3 items" in done.stderr


def test_a_checkout_never_runs_stale_code(tmp_path):
    ignored = shutil.ignore_patterns("build", "*.cpp", "__pycache__")
    native = shutil.copytree(ROOT / "tgospa", tmp_path / "tgospa", ignore=ignored) / "_native"
    source = (build.SOURCES / "components.cpp").read_text()

    def labels(text):
        (native / "components.cpp").write_text(text)
        return python(COMPONENTS.format(1), tmp_path)

    assert labels(source).stdout == "[0 1 1]\n"
    assert labels(source.replace("right[edge]", "0")).stdout == "[0 0 2]\n"
    broken = labels(source + "nonsense")
    assert not broken.stdout
    assert "nonsense" in broken.stderr
