"""Run a command, and take its time and the memory of all its processes."""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_SAMPLE_SECONDS = 0.05


class Measured(NamedTuple):
    seconds: float
    peak_bytes: int  # resident, in the command and its workers together
    printed: str


def measure(
    command: Sequence[object], env: Mapping[str, str] | None = None, cwd: Path | None = None
) -> Measured:
    """`env` adds to this process's variables. Exit code 1 is a failed batch, and so a result."""
    words, sizes, ended = list(map(str, command)), [0], threading.Event()

    def sample() -> None:
        while not ended.wait(_SAMPLE_SECONDS):
            sizes.append(_tree_bytes(process))

    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = psutil.Popen(
            words, env={**os.environ, **(env or {})}, cwd=cwd, stdout=output, stderr=errors
        )
        threading.Thread(target=sample, daemon=True).start()
        process.communicate()
        seconds = time.perf_counter() - start
        ended.set()
        output.seek(0)
        errors.seek(0)
        printed, complaint = output.read().decode(), errors.read().decode()
    if process.returncode not in (0, 1) or "Traceback" in complaint:
        sys.exit(f"{' '.join(words[:5])} did not run:\n{complaint}")
    return Measured(seconds, max(sizes), printed)


def _tree_bytes(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for each in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                total += each.memory_info().rss
    return total
