"""What programs can rely on, as a flat list of facts.

`python -m tests.release.surface` adds today's facts to `surface.txt`. It never removes one.
"""

import inspect
import json
import shutil
import tempfile
from pathlib import Path

import attrs
import click

import tgospa
from tests.cli.running import run
from tgospa.cli import main

SNAPSHOT = Path(__file__).with_name("surface.txt")
EXAMPLE = Path(tgospa.__file__).parent / "cli" / "example"


def parameter_facts(name, function):
    """Each parameter's name, place and default. A new parameter is a fact only if required."""
    parameters = inspect.signature(function).parameters.values()
    for place, parameter in enumerate(parameters):
        by_place = parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        starred = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        yield f"{name} takes {parameter.name}"
        if by_place:
            yield f"{name} takes {parameter.name} in place {place}"
        if parameter.default is not parameter.empty:
            yield f"{name} defaults {parameter.name} to {parameter.default!r}"
        elif not starred:
            yield f"{name} requires {parameter.name}"


def class_facts(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("tgospa")]
    members = {member for base in ours for member in vars(base)}
    members |= set(attrs.fields_dict(cls)) if attrs.has(cls) else set()
    for member in members:
        if not member.startswith("_"):
            yield f"{name} has {member}"
            if inspect.isroutine(value := getattr(cls, member, None)) and callable(value):
                yield from parameter_facts(f"{name}.{member}", value)
    if issubclass(cls, BaseException):
        bases = (base.__name__ for base in cls.__mro__[1:-3])
        yield from (f"{name} is a {base}" for base in bases if not base.startswith("_"))


def is_called_by_users(value):
    """Status has Enum's signature, which varies with Python. Only `evaluate` makes Evaluations."""
    is_raised = inspect.isclass(value) and issubclass(value, BaseException)
    return not is_raised and value not in (tgospa.Status, tgospa.Evaluation)


def python_facts():
    for module in (tgospa, tgospa.plot, tgospa.nn, tgospa.metrics, tgospa.stonesoup):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield f"{name} is defined in {value.__module__}"
            if is_called_by_users(value):
                yield from parameter_facts(name, value)
            if inspect.isclass(value):
                yield from class_facts(name, value)
    yield from (f"tgospa.Status.{status.name} is {status.value!r}" for status in tgospa.Status)
    result = tgospa.Problem([[0.0]], [[0.1]]).solve()
    for field in ("components", "assignments", "parameters"):
        members = dir(getattr(result, field))
        yield from (f"Result.{field} has {x}" for x in members if not x.startswith("_"))


def flag_facts():
    for name, command in main.commands.items():
        for parameter in command.params:
            for flag in parameter.opts:
                yield f"tgospa {name} takes {flag}"
                if parameter.multiple:
                    yield f"tgospa {name} repeats {flag}"
                if isinstance(parameter.type, click.Choice):
                    yield from (f"tgospa {name} takes {flag} {x}" for x in parameter.type.choices)


def keys(document, path=""):
    if isinstance(document, list):
        for item in document:
            yield from keys(item, f"{path}[]")
    elif isinstance(document, dict):
        for key, value in document.items():
            yield f"{path}.{key}"
            yield from keys(value, f"{path}.{key}")


def output_facts(folder):
    for side, place in (("truth", "gt"), ("estimate", "tracker")):
        (folder / place).mkdir()
        shutil.copy(EXAMPLE / f"{side}.csv", folder / place / "scene.csv")
    saved = folder / "result.tgospa"
    run("score", "--example", "--save", saved)
    commands = {
        "score": ["score", "--example"],
        "score of folders": ["score", folder / "gt", folder / "tracker", "-c", 2],
        "show": ["show", saved],
        "compare": ["compare", "--example"],
    }
    metrics = ["--metrics", "hota,clear,identity,gospa,ospa,ospa2"]
    commands["score --metrics"] = ["score", "--example", *metrics]
    commands["score --probabilistic"] = ["score", "--example", "--probabilistic"]
    for table in ("switches", "tracks", "steps", "events"):
        commands[f"score --table {table}"] = ["score", "--example", "--table", table]
    for name, arguments in commands.items():
        document = json.loads(run(*arguments, "--json").stdout)
        yield from (f"the JSON of {name} has {key}" for key in keys(document))
        columns = run(*arguments, "--csv").stdout.splitlines()[0].replace('"', "").split(",")
        yield from (f"the CSV of {name} has {x} in place {k}" for k, x in enumerate(columns))


def facts():
    with tempfile.TemporaryDirectory() as folder:
        return {*python_facts(), *flag_facts(), *output_facts(Path(folder))}


def released():
    return set(SNAPSHOT.read_text().splitlines())


if __name__ == "__main__":
    SNAPSHOT.write_text("".join(f"{fact}\n" for fact in sorted(facts() | released())))
