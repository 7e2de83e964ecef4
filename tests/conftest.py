import os

import pytest

# The problems here are small, and the tests run on several processes at once.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="session")
def _compiled_kernels():
    """Which way a kernel runs must not depend on earlier tests. test_kernels.py tries both."""
    from tgospa._tools.kernels import always_compiled

    with always_compiled():
        yield
