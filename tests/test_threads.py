import threading
import time

import pytest
from threadpoolctl import threadpool_info

from rsfinv.threads import parallel_map, thread_count


@pytest.mark.parametrize(("setting", "count"), [("1", 1), ("3", 3), ("4,2", 4)])
def test_count_obeys_the_environment(monkeypatch, setting, count):
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert thread_count() == count


def test_nested_pools_stay_on_their_thread(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")

    def work(item):
        inner = set(parallel_map(lambda _: threading.get_ident(), range(4)))
        return item, inner == {threading.get_ident()}, max(pool["num_threads"] for pool in threadpool_info())

    assert parallel_map(work, range(9)) == [(item, True, 1) for item in range(9)]


def test_a_workers_error_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda item: 1 / item, range(-5, 5))


def test_an_error_stops_the_other_threads_before_it_is_raised(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    both, started, finished = threading.Barrier(2), [], []

    def work(item):
        started.append(item)
        both.wait(10)
        if item == 0:
            raise KeyError
        time.sleep(0.2)
        finished.append(item)

    with pytest.raises(KeyError):
        parallel_map(work, range(100))
    assert sorted(started) == [0, 1] and finished == [1]
    assert thread_count() == 2
