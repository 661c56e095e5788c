"""Share the staged rows out as jobs, each of a day or of as few days as its rules allow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import reduce
from itertools import groupby
from operator import or_

import polars as pl

from compliance.archive.locality import Locality, instant_column
from compliance.archive.reach import SAME_DAY, Reach
from compliance.archive.staging import FINDINGS, TURN, Piece, Staged
from compliance.archive.store import Store
from compliance.language import syntax as s
from compliance.language.rulebook import Rulebook
from compliance.market.calendar import day_start
from compliance.model import rows
from compliance.model.options import Options
from compliance.pipeline.dependencies import rejecting_rules, replay_tables, waits_for_replay
from compliance.replay.tables import FILLED, SENT

_LIGHT_ROWS = 10_000  # below this, a day costs more to set up than to judge
_SPAN_ROWS = 1_500_000  # of its own days, in a job that also reads the days around them
_NEAR_HOURS = 12  # a job that reads no more of the days around it can be as short as a daily one


@dataclass(frozen=True)
class Job:
    days: tuple[date | None, ...] | None  # whose records it judges; None is all at once
    pieces: tuple[Piece, ...]  # the rows that it can see
    supplied: frozenset[str]  # a table supplied for any day is supplied for all
    reach: Reach | None = SAME_DAY  # how far it sees from its days
    # Where its reach is known in hours, it sees only that much of these tables.
    trimmed: frozenset[str] = frozenset()

    @property
    def is_daily(self) -> bool:
        """Daily jobs also report what the readers found, since each day has just one."""
        return self.reach == SAME_DAY

    def frames(
        self, book: Rulebook, store: Store, tables: Iterable[str]
    ) -> dict[str, pl.DataFrame]:
        frames = {}
        for name in sorted(self.supplied.intersection(tables)):
            pieces = [piece for piece in self.pieces if piece.table == name]
            frame = self._joined(book, store, pieces) if pieces else pl.DataFrame()
            frames[name] = book.tables[name].complete(frame)
        return frames

    def _joined(self, book: Rulebook, store: Store, pieces: list[Piece]) -> pl.DataFrame:
        """One table's rows, in the order of their files and of their places in them."""
        apart = len({piece.file for piece in pieces} - {None}) == len(pieces)
        if apart:
            pieces = sorted(pieces, key=lambda piece: piece.file or "")
        parts = (self._seen(book, piece, piece.scan(store)).collect() for piece in pieces)
        frame = pl.concat(parts, how="diagonal", rechunk=True)
        if apart:
            frame = frame.with_columns(pl.col(rows.FILE).set_sorted())
        elif len({piece.day for piece in pieces}) > 1:
            order = [name for name in (rows.FILE, TURN) if name in frame]
            frame = frame.sort(order, maintain_order=True)
        return frame.drop(TURN, strict=False)

    def _seen(self, book: Rulebook, piece: Piece, frame: pl.LazyFrame) -> pl.LazyFrame:
        """The rows within reach. The first always stays, since a file may replace another's day."""
        if piece.table not in self.trimmed or piece.day in (None, *(self.days or ())):
            return frame
        instant = pl.col(str(instant_column(book.tables[piece.table])))
        kept = instant.is_between(*self._period) | (pl.col("_at") == 0)
        return frame.with_row_index("_at").filter(kept).drop("_at")

    @property
    def _period(self) -> tuple[datetime, datetime]:
        assert self.reach and self.reach.margin
        days = sorted(filter(None, self.days or ()))
        before, after = (timedelta(hours=float(each)) for each in self.reach.margin)
        return day_start(days[0]) + before, day_start(days[-1] + timedelta(1)) + after


