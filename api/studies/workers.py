"""Run tasks in this process, in local processes or on any executor."""

import os
import signal
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from functools import cache
from itertools import chain, islice
from typing import Any

from dicezoo.fitting import on_a_terminal
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.numbers import whole

# Workers take seconds to start, so tasks run in this process for this many seconds first. That also means that the
# first model is compiled only once.
PATIENCE = 2.0
# At most this many tasks per worker are submitted at once, which keeps memory use constant.
BACKLOG = 4
FOREIGN_WORKERS = 64
# loky treats a growth of 300 MB as a memory leak, but compiling a few models needs more than that.
ROOM_TO_GROW = {"LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}

type Finished[K, R] = Iterator[tuple[K, R | BaseException]]


def finished[K, T, R](
    work: Callable[[T], R], tasks: Iterable[tuple[K, T]], workers: int | None, executor: Executor | None
) -> Finished[K, R]:
    """Run the tasks, and yield each key with its task's result or error as the task finishes."""
    if executor is not None and hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"The executor is {executor!r}. Give one of concurrent.futures, or a Dask client.")
    workers, waiting = None if workers is None else whole(workers, "The number of workers", 1, 1024), iter(tasks)
    if executor is not None:
        for key, _, result in _on(executor, work, waiting, workers or FOREIGN_WORKERS):
            yield key, result
        return
    import loky

    workers, start = workers or loky.cpu_count(), time.monotonic()
    for key, task in waiting:
        yield key, _attempt(work, task)
        if workers > 1 and time.monotonic() - start > PATIENCE:
            break
    yield from _in_processes(work, waiting, workers)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 (It has a BLAS of its own, which must be loaded to be found.)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _attempt[T, R](work: Callable[[T], R], task: T) -> R | Exception:
    """Return a task's result or error. It uses one BLAS thread, since their number can change the last digits."""
    try:
        with _thread_pools().limit(limits=1):
            return work(task)
    except Exception as error:
        return error


def _on[K, T, R](
    executor: Executor, work: Callable[[T], R], tasks: Iterator[tuple[K, T]], workers: int
) -> Iterator[tuple[K, T, R | BaseException]]:
    running: dict[Future[Any], tuple[K, T]] = {}
    try:
        while True:
            for key, task in islice(tasks, BACKLOG * workers - len(running)):
                try:
                    future = executor.submit(_attempt, work, task)
                except BrokenExecutor as error:
                    future = Future()
                    future.set_exception(error)
                running[future] = key, task
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                failure = InputError("It was cancelled. Run it again.") if future.cancelled() else future.exception()
                yield *running.pop(future), failure or future.result()
    finally:
        # loky fails at shutdown if a future was cancelled.
        for future in () if type(executor).__module__.startswith("loky") else running:
            future.cancel()


def _in_processes[K, T, R](work: Callable[[T], R], tasks: Iterator[tuple[K, T]], workers: int) -> Finished[K, R]:
    """Run the tasks in local processes.

    When a process dies, all the running tasks are lost. Each is retried alone, so only the one at fault fails.
    """
    while first := list(islice(tasks, 1)):
        lost: list[tuple[K, T]] = []
        with _pool(workers) as pool:
            for key, task, result in _on(pool, work, _until(lost, chain(first, tasks)), workers):
                if isinstance(result, BrokenExecutor):
                    lost.append((key, task))
                else:
                    yield key, result
        while lost:
            with _pool(1) as pool:
                while lost:
                    ((key, _, result),) = _on(pool, work, iter([lost.pop()]), 1)
                    yield key, result
                    if isinstance(result, BrokenExecutor):
                        break


def _until[T](lost: list[Any], tasks: Iterator[T]) -> Iterator[T]:
    while not lost and (taken := list(islice(tasks, 1))):
        yield taken[0]


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    """Start a pool of loky processes, which need no `__main__` guard and exit by themselves if this one is killed."""
    import loky

    room = {name: os.environ.get(name, size) for name, size in ROOM_TO_GROW.items()}
    pool = loky.ProcessPoolExecutor(workers, timeout=30, initializer=_leave_interrupts_to_the_parent, env=room)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Give one as tcp://HOST:PORT.") from None
    with client:
        yield client.get_executor(pure=False)


def with_progress[T](items: Iterable[T], total: int | None, what: str) -> Iterable[T]:
    if not on_a_terminal():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, what, total, console=Console(stderr=True), transient=True)
