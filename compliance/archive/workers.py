"""Run tasks in this process, in local worker processes, or on a Dask cluster."""

import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from compliance.model.options import Options
from compliance.support.errors import ComplianceError
from compliance.support.extras import require_extra
from compliance.support.process import POLARS_ALLOCATOR, keep_freed_memory, own_the_process
from compliance.support.threads import cap_threads, pool_sizes

T = TypeVar("T")
Task = tuple[Any, ...]

_DIED = "A worker process died, perhaps for lack of memory. Finished days are kept: run it again"
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
# Each task needs about as much memory as the one before. A worker has imported Polars before it can
# call `keep_freed_memory`, and loky would renew a worker that has grown.
_KEEP_MEMORY = {
    "_RJEM_MALLOC_CONF": f"{POLARS_ALLOCATOR},narenas:1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": str(2**30),
}


class Workers:
    """This one does the work itself."""

    def each(
        self, function: Callable[..., T], tasks: Sequence[Task], *, heavy: bool
    ) -> Iterator[tuple[int, T]]:
        """Each task's number and result, in order. `heavy` work is worth starting processes for."""
        return enumerate(_done(function, *task) for task in tasks)

    def close(self) -> None:
        pass


def _done(function: Callable[..., T], *task: Any) -> T:
    """A task's result. Its tables refer to each other, so only the collector can free them."""
    result = function(*task)
    gc.collect(1)
    return result


def _in_order(
    submit: Callable[..., Future[T]], function: Callable[..., T], tasks: Sequence[Task], ahead: int
) -> Iterator[tuple[int, T]]:
    """Results come in order, so that which error is reported does not depend on timing."""
    running: dict[int, Future[T]] = {}
    waiting, given = enumerate(tasks), 0
    while given < len(tasks):
        busy = [future for future in running.values() if not future.done()]
        for number, task in islice(waiting, ahead - len(busy)):
            running[number] = submit(_done, function, *task)
            busy.append(running[number])
        if not running[given].done():
            wait(busy, return_when=FIRST_COMPLETED)
        while given in running and running[given].done():
            yield given, running.pop(given).result()
            given += 1


class _Processes(Workers):
    def __init__(self, count: int) -> None:
        self.count = count
        self.pool: Any = None
        self.closing = ExitStack()

    def each(
        self, function: Callable[..., T], tasks: Sequence[Task], *, heavy: bool
    ) -> Iterator[tuple[int, T]]:
        if self.pool is None and not (heavy and len(tasks) > 1):
            yield from super().each(function, tasks, heavy=heavy)
            return
        if self.pool is None:
            self._start()
        try:
            yield from _in_order(self.pool.submit, function, tasks, 2 * self.count)
        except BrokenExecutor:
            raise ComplianceError(f"{_DIED}, with fewer --jobs.") from None

    def _start(self) -> None:
        # Unlike multiprocessing's, loky's workers do not run the caller's script again.
        from loky import ProcessPoolExecutor  # type: ignore[import-untyped]

        # It renews a worker whose memory has grown, as it may after a very large day.
        warnings.filterwarnings("ignore", "A worker ", UserWarning, "loky")
        self.closing.enter_context(_safe_import_path())
        env = _KEEP_MEMORY | pool_sizes(1)
        self.pool = ProcessPoolExecutor(
            self.count, initializer=_serve, initargs=(os.getpid(),), env=env
        )
        self.closing.callback(self.pool.shutdown, kill_workers=True)
        try:
            self.pool.submit(os.getpid).result()
        except BrokenExecutor:  # before any work, so the size of the work is not the cause
            raise ComplianceError(
                "The worker processes could not start. To do without them, pass --jobs 1."
            ) from None

    def close(self) -> None:
        self.closing.close()


@contextmanager
def _safe_import_path() -> Iterator[None]:
    """Keep new Python processes from importing, and so running, files in the working folder.

    loky's `env` is not enough, since the helpers that it starts beside the workers do not get it.
    """
    name = "PYTHONSAFEPATH"
    if os.environ.get(name):
        yield
        return
    os.environ[name] = "1"
    try:
        yield
    finally:
        os.environ.pop(name, None)


def _serve(parent: int) -> None:
    """A worker uses one core, leaves Ctrl-C to its parent, and does not outlive it."""

    def watch() -> None:
        while os.name == "nt" or os.getppid() == parent:  # Windows keeps a dead parent's id
            time.sleep(0.2)
        os._exit(1)

    own_the_process()
    keep_freed_memory()
    cap_threads(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class _Cluster(Workers):
    def __init__(self, address: str, shared: Path) -> None:
        require_extra("cluster", "--scheduler", "distributed")
        from distributed import Client

        self.address, self.shared = address, shared
        try:
            self.client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ComplianceError(f"No Dask scheduler answers at {address}: {error}") from None

    def each(
        self, function: Callable[..., T], tasks: Sequence[Task], *, heavy: bool
    ) -> Iterator[tuple[int, T]]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            ahead = 2 * self._threads()
            with self.client.get_executor(pure=False) as pool:
                yield from _in_order(
                    pool.submit, _call, [(_Call(function, t),) for t in tasks], ahead
                )
        except KilledWorker:
            raise ComplianceError(f"{_DIED}, on workers with more memory.") from None
        except ImportError as error:
            raise ComplianceError(f"The workers need ercot-compliance: {error}.") from None
        except (OSError, CancelledError) as error:
            raise ComplianceError(
                f"The cluster at {self.address} was lost. Finished days are kept. {error}"
            ) from None

    def _threads(self) -> int:
        try:
            self.client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise ComplianceError(f"The cluster at {self.address} has no workers.") from None
        for worker, sees in self.client.run(os.path.exists, str(self.shared)).items():
            if not sees:
                raise ComplianceError(
                    f"The worker {worker} cannot see {self.shared.parent}. Every worker needs "
                    "that folder and the inputs at the same paths."
                )
        return max(1, sum(self.client.nthreads().values()))

    def close(self) -> None:
        self.client.close()


class _Call:
    """Keeps Dask from searching a task's arguments for other tasks."""

    def __init__(self, function: Callable[..., Any], task: Task) -> None:
        self.function, self.task = function, task


def _call(call: _Call) -> Any:
    return call.function(*call.task)


@contextmanager
def workers_for(options: Options, shared: Path) -> Iterator[Workers]:
    """`shared` is a path that every worker must be able to see."""
    workers = Workers()
    if options.scheduler:
        workers = _Cluster(options.scheduler, shared)
    elif options.workers > 1:
        workers = _Processes(options.workers)
    try:
        yield workers
    finally:
        workers.close()