class Plan:
    def __init__(self, book: Rulebook, options: Options, staged: Sequence[Staged]) -> None:
        self.book = book
        self.supplied = frozenset(name for each in staged for name in each.supplied)
        self._on: dict[date | None, list[Piece]] = defaultdict(list)
        self._linked: dict[date | None, set[date]] = defaultdict(set)
        for each in staged:
            for piece in each.pieces:
                self._on[piece.day].append(piece)
            for own, other in each.links:
                self._linked[own].add(other)
                self._linked[other].add(own)
        self.days = sorted(filter(None, self._on.keys() | self._linked.keys()))
        self._locality = Locality(book)
        # Whether a bid stands is decided on whole days.
        whole = replay_tables(book, options) if SENT in self.supplied else set()
        self._timed = frozenset(n for n in self.supplied - whole if instant_column(book.tables[n]))
        self._replay_is_daily = SENT not in self.supplied or all(
            self._locality.reach(rule) == SAME_DAY
            for rule in rejecting_rules(book, options)
            if self.has_records(rule.clauses)
        )

    def reach(self, statement: s.Statement) -> Reach | None:
        """None stands for the whole archive."""
        waits = not self._replay_is_daily and waits_for_replay(self.book, statement)
        return None if waits else self._locality.reach(statement)

    def is_daily(self, statement: s.Statement) -> bool:
        return self.reach(statement) == SAME_DAY

    def beyond_a_day(self, rules: Iterable[s.Rule]) -> list[tuple[Job, list[str]]]:
        """The jobs for the rules that are not daily, each with the ids of its rules."""
        reaches = {rule.id: self.reach(rule) for rule in rules if not self.is_daily(rule)}
        tasks = []
        for month in (False, True):
            near = {name: each for name, each in reaches.items() if each and each.month == month}
            if near:
                tasks += [(job, list(near)) for job in self.jobs(reduce(or_, near.values()))]
        far = [name for name, each in reaches.items() if not each]
        return tasks + [(self.whole(), far)] * bool(far)

    def has_records(self, clauses: list[s.Clause]) -> bool:
        """False when the table that the first `for` goes over cannot have any rows."""
        assert isinstance(clauses[0], s.ForRows)
        info = self.book.tables[clauses[0].table.text]
        if isinstance(info.statement, s.Define):
            return any(self.has_records(branch.clauses) for branch in info.statement.branches)
        source = SENT if info.name in FILLED else info.name
        return not info.is_input or bool(self.supplied & {source, info.name})

    def jobs(self, reach: Reach | None = SAME_DAY, near_rows: int = 200_000) -> list[Job]:
        """In the order of their days. The first has the records with no date.

        A job that reads only a few hours around its days ends once it has `near_rows` of its own.
        """
        if reach is None:
            return [self.whole()]
        runs = self._runs() if reach == SAME_DAY else self._spans(reach, near_rows)
        return [self.job([None], reach), *(self.job(days, reach) for days in runs)]

    def job(self, days: Sequence[date | None], reach: Reach = SAME_DAY) -> Job:
        near = {other for day in days if day for other in reach.days_from(day)}
        linked = (other for day in {*days, *near} for other in self._linked.get(day, ()))
        ordered = sorted({None, *near, *linked}, key=lambda day: day or date.min)
        pieces = [piece for day in ordered for piece in self._on.get(day, ())]
        trimmed: frozenset[str] = frozenset()
        if reach.margin and reach.width and any(days):
            step, trimmed = Reach.of_hours(*reach.margin), self._timed
            touched = {None, *(other for day in days if day for other in step.days_from(day))}
            pieces = [each for each in pieces if each.table not in trimmed or each.day in touched]
        return Job(tuple(days), tuple(pieces), self.supplied, reach, trimmed)

    def whole(self) -> Job:
        """The job for what spans all days."""
        return Job(None, self.job(self.days).pieces, self.supplied, None)

    def _size(self, day: date) -> int:
        return sum(piece.rows for piece in self._on.get(day, ()) if piece.table != FINDINGS)

    def _spans(self, reach: Reach, near_rows: int) -> Iterator[list[date | None]]:
        """Runs of days within a month. A day with no data may yet get a row from its neighbour."""
        days = sorted({other for day in self.days for other in (-reach).days_from(day)})
        near = reach.margin and reach.margin[1] - reach.margin[0] <= _NEAR_HOURS
        most, fewest = (min(_SPAN_ROWS, near_rows), 1) if near else (_SPAN_ROWS, reach.width)
        for _, month in groupby(days, lambda day: day.replace(day=1)):
            run: list[date | None] = []
            size = 0
            for day in month:
                if size > most and len(run) >= fewest:
                    yield run
                    run, size = [], 0
                run.append(day)
                size += self._size(day)
            yield run

    def _runs(self) -> Iterator[list[date | None]]:
        """Light days of one month go together, so a change regroups no other month."""
        run: list[date | None] = []
        month = None
        for day in self.days:
            light = day.replace(day=1) if self._size(day) < _LIGHT_ROWS else None
            if run and not (light and light == month):
                yield run
                run = []
            run.append(day)
            month = light
        if run:
            yield run
