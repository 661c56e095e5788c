"""`for`: pair each record with the rows, values or hours that it goes over."""

from datetime import timedelta
from functools import partial, reduce
from itertools import combinations
from operator import and_
from typing import TYPE_CHECKING

import polars as pl

from compliance.engine import candidates
from compliance.engine.notes import Notes, merged
from compliance.engine.relation import Relation
from compliance.engine.scope import DAY, Scope
from compliance.engine.values import Value, apply, because, choose, derived, is_absent
from compliance.engine.windows import Search
from compliance.language import syntax as s
from compliance.language import types as t
from compliance.market import calendar
from compliance.model import rows
from compliance.model.candidates import CANDIDATE
from compliance.support import limits
from compliance.support.columns import only, positions, present, spread
from compliance.support.errors import ComplianceError

if TYPE_CHECKING:
    from compliance.engine.expressions import Evaluator

_UNDATED = because("the record has no trade date (pass --as-of)")


def start(clause: s.ForRows, evaluator: "Evaluator") -> Scope:
    """The records of a statement's first `for`."""
    relation = evaluator.tables.relation(clause.table.text, standing=clause.standing)
    name = clause.variable.text
    scope = Scope(relation.frame.height, {name: relation.every}, variables=(name,))
    scope.known[DAY] = Value(relation.frame[rows.DAY], _UNDATED)
    if CANDIDATE in relation.info.columns:
        scope.known[CANDIDATE] = Value(relation.column(CANDIDATE))
    scope.doubt(relation.certainty(relation.every))
    return scope.resting_on(relation.notes_at(relation.every))


def notes_of(clause: s.For, scope: Scope, evaluator: "Evaluator") -> Notes:
    """What the choice of each record's partners takes for granted."""
    given = [item.value for item in clause.matching] if isinstance(clause, s.ForRows) else []
    if isinstance(clause, s.ForHours | s.ForCombinations):
        given = [each for each in clause.children() if isinstance(each, s.Expr)]
    return merged(*(evaluator.value(each, scope).notes for each in given))


def expand(
    clause: s.For, scope: Scope, evaluator: "Evaluator", search: Search | None = None
) -> tuple[Scope, pl.Series]:
    """The pairs, and for each the position of its record in `scope`.

    A record whose partners cannot be known makes one pair, in doubt. With a `search`, pairs that
    lie outside its window are left out.
    """
    if isinstance(clause, s.ForRows):
        owner, bound, needed = _rows(clause, scope, evaluator, search)
    elif isinstance(clause, s.ForHours):
        owner, bound, needed = _hours(clause, scope, evaluator)
    elif isinstance(clause, s.ForCombinations):
        owner, bound, needed = _combinations(clause, scope, evaluator)
    else:
        assert isinstance(clause, s.ForValues)
        owner, bound, needed = _values(clause, scope, evaluator)
    pairs = scope.take(owner)
    if needed:
        needed = needed.absent_as_unusable().take(owner)
        pairs.doubt(needed)
        bound = derived(bound.data, [needed], relation=bound.relation).with_notes(bound.notes)
    if bound.relation:
        pairs = pairs.resting_on(bound.relation.notes_at(bound))
        pairs.doubt(bound.relation.certainty(bound))
        assert isinstance(clause, s.ForRows)
        for name in _unusable(clause, bound.relation):
            pairs.doubt(all_present([is_absent(bound.relation.cell(name, bound))]))
    pairs.known[clause.variable.text] = bound
    pairs.variables += (clause.variable.text,)
    if scope[DAY].data.has_nulls() and (own := _day(clause, bound)) is not None:
        pairs.known[DAY] = Value(apply(pl.coalesce, pairs[DAY].data, own), _UNDATED)
    return pairs, owner


def _day(clause: s.For, bound: Value) -> pl.Series | None:
    if bound.relation:
        return bound.relation.hidden(rows.DAY, bound)
    return apply(calendar.trade_date, bound.data) if isinstance(clause, s.ForHours) else None


def all_present(values: list[Value]) -> Value | None:
    """True where every value is present and null elsewhere; None when that is everywhere."""
    holed = [value for value in values if value.held.has_nulls()]
    if not holed:
        return None
    whole = reduce(and_, (present(value.held) for value in holed))
    return derived(only(whole, whole), holed).with_notes(None)


Pairs = tuple[pl.Series, Value, Value | None]


def _rows(clause: s.ForRows, scope: Scope, evaluator: "Evaluator", search: Search | None) -> Pairs:
    relation = evaluator.tables.relation(clause.table.text, standing=clause.standing)
    matching = candidates.matching_of(clause, relation.info)
    names = [item.name.text for item in matching]
    columns = [relation.column(name) for name in names]
    keys = [
        evaluator.typed(item.value, scope, column.dtype)
        for item, column in zip(matching, columns, strict=True)
    ]
    on = [f"k{n}" for n in range(len(keys))]
    left = pl.DataFrame(
        {"owner": positions(scope.size), **dict(zip(on, map(scope.full, keys), strict=True))}
    )
    right = pl.DataFrame({"at": relation.every.data, **dict(zip(on, columns, strict=True))})
    if search:
        ranges = search.rows.ranges(clause, search.window, scope, evaluator)
        _refuse_too_many(clause, int((ranges.stop - ranges.start).cast(pl.Int64).sum()))
        # Where a bound or the row's own value is missing, the `where` has to say what follows.
        parts = [ranges.pairs(search.rows.order)]
        if not ranges.known.all():
            parts.append(_joined(clause, left.filter(~ranges.known), right, on))
        if (loose := search.rows.column).has_nulls():
            parts.append(
                _joined(clause, left.filter(ranges.known), right.filter(loose.is_null()), on)
            )
        pairs = pl.concat(parts).sort("owner", "at")
    elif on:
        wanted, limit = [left[key] for key in on], partial(_refuse_too_many, clause)
        owner, at = relation.index_on(tuple(names)).pairs(wanted, limit)
        pairs = pl.DataFrame({"owner": owner, "at": at})
    else:
        pairs = _joined(clause, left, right, on)
    if unreadable := _unusable(clause, relation):
        # An unusable cell may hold any value, so its row goes with all that its other cells match.
        known, parts = left.drop_nulls(on), [pairs]
        masks = {name: relation.frame[rows.bad(name)].is_not_null() for name in unreadable}
        marked = right.with_columns(mask.alias(f"{name}?") for name, mask in masks.items())
        for marks, part in marked.group_by(f"{name}?" for name in unreadable):
            if open_ := {name for name, mark in zip(unreadable, marks, strict=True) if mark}:
                rest = [key for key, name in zip(on, names, strict=True) if name not in open_]
                parts.append(_joined(clause, known, part, rest))
        pairs = pl.concat(parts).sort("owner", "at")
    if needed := all_present(keys):
        unknown = scope.full(needed).is_null().arg_true().to_frame("owner")
        pairs = pl.concat([pairs, unknown], how="diagonal").sort("owner", maintain_order=True)
    return pairs["owner"], Value(pairs["at"], relation=relation), needed


