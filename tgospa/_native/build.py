"""Compile the C++ sources beside this file into one library.

The build hook loads this file by its path, so it imports only the standard library.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SOURCES = Path(__file__).parent

_FLAGS = [
    "-std=c++17",
    "-O3",
    "-fvisibility=hidden",
    # Every compiler and processor must round alike.
    "-ffp-contract=off",
    # These change no result, and let loops with a choice or a square root vectorise.
    "-fno-math-errno",
    "-fno-trapping-math",
    # Nothing may need the C++ library.
    "-nostdinc++",
    "-fno-exceptions",
    "-fno-rtti",
    "-Wall",
    "-Wextra",
]

KINDS = {
    "release": [],
    "checked": ["-O1", "-DCHECK_BOUNDS"],
    "sanitized": ["-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
}
"""The further flags of each kind of build. In a checkout, `TGOSPA_BUILD` chooses one."""

ZIG = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
"""The compiler from PyPI, which by default would build for this very processor.

Its `c++` command would spend minutes on the C++ library.
"""

_USUAL_COMPILERS = ("c++", "g++", "clang++")

_ADVICE = (
    "tgospa's kernels need GCC 9 or Clang 10, or later. Name a working one in the environment "
    "variable CXX. Or unset CXX: with no working compiler on the path, the build uses ziglang from "
    "PyPI, which `pip install ziglang` provides if the build is not isolated."
)


class BuildError(RuntimeError):
    """The kernels could not be compiled."""


def system_compiler() -> list[str] | None:
    """Return the command in `CXX`, or else a GCC or Clang on the path that works."""
    if named := os.environ.get("CXX", "").strip():
        return [named] if Path(named).is_file() else shlex.split(named, posix=os.name != "nt")
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder) / "trial.cpp"
        trial.write_text('#include "kernel.h"\nKERNEL double f(double x) { return math::exp(x); }')
        for name in _USUAL_COMPILERS:
            with contextlib.suppress(BuildError):
                compiled = _compile([name], [f"-I{SOURCES}"], trial.parent, trial)
                _link([name], [], [compiled], trial.with_suffix(".so"))
                return [name]
    return None


def compile_library(
    target: Path, flags: list[str] = KINDS["release"], compiler: list[str] | None = None
) -> None:
    """Build the library at `target`. Its object files stay beside it, to serve the next build."""
    compiler = compiler or system_compiler()
    if compiler is None and importlib.util.find_spec("ziglang") is None:
        raise BuildError(f"no working C++ compiler was found.\n{_ADVICE}")
    target.parent.mkdir(parents=True, exist_ok=True)
    compile_one = functools.partial(_compile, compiler or ZIG, flags, target.parent)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compile_one, sorted(SOURCES.glob("*.cpp"))))
    _link(compiler or ZIG, flags, objects, target)
    for stale in {*target.parent.glob("*.o"), *target.parent.glob("*.so")} - {*objects, target}:
        with contextlib.suppress(OSError):  # Windows keeps a library that is in use.
            stale.unlink()


def checkout_library(kind: str = "release") -> Path:
    """Return the library of a checkout's sources as they stand, and build it if there is none.

    Its name holds a hash of the sources and the flags, so stale code cannot be loaded.
    """
    if kind not in KINDS:
        raise BuildError(f"TGOSPA_BUILD must be one of {', '.join(KINDS)}, not {kind!r}")
    name = _fingerprint(KINDS[kind], sorted(SOURCES.glob("*.cpp")))
    library = SOURCES / "build" / kind / f"{name}.so"
    if not library.exists():
        try:
            compile_library(library, KINDS[kind])
        except OSError as error:
            raise BuildError(
                f"cannot build the kernels in this checkout: {error}; install it with pip instead"
            ) from None
    return library


def _fingerprint(options: list[str], sources: list[Path]) -> str:
    digest = hashlib.sha256(repr((_FLAGS, options)).encode())
    for source in [*sources, *sorted(SOURCES.glob("*.h"))]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _compile(compiler: list[str], flags: list[str], folder: Path, source: Path) -> Path:
    target = folder / f"{source.stem}-{_fingerprint([*compiler, *flags], [source])}.o"
    if not target.exists():
        movable = [] if os.name == "nt" else ["-fPIC"]
        _run(compiler, [*_FLAGS, *movable, *flags, "-c", "-x", "c++", str(source)], target)
    return target


def _link(compiler: list[str], flags: list[str], objects: list[Path], target: Path) -> None:
    strip = [] if "-g" in flags else ["-s"]
    alone = ["-static"] if os.name == "nt" else []  # MinGW's runtime may not be on the path.
    _run(compiler, ["-O3", *flags, *strip, *alone, "-shared", *map(str, objects), "-lm"], target)


def _run(compiler: list[str], arguments: list[str], target: Path) -> None:
    """Run the compiler, so that `target` appears whole or not at all."""
    # A sanitizer that was loaded into Python must not be loaded into the compiler.
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    # zig needs a cache, and the user may have no home.
    environment.setdefault("ZIG_GLOBAL_CACHE_DIR", str(target.parent / "zig"))
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        draft = Path(folder) / target.name
        command = [*compiler, *arguments, "-o", str(draft)]
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, errors="replace", env=environment
            )
        except OSError as error:
            raise BuildError(f"cannot run {compiler[0]}: {error.strerror}.\n{_ADVICE}") from None
        if done.returncode or not draft.exists():
            said = (done.stdout + done.stderr).strip() or "(It printed nothing.)"
            raise BuildError(f"{shlex.join(compiler)} failed on the kernels:\n{said}\n{_ADVICE}")
        draft.replace(target)
