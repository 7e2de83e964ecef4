"""Check an installed copy that has only the core dependencies. Run it outside the checkout."""

import importlib.util
import json
import subprocess
import sysconfig
from pathlib import Path

import tgospa

package = Path(tgospa.__file__).parent
assert package.parent == Path(sysconfig.get_path("purelib")), package
assert (package / "py.typed").exists()
assert importlib.util.find_spec("torch") is None

command = [Path(sysconfig.get_path("scripts")) / "tgospa", "score", "--example", "--json"]
for solver in ("column-generation", "lp"):
    printed = subprocess.run([*command, "--solver", solver], check=True, stdout=subprocess.PIPE)
    assert abs(json.loads(printed.stdout)["value"] - 14) < 1e-9, printed.stdout

subprocess.run([*command, "--report", "report.html"], check=True, stdout=subprocess.PIPE)
assert "report/player.js" in Path("report.html").read_text(encoding="utf-8")

problem = tgospa.Problem([[0]], [[0]])
try:
    problem.solve(tgospa.LinearProgram("cvxpy"))
except ImportError as error:
    message = str(error)
assert 'pip install "tgospa[cvxpy]"' in message
print(f"tgospa {tgospa.__version__} works from its wheel")
