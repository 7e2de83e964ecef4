import threading
import time

from tgospa._tools import threads


def test_a_pool_that_refuses_one_helper_still_gives_the_others_results(monkeypatch):
    monkeypatch.setenv("TGOSPA_THREADS", "3")
    began, submit = threading.Event(), threads.ThreadPoolExecutor.submit

    def submit_only_one(pool, work):
        if began.is_set():
            raise RuntimeError("can't start new thread")
        helper = submit(pool, work)
        began.wait()
        return helper

    def double(item):
        began.set()
        time.sleep(0.1 if item == 0 else 0)
        return 2 * item

    monkeypatch.setattr(threads.ThreadPoolExecutor, "submit", submit_only_one)
    assert threads.thread_map(double, range(3)) == [0, 2, 4]
