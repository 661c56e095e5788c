"""A right bill of many days, for a QSE with two resources, and ways to change one cell of it.

Each day is one hour of the same random market, so that each change can have a day of its own.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from tests.laws.cells import csv_of, other_values, plain_columns
from tests.settlement.market import HOUR, QUARTER, Market, label, text

DAY = date(2026, 4, 1)  # the days that follow have the same UTC offset until November
SHADOW = ["qse", "trade_date", "hour", "interval", "charge_type", "billed", "expected", "status"]
_BEHIND_THE_BILL = ("prices", "awards", "trades", "self_arranged", "sced_prices", "sced_awards")
_PAID_IN_THE_DAM = {"Reg-Up": "PCRUAMT", "Reg-Down": "PCRDAMT"}
_IMBALANCES = {"Reg-Up": "RTRUIMBAMT", "Reg-Down": "RTRDIMBAMT"}
# These decide no amount. They are shown with their table, whose cells are all tested.
_DESCRIPTIVE = ("description", "statement_id", "statement_type", "participant")
# Which of a statement's two totals is the sum of its lines is not verified, so one is enough.
_SECOND_TOTAL = "net_amount"
_TOTAL = "statement_total"  # a row without one still says that the day's lines are whole
_SERIES = ("market", "account")  # these say only which runs replace each other


def statement_sheets(book):
    """The input tables that hold a statement's runs."""
    return {n for n, info in book.tables.items() if info.is_input and "run" in info.key}


@cache
def _one_day():
    market = Market(DAY, 1)
    hour = market.hours[18]
    near = hour - 2 * QUARTER, hour + HOUR + 2 * QUARTER

    def is_wanted(row):
        if "time" in row:
            return row["service"] in _PAID_IN_THE_DAM and near[0] < row["time"] < near[1]
        at = row["trade_date"], row["hour_ending"]
        return at == label(hour)[:2] and row.get("service", row.get("product")) in _PAID_IN_THE_DAM

    tables = {name: list(filter(is_wanted, market.tables[name])) for name in _BEHIND_THE_BILL}
    tables |= _statements(market, hour)
    return {
        name: [{heading: text(cell) for heading, cell in row.items()} for row in rows]
        for name, rows in tables.items()
    }


def _statements(market, hour):
    """The last row of each sheet is of an earlier run, which the others replace."""
    run = {"qse": "A", "trade_date": DAY, "issued": DAY + timedelta(2), "run": 2}
    lines = [
        run
        | {"market": "RTM", "hour_ending": label(hour)[1], "interval": n + 1}
        | {"charge_type": code}
        | {"amount": round(market.ancillary(hour + n * QUARTER, service)["A"]["imbalance"], 2)}
        for service, code in _IMBALANCES.items()
        for n in range(4)
    ]
    daily = [
        run
        | {"market": "DAM", "charge_type": code}
        | {"day_amount": round(-market.dam["A", hour, service] * market.mcpc[hour, service], 2)}
        for service, code in _PAID_IN_THE_DAM.items()
    ]
    total = sum(line["amount"] for line in lines)
    whole = run | {"market": "RTM", "statement_total": total}
    earlier = {"issued": DAY + timedelta(1), "run": 1}
    return {
        "statement_lines": [*lines, lines[0] | earlier | {"amount": 1}],
        "statement_day_lines": [*daily, daily[0] | earlier | {"day_amount": 1}],
        "statements": [whole, whole | earlier | {"statement_total": 1}],
    }


@dataclass(frozen=True)
class Change:
    table: str
    row: int
    heading: str | None  # with none, the row is removed
    cell: str = ""


def changes(book, random):
    for table in sorted(statement_sheets(book)):
        rows = _one_day()[table]
        earlier = len(rows) - 1
        yield Change(table, random.randrange(earlier), None)
        for heading, column in plain_columns(book.tables[table]).items():
            if heading not in (*_DESCRIPTIVE, _SECOND_TOTAL):
                at = earlier if heading in _SERIES else random.randrange(earlier)
                old = rows[at].get(heading, "")
                for cell in other_values(heading, column, old, random):
                    yield Change(table, at, heading, cell)
                if old and not column.optional and heading != _TOTAL:
                    yield Change(table, at, heading)


def day_of(number):
    """A changed date falls on the free day that follows."""
    return DAY + timedelta(3 * number)


def files(days, *, changed):
    """The bill of each change's day, with those changes or without."""
    tables = defaultdict(list)
    for change, day in days.items():
        for table, rows in _one_day().items():
            if changed and table == change.table:
                rows = list(rows)
                row = rows.pop(change.row)
                rows += [row | {change.heading: change.cell}] if change.heading else []
            tables[table] += [{n: _moved(cell, day) for n, cell in row.items()} for row in rows]
    return {f"{table}.csv": csv_of(rows) for table, rows in tables.items()}


def _moved(cell, day):
    """A date or a time, as many days after `day` as it is after `DAY`."""
    if not cell.startswith(f"{DAY:%Y-%m}-"):
        return cell
    return f"{date.fromisoformat(cell[:10]) + (day - DAY)}{cell[10:]}"
