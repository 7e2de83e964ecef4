"""Run pytest on kernels built with the address and undefined-behaviour sanitizers, by GCC."""

import os
import subprocess
import sys


def runtime(name):
    return subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()


variables = {
    "CXX": "g++",
    "TGOSPA_BUILD": "sanitized",
    # The sanitizer must load first, and must find C++'s exceptions then, for HiGHS's sake.
    "LD_PRELOAD": f"{runtime('libasan.so')} {runtime('libstdc++.so')}",
    "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:allocator_may_return_null=1",
}
# Unless pytest leaves stderr alone, it loses the report of a process that ends.
command = [sys.executable, "-m", "pytest", "--capture=sys", *sys.argv[1:]]
sys.exit(subprocess.run(command, env=os.environ | variables).returncode)
