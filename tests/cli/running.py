"""Run the command in this process, and make folders for it."""

import csv
import io
import json

from click.testing import CliRunner

from tgospa.cli import main


def run(*arguments, status=0):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def run_json(*arguments, status=0):
    return json.loads(run(*arguments, "--json", status=status).stdout)


def run_csv(*arguments, status=0):
    return list(csv.DictReader(io.StringIO(run(*arguments, "--csv", status=status).stdout)))


def refusal(*arguments):
    """The one line with which the command refuses bad input."""
    done = run(*arguments, status=2)
    assert done.stdout == ""
    (line,) = done.stderr.splitlines()
    assert line.startswith("error: ")
    return line


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def points(path, error=0.0, steps=4, track="a"):
    """One track along y = `error`, which scores `error * steps ** (1 / p)` against y = 0."""
    rows = "".join(f"{t},{track},{t},{error}\n" for t in range(steps))
    return write(path, "time,id,x,y\n" + rows)


def boxes(path, width=10):
    """A MOTChallenge track of four boxes, with an IoU of `width / 10` against the default."""
    return write(path, "".join(f"{t},1,0,0,{width},10,1,-1,-1,-1\n" for t in range(1, 5)))


def objects(path, *tracks):
    """Tracks of four steps, each given as (class, y, confidence), with ids from 0."""
    rows = [
        f"{t},{k},{t},{y},{category},{confidence}\n"
        for k, (category, y, confidence) in enumerate(tracks)
        for t in range(4)
    ]
    return write(path, "time,id,x,y,class,confidence\n" + "".join(rows))
