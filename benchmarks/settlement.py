"""Invented real-time AS awards and prices for a fleet of batteries.

Each battery has an award of every service in every SCED run, and DAM awards of two in every hour.
"""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

FIRST_DAY = date(2026, 7, 1)
SERVICES = ["Reg-Up", "Reg-Down", "RRS", "ECRS", "Non-Spin"]
BATTERIES, BATTERIES_OF_A_QSE = 300, 10


def run_times(day: date, random: np.random.Generator) -> pl.DataFrame:
    """SCED runs some seconds after each five minutes, and now and then in between."""
    seconds = np.arange(288) * 300 + random.integers(15, 30, 288)
    seconds = np.sort([*seconds, *(random.choice(287, 6, replace=False) * 300 + 150)])
    midnight = datetime.combine(day, datetime.min.time())
    times = [f"{midnight + timedelta(seconds=int(each)):%FT%T}-05:00" for each in seconds]
    return pl.DataFrame({"time": times})


def write_days(folder: Path, days: int) -> None:
    """A file of each table for each day."""
    random = np.random.default_rng(1)
    fleet = [
        (f"Q{n // BATTERIES_OF_A_QSE:02}", f"BATTERY_{n:03}_ESR1", SERVICES[(n + k) % 5], k)
        for n in range(BATTERIES)
        for k in range(len(SERVICES))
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
        hours = pl.DataFrame({"trade_date": day, "hour_ending": range(1, 25)})
        sold = hours.join(held.filter(pl.col("rank") < 2), how="cross")
        sold = sold.select("qse", "resource", *hours.columns, "service")
        sold.with_columns(award_mw=drawn(sold, 50, 1)).write_csv(folder / f"awards-{day}.csv")
    # A run on each side, so that the first and the last interval are covered.
    ends = [f"{FIRST_DAY - timedelta(1)}T23:55:20", f"{FIRST_DAY + timedelta(days)}T00:00:20"]
    lines = [f"{end}-05:00,{service},1,0\n" for end in ends for service in SERVICES]
    (folder / "sced_prices-ends.csv").write_text("time,service,mcpc,adder\n" + "".join(lines))
