"""One independent task per member, on threads or on any `concurrent.futures.Executor`."""

import os
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

Tick = Callable[[float], None]
"""A task calls this now and then with the share of its work that is done. It raises to stop the task."""
Progress = Callable[[str, float], None]
"""Hears the name of a stage and the share of it that is done."""

_Result = TypeVar("_Result")
# Polars spreads each task over the cores too, and every thread holds a bucket in memory.
_MOST_THREADS = 4
_SECONDS_BETWEEN_REPORTS = 0.1


def unwatched(_share: float) -> None:
    """The `Tick` of a task that nobody watches."""


@dataclass(frozen=True)
class Crew:
    """Who does the tasks, and who hears how they go. A given executor must share this process's disk."""

    executor: Executor | None = None
    progress: Progress | None = None

    def each(
        self, stage: str, tasks: Mapping[str, Callable[[Tick], _Result]], sizes: Mapping[str, int]
    ) -> dict[str, _Result]:
        """Every task's result. If several fail, the error is that of the first in `tasks`."""
        shares = dict.fromkeys(tasks, 0.0)
        stopped = threading.Event()
        whole = sum(sizes.values()) + len(sizes)

        def tick(name: str, share: float) -> None:
            if stopped.is_set():
                raise CancelledError
            shares[name] = share

        def report() -> None:
            if self.progress and whole:
                done = sum(
                    (sizes[name] + 1) * (1 if futures[name].done() else shares[name]) for name in tasks
                )
                self.progress(stage, done / whole)

        futures: dict[str, Future[_Result]] = {}
        with ExitStack() as stack:
            executor = self.executor or stack.enter_context(ThreadPoolExecutor(_threads()))
            # No task may still be writing when the caller clears the work folder.
            stack.callback(lambda: wait([future for future in futures.values() if not future.cancel()]))
            stack.callback(stopped.set)
            # The largest go first, so that none is left to finish alone.
            for name in sorted(tasks, key=lambda name: -sizes[name]):
                futures[name] = executor.submit(
                    tasks[name], unwatched if self.executor else partial(tick, name)
                )
            results = {name: _result(futures[name], report) for name in tasks}
        report()
        return results


def _result(future: Future[_Result], report: Callable[[], None]) -> _Result:
    while not future.done() and not wait([future], _SECONDS_BETWEEN_REPORTS).done:
        report()
    return future.result()


def _threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # One more than the cores, since a thread often waits for Python's lock or for Polars' own threads.
    return min((cores or 1) + 1, _MOST_THREADS)
