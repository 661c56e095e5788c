"""Time and peak memory of real-time AS settlement, beside hand-written DuckDB SQL.

    python -m benchmarks.settlement                       # 30 days of 300 batteries
    python -m benchmarks.settlement --days 3 --repeat 1

Each battery has an award of `--services` services in every SCED run, and DAM awards of two in
every hour. Memory is the resident size of a command and all its workers together. The exit code is
1 if the totals differ by a cent, or if a target is missed.
"""

import argparse
import csv
import os
import statistics
import sys
import tempfile
import time
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import psutil

from benchmarks.archive import tree_bytes

MOST_RATIO, MOST_BYTES = 3, 2 * 10**9
FIRST_DAY = date(2026, 7, 1)
SERVICES = ["Reg-Up", "Reg-Down", "RRS", "ECRS", "Non-Spin"]
BATTERIES_OF_A_QSE = 10
Totals = dict[tuple[str, str, str], float]


class Measured(NamedTuple):
    seconds: float
    peak_bytes: int
    totals: Totals


def run_times(day: date, random: np.random.Generator) -> pl.DataFrame:
    """SCED runs some seconds after each five minutes, and now and then in between."""
    seconds = np.arange(288) * 300 + random.integers(15, 30, 288)
    seconds = np.sort([*seconds, *(random.choice(287, 6, replace=False) * 300 + 150)])
    midnight = datetime.combine(day, datetime.min.time())
    times = [f"{midnight + timedelta(seconds=int(each)):%FT%T}-05:00" for each in seconds]
    return pl.DataFrame({"time": times})


def write_days(folder: Path, days: int, batteries: int, services: int) -> int:
    """A file of each table for each day. Returns the number of SCED awards."""
    random, count = np.random.default_rng(1), 0
    fleet = [
        (f"Q{n // BATTERIES_OF_A_QSE:02}", f"BATTERY_{n:03}_ESR1", SERVICES[(n + k) % 5], k)
        for n in range(batteries)
        for k in range(services)
    ]
    held = pl.DataFrame(fleet, ["qse", "resource", "service", "rank"], orient="row")

    def drawn(frame: pl.DataFrame, most: int, places: int) -> pl.Series:
        return pl.Series(random.integers(0, most * 10**places, frame.height) / 10**places)

    for day in (FIRST_DAY + timedelta(n) for n in range(days)):
        runs = run_times(day, random)
        prices = runs.join(pl.DataFrame({"service": SERVICES}), how="cross")
        prices = prices.with_columns(mcpc=drawn(prices, 40, 2), adder=drawn(prices, 2, 2))
        prices.write_csv(folder / f"sced_prices-{day}.csv")
        awards = runs.join(held, how="cross").select("qse", "resource", "time", "service")
        awards = awards.with_columns(award_mw=drawn(awards, 50, 3))
        awards.write_csv(folder / f"sced_awards-{day}.csv")
        count += awards.height
        hours = pl.DataFrame({"trade_date": day, "hour_ending": range(1, 25)})
        sold = hours.join(held.filter(pl.col("rank") < 2), how="cross")
        sold = sold.select("qse", "resource", *hours.columns, "service")
        sold.with_columns(award_mw=drawn(sold, 50, 1)).write_csv(folder / f"awards-{day}.csv")
    # A run on each side, so that the first and the last interval are covered.
    ends = [f"{FIRST_DAY - timedelta(1)}T23:55:20", f"{FIRST_DAY + timedelta(days)}T00:00:20"]
    lines = [f"{end}-05:00,{service},1,0\n" for end in ends for service in SERVICES]
    (folder / "sced_prices-ends.csv").write_text("time,service,mcpc,adder\n" + "".join(lines))
    return count


def measure(*arguments: str | Path) -> Measured:
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        with psutil.Popen([sys.executable, *arguments], stdout=output) as process:
            while process.poll() is None:
                peak = max(peak, tree_bytes(process))
                time.sleep(0.05)
        seconds = time.perf_counter() - start
        if process.returncode:
            sys.exit(f"{arguments[:3]} failed.")
        output.seek(0)
        totals = {
            (row["qse"], row["service"], name): float(row[name])
            for row in csv.DictReader(output)
            for name in ("revenue", "imbalance")
        }
    return Measured(seconds, peak, totals)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--batteries", type=int, default=300)
    parser.add_argument("--services", type=int, default=5, choices=range(1, 6))
    parser.add_argument("--repeat", type=int, default=3)
    asked = parser.parse_args()
    compute = ["-m", "compliance", "compute", "rt_as_settlement"]
    compute += ["--total-by", "qse,service", "--format", "csv"]
    with tempfile.TemporaryDirectory() as name:
        rows = write_days(Path(name), asked.days, asked.batteries, asked.services)
        pairs = [
            (measure(*compute, name), measure(Path(__file__).parent / "peers/settlement.py", name))
            for _ in range(asked.repeat)
        ]
    print(f"{os.cpu_count()} cores, {rows:,} SCED awards\n            seconds  peak MB")
    medians, peaks = [], []
    for title, runs in zip(("compliance", "DuckDB"), zip(*pairs, strict=True), strict=True):
        medians.append(statistics.median(run.seconds for run in runs))
        peaks.append(max(run.peak_bytes for run in runs))
        print(f"{title:10} {medians[-1]:8.1f} {peaks[-1] / 1e6:8.0f}")
    ours, theirs = (each.totals for each in pairs[0])
    apart = max(abs(ours.get(key, np.inf) - theirs.get(key, -np.inf)) for key in ours | theirs)
    targets = [
        (f"largest difference in {len(theirs)} totals, $", apart, 0.01),
        ("peak GB", peaks[0] / 1e9, MOST_BYTES / 1e9),
        ("time ratio", medians[0] / medians[1], MOST_RATIO),
    ]
    for title, value, most in targets:
        print(f"{title}: {value:.2f}, at most {most:.2f}: {'met' if value <= most else 'MISSED'}")
    return int(not all(value <= most for _, value, most in targets))


if __name__ == "__main__":
    sys.exit(main())
