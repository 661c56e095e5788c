"""Findings. They are held in a frame, so that a million of them cost little."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property
from hashlib import blake2s

import polars as pl


@dataclass(frozen=True)
class Finding:
    """One record that failed a rule, or on which a rule could not be decided."""

    rule: str
    outcome: str  # fail, undecided or waived
    severity: str  # error or warning
    file: str | None
    line: int | None
    trade_date: date | None = None
    hours: list[str] = field(default_factory=list)
    subject: dict[str, str] = field(default_factory=dict)
    message: str = ""
    values: dict[str, str | None] = field(default_factory=dict)
    citation: str = ""
    fix: str = ""
    bid: str | None = None  # the bid it falls on: its file, "#" and its position there
    waiver: str | None = None  # why a waived finding is accepted
    records: int = 1  # how many of its rule's records it covers
    id: str = ""  # see `Ids`; worked out on reading, so not a column of the frame


_OBJECTS = ("subject", "values")  # held as JSON text
PUBLIC: dict[str, pl.DataType] = {
    each.name: pl.String() for each in fields(Finding) if each.name != "id"
} | {
    "line": pl.Int64(),
    "records": pl.Int64(),
    "trade_date": pl.Date(),
    "hours": pl.List(pl.String),
}
# Two more columns let stored waivers recognise a finding. No output shows them.
RULE_MESSAGE = "rule_message"  # the message as its rule words a failure, before any later stage
RELEASED = "released"  # JSON: the `hour`, `message` and `values` that earlier releases gave it
SCHEMA = PUBLIC | dict.fromkeys([RULE_MESSAGE, RELEASED], pl.String())
_SUBJECT_KEYS = ("qse", "resource", "service")
_IDENTIFYING = ("rule", "subject", "trade_date", "hours", "file", "message")  # what `Ids` reads
ORDER = ["trade_date", "file", "line", "rule", "subject", "message"]

# error, warning, undecided or waived: the words of `--fail-on` and of `Result.counts`.
KIND = pl.when(outcome="fail").then("severity").otherwise("outcome")


# The outcome of a row that is only to be mentioned. A result keeps these apart from its findings.
REMARK = "remark"
_NONE = pl.DataFrame(schema=SCHEMA)


def frame_of(findings: Iterable[Finding]) -> pl.DataFrame:
    records = [
        vars(finding) | {name: _json(getattr(finding, name)) for name in _OBJECTS}
        for finding in findings
    ]
    return pl.DataFrame(records, schema=SCHEMA) if records else _NONE.clone()


def _json(value: object) -> str:
    """As Polars writes it."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def in_order(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """All findings, in an order that does not depend on how the work was shared out."""
    return pl.concat([frame_of([]), *frames]).sort(ORDER, maintain_order=True)


def subject_of(text: str) -> dict[str, str]:
    """The keys that have a value, from a cell of the `subject` column."""
    return {key: value for key, value in json.loads(text).items() if value is not None}


def with_released_values(frame: pl.DataFrame) -> pl.DataFrame:
    """The findings for programs, whose `values` also have the names of earlier releases."""
    at = frame[RELEASED].is_not_null().arg_true()
    if at.is_empty():
        return frame
    rows = frame[at].select("values", RELEASED, pl.col("hours").list.first()).rows()
    return frame.with_columns(frame["values"].clone().scatter(at, [_all_values(*r) for r in rows]))


def _all_values(values: str, released: str, first_hour: str | None) -> str:
    """A released value may differ between a finding's hours. It is given for the first."""
    found = json.loads(values)
    for form in sorted(json.loads(released), key=lambda form: form["hour"] != first_hour):
        found |= {name: value for name, value in form["values"].items() if name not in found}
    return _json(found)


def records(frame: pl.DataFrame) -> Iterator[Finding]:
    for row in frame.drop(*_SUBJECT_KEYS, RULE_MESSAGE, RELEASED, strict=False).iter_rows(
        named=True
    ):
        row["subject"] = subject_of(row["subject"])
        row["values"] = json.loads(row["values"])
        yield Finding(**row)


class Ids:
    """Names findings by rule and business key, so that a name survives edits and re-runs.

    A finding with no subject is keyed by its file and message. Findings that share a key are
    numbered in turn, so batches must be given in order.
    """

    def __init__(self) -> None:
        self._day: int | None = None
        self._seen: dict[str, int] = {}

    def add(self, batch: pl.DataFrame) -> pl.DataFrame:
        """The batch with an `id` column."""
        unnamed = ~pl.col("subject").str.contains('":"', literal=True)
        parts = [
            pl.col("rule", "subject"),
            pl.col("trade_date").cast(pl.String),
            pl.col("hours").list.join(","),
            pl.when(unnamed).then(pl.col("file", "message")),
        ]
        key = pl.concat_str([part.fill_null("") for part in parts], separator="\n")
        keys = batch.select(day=pl.col("trade_date").to_physical(), key=key.cast(pl.Binary))
        names, seen = [], self._seen
        for day, text in zip(keys["day"].to_list(), keys["key"].to_list(), strict=True):
            if day != self._day:  # a key holds its day, so earlier days can be forgotten
                self._day = day
                seen.clear()
            # The letter keeps a spreadsheet from reading the name as a number.
            name = "f" + blake2s(text, digest_size=8).hexdigest()
            turn = seen[name] = seen.get(name, 0) + 1
            names.append(name if turn == 1 else f"{name}-{turn}")
        return batch.with_columns(id=pl.Series(names, dtype=pl.String))


class Findings:
    """Iterate for `Finding` records, or query `frame`, which may be backed by files.

    `stored` is the frame as it is held, without the columns that are worked out for users.
    """

    def __init__(self, frame: pl.DataFrame | pl.LazyFrame) -> None:
        self.stored = frame.lazy()
        self._held = frame if isinstance(frame, pl.DataFrame) else None

    @cached_property
    def frame(self) -> pl.LazyFrame:
        """The findings with every column of the CSV output. `id` costs a pass over them all."""
        subject, keyed = pl.col("subject"), pl.struct(_IDENTIFYING)
        values = pl.struct("values", "hours", RELEASED).map_batches(
            lambda part: with_released_values(part.struct.unnest())["values"],
            pl.String,
            is_elementwise=True,
        )
        return self.stored.with_columns(
            values.alias("values"),
            *(subject.str.json_path_match(f"$.{key}").alias(key) for key in _SUBJECT_KEYS),
            id=keyed.map_batches(lambda every: Ids().add(every.struct.unnest())["id"], pl.String),
        ).drop(RULE_MESSAGE, RELEASED)

    @cached_property
    def _count(self) -> int:
        return int(self.stored.select(pl.len()).collect().item())

    def __len__(self) -> int:
        return self._count

    def batches(self, size: int = 50_000) -> Iterator[pl.DataFrame]:
        """The frame in order, a part at a time, with each finding's `id`."""
        ids = Ids()
        held = self._held
        for batch in (
            self.stored.collect_batches(chunk_size=size) if held is None else held.iter_slices(size)
        ):
            if batch.height:
                yield ids.add(batch)

    def __iter__(self) -> Iterator[Finding]:
        for batch in self.batches():
            yield from records(with_released_values(batch))
