import os

# The problems here are small, and the tests run on several processes at once.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("TGOSPA_BUILD", "checked")


def pytest_sessionstart():
    """Build the kernels once, before any test's clock or worker starts."""
    from tgospa._tools.kernels import library

    library()
