"""Time and peak memory of `compliance audit` on generated whole-market days.

    python -m benchmarks.archive                 # 36 and 365 days; about 2 GB of temporary disk
    python -m benchmarks.archive --days 3 12

Memory is the resident size of the command and all its workers together, sampled 20 times a second.
The exit code is 1 if the findings are not exactly the planted faults, or if a target is missed.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.market_days import Fault, write_days
from benchmarks.measure import measure

MOST_BYTES = 10**9
MEMORY_GROWTH = 1.5
TIME_GROWTH = 11 * 36 / 365  # for each day: 365 days may take 11 times as long as 36


class Measured(NamedTuple):
    days: int
    rows: int
    seconds: float
    peak_bytes: int
    exact: bool  # whether the findings are the planted faults, and no others


def audit(zips: list[Path], planted: list[Fault], output: Path, extra: list[str]) -> Measured:
    command = [sys.executable, "-m", "compliance", "audit", *zips, "-o", output, *extra]
    seconds, peak, _ = measure(command)
    if not (output / "result.json").exists():
        sys.exit("The audit did not finish.")
    result = json.loads((output / "result.json").read_text(encoding="utf-8"))
    found = sorted((each["rule"], each["file"], each["line"]) for each in result["findings"])
    names = {path.as_posix() for path in zips}
    expected = sorted(each for each in planted if each.file.rpartition("!")[0] in names)
    rows = sum(each["records"] for each in result["inputs"])
    return Measured(len(zips), rows, seconds, peak, found == expected)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, nargs=2, default=[36, 365], metavar=("FEW", "MANY"))
    parser.add_argument("--jobs", help="Passed to the audit.")
    arguments = parser.parse_args()
    extra = ["--jobs", arguments.jobs] if arguments.jobs else []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        planted = write_days(folder / "archive", max(arguments.days))
        zips = sorted((folder / "archive").iterdir())
        few, many = (
            audit(zips[:days], planted, folder / f"audit-{number}", extra)
            for number, days in enumerate(sorted(arguments.days))
        )
    print(f"{os.cpu_count()} cores\n days        rows  seconds  peak MB  findings")
    for run in (few, many):
        found = "the planted faults" if run.exact else "NOT the planted faults"
        print(
            f"{run.days:5} {run.rows:11,} {run.seconds:8.1f} {run.peak_bytes / 1e6:8.0f}  {found}"
        )
    targets = [
        ("peak GB", many.peak_bytes / 1e9, MOST_BYTES / 1e9),
        ("memory ratio", many.peak_bytes / few.peak_bytes, MEMORY_GROWTH),
        ("time ratio", many.seconds / few.seconds, TIME_GROWTH * many.days / few.days),
    ]
    for title, value, most in targets:
        print(f"{title}: {value:.2f}, at most {most:.2f}: {'met' if value <= most else 'MISSED'}")
    return int(not (few.exact and many.exact and all(value <= most for _, value, most in targets)))


if __name__ == "__main__":
    sys.exit(main())
