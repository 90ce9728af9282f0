"""Dividing a command's work among processes. This module is imported before Django is set up."""

import gc
import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from threading import Thread
from typing import Self, TypeVar

import django
from django.db import Error, connection

Part = TypeVar("Part")
Result = TypeVar("Result")


def processes_for(shares: int) -> int:
    """Return how many processes to start: one for each share of work, up to the number of cores."""
    # Only Linux says which cores a process may use.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(shares, cores or 1))


class ProcessPool:
    """A pool of processes, used as a context manager.

    Leaving it, even by Ctrl-C, lets the parts that were begun finish, and ends the processes.
    """

    def __init__(self, processes: int) -> None:
        self._ahead = 2 * processes
        self._pool = None
        # No other process would see what an open transaction has written.
        if processes > 1 and not connection.in_atomic_block:
            # A forked process would share this one's connections, and the locks of its threads.
            fresh = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(processes, fresh, _begin, (gc.get_threshold(),))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map(self, task: Callable[[Part], Result], parts: Iterable[Part]) -> Iterator[Result]:
        """Yield the task's result for each part, in order.

        It takes only a few parts ahead. A task must be safe to run twice.
        """
        if not self._pool:
            yield from map(task, parts)
            return
        begun = deque[tuple[Part, Future[Result]]]()
        try:
            for part in parts:
                begun.append((part, _submit(self._pool, task, part)))
                if len(begun) > self._ahead:
                    yield _result(task, *begun.popleft())
            while begun:
                yield _result(task, *begun.popleft())
        except BrokenExecutor:
            raise ChildProcessError("One of its processes was killed. Run it again.") from None


def _submit(
    pool: ProcessPoolExecutor, task: Callable[[Part], Result], part: Part
) -> Future[Result]:
    """Submit a part with Ctrl-C blocked.

    A process that starts here inherits the mask, so Ctrl-C reaches only the command.
    """
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        return pool.submit(_run, task, part)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _result(task: Callable[[Part], Result], part: Part, future: Future[Result]) -> Result:
    try:
        return future.result()
    except Error:
        # A deadlock or a lack of connections passes. An outage is raised again, with its cause.
        return task(part)


def _begin(thresholds: tuple[int, int, int]) -> None:
    Thread(target=_end_with_the_command, daemon=True).start()
    gc.set_threshold(*thresholds)
    django.setup()


def _end_with_the_command() -> None:
    """Exit when the command does. Otherwise the pool would wait for ever after it was killed."""
    if command := multiprocessing.parent_process():
        command.join()
        os._exit(1)


def _run(task: Callable[[Part], Result], part: Part) -> Result:
    try:
        return task(part)
    except Error:
        connection.close()
        raise
