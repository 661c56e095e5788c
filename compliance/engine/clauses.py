"""Run a statement's clauses, top to bottom."""

from functools import cache

import polars as pl

from compliance.engine import candidates, joins, notes
from compliance.engine.expressions import Evaluator
from compliance.engine.scope import AFTER, BEFORE, CERTAIN, GROUP, NEEDED, Scope
from compliance.engine.values import Value, apply, choose, derived, is_absent
from compliance.engine.windows import search_for
from compliance.language import syntax as s
from compliance.language.types import BOOLEAN
from compliance.support.columns import either, only, positions, present, true_at


def run_clause(
    clause: s.Clause, scope: Scope, evaluator: Evaluator, following: s.Clause | None = None
) -> Scope:
    match clause:
        case s.For():
            search = search_for(clause, following, scope, evaluator)
            scope = scope.resting_on(joins.notes_of(clause, scope, evaluator))
            return joins.expand(clause, scope, evaluator, search)[0]
        case s.Where():
            condition = evaluator.typed(clause.condition, scope, pl.Boolean())
            if needed := scope.get(NEEDED):  # a record that lacks what it needs is never dropped
                condition = choose(needed, condition, condition)
            return scope.where(condition)
        case s.Needs():
            _needs(clause, scope, evaluator)
        case s.Let():
            value = evaluator.value(clause.value, scope)
            if isinstance(clause, s.Assign) and (needed := scope.get(NEEDED)):
                data = only(needed.data, value.data)
                value = scope.known[clause.value] = derived(data, [needed, value])
            scope.known[clause.name.text] = value
        case s.Keep():
            for item in clause.items:
                evaluator.value(item.value, scope)
        case s.Order():
            return _order(clause, scope, evaluator)
        case s.Group():
            return _group(clause, scope, evaluator)
    return scope


def _needs(clause: s.Needs, scope: Scope, evaluator: Evaluator) -> None:
    """An unusable value keeps its own cause, and an earlier `needs` comes before a later one."""
    found = evaluator.value(clause.condition, scope)
    holds = found.data if clause.condition.type == BOOLEAN else present(found.held)
    met = only(holds, holds)
    if not met.has_nulls():
        return

    @cache
    def why() -> pl.Series:
        stated = evaluator.text(clause.cause, scope).str.strip_suffix(".")
        return stated if found.bad is None else either(found.bad, found.why(), stated)

    needed = Value(met, why, met.is_null())
    scope.known[NEEDED] = joins.all_present([*filter(None, [scope.get(NEEDED)]), needed]) or needed


def _usable(keys: list[Value]) -> Value | None:
    """A blank is a key like any other, but a record with an unusable key has no known place."""
    return joins.all_present([is_absent(key) for key in keys])


def _order(clause: s.Order, scope: Scope, evaluator: Evaluator) -> Scope:
    by, within = ([evaluator.value(e, scope) for e in part] for part in (clause.by, clause.within))
    within += candidates.own(scope)
    scope = scope.copy()
    scope.doubt(joins.all_present(by))
    scope.doubt(_usable(within))
    columns = {f"k{n}": scope.full(key) for n, key in enumerate(by)}
    frame = pl.DataFrame({"run": scope.firsts(within), **columns, "at": positions(scope.size)})
    frame = frame.sort(frame.columns)
    certain = scope.get(CERTAIN)
    noted = notes.merged(scope.notes, *(key.notes for key in (*by, *within)))
    if noted is not None:  # the place of one record decides the neighbours of others
        run = scope.firsts(within)
        noted = notes.gathered(run, noted, run)
    for key, step in ((BEFORE, 1), (AFTER, -1)):
        beside = pl.when(pl.col("run") == pl.col("run").shift(step)).then(pl.col("at").shift(step))
        neighbour = Value(frame.select(beside.sort_by("at")).to_series())
        if certain and certain.data.has_nulls():
            neighbour = _unless_doubted(neighbour, scope, certain, scope.firsts(within))
        scope.known[key] = neighbour.resting_on(noted)
    scope.ordered = scope
    return scope


def _unless_doubted(neighbour: Value, scope: Scope, certain: Value, run: pl.Series) -> Value:
    """One record in doubt leaves the neighbours of its whole run unknown."""
    frame = pl.DataFrame({"run": run, "sure": scope.full(certain)}).with_row_index("at")
    gap = frame.select(pl.col("at").filter(pl.col("sure").is_null()).first().over("run"))["at"]
    data = apply(lambda at, gap: pl.when(gap.is_null()).then(at), neighbour.data, gap)
    return Value(data, certain.take(gap, neighbour.why).why, gap.is_not_null())


def _is_plain_column(item: s.Item) -> bool:
    return isinstance(item.value, s.Field) and item.name is item.value.column


def _keys_of_repeated_rows(clause: s.Group, scope: Scope) -> tuple[list[s.Item], list[Value]]:
    """The keys that are left to work out, and values that group the records as the others would.

    Where a `for` has repeated a table's rows, their columns are compared once, in the table.
    """
    items, found = clause.keys, []
    for variable in scope.variables if len(items) > 1 else ():
        own = {item: name for item in items if (name := _column_of(variable, item))}
        row = scope[variable] if own else None
        if row and row.relation and (alike := row.relation.first_alike(tuple(own.values()), row)):
            items = [item for item in items if item not in own]
            found.append(alike)
    return items, found


def _column_of(variable: str, item: s.Item) -> str | None:
    match item.value:
        case s.Field(row=s.Name(name=name), column=column) if name == variable:
            return column.text if _is_plain_column(item) else None
    return None


def _group(clause: s.Group, scope: Scope, evaluator: Evaluator) -> Scope:
    items, of_rows = _keys_of_repeated_rows(clause, scope)
    of_rows += candidates.own(scope)
    keys = [evaluator.value(item.value, scope) for item in items]
    members = scope.resting_on(notes.merged(*(key.notes for key in keys))).copy()
    members.doubt(_usable(keys))
    firsts = members.firsts([*of_rows, *keys, *(Value(k.bad) for k in keys if k.bad is not None)])
    members.known[GROUP] = Value(firsts)
    leaders = true_at(firsts == positions(members.size))
    groups = members.take(leaders)
    if members.notes is not None:  # one member that is sure is enough for the group to be
        groups = groups.with_notes(notes.decided(firsts, members.notes, pl.Series([True]), leaders))
    groups.members, groups.ordered = members, None
    for item, key in zip(items, keys, strict=True):
        if not _is_plain_column(item):
            groups.known[item.name.text] = key.take(leaders)
    if certain := members.get(CERTAIN):
        # A group surely exists if any one of its members does.
        frame = pl.DataFrame({"group": firsts, "sure": members.full(certain)})
        sure = frame.select(pl.when(pl.col("sure").any().over("group")).then(True)).to_series()
        groups.known[CERTAIN] = derived(sure, [certain]).take(leaders)
    return groups
