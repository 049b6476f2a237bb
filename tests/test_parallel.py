import threading
import time

import pytest
from threadpoolctl import threadpool_info

from rsfinv.parallel import parallel_imap, parallel_map, thread_count

MAPS = pytest.mark.parametrize("mapping", [parallel_map, parallel_imap])


@pytest.mark.parametrize(("setting", "count"), [("1", 1), ("3", 3), ("4,2", 4)])
def test_count_obeys_the_environment(monkeypatch, setting, count):
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert thread_count() == count


@MAPS
def test_nested_pools_stay_on_their_thread(monkeypatch, mapping):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")

    def work(item):
        inner = set(parallel_map(lambda _: threading.get_ident(), range(4)))
        return item, inner == {threading.get_ident()}, max(pool["num_threads"] for pool in threadpool_info())

    assert list(mapping(work, range(9))) == [(item, True, 1) for item in range(9)]


@MAPS
def test_a_workers_error_reaches_the_caller(monkeypatch, mapping):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    with pytest.raises(ZeroDivisionError):
        list(mapping(lambda item: 1 / item, range(-5, 5)))


def test_the_error_raised_in_order_is_the_earliest_items(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    begun, later = threading.Event(), threading.Event()

    def items():
        yield 0
        begun.wait(10)  # on the other thread, so that this one takes the second item
        yield 1

    def fail(item):
        (later if item else begun).set()
        later.wait(10)
        raise KeyError(item)

    with pytest.raises(KeyError, match="0"):
        list(parallel_imap(fail, items()))


def test_an_error_stops_the_other_threads_before_it_is_raised(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    both, started, finished = threading.Barrier(2), [], []

    def work(item):
        started.append(item)
        if item < 2:
            both.wait(10)
        if item == 0:
            raise KeyError
        time.sleep(0.2)
        finished.append(item)

    with pytest.raises(KeyError):
        parallel_map(work, range(100))
    assert len(started) <= 5 and sorted(finished) == sorted(started)[1:]
    assert thread_count() == 2


@MAPS
def test_exactly_so_many_threads_work_and_each_item_once(monkeypatch, mapping):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    together, seen = threading.Barrier(3), []

    def work(item):
        seen.append((item, threading.get_ident()))
        if item < 3:
            together.wait(10)
        return item

    assert list(mapping(work, range(500))) == sorted(item for item, _ in seen) == list(range(500))
    assert len({thread for _, thread in seen}) == 3


def test_results_left_unread_leave_no_work_running(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    started, finished = [], []

    def work(item):
        started.append(item)
        time.sleep(0.05)
        finished.append(item)

    results = parallel_imap(work, range(100))
    next(results)
    results.close()
    begun = sorted(started)
    assert sorted(finished) == begun and len(begun) <= 5
    time.sleep(0.15)
    assert sorted(started) == begun and thread_count() == 2