def has_loose_rows(clause: s.ForRows, search: Search, evaluator: "Evaluator") -> bool:
    """Whether some row has no place in the search's order, and may yet be in a window."""
    relation = evaluator.tables.relation(clause.table.text, standing=clause.standing)
    return search.rows.column.has_nulls() or bool(_unusable(clause, relation))


def _unusable(clause: s.ForRows, relation: Relation) -> list[str]:
    """The matched columns that have an unusable cell."""
    names = dict.fromkeys(item.name.text for item in clause.matching)
    return list(filter(relation.has_unusable, names))


def _joined(clause: s.For, left: pl.DataFrame, right: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    count = left.height * right.height
    if count > limits.JOINED_ROWS and on:
        sizes = left.join(right.group_by(on).len(), on=on)["len"]
        count = int(sizes.cast(pl.Int64).sum())
    _refuse_too_many(clause, count)
    if not count:
        return pl.DataFrame([left["owner"].clear(), right["at"].clear()])
    pairs = left.join(right, on or None, "inner" if on else "cross", maintain_order="left_right")
    return pairs[["owner", "at"]]


def _refuse_too_many(clause: s.For, count: int) -> None:
    if count > limits.JOINED_ROWS:
        raise ComplianceError(
            f"{clause.span}: this `for` pairs {count:,} rows, and the limit is "
            f"{limits.JOINED_ROWS:,}. Narrow it with `matching`, or check fewer files at once."
        )


def _hours(clause: s.ForHours, scope: Scope, evaluator: "Evaluator") -> Pairs:
    ends = [evaluator.typed(end, scope, calendar.TIME) for end in (clause.start, clause.end)]
    step = calendar.INTERVAL if clause.quarters else calendar.HOUR
    longest = timedelta(days=limits.SPAN_DAYS)
    fits = apply(lambda a, b: pl.when(b - a <= longest).then(True), *(end.data for end in ends))
    needed = derived(fits, ends, because(f"the period is longer than {limits.SPAN_DAYS} days"))
    frame = pl.DataFrame({"a": scope.full(ends[0]), "b": scope.full(ends[1])})
    frame = frame.with_columns(fits=spread(fits, scope.size)).with_row_index("owner")
    end = pl.when("fits").then("b")  # or the hours of a long period would be listed all the same
    pairs = (
        frame.select(
            "owner",
            hour=pl.when("fits").then(calendar.hours_between(pl.col("a"), end, step)),
        )
        .filter(pl.col("hour").list.len().ne_missing(0))
        .explode("hour")
    )
    return pairs["owner"], Value(pairs["hour"]), needed if fits.has_nulls() else None


def _combinations(clause: s.ForCombinations, scope: Scope, evaluator: "Evaluator") -> Pairs:
    """Every choice of one or more of the words, each in the order of the text."""
    words, most = evaluator.typed(clause.words, scope, pl.String()), limits.COMBINED_WORDS
    texts = scope.full(words).alias("text")
    distinct = {text: list(dict.fromkeys(text.split())) for text in texts.drop_nulls().unique()}
    chosen = [
        (text, " ".join(some))
        for text, each in distinct.items()
        for size in range(len(each) if len(each) <= most else 0)
        for some in combinations(each, size + 1)
    ]
    fits = texts.is_in([text for text, each in distinct.items() if len(each) <= most])
    fits = apply(lambda fits: pl.when(fits).then(True), fits)
    options = pl.DataFrame(chosen, {"text": pl.String, "some": pl.String}, orient="row")
    records = pl.DataFrame({"text": texts, "fits": spread(fits, scope.size)}).with_row_index(
        "owner"
    )
    pairs = records.join(options, on="text", how="left", maintain_order="left_right")
    pairs = pairs.filter(pl.col("some").is_not_null() | pl.col("fits").is_null())
    needed = derived(fits, [words], because(f"there are more than {most} words to combine"))
    return pairs["owner"], Value(pairs["some"]), needed if fits.has_nulls() else None


def _values(clause: s.ForValues, scope: Scope, evaluator: "Evaluator") -> Pairs:
    count = len(clause.values)
    dtype = next((e.type.dtype for e in clause.values if e.type != t.ABSENT), pl.Null())
    at = positions(scope.size * count)
    owner = at // count
    bound, *others = (evaluator.typed(e, scope, dtype).take(owner) for e in clause.values)
    for n, other in enumerate(others, 1):
        bound = choose(Value(at % count == n), other, bound)
    return owner, bound, None
