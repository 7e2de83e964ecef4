"""`tgospa compile`: fill the cache of kernels ahead of time."""

import click

from tgospa.cli.console import FAILED, emit, say
from tgospa.cli.startup import load_kernels_quickly


@click.command("compile", short_help="Compile every kernel now, as when building an image.")
def compile_kernels() -> int:
    """Compile the kernels of every CPU solver into numba's cache, so that no later run waits.

    The cache is beside the package if that can be written, or in NUMBA_CACHE_DIR if that is set.
    Later runs need only read it, so they may be another user's. It holds for this version of numba
    and this model of processor. For an image that runs on others, set NUMBA_CPU_NAME=generic both
    here and there.
    """
    import numba

    from tgospa._tools.kernels import Policy, always_compiled
    from tgospa.cli.samples import run_all

    if numba.config.DISABLE_JIT:
        say("error", "NUMBA_DISABLE_JIT turns the compiler off; unset it")
        return FAILED
    load_kernels_quickly()
    with always_compiled():
        run_all()
    kernels = Policy.loaded
    if not all(kernel.compiled.is_cached for kernel in kernels):
        say("error", "the cache cannot be written; set NUMBA_CACHE_DIR to a folder with room")
        return FAILED
    emit(f"{len(kernels)} kernels are in the cache")
    return 0
