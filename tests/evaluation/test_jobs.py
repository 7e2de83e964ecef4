import threading
from concurrent.futures import ThreadPoolExecutor

from tgospa.evaluation import _jobs


def here(**options):
    """Return each job's item, and whether it ran on this thread."""
    caller = threading.current_thread()
    outcomes = _jobs.run_jobs(
        lambda item: (item, threading.current_thread() is caller), "abc", unit="job", **options
    )
    return [outcome.value for outcome in outcomes]


def test_small_jobs_stay_on_this_thread_until_one_is_long(monkeypatch):
    monkeypatch.setattr(_jobs, "_SHORT_SECONDS", float("inf"))
    assert here(small=True) == [("a", True), ("b", True), ("c", True)]
    monkeypatch.setattr(_jobs, "_SHORT_SECONDS", -1)
    assert here(small=True) == [("a", True), ("b", False), ("c", False)]


def test_other_jobs_and_those_for_an_executor_go_to_the_pool():
    with ThreadPoolExecutor(1) as pool:
        assert here() == here(small=True, executor=pool) == [(item, False) for item in "abc"]
