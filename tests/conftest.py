import os

# The problems here are small, and the tests run on several processes at once.
os.environ.setdefault("OMP_NUM_THREADS", "1")
