"""hatchling's build hook, which puts the compiled kernels in the wheel."""

import runpy
import shutil
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Importing it would import the package, whose dependencies are not there at this point.
_build = runpy.run_path(str(Path(__file__).with_name("build.py")))


class KernelsHook(BuildHookInterface):  # type: ignore[misc]
    """Builds the library, and tags the wheel for every Python on one platform."""

    _folder: str | None = None

    def dependencies(self) -> list[str]:
        """Ask for a compiler from PyPI where the machine has none."""
        return [] if _build["system_compiler"]() else ["ziglang>=0.13"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Compile. An editable install gets the library that its checkout would build."""
        try:
            if version == "editable":
                _build["checkout_library"]()
            else:
                self._add_library(build_data)
        except _build["BuildError"] as error:
            raise SystemExit(f"error: {error}") from None

    def _add_library(self, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.mkdtemp()
        library = Path(self._folder) / "kernels.so"
        _build["compile_library"](library)
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["force_include"][str(library)] = f"tgospa/_native/{library.name}"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        """Remove the library's temporary folder."""
        if self._folder is not None:
            shutil.rmtree(self._folder)
