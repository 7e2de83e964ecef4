"""A Dask cluster on loopback, and solvers that misbehave on it."""

import contextlib
import logging
import os
from pathlib import Path

import attrs
import pytest

from tgospa import ColumnGeneration, Solver


@contextlib.contextmanager
def local_cluster():
    """Give a client of two worker processes. A task may lose one worker, but not two."""
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@attrs.frozen
class Crashing(Solver):
    """Ends its own process on a problem of `steps` steps: once if given a marker, else always."""

    steps: int
    marker: Path | None = None

    def solve(self, cost):
        if cost.shape[0] == self.steps and not (self.marker and self.marker.exists()):
            if self.marker:
                self.marker.touch()
            os._exit(1)
        return ColumnGeneration().solve(cost)
