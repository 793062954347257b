"""Runs calls on this machine's cores, by loky, or on a Dask cluster. Both are a `concurrent.futures.Executor`."""

import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from functools import partial
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

import loky  # type: ignore[import-untyped]
from loky.backend.utils import kill_process_tree  # type: ignore[import-untyped]

from dvrp_model.log.errors import InputError

from .parent_death import die_with_parent
from .resources import lack_of

CONNECT_SECONDS = 15

Task = TypeVar("Task")
Value = TypeVar("Value")


class LostWorker(Exception):
    """A call gave no result, since its process died or failed."""


class Workers:
    """`jobs` processes of this machine, or the workers of the Dask scheduler at the address `scheduler`.

    No more processes are started than there will be `calls`. They end with the `with` block.
    """

    def __init__(self, jobs: int | None, scheduler: str | None, *, calls: int) -> None:
        self._processes = min(jobs or loky.cpu_count(), calls)
        self._address = scheduler
        self._client = None if scheduler is None else _connect(scheduler)
        self._executor = self._new_executor()

    def _new_executor(self) -> futures.Executor:
        if self._client is not None:
            return cast(futures.Executor, self._client.get_executor(pure=False))
        # A large log needs much memory, which loky would report as a leak.
        environment = {"LOKY_MAX_MEMORY_LEAK_SIZE": str(sys.maxsize)}
        pool = loky.ProcessPoolExecutor(
            self._processes, initializer=_obey_parent, initargs=(os.getpid(),), env=environment
        )
        return cast(futures.Executor, pool)

    def submit(self, call: Callable[[], Value]) -> futures.Future[Value]:
        """Start a call. Workers are used again, so it may find what earlier calls have left behind."""
        try:
            return self._executor.submit(call)
        except loky.BrokenProcessPool:  # a killed worker takes with it the calls under way, but not the later ones
            self._executor = self._new_executor()
            return self._executor.submit(call)
        except Exception as error:
            if self._client is None:
                raise
            raise self._scheduler_is_gone(error) from error

    def map_isolated(
        self, function: Callable[[Task], Value], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Value | LostWorker]]:
        """Give each task with its result, in the order in which they finish. Only a few are under way at a time.

        Each task has a process of its own, so it can die alone, and leaves nothing behind for the next.
        """
        # A fork has its modules loaded already, which saves most of a second. It is not safe in a Dask worker, which
        # has threads.
        start_method = "fork" if self._client is None and sys.platform == "linux" else "loky"
        waiting = iter(tasks)
        running: dict[futures.Future[Value], Task] = {}
        while True:
            room = max(0, 2 * self._width() - len(running))
            for task in islice(waiting, room):
                running[self.submit(partial(_in_own_process, partial(function, task), start_method))] = task
            if not running:
                return
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                yield running.pop(future), result_of(future)

    def _width(self) -> int:
        """How many calls can run at once. A cluster may grow and shrink."""
        if self._client is None:
            return self._processes
        try:
            return max(1, sum(self._client.nthreads().values()))
        except Exception as error:  # Dask has many ways to say it
            raise self._scheduler_is_gone(error) from error

    def _scheduler_is_gone(self, error: Exception) -> InputError:
        return InputError(f"the Dask scheduler is gone ({type(error).__name__}); start again", self._address)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._client is None:
            self._executor.shutdown(kill_workers=failure is not None)  # type: ignore[call-arg]
        else:
            self._client.close()


def result_of(future: futures.Future[Value]) -> Value | LostWorker:
    """Wait for a call, and give its result or the reason why there is none."""
    try:
        return future.result()
    except LostWorker as lost:
        return lost
    except futures.BrokenExecutor:
        return LostWorker("a worker was killed; the system does that when the memory is exhausted")
    except Exception as error:
        cause = lack_of(error) or f"{type(error).__name__}: {str(error)[:200]}"
        return LostWorker(f"its worker failed: {cause}")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install dvrp with the extra `cluster`") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we say what went wrong, once
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers here: {error}", address) from None


def _obey_parent(parent_pid: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent(parent_pid)


def _in_own_process(call: Callable[[], Value], start_method: str) -> Value:
    """Run in a worker: make the call in a child, and wait for its result."""
    # Dask makes its workers daemons, which may have no children lest these be orphaned. Ours dies with its parent.
    multiprocessing.current_process().daemon = False
    context: Any = multiprocessing.get_context(start_method)
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = context.Process(target=_send_result, args=(call, sender, os.getpid()))
    with receiver:
        with sender:
            child.start()
        try:
            result: Value = receiver.recv()
            return result
        except (EOFError, OSError):
            child.join()
            hint = "; the system does that when the memory is exhausted" if child.exitcode == -9 else ""
            raise LostWorker(f"its process ended with status {child.exitcode}{hint}") from None
        finally:
            child.join(5)
            if child.is_alive():  # a thread that the call has left behind holds it up
                kill_process_tree(child)


def _send_result(call: Callable[[], object], sender: Connection, parent_pid: int) -> None:
    _obey_parent(parent_pid)
    os.dup2(2, 1)  # what a policy prints is not a result
    sender.send(call())
