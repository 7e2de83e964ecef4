"""Imports point one way, and the code stays plain enough to read."""

import ast
import graphlib

import pytest

from tests.data import ROOT

LAYERS = [
    ["cli", "__main__"],
    ["evaluation", "plot", "nn", "stonesoup"],
    ["metrics", "_report"],
    ["problem", "_uncertainty", "io", "scenarios"],
    ["solvers", "result", "_results", "diagnostics"],
    ["cost", "plan"],
]
"""Whatever is not listed lies below all of these."""

SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "tgospa").rglob("*.py"))
}
TREES = {module: ast.parse(path.read_text()) for module, path in SOURCES.items()}


def imported(tree):
    """The package's modules that a file imports, even inside functions or only for types."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in SOURCES else node.module for name in names)


# The package's own `__init__` only forwards names, on first use.
IMPORTS = {
    module: {name for name in imported(tree) if name.startswith("tgospa.")}
    for module, tree in TREES.items()
    if module != "tgospa"
}


def test_imports_point_only_down_the_layout():
    def depth(module):
        top = module.split(".")[1]
        return next((k for k, layer in enumerate(LAYERS) if top in layer), len(LAYERS))

    for module, names in IMPORTS.items():
        assert not [name for name in names if depth(name) < depth(module)], module


def test_only_the_solvers_import_their_private_parts():
    for module, names in IMPORTS.items():
        if not module.startswith("tgospa.solvers"):
            assert not [name for name in names if name.startswith("tgospa.solvers._")], module


def test_no_circle_between_files():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == set(IMPORTS)


@pytest.mark.parametrize("parent", ["tgospa", "tgospa.io"])
def test_no_circle_between_folders(parent):
    def child(module):
        return module.removeprefix(f"{parent}.").split(".")[0]

    graph = {}
    for module, names in IMPORTS.items():
        if module.startswith(f"{parent}."):
            inside = {child(name) for name in names if name.startswith(f"{parent}.")}
            graph.setdefault(child(module), set()).update(inside - {child(module)})
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(graph)


def nesting(node):
    """The most blocks inside one another, where an `elif` is as deep as its `if`."""
    blocks = (ast.For, ast.While, ast.If, ast.With, ast.Try, ast.Match, ast.FunctionDef)
    return max(
        (
            nesting(child) + (isinstance(child, blocks) and child.col_offset > node.col_offset)
            for child in ast.iter_child_nodes(node)
            if isinstance(child, ast.stmt | ast.ExceptHandler)
        ),
        default=0,
    )


def test_functions_nest_at_most_four_blocks_deep():
    deep = [
        f"{module}.{node.name}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef) and nesting(node) > 4
    ]
    assert not deep
