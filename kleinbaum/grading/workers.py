"""Sharing a large class among the processor's cores."""

import gc
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

# Called with what is being done, how much of it is done, and how much there is.
Progress: TypeAlias = Callable[[str, int, int], None]
_Result = TypeVar("_Result")
_MOST_WORKERS = 4
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _collect_seldom() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """A large key is millions of objects that all stay in use. Searching them for garbage is slow."""
    usual = gc.get_threshold()
    _collect_seldom()
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def results_of(
    function: Callable[..., _Result], jobs: Sequence[tuple[Any, ...]], *, parallel: bool
) -> Iterator[_Result]:
    """``function(*job)`` for each job in order. Starting ``parallel`` workers takes a second or two."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    done = 0
    if parallel and cores > 1:
        pool = None
        try:
            pool = ProcessPoolExecutor(
                min(cores, _MOST_WORKERS), multiprocessing.get_context("spawn"), _collect_seldom
            )
            for result in pool.map(function, *zip(*jobs, strict=True), chunksize=1 + len(jobs) // 100):
                done += 1
                yield result
        except (OSError, NotImplementedError, BrokenProcessPool):
            pass  # some machines allow no more processes; a fault of the job itself recurs below
        finally:
            if pool is not None:
                pool.shutdown(cancel_futures=True)
    for job in jobs[done:]:
        yield function(*job)
