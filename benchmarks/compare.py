"""Time this checkout beside its peers and an older version, each installed from a wheel.

    python -m benchmarks.compare --older COMMIT --data build/benchmarks
    python -m benchmarks.compare --only days,settlement --scale 0.1 --runs 1

The sides of a row run in turn, and each time is the median of its runs. A ratio is the first
side's time over that line's. The run stops if a side does not find what it must.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import Measured, measure
from benchmarks.races import COMPLIANCE, NOW, OLDER, RACES, Inputs, Race, Side
from benchmarks.versions import ROOT, installed

Environments = dict[str | None, dict[str, str]]  # by version


def run_side(side: Side, environments: Environments) -> Measured:
    with tempfile.TemporaryDirectory() as empty:
        done = measure(side.command, environments[side.version] | (side.env or {}), Path(empty))
    if side.times_itself:
        return done._replace(seconds=json.loads(done.printed)["seconds"])
    return done


def run_race(race: Race, runs: int, environments: Environments) -> None:
    sides = [side for side in race.sides if side.version in environments]
    taken: list[list[Measured]] = [[] for _ in sides]
    expected = race.expected
    for run in range(runs):
        for side, own in zip(sides, taken, strict=True):
            if run and side.once:
                continue
            own.append(run_side(side, environments))
            if side.found:
                found = side.found(own[-1].printed)
                expected = found if expected is None else expected
                if not race.agree(found, expected):
                    sys.exit(f"{race.title}: {side.name} found {found}, and not {expected}.")
    print(race.title)
    times = [[each.seconds for each in own] for own in taken]
    for side, own, seconds in zip(sides, taken, times, strict=True):
        ratio = median(times[0]) / median(seconds)
        peak = max(each.peak_bytes for each in own) / 1e6
        span = f"{min(seconds):.3g} to {max(seconds):.3g}"
        line = f"  {side.name:22} {median(seconds):8.4g} {span:>20} {peak:8.0f}"
        faster = f" ({1 / ratio:.3g} times faster)" if ratio < 1 else ""
        print(line if side is sides[0] else f"{line} {ratio:6.3g}{faster}", flush=True)


def install(versions: dict[str, str], folder: Path) -> Environments:
    """Each version is run once, so that its cache of rules and the system's of files are full."""
    environments: Environments = {None: {}}
    for number, (name, version) in enumerate(versions.items()):
        site = installed(version, folder / f"site-{number}")
        cache = folder / f"cache-{number}"
        environments[name] = {"PYTHONPATH": str(site), "COMPLIANCE_CACHE_DIR": str(cache)}
        run_side(Side(name, [*COMPLIANCE, "check", ROOT / "examples/clean"], name), environments)
    return environments


def main() -> None:
    parser = argparse.ArgumentParser(description=str(__doc__).splitlines()[0])
    parser.add_argument("--older", help="A commit, a source tree, or where a wheel is installed.")
    parser.add_argument("--only", default=",".join(RACES), help=f"Of: {', '.join(RACES)}.")
    parser.add_argument("--data", type=Path, help="Keep the generated input in this folder.")
    parser.add_argument("--runs", type=int, help="Of each side; by default 3, or more if short.")
    parser.add_argument("--scale", type=float, default=1, help="Take this share of the input.")
    asked = parser.parse_args()
    if unknown := set(asked.only.split(",")) - RACES.keys():
        parser.error(f"There is no row {min(unknown)}. Choose from {', '.join(RACES)}.")
    with tempfile.TemporaryDirectory() as name:
        versions = {NOW: str(ROOT)} | ({OLDER: asked.older} if asked.older else {})
        environments = install(versions, Path(name))
        inputs = Inputs((asked.data or Path(name, "data")).resolve(), asked.scale)
        print(f"{f'{os.cpu_count()} cores':24} {'seconds':>8} {'range':>20} {'peak MB':>8}  ratio")
        for row in asked.only.split(","):
            race = RACES[row](inputs)
            run_race(race, asked.runs or race.runs, environments)


if __name__ == "__main__":
    main()
