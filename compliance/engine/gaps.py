"""Find the records that a `where` leaves out only because data was not given.

`where x is present` has two uses. It can choose the records that a rule is about, or it can let the
rule do without data that few users have. The second is a gap in what was checked. It is told apart
by where the value comes from: a table that was not supplied, a row or a cell that a lookup in an
input table did not find, or a column that the record's file leaves blank throughout.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeGuard

import polars as pl

from compliance.engine.candidates import any_record
from compliance.engine.scope import Scope
from compliance.engine.values import is_absent
from compliance.language import syntax as s
from compliance.language.rulebook import TableInfo
from compliance.model import rows
from compliance.model.census import Need
from compliance.support.columns import filled, spread, true_at

if TYPE_CHECKING:
    from compliance.engine.engine import Engine

_FILLED_BY_OPTION = {"submitted_at": "--submitted-at"}


@dataclass(frozen=True)
class Lacking:
    """Records that were left out, and what would have kept them."""

    clauses: Sequence[s.Clause]
    scope: Scope
    needs: list[Need]
    needs_more: bool = False  # whether one of `needs` would still not be enough


_Cause = tuple[Need, pl.Series]  # a need, and the records that have it


class GapFinder:
    """Watches the clauses of one rule, or of one branch of a `define`, as they are run."""

    def __init__(self, engine: "Engine", clauses: Sequence[s.Clause]) -> None:
        self.engine, self.evaluator, self.clauses = engine, engine.evaluator, clauses
        self.lets = {each.name.text: each.value for each in clauses if isinstance(each, s.Let)}
        self.found: list[Lacking] = []

    def watch(self, clause: s.Clause, scope: Scope) -> None:
        """Note the records that this clause is about to leave out for lack of data."""
        if not isinstance(clause, s.Where) or not self._may_lack(clause.condition):
            return
        dropped = ~self._holds(clause.condition, scope)
        if not dropped.any():
            return
        scope = scope.take(true_at(dropped))
        excused, causes = self._excused(clause.condition, scope)
        needs = [need for need, has_it in causes if any_record(has_it & excused, scope)]
        needs_more = self._lacks_both(clause.condition, scope)
        scope = scope.keep(excused)
        # A record that a later `where` would leave out anyway is no gap.
        for later in self._later_tests(clause):
            if not scope.size:
                break
            if isinstance(later, s.Let):
                scope.known[later.name.text] = self.evaluator.value(later.value, scope)
                continue
            excused, causes = self._excused(later.condition, scope)
            needs = _more_exact(needs, [need for need, has in causes if any_record(has, scope)])
            scope = scope.keep(excused)
        if scope.size:
            self.found.append(Lacking(self.clauses, scope, needs, needs_more))

    def _may_lack(self, expr: s.Expr) -> bool:
        """False when the text and the tables supplied show that no data can be lacking here."""
        match expr:
            case s.Binary(left=left, right=right) | s.Otherwise(value=left, default=right):
                asks = expr.type.kind != "boolean" or _is_junction(expr)
                return asks and (self._may_lack(left) or self._may_lack(right))
            case s.IsAbsent():
                return expr.negated and self._may_lack(expr.value)
            case s.Name(local=True):
                return expr.name in self.lets and self._may_lack(self.lets[expr.name])
            case s.Field():
                info, column = self.evaluator.book.tables[expr.row.type.table], expr.column.text
                if info.is_input:
                    return column in _FILLED_BY_OPTION or _may_be_given(info, column)
                return bool(tables_needed(self.engine, info.name))
            case s.Supplied():
                return bool(expr.day or tables_needed(self.engine, expr.table.text))
            case s.ColumnSupplied():
                return True
            case s.Assuming():
                return self._may_lack(expr.value)
        return isinstance(expr, s.Lookup | s.Aggregate) and any(
            tables_needed(self.engine, name) for name in self.evaluator.book.reads(expr).tables
        )

    def _later_tests(self, clause: s.Clause) -> list[s.Where | s.Let]:
        """The `where` clauses that follow on the same records, with the `let` lines they need."""
        found: list[s.Where | s.Let] = []
        for later in self.clauses[self.clauses.index(clause) + 1 :]:
            if isinstance(later, s.Where | s.Let):
                found.append(later)
            elif not isinstance(later, s.Keep):
                break
        while found and isinstance(found[-1], s.Let):
            found.pop()
        return found

    def _holds(self, condition: s.Expr, scope: Scope) -> pl.Series:
        """False where `where` drops a record. One for which it is not known stays."""
        return filled(scope.full(self.evaluator.typed(condition, scope, pl.Boolean())), True)

    def _excused(self, condition: s.Expr, scope: Scope) -> tuple[pl.Series, list[_Cause]]:
        """Where the condition holds or might hold with more data, and which data."""
        if _is_junction(condition):
            left, first = self._excused(condition.left, scope)
            right, second = self._excused(condition.right, scope)
            if condition.operator.text == "or":
                return left | right, first + second
            return left & right, [(need, has & left & right) for need, has in first or second]
        holds, causes = self._holds(condition, scope), list[_Cause]()
        if not self._may_lack(condition):
            return holds, causes
        if isinstance(condition, s.Supplied):
            info = self.evaluator.book.tables[condition.table.text]
            needs = [_need_of(info)] if condition.day else tables_needed(self.engine, info.name)
            causes = [(need, ~holds) for need in needs]
        elif isinstance(condition, s.ColumnSupplied):
            info = self.evaluator.book.tables[condition.cell.row.type.table]
            causes = [(Need(info.label, condition.cell.column.text), ~holds)]
        elif isinstance(condition, s.IsAbsent) and condition.negated:
            causes = [(need, has & ~holds) for need, has in self._causes(condition.value, scope)]
        causes = [(need, has) for need, has in causes if any_record(has, scope)]
        for _, has in causes:
            holds |= has
        return holds, causes

    def _lacks_both(self, condition: s.Expr, scope: Scope) -> bool:
        """Whether both sides of some `and` in a condition lack data."""
        if not _is_junction(condition):
            return False
        sides = condition.left, condition.right
        if condition.operator.text == "or":
            return any(self._lacks_both(side, scope) for side in sides)
        return all(self._excused(side, scope)[1] for side in sides)

    def _causes(self, expr: s.Expr, scope: Scope) -> Iterator[_Cause]:
        """The data for lack of which this value is absent."""
        absent = filled(scope.full(is_absent(self.evaluator.value(expr, scope))), False)
        if not any_record(absent, scope):
            return
        if isinstance(expr, s.Name) and expr.local and expr.name in self.lets:
            # After `group by`, a `let` from before it cannot be worked out again.
            if not scope.members or self._is_after_group(expr.name):
                yield from self._causes(self.lets[expr.name], scope)
        elif isinstance(expr, s.Otherwise | s.Binary | s.Assuming):
            for part in expr.children():
                if isinstance(part, s.Expr):
                    yield from self._causes(part, scope)
        elif isinstance(expr, s.Field):
            yield from ((need, has & absent) for need, has in self._cell_causes(expr, scope))
        elif isinstance(expr, s.Lookup | s.Aggregate):
            for table in sorted(self.evaluator.book.reads(expr).tables):
                yield from ((need, absent) for need in tables_needed(self.engine, table))

    def _is_after_group(self, name: str) -> bool:
        group = max(at for at, each in enumerate(self.clauses) if isinstance(each, s.Group))
        return any(isinstance(c, s.Let) and c.name.text == name for c in self.clauses[group:])

    def _cell_causes(self, field: s.Field, scope: Scope) -> Iterator[_Cause]:
        info, column = self.evaluator.book.tables[field.row.type.table], field.column.text
        everyone = spread(pl.Series([True]), scope.size)
        if not info.is_input:
            yield from ((need, everyone) for need in tables_needed(self.engine, info.name))
        elif column in _FILLED_BY_OPTION and not _can_be_passed(info):
            yield Need("", option=_FILLED_BY_OPTION[column]), everyone
        elif _may_be_given(info, column):
            header = ", ".join(info.header) if self.engine.missing_behind(info.name) else ""
            own = isinstance(field.row, s.Name) and field.row.name in scope.variables
            yield (
                Need(info.label, column, header),
                self._in_blank_column(field, scope) if own else everyone,
            )

    def _in_blank_column(self, field: s.Field, scope: Scope) -> pl.Series:
        """Which records come from a table file that gives this column for no row."""
        row = self.evaluator.value(field.row, scope)
        assert row.relation
        frame = row.relation.frame
        blank = pl.col(field.column.text).count().over(rows.FILE) == 0
        if rows.BID in frame:  # a bid leaves out what does not apply to it
            blank &= pl.col(rows.BID).is_null()
        return frame.select(blank).to_series().gather(scope.full(row)).fill_null(False)


def tables_needed(engine: "Engine", name: str) -> list[Need]:
    """The input tables for lack of which a table is missing, if a user can pass them."""
    tables = (engine.book.tables[each] for each in sorted(engine.missing_behind(name)))
    return [_need_of(info) for info in tables if _can_be_passed(info)]


def _need_of(info: TableInfo) -> Need:
    return Need(info.label, header=", ".join(info.header))


def _is_junction(expr: s.Expr) -> TypeGuard[s.Binary]:
    return isinstance(expr, s.Binary) and expr.operator.text in ("and", "or")


def _can_be_passed(info: TableInfo) -> bool:
    """False for a table that only describes BidSets. What they do not say does not apply."""
    links = [info.columns[name] for name in (rows.BID, "bidset") if name in info.columns]
    return all(link.optional for link in links)


def _may_be_given(info: TableInfo, column: str) -> bool:
    """A blank key or `bid` says what kind of record it is, and so lacks nothing."""
    return _can_be_passed(info) and column not in (*info.key, rows.BID)


def _more_exact(needs: list[Need], later: list[Need]) -> list[Need]:
    """A missing table is named with the column that the rule goes on to ask of it."""
    columns = {need.table: need for need in later if need.column}
    return [need if need.column else columns.get(need.table, need) for need in needs]
