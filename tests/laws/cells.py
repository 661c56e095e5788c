"""Cells for any declared column, so that a test need not list the columns."""

import csv
import io
from datetime import date, datetime, timedelta
from decimal import Decimal

_LONE_HOUR = 6  # added to an hour ending, it leaves the hours that a sample has


def plain_columns(info):
    """Each heading of a table's plain file, with its declared column."""
    return {
        name: column for column in info.columns.values() for name in info.plain_names(column.name)
    }


def options_of(column):
    return ["true", "false"] if column.type.kind == "boolean" else list(column.type.options)


def value(heading, column, n):
    """The column's `n`th value. Different numbers give different values while there are any."""
    day = date(2026, 5, 1) + timedelta(n)
    if options := options_of(column):
        return options[n % len(options)]
    if heading == "hour_ending":
        return str(n % 24 + 1)
    by_kind = {"hour": day, "date": day, "time": f"{day} 09:00", "number": n % 97 + 1}
    return str(by_kind.get(column.type.kind, f"T{n}"))


def other_values(heading, column, old, random):
    """Values that differ from `old`: every other option of a choice, and else one that is near."""
    if options := options_of(column):
        return [each for each in options if each != old]
    if not old:
        return [value(heading, column, random.randrange(20))]
    if heading == "hour_ending":
        return [str(int(old) - _LONE_HOUR)]
    match column.type.kind:
        case "hour" | "date":
            return [str(date.fromisoformat(old) + timedelta(1))]
        case "time":
            return [f"{datetime.fromisoformat(old) - timedelta(minutes=15):%Y-%m-%d %H:%M}"]
        case "number":
            return [str(Decimal(old) + random.randint(1, 3))]
    return [old + random.choice("XYZ")]


def csv_of(rows, headings=None):
    text = io.StringIO()
    headings = headings or list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(text, headings, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
