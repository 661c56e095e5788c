"""Judge a rule's records, and write a finding for each that does not pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import polars as pl

from compliance.engine import candidates, notes
from compliance.engine.census import Census
from compliance.engine.display import show
from compliance.engine.explain_steps import is_neighbour
from compliance.engine.expressions import Evaluator
from compliance.engine.released import of_merged_records, released_forms
from compliance.engine.scope import CERTAIN, DAY, Scope
from compliance.engine.subjects import Subjects, as_json
from compliance.engine.values import Value, apply, constant, derived
from compliance.language import syntax as s
from compliance.market import calendar
from compliance.model import causes, findings, rows
from compliance.model.result import RuleSummary
from compliance.support.columns import filled, only, present, spread

_ASSUMED_FIX = (
    "Pass what had to be assumed. To say that there was none, give a row of 0, or a table with "
    "only its header."
)
_UNDECIDED_FIX = (
    pl.when(causes.is_among(pl.col("why"), causes.tag(causes.NO_SENDER)))
    .then(pl.lit("A bare BidSet does not say who sends it. Pass --qse."))
    .when(pl.col("assumed").is_not_null())
    .then(pl.lit(_ASSUMED_FIX))
    .otherwise(pl.lit("Supply or correct that value."))
)
_FIX_WITH_ASSUMPTIONS = (
    pl.when(~pl.col("message").str.contains(pl.col("assumed"), literal=True))
    .then(pl.format("{} Assumed: {}.", "fix", "assumed").str.strip_chars_start())
    .otherwise("fix")
)


@dataclass(frozen=True)
class Judgement:
    summary: RuleSummary
    findings: pl.DataFrame
    census: Sequence[pl.DataFrame] = ()
    # Where candidates are judged together: those for which the rule is skipped, and its summary.
    skipped: Sequence[tuple[Sequence[str], RuleSummary]] = ()


@lru_cache(maxsize=1024)
def summary_of(rule: s.Rule) -> RuleSummary:
    lets = [clause.span.text for clause in rule.clauses if isinstance(clause, s.Let)]
    return RuleSummary(
        rule.id,
        severity=rule.severity,
        title=rule.doc,
        file=rule.span.source.name,
        own=not rule.span.source.builtin,
        citation="; ".join(rule.cites),
        formula="\n".join([*lets, f"require {rule.require.span.text}"]),
        wording=tuple(p.value if isinstance(p, s.Literal) else None for p in rule.message.parts),
    )


def judge_records(
    rule: s.Rule,
    scope: Scope,
    evaluator: Evaluator,
    census: Census | None,
    reference: pl.Series | None,
) -> Judgement:
    """Without a `census`, only the summary's counts are worked out.

    A record that is `reference` data counts only if it does not pass.
    """
    met = evaluator.typed(rule.require, scope, pl.Boolean())
    if reference is not None and reference.any():
        sure = scope.get(CERTAIN) or constant(True, pl.Boolean())
        scope = scope.keep(~(reference & filled(met.data & sure.data, False)))
        if not scope.size:
            return Judgement(summary_of(rule), findings.frame_of([]))
        met = evaluator.typed(rule.require, scope, pl.Boolean())
    met = met.resting_on(scope.notes)
    granted = notes.where(met.data, met.notes)
    if met.notes is not None:  # a match is a match, whatever it assumes
        met = met.with_notes(notes.where(~met.data, met.notes))
    if certain := scope.get(CERTAIN):
        data = apply(lambda sure, met: pl.when(sure).then(met), certain.data, met.data)
        met = derived(data, [certain, met])
    # An error that rests on an assumption is undecided. A warning fails nothing, so it stays.
    if met.notes is not None and rule.severity == "error":
        met = _undecided_if_assumed(rule, met, scope, evaluator)
    outcome = scope.full(met)
    if census:
        census.judged(scope, outcome)
        if (granted := notes.where(outcome, granted)) is not None:
            census.assumed(scope, granted)
    passed, undecided = int(outcome.sum()), outcome.null_count()
    failed = scope.size - passed - undecided
    summary = replace(summary_of(rule), passed=passed, failed=failed, undecided=undecided)
    if not census or passed == scope.size:
        return Judgement(summary, findings.frame_of([]))
    index = outcome.ne_missing(True).arg_true()
    return Judgement(summary, _Writer(rule, scope.take(index), evaluator).write(met.take(index)))


def _undecided_if_assumed(rule: s.Rule, met: Value, scope: Scope, evaluator: Evaluator) -> Value:
    def why() -> pl.Series:
        said = evaluator.text(rule.message, scope).str.strip_suffix(".")
        return said + ", but " + notes.as_text(met.notes)

    return derived(only(~present(notes.as_column(met.notes)), met.data), [met], why)


class _Writer:
    def __init__(self, rule: s.Rule, scope: Scope, evaluator: Evaluator) -> None:
        self.rule, self.scope, self.evaluator = rule, scope, evaluator
        self.subjects = Subjects(evaluator.book, rule.clauses, scope)
        lets = {each.name.text: each.value for each in rule.clauses if isinstance(each, s.Let)}
        self.terms = {term.span.text: term for term in _terms(rule.require, lets, set())}

    def write(self, met: Value) -> pl.DataFrame:
        rule, scope = self.rule, self.scope
        columns = {
            "met": met.data,
            "why": met.why() if met.data.has_nulls() else pl.Series([""]),
            "assumed": notes.as_text(met.notes),
            "file": candidates.marked(self.first(rows.FILE, pl.String()), scope),
            "line": self.line(),
            "trade_date": scope[DAY].data,
            "hour": (hour := self.hour()),
            "subject": as_json({key: self.subjects.shown(key) for key in self.subjects.keys}),
            "message": self.evaluator.text(rule.message, scope),
            "values": as_json({text: self.shown(term) for text, term in self.terms.items()}),
            "citation": self.citation(),
            "fix": self.evaluator.text(rule.fix, scope) if rule.fix else pl.Series([""]),
            "bid": self.subjects.shared(rows.BID),
            findings.RELEASED: released_forms(rule, scope, self.evaluator, hour),
        }
        frame = pl.DataFrame({name: spread(data, scope.size) for name, data in columns.items()})
        unknown = pl.col("met").is_null()
        frame = frame.with_columns(
            rule=pl.lit(rule.id),
            severity=pl.lit(rule.severity),
            outcome=pl.when(unknown).then(pl.lit("undecided")).otherwise(pl.lit("fail")),
            message=pl.when(unknown)
            .then(pl.format("Cannot decide: {}.", causes.sentence(pl.col("why"))))
            .otherwise("message"),
            fix=pl.when(unknown).then(_UNDECIDED_FIX).otherwise(_FIX_WITH_ASSUMPTIONS),
            waiver=pl.lit(None, pl.String),
            rule_message="message",
        )
        # One element can cover many hours. Where all else is equal, they share a finding.
        same = [name for name in findings.PUBLIC if name not in ("hours", "records")]
        frame = frame.sort("hour", maintain_order=True)
        frame = frame.with_columns(hours=calendar.hour_ending(pl.col("hour")))
        hours = pl.col("hours").drop_nulls().unique(maintain_order=True)
        merged = frame.group_by(same, maintain_order=True).agg(
            hours, *of_merged_records(), records=pl.len().cast(pl.Int64)
        )
        return merged.select(*findings.SCHEMA)

    def shown(self, expr: s.Expr) -> pl.Series:
        data = self.evaluator.value(expr, self.scope).data
        return apply(lambda value: show(value, expr.type), data)

    def first(self, column: str, dtype: pl.DataType) -> pl.Series:
        found = self.scope.raw(self.scope.variables[0], column)
        return pl.Series([None], dtype=dtype) if found is None else found

    def line(self) -> pl.Series:
        """The line of the first cell that `require` reads, or else of the record."""
        lines = [
            self.scope.raw(term.row.name, rows.line(term.column.text))
            for term in self.terms.values()
            if isinstance(term, s.Field)
            and isinstance(term.row, s.Name)
            and term.row.name == self.scope.variables[0]
        ]
        known = [each for each in lines if each is not None]
        return apply(pl.coalesce, *known, self.first(rows.LINE, pl.Int64()))

    def hour(self) -> pl.Series:
        hours = [pl.Series([None], dtype=calendar.TIME)]
        for clause in self.rule.clauses:
            if isinstance(clause, s.ForHours):
                hours.insert(0, self.subjects.shared("", clause.variable.text))
            elif isinstance(clause, s.ForRows):
                info = self.evaluator.book.tables[clause.table.text]
                if column := info.first_of("hour"):
                    hours.append(self.subjects.shared(column, clause.variable.text))
        return apply(pl.coalesce, *hours)

    def citation(self) -> pl.Series:
        """The rule's citations, and those of the parameter values that it used."""
        book = self.evaluator.book
        names = [term for term in self.terms.values() if isinstance(term, s.Name)]
        params = [each.name for each in names if each.name in book.params and not each.local]
        formulas = [book.formulas[name] for name in sorted(book.reads(self.rule).formulas)]
        params += sorted({name for each in formulas for name in book.reads(each).params})
        days = self.evaluator.rule_day(self.scope).data
        cited = {}
        for day in days.unique():
            used = [value.citation for name in params if (value := book.value_on(name, day))]
            cited[day] = "; ".join(dict.fromkeys(filter(None, [*self.rule.cites, *used])))
        return days.replace_strict(pl.Series(list(cited), dtype=pl.Date), list(cited.values()))


def _terms(node: s.Node, lets: dict[str, s.Expr], seen: set[str]) -> Iterator[s.Expr]:
    """The columns, parameters, names and aggregates that a condition rests on."""
    if isinstance(node, s.Assuming):
        node = node.value
    if not (isinstance(node, s.Field | s.Name | s.Aggregate) or is_neighbour(node)):
        for child in node.children():
            yield from _terms(child, lets, seen)
        return
    assert isinstance(node, s.Expr)
    if node.type.kind != "row":
        yield node
    if isinstance(node, s.Name) and node.name in lets and node.name not in seen:
        seen.add(node.name)
        value = lets[node.name]
        value = value.value if isinstance(value, s.Assuming) else value
        looked_up = isinstance(value, s.Field) and not isinstance(value.row, s.Name)
        if not (looked_up or isinstance(value, s.Aggregate)):
            yield from _terms(value, lets, seen)
