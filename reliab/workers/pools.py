"""Worker processes, a Dask cluster or the caller's executor, behind one interface."""

import importlib.metadata
import numbers
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

from reliab.errors import AnalysisError, InputError, quoted
from reliab.workers.idle_children import end_idle_children

# A number of processes, the address of a Dask scheduler, a Dask client, or an executor.
Workers = int | str | Executor | Any

_CONNECT_S = 15


@dataclass(frozen=True)
class Pool:
    """`width` is how many tasks to keep under way."""

    executor: Executor
    width: Callable[[], int]


def open_pool(workers: Workers | None, stack: ExitStack) -> Pool | None:
    """None for work in this process. What is opened here, `stack` closes; the caller's own executor stays open."""
    if isinstance(workers, numbers.Integral) and not isinstance(workers, bool) and int(workers) >= 1:
        return _processes(int(workers), stack) if workers != 1 else None
    if isinstance(workers, str):
        return _cluster(_connect(workers, stack), stack)
    if hasattr(workers, "get_executor"):
        return _cluster(workers, stack)
    if isinstance(workers, Executor):
        width = getattr(workers, "_max_workers", None) or os.cpu_count() or 1
        return Pool(workers, lambda: width)
    if workers is not None:
        advice = "Give a number of at least 1, a scheduler's address, a Dask client or an Executor."
        raise InputError(f"got {quoted(workers)}. {advice}", "workers")
    return None


def _processes(count: int, stack: ExitStack) -> Pool:
    # joblib's executor, without `Parallel`, which polls for results and shares one pool between threads.
    from joblib.externals.loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(count, initializer=_start_worker, initargs=(os.getpid(),))
    stack.push(lambda error, *_: executor.shutdown(kill_workers=error is not None))
    return Pool(executor, lambda: count)


def _start_worker(parent: int) -> None:
    def end_with_the_parent() -> None:
        if sys.platform == "win32":  # there `getppid` keeps naming a parent that has died
            import psutil

            with suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        os._exit(1)  # this worker's guard then ends its programs

    # The parent stops its workers. A handler, since programs would inherit "ignore".
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=end_with_the_parent, daemon=True).start()


def own_version() -> str:
    return sys.modules["reliab"].__version__


def require_version(wanted: str, found: object, worker: str = "A worker") -> None:
    if found != wanted:
        has = f"reliab {found}" if isinstance(found, str) else "no reliab"
        raise AnalysisError(f"{worker} has {has}, but this run uses {wanted}. Install the same version everywhere.")


def _connect(address: str, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask. Install reliab with its extra: pip install ".[dask]".') from None
    try:
        return stack.enter_context(Client(address, timeout=_CONNECT_S, set_as_default=False))
    except (ValueError, TypeError) as error:
        raise InputError(f"{quoted(address)} is no scheduler's address ({error}). Write tcp://HOST:PORT.") from None
    except OSError as error:
        raise AnalysisError(f"No Dask scheduler answers at {address}: {error}") from None


def _cluster(client: Any, stack: ExitStack) -> Pool:
    # Each task checks the version too, but an older reliab cannot even read our tasks.
    for worker, found in client.run(importlib.metadata.version, "reliab", on_error="return").items():
        require_version(importlib.metadata.version("reliab"), found, f"The worker {worker}")

    def end_models() -> None:
        with suppress(Exception):  # a cluster that is gone needs no clearing up
            client.run(end_idle_children, on_error="ignore")

    stack.callback(end_models)
    # Twice the threads hides the scheduler's delay. Workers come and go, so it is asked anew.
    return Pool(client.get_executor(pure=False), lambda: 2 * max(sum(client.nthreads().values()), 1))
