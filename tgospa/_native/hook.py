"""hatchling's build hook, which puts the compiled kernels in the wheel."""

import os
import runpy
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

# Importing it would import the package, whose dependencies are not there at this point.
_build = runpy.run_path(str(Path(__file__).with_name("build.py")))

_TARGETS = {
    "manylinux_2_17_x86_64": "x86_64-linux-gnu.2.17",
    "manylinux_2_17_aarch64": "aarch64-linux-gnu.2.17",
    "macosx_13_0_x86_64": "x86_64-macos.13.0",
    "macosx_13_0_arm64": "aarch64-macos.13.0",
    "win_amd64": "x86_64-windows-gnu",
}
"""What `TGOSPA_PLATFORM` may name, to cross-build a wheel, and zig's name for each."""


class KernelsHook(BuildHookInterface):  # type: ignore[misc]
    """Builds the library, and tags the wheel for every Python on one platform."""

    _folder: str | None = None

    def dependencies(self) -> list[str]:
        """Ask for a compiler from PyPI where the machine has none, or to cross-build."""
        needs_zig = os.environ.get("TGOSPA_PLATFORM") or not _build["system_compiler"]()
        return ["ziglang>=0.17,<0.18"] if needs_zig else []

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
        if platform := os.environ.get("TGOSPA_PLATFORM"):
            if platform not in _TARGETS:
                raise SystemExit(f"error: TGOSPA_PLATFORM must be one of {', '.join(_TARGETS)}")
            compiler = [*_build["ZIG"], "-target", _TARGETS[platform]]
            _build["compile_library"](library, ["-Werror"], compiler)
        else:
            # A build for this machine makes none of the promises of manylinux or musllinux.
            platform = next(tag for tag in platform_tags() if not tag.startswith(("many", "musl")))
            _build["compile_library"](library)
        build_data["force_include"][str(library)] = f"tgospa/_native/{library.name}"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        """Remove the library's temporary folder."""
        if self._folder is not None:
            shutil.rmtree(self._folder)
