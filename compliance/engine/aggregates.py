"""Aggregates such as `sum` and `any`, over related rows or over a group."""

from functools import cache
from typing import TYPE_CHECKING

import polars as pl

from compliance.engine import candidates, joins, notes, operators, scaled, window_totals
from compliance.engine.explain_steps import is_neighbour
from compliance.engine.scope import ASSUMED, CERTAIN, DAY, GROUP, Scope
from compliance.engine.values import (
    Value,
    Why,
    apply,
    because,
    constant,
    derived,
    interleaved,
    is_absent,
    pick,
)
from compliance.engine.windows import Search, search_for
from compliance.language import syntax as s
from compliance.language.types import DURATION, common
from compliance.model.candidates import CANDIDATE
from compliance.support.columns import (
    coalesce,
    is_long,
    only,
    places,
    positions,
    present,
    spread,
    true_at,
)
from compliance.support.numbers import LARGEST, LARGEST_TOTAL, NUMBER

if TYPE_CHECKING:
    from compliance.engine.expressions import Evaluator

_TERM = pl.col("term")
_FOLDS = {
    "sum": _TERM.sum(),
    "min": _TERM.min(),
    "max": _TERM.max(),
    "count": _TERM.count().cast(NUMBER),
    "count_distinct": _TERM.drop_nulls().n_unique().cast(NUMBER),
}
_OF_NO_ROWS = {"sum": 0, "count": 0, "count_distinct": 0, "any": False, "all": True, "words": ""}
_PAIRS_AT_ONCE = 1_000_000


def aggregate(expr: s.Aggregate, scope: Scope, evaluator: "Evaluator") -> Value:
    if expr.source is None:
        assert scope.members
        inner = scope.members.copy()
        return _gather(expr, inner, inner.full(inner[GROUP]), scope.full(scope[GROUP]), evaluator)
    noted = joins.notes_of(expr.source, scope, evaluator)
    if not (search := search_for(expr.source, expr.where, scope, evaluator)):
        return _over_pairs(expr, None, scope, evaluator).resting_on(noted)
    bounds = filter(None, [search.window.lower, search.window.upper])
    of_bounds = (evaluator.value(bound.value, scope).notes for bound in bounds)
    return _over_windows(expr, search, scope, evaluator).resting_on(noted, *of_bounds)


def _over_pairs(
    expr: s.Aggregate, search: Search | None, scope: Scope, evaluator: "Evaluator"
) -> Value:
    """Records that are sure to get the same answer are worked out once."""
    assert expr.source
    slots = positions(scope.size)
    if isinstance(expr.source, s.ForRows) and _reads_row_alone(expr, _body(expr, expr.where)):
        keys = [evaluator.value(item.value, scope) for item in expr.source.matching]
        slots = scope.firsts(
            [*keys, scope[DAY], *(candidates.own(scope) if _is_own(expr, evaluator) else [])]
        )
    asked = true_at(slots == positions(scope.size))
    outer = scope.take(asked)
    # The outer record's doubt and assumptions are its own.
    outer.known[CERTAIN] = outer.known[ASSUMED] = Value(pl.Series([True]))
    inner, at = joins.expand(expr.source, outer, evaluator, search)
    return _gather(expr, inner, asked[at], slots, evaluator)


def _over_windows(expr: s.Aggregate, search: Search, scope: Scope, evaluator: "Evaluator") -> Value:
    """Running totals answer what they can. The other records are paired, some at a time."""
    assert isinstance(expr.source, s.ForRows)
    ranges = search.rows.ranges(expr.source, search.window, scope, evaluator)
    body, parts, left = _body(expr, *search.window.others), [], positions(scope.size)
    if (
        expr.function.text in window_totals.FOLDS
        and expr.value.type.kind != "absent"
        and _reads_row_alone(expr, body)
        and not any(map(evaluator.varies_by_day, body))
        and _is_own(expr, evaluator) == _is_own(expr.source, evaluator)
        and not joins.has_loose_rows(expr.source, search, evaluator)
        and not any(
            evaluator.tables.relation(n).has_notes for n in evaluator.book.reads(expr).tables
        )
    ):
        found, holds = window_totals.totals(expr, search, ranges, evaluator)
        if holds.all():
            return Value(found, _no_rows(expr))
        parts.append((holds.arg_true(), Value(found.filter(holds), _no_rows(expr))))
        left = (~holds).arg_true()
    batch = (ranges.stop - ranges.start + 1).gather(left).cast(pl.Int64).cum_sum() // _PAIRS_AT_ONCE
    for some in pl.DataFrame({"at": left, "batch": batch}).partition_by("batch"):
        value = _over_pairs(expr, search, scope.take(some["at"]), evaluator)
        parts.append((some["at"], value.settled()))
    return interleaved(parts)


def _is_own(node: s.Node, evaluator: "Evaluator") -> bool:
    """Whether it reads a table of which each candidate has its own rows."""
    book = evaluator.book
    reads = book.reads(node)
    return any(CANDIDATE in book.tables[name].columns for name in reads.tables | reads.asked)


def _body(expr: s.Aggregate, *conditions: s.Node | None) -> list[s.Node]:
    return [node for node in (expr.value, expr.weight, *conditions) if node]


def _reads_row_alone(expr: s.Aggregate, body: list[s.Node]) -> bool:
    """Whether these parts read nothing of the record but its trade date."""
    own = {node.variable.text for node in expr.walk() if isinstance(node, s.For)}
    return not any(
        (isinstance(node, s.Name) and node.local and node.name not in own)
        or is_neighbour(node)
        or (isinstance(node, s.Aggregate) and not node.source)
        for part in body
        for node in part.walk()
    )


def _no_rows(expr: s.Aggregate) -> Why:
    return because(f"no row matches in {expr.span.text}")


