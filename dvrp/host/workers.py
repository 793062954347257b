"""Runs functions on this machine's cores or on a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager
from itertools import islice
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any

from dvrp_model.log.errors import InputError

from .lifelines import kill_when_closed, start_tied
from .resources import lack_of

CONNECT_SECONDS = 15
_STARTING = threading.Lock()


class LostWorker(Exception):
    pass


class Workers:
    """With `isolated`, each call has a process of its own: it can die alone, and leaves nothing for the next."""

    def __init__(self, jobs: int | None, scheduler: str | None, *, isolated: bool, preload: str = "dvrp") -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._jobs, self._isolated, self._client = jobs or cores, isolated, None
        self._address = scheduler
        self._pool: Any
        if scheduler is not None:
            self._pool = self._client = _connect(scheduler)
        elif isolated:
            self._pool = futures.ThreadPoolExecutor(self._jobs)
        else:
            self._pool = futures.ProcessPoolExecutor(self._jobs, _context(preload), _end_with_parent)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._client is not None:
            # As bytes, which Dask passes on without looking into them.
            call = pickle.dumps((function, arguments))
            with self._scheduler():
                return self._client.submit(_in_subprocess if self._isolated else _call, call, pure=False)
        return (
            self._pool.submit(_in_child, function, *arguments)
            if self._isolated
            else self._pool.submit(function, *arguments)
        )

    def result(self, future: Any) -> Any:
        try:
            return future.result() if self._client is None else pickle.loads(future.result())
        except (LostWorker, InputError):
            raise
        except (Exception, futures.CancelledError) as error:
            cause = lack_of(error) or f"{type(error).__name__}: {str(error)[:200]}"
            raise LostWorker(f"its worker failed: {cause}") from error

    def unordered(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
        """Each task with its result or its LostWorker, as they finish. Only a few are under way at a time."""
        waiting, running = iter(tasks), dict[Any, Any]()
        while True:
            with self._scheduler():
                width = self._jobs if self._client is None else max(1, sum(self._client.nthreads().values()))
            running |= {self.submit(function, task): task for task in islice(waiting, max(0, 2 * width - len(running)))}
            if not running:
                return
            for future in self._finished(list(running)):
                try:
                    result = self.result(future)
                except LostWorker as error:
                    result = error
                yield running.pop(future), result

    def _finished(self, running: list[Any]) -> Iterable[Any]:
        if self._client is None:
            return futures.wait(running, return_when=futures.FIRST_COMPLETED).done
        from distributed import as_completed

        with self._scheduler():
            return [next(as_completed(running, loop=self._client.loop))]  # type: ignore[no-untyped-call]

    @contextmanager
    def _scheduler(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask has many ways to say it
            raise InputError(
                f"the Dask scheduler is gone ({type(error).__name__}); start again", self._address
            ) from error

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._client is not None:
            self._client.close()
            return
        for child in multiprocessing.active_children() if failure else ():
            child.kill()
        self._pool.shutdown(cancel_futures=True)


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


def _context(preload: str) -> Any:
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([preload])
    return context


def _in_child(function: Callable[..., Any], *arguments: Any) -> Any:
    context = _context(function.__module__)
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_answer, args=(theirs, function, arguments))
    with _without_the_main_script():
        child.start()
    theirs.close()
    try:
        with ours:
            return ours.recv()
    except (EOFError, OSError):
        child.join()
        raise _ended(child.exitcode) from None
    finally:
        child.join(5)
        child.kill()


@contextmanager
def _without_the_main_script() -> Iterator[None]:
    """A new process would run a user's script again, unless that guards its top level."""
    with _STARTING:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


def _ended(status: int | None) -> LostWorker:
    hint = "; the system does that when the memory is exhausted" if status == -9 else ""
    return LostWorker(f"its process ended with status {status}{hint}")


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        kill_when_closed(parent.sentinel, os.getpid())
        if not parent.is_alive():
            os._exit(1)


def _answer(pipe: Connection, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    _end_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    os.dup2(2, 1)  # what a policy prints is not a result
    pipe.send(function(*arguments))


def _call(call: bytes) -> bytes:
    function, arguments = pickle.loads(call)
    return pickle.dumps(function(*arguments))


def _in_subprocess(call: bytes) -> bytes:
    """A Dask worker may not use `multiprocessing`."""
    child = start_tied([sys.executable, "-P", "-m", __name__], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    answer, _ = child.communicate(call)
    if child.returncode or not answer:
        raise _ended(child.returncode)
    return answer


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "wb") as results:
        os.dup2(2, 1)
        results.write(_call(sys.stdin.buffer.read()))
