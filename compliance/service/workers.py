"""Run jobs in processes of their own, each of which keeps the rules and schemas loaded.

A damaged file can end a process inside a library, and a thread cannot be stopped when it takes
too long. With processes, either costs one request, and the service goes on.
"""

import asyncio
import gc
import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from compliance.service import limits
from compliance.service.gate import Answer, Gate, Job
from compliance.service.refusal import Refusal
from compliance.support.errors import ComplianceError
from compliance.support.process import own_the_process
from compliance.support.threads import cap_threads

_MOST_BY_DEFAULT = 4  # each takes memory, even when idle
_START_SECONDS = 300


class Workers:
    """`--jobs` processes. Raises `ComplianceError` if the rules or reference data are unusable."""

    def __init__(self, gate: Gate) -> None:
        cores = gate.options.workers
        count = gate.options.jobs or min(cores, _MOST_BY_DEFAULT)
        shared = replace(gate, options=replace(gate.options, jobs=cores // count))
        self._all = [_Worker(shared) for _ in range(count)]
        self._idle: asyncio.Queue[_Worker] = asyncio.Queue()
        self._waiters = ThreadPoolExecutor(count)  # these only wait on the processes
        try:
            for worker in self._all:
                worker.wait_until_ready()
                self._idle.put_nowait(worker)
        except BaseException as error:
            self.close()
            if isinstance(error, Refusal):
                raise ComplianceError(error.message) from None
            raise

    async def answer(self, job: Job, is_abandoned: Callable[[], Awaitable[bool]]) -> Answer | None:
        """The answer, or None if the client left while the job waited for its turn."""
        worker = await self._idle.get()
        try:
            if await is_abandoned():
                return None
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(self._waiters, worker.answer, job)
        finally:
            self._idle.put_nowait(worker)

    def close(self) -> None:
        for worker in self._all:
            worker.close()
        self._waiters.shutdown()


class _Worker:
    """One process, which is replaced when it ends."""

    def __init__(self, gate: Gate) -> None:
        self._gate, self._is_closed = gate, False
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # Polars does not survive a fork
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=(self._gate, theirs), daemon=True)
        self._process.start()
        self._is_ready = False
        theirs.close()

    def wait_until_ready(self) -> None:
        if not self._process.is_alive():
            self._replace()
        if not self._is_ready:
            self._is_ready = True  # whatever it says: reference data may be mended later
            self._receive(_START_SECONDS)

    def answer(self, job: Job) -> Answer:
        self.wait_until_ready()
        with suppress(OSError):  # if it has just died, receiving says so
            self._pipe.send(job)
        answer = self._receive(limits.CHECK_SECONDS)
        assert answer is not None
        return answer

    def _receive(self, seconds: float) -> Answer | None:
        try:
            if self._pipe.poll(seconds):
                reply: Answer | Refusal | None = self._pipe.recv()
            else:
                self._replace()
                advice = "Run `compliance check` on the files."
                reply = Refusal("check-too-slow", f"The check took over {seconds} s. {advice}")
        except (EOFError, OSError):
            self._replace()
            reply = Refusal(
                "fault",
                "The process that was checking ended. A file may be damaged, or memory ran out.",
            )
        if isinstance(reply, Refusal):
            raise reply
        return reply

    def _replace(self) -> None:
        self._stop()
        self._pipe.close()
        if not self._is_closed:
            self._start()

    def _stop(self) -> None:
        self._process.kill()
        self._process.join()

    def close(self) -> None:
        self._is_closed = True
        self._stop()


def _work(gate: Gate, pipe: Connection) -> None:
    """A worker's life. It leaves Ctrl-C to the service, and ends when the service's pipe does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _keep_memory_off_the_disk()
    own_the_process()
    cap_threads(gate.options.jobs)
    with suppress(EOFError, OSError):
        pipe.send(_reply(gate, None))
        gc.freeze()  # what is loaded now stays, so the collector need not search it again
        while True:
            pipe.send(_reply(gate, pipe.recv()))
            gc.collect()  # a result has cycles, which would keep the upload in memory


def _keep_memory_off_the_disk() -> None:
    """Polars would spill large tables to temporary files, and a crash would leave a core dump."""
    os.environ["POLARS_OOC_DISK_BUDGET_MB"] = "0"
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _reply(gate: Gate, job: Job | None) -> Answer | Refusal | None:
    try:
        if job:
            return gate.answer(job)
        gate.warm_up()
        return None
    except Refusal as refusal:
        return refusal
    except ComplianceError as error:
        return Refusal("cannot-run", str(error))
    except BaseException as error:  # a panic in Polars is no Exception
        if os.environ.get("COMPLIANCE_DEBUG"):  # otherwise no log holds any part of a bid
            traceback.print_exc()
        return Refusal(
            "fault",
            f"The run could not be done: {type(error).__name__}: {str(error)[:300]}. This is a "
            "fault of the program; start the service with COMPLIANCE_DEBUG=1 to see where.",
        )