def _gather(
    expr: s.Aggregate, inner: Scope, owner: pl.Series, slots: pl.Series, evaluator: "Evaluator"
) -> Value:
    """`owner` says whose each row is, and `slots` whose answer each record takes."""
    inner.known[expr.function] = Value(owner)
    if not expr.where:
        return _result(expr, inner, slots, evaluator)
    kept = evaluator.typed(expr.where.condition, inner, pl.Boolean())
    found = _result(expr, inner.where(kept), slots, evaluator)
    if kept.notes is None:
        return found
    left_out = notes.gathered(owner, notes.where(~kept.data, kept.notes), slots)
    if expr.function.text in ("any", "all") and found.notes is None:
        left_out = notes.where(found.data == _OF_NO_ROWS[expr.function.text], left_out)
    return found.resting_on(left_out)


def _result(expr: s.Aggregate, inner: Scope, slots: pl.Series, evaluator: "Evaluator") -> Value:
    name = expr.function.text
    if name not in ("mean", s.WEIGHTED_MEAN):
        return _fold(name, expr, inner, evaluator.value(expr.value, inner), slots)
    term, weight = evaluator.typed(expr.value, inner, NUMBER), constant(1, NUMBER)
    if expr.weight:
        weight = evaluator.typed(expr.weight, inner, NUMBER)
        if common(expr.weight.type, DURATION):  # a second is not an exact part of an hour
            weight = evaluator.compute(expr, operators.FUNCTIONS["seconds"], [weight])
        term = evaluator.compute(expr, operators.multiply, [term, weight])
    total, weights = (_fold("sum", expr, inner, each, slots) for each in (term, weight))
    mean = apply(operators.divide, total.data, weights.data)
    return derived(mean, [total, weights], because(f"{expr.span.text} has nothing to average"))


def _fold(name: str, expr: s.Aggregate, inner: Scope, term: Value, slots: pl.Series) -> Value:
    found = _fold_values(name, expr, inner, term, slots)
    if (noted := notes.merged(term.notes, inner.notes)) is None:
        return found
    owner = inner.full(inner[expr.function])
    if name in ("any", "all"):
        decides = term.data.cast(pl.Boolean) != _OF_NO_ROWS[name]
        return found.with_notes(notes.decided(owner, noted, decides, slots))
    return found.with_notes(notes.gathered(owner, noted, slots))


def _fold_values(
    name: str, expr: s.Aggregate, inner: Scope, term: Value, slots: pl.Series
) -> Value:
    certain, owner = inner.get(CERTAIN), inner.full(inner[expr.function])
    total = _scaled_sums(term, owner, slots) if name == "sum" else None
    if name == "sum" and not total and inner.size * LARGEST >= LARGEST_TOTAL:
        term = _within_totals(expr, inner, term)
    if name in ("any", "all"):
        # A row in doubt matters only if it could change the answer.
        data = term.data.cast(pl.Boolean)
        if certain:
            data = data & certain.data if name == "any" else data | ~certain.data
        term = derived(data, [each for each in (term, certain) if each])
        known = joins.all_present([term])
    else:
        needed = is_absent(term) if name.startswith("count") else term
        known = joins.all_present([each for each in (certain, needed) if each])
    result = total.units if total else _folded(name, expr, inner.full(term), owner, slots)
    none = _no_rows(expr)
    if not known:
        return Value(total or result, none)
    gaps = true_at(~present(inner.full(known)))
    gap = gaps[places(owner[gaps], slots)]  # the first of each record's
    bad = present(gap)
    if name in ("any", "all"):
        bad &= result == _OF_NO_ROWS[name]
    why = cache(lambda: coalesce(pick(known.why(), gap), none()))
    result = only(~bad, result)
    return Value(total.with_units(result) if total else result, why, bad)


def _scaled_sums(term: Value, owner: pl.Series, slots: pl.Series) -> scaled.Scaled | None:
    terms = term.scaled if is_long(term.held) and len(term.held) == len(owner) else None
    return terms and scaled.sums(terms, owner, slots)


def _folded(
    name: str, expr: s.Aggregate, terms: pl.Series, owner: pl.Series, slots: pl.Series
) -> pl.Series:
    """Each record's result, from the terms that are not null."""
    if name in ("any", "all"):  # one true term settles the first, and one false the second
        settled = present(places(owner.filter(terms if name == "any" else ~terms), slots))
        return settled if name == "any" else ~settled
    fold = _words(expr.value.type.options) if name == "words" else _FOLDS[name]
    groups = pl.LazyFrame({"owner": owner, "term": terms}).group_by("owner").agg(result=fold)
    folded = groups.collect(engine="streaming" if is_long(owner) else "in-memory")
    result = folded["result"][places(folded["owner"], slots)]
    if name not in _OF_NO_ROWS:
        return result
    return coalesce(result, pl.Series([_OF_NO_ROWS[name]]).cast(result.dtype))


def _words(options: tuple[str, ...]) -> pl.Expr:
    distinct = _TERM.cast(pl.Enum(options) if options else pl.String).drop_nulls().unique()
    return distinct.sort().cast(pl.String).str.join(" ")


def _within_totals(expr: s.Aggregate, inner: Scope, term: Value) -> Value:
    """The terms, made unusable in a sum that is too large to be trusted."""
    if operators.largest(term.data) * inner.size < LARGEST_TOTAL:
        return term
    sizes = spread(apply(operators.magnitude, term.data), inner.size)
    frame = pl.DataFrame({"owner": inner.full(inner[expr.function]), "size": sizes})
    fits = frame.select(pl.sum("size").over("owner") < LARGEST_TOTAL).to_series()
    data = only(fits, term.data)
    return derived(data, [term], because(f"{expr.span.text} is out of range"), unusable=True)
