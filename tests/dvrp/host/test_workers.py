"""Worker processes on this machine. Those of a cluster are tested with the studies."""

import os
import signal
from functools import partial

from dvrp.host.workers import LostWorker, Workers, result_of

CALLS = []


def count_calls(task):
    CALLS.append(task)
    return len(CALLS)


def killed_if_odd(number):
    if number % 2:
        os.kill(os.getpid(), signal.SIGKILL)
    return number


def test_an_isolated_task_finds_nothing_of_those_before_it():
    with Workers(1, None, calls=3) as workers:
        assert dict(workers.map_isolated(count_calls, "abc")) == {"a": 1, "b": 1, "c": 1}


def test_an_isolated_task_is_killed_alone():
    with Workers(2, None, calls=5) as workers:
        results = dict(workers.map_isolated(killed_if_odd, range(5)))
    assert [results[number] for number in (0, 2, 4)] == [0, 2, 4]
    assert all("status -9" in str(results[number]) and "memory" in str(results[number]) for number in (1, 3))


def test_calls_go_on_after_a_worker_is_killed():
    with Workers(1, None, calls=2) as workers:
        assert isinstance(result_of(workers.submit(partial(killed_if_odd, 1))), LostWorker)
        assert result_of(workers.submit(partial(killed_if_odd, 2))) == 2
