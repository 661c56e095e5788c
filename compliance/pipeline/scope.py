"""Narrow a result to the QSEs, resources and trade dates that were asked for.

Every record is judged first. So other QSEs' rows serve lookups, a finding keeps its id, and an
audit's cache serves every scope.
"""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

import polars as pl

from compliance.inputs.checks import CHECKS
from compliance.language.namespaces import BUILTIN
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model import census, rows
from compliance.model.findings import Findings
from compliance.model.options import Options
from compliance.model.result import Result, RuleSummary
from compliance.replay.tables import SENT
from compliance.support.errors import ComplianceError
from compliance.support.text import nearest

_NOBODY = [UNKNOWN_QSE, "(unknown)"]  # what readers and rules write for a QSE that is not known
_MRIDS = ("mrid", "written")  # columns that hold an mRID, whose first part is the QSE
_SUBJECT, _DATE = pl.col("subject"), pl.col("trade_date")
_NAMES_SOMEONE = _SUBJECT.str.contains(f'"(qse|resource|{"|".join(_MRIDS)})":"')

Sent = Callable[[], pl.LazyFrame | None]  # gives every bid that was sent, with whose it is


class Selection:
    """Which rows and findings are in a run's scope. The names of `--only` add up.

    `roster` has a row for each `trade_date`, `qse` and `resource` that occur together. It says
    whose a record is when the record names a resource and no QSE.
    """

    def __init__(self, options: Options, roster: pl.DataFrame) -> None:
        self.options, self.roster = options, roster
        self.qses = [name for key, name in options.only if key == "qse"]
        self.resources = [name for key, name in options.only if key == "resource"]
        pairs = roster.drop_nulls(["qse", "resource"]).filter(~pl.col("qse").is_in(_NOBODY))
        self._owned = pairs["resource"].unique()
        self._fleet = pairs.filter(pl.col("qse").is_in(self.qses))
        self._owners = pairs.filter(pl.col("resource").is_in(self.resources))["qse"].unique()

    def rows(self, table: pl.LazyFrame, sent: Sent = lambda: None) -> pl.LazyFrame:
        """A table's rows in scope. One that names no one, and no bid, is narrowed by date alone."""
        texts = [name for name, kind in table.collect_schema().items() if kind == pl.String]
        table = table.filter(self.on_dates(pl.col(rows.DAY)))
        if not self.options.only:
            return table
        if not names_someone(table):
            if (link := bid_column(table)) is None or (bids := sent()) is None:
                return table
            return table.join(
                self.rows(bids).select(link), on=link, how="semi", maintain_order="left"
            )

        def cell(name: str) -> pl.Expr:
            return pl.col(name) if name in texts else pl.lit(None, pl.String)

        names = [pl.col(name).is_in(self.resources) for name in texts if name != "qse"]
        return table.filter(self._is_ours(cell, pl.any_horizontal(False, *names), pl.col(rows.DAY)))

    def subjects(self, frame: pl.LazyFrame, anyones: pl.Expr) -> pl.LazyFrame:
        """The findings or census rows in scope, and those of its dates that are `anyones`."""
        frame = frame.filter(self.on_dates(_DATE))
        if not self.options.only:
            return frame
        # Parsing a subject is slow, so the many that hold none of the names are dropped first.
        likely = _in_json([*self.qses, *self.resources, *self._fleet["resource"].unique()])
        few = frame.filter(anyones | _SUBJECT.str.contains_any(likely)).collect(engine="streaming")
        values = [f'":"{name}"' for name in _in_json(self.resources)]
        others = _SUBJECT.str.replace(r'"qse":"[^"]*"', "")
        named = others.str.contains_any(values) if values else pl.lit(False)
        ours = self._is_ours(lambda key: _SUBJECT.str.json_path_match(f"$.{key}"), named, _DATE)
        return few.filter(anyones | ours).lazy()

    def may_be_ours(self) -> pl.Expr:
        """Whether a subject bears on the chosen ones, although it is not filed under them.

        Its sender is not known, or a chosen QSE is a party to its trade, or it is about several
        resources of a chosen resource's QSE.
        """
        nameless = _SUBJECT.str.contains(f'"qse":"{UNKNOWN_QSE}"', literal=True)
        if self.qses:
            owned = _in_json(self._owned)
            nameless &= ~_has_any([*(f'"{n}"' for n in owned), *(f".{n}." for n in owned)])
        else:
            nameless &= ~_SUBJECT.str.contains(f'"(resource|{"|".join(_MRIDS)})":"')
        parties = [f'"{side}":"{n}"' for side in ("buyer", "seller") for n in _in_json(self.qses)]
        of_owner = _has_any([f'"qse":"{name}"' for name in _in_json(self._owners)])
        several = _SUBJECT.str.contains('"resource":null', literal=True)
        return nameless | _has_any(parties) | (of_owner & several)

    def count_unowned(self, findings: pl.LazyFrame) -> int:
        """How many findings of the scope's dates belong to no known QSE."""
        subject = _SUBJECT.str.replace_many([f'"qse":"{name}"' for name in _NOBODY], [""])
        nameless = ~subject.str.contains(f'"(qse|{"|".join(_MRIDS)})":"')
        resource = _SUBJECT.str.json_path_match("$.resource")
        owned = resource.is_in(self._owned.implode()) if self.qses else resource.is_not_null()
        found = findings.filter(self.on_dates(_DATE), nameless)
        return int(found.select((~owned).fill_null(True).sum()).collect().item())

    def count_of_owners(self, findings: pl.LazyFrame) -> int:
        """How many findings of the scope's dates name a chosen resource's QSE, and no resource."""
        of_owner = _has_any([f'"qse":"{name}"' for name in _in_json(self._owners)])
        whole = ~_SUBJECT.str.contains(f'"(resource|{"|".join(_MRIDS)})":"')
        found = findings.filter(self.on_dates(_DATE), of_owner, whole)
        return int(found.select(pl.len()).collect().item())

    def on_dates(self, day: pl.Expr) -> pl.Expr:
        """What has no date, such as a registration or an unreadable file, bears on every day."""
        first, last = self.options.date_from, self.options.date_to
        bounds = [*([day >= first] if first else []), *([day <= last] if last else [])]
        return pl.all_horizontal(True, *bounds).fill_null(True)

    def require_known(self, has_records: Callable[["Selection"], bool]) -> None:
        """Refuse a name that neither the roster nor `has_records` knows."""
        for key, name in self.options.only:
            known = self.roster[key].drop_nulls().unique().sort()
            alone = replace(self.options, only=[(key, name)], date_from=None, date_to=None)
            if name not in known and not has_records(Selection(alone, self.roster)):
                near = nearest(name, known)
                hint = f" Did you mean `{near}`?" if near else ""
                raise ComplianceError(f"--only {key}={name}: No record has this {key}.{hint}")

    def _is_ours(self, cell: Callable[[str], pl.Expr], named: pl.Expr, day: pl.Expr) -> pl.Expr:
        """`named` is whether any cell but the QSE's holds the name of a chosen resource."""
        parts = pl.coalesce(map(cell, _MRIDS)).str.split(".")
        qse = pl.coalesce(cell("qse"), parts.list.first()).replace(_NOBODY, None)
        resource, fleet = cell("resource"), self._fleet
        dated = fleet.select(pl.format("{} {}", "trade_date", "resource")).to_series()
        in_fleet = pl.any_horizontal(
            pl.format("{} {}", day, resource).is_in(dated.drop_nulls().implode()),
            resource.is_in(fleet.filter(_DATE.is_null())["resource"].implode()),
            day.is_null() & resource.is_in(fleet["resource"].implode()),
        )
        # A settlement point can have a resource's name, so another QSE's bid there is not ours.
        by_owner = qse.is_in(self._owners.implode()).fill_null(True) | self._owners.is_empty()
        in_mrid = parts.list.slice(1).list.eval(pl.element().is_in(self.resources)).list.any()
        return pl.any_horizontal(
            qse.is_in(self.qses),
            qse.is_null() & in_fleet,
            resource.is_in(self.resources),
            resource.is_null() & (named | in_mrid) & by_owner,
        ).fill_null(False)


def names_someone(table: pl.LazyFrame) -> bool:
    """Whether a table has a column for a QSE, a resource or an mRID."""
    columns = table.collect_schema()
    return any(columns.get(name) == pl.String for name in ("qse", "resource", *_MRIDS))


def bid_column(table: pl.LazyFrame) -> str | None:
    """The column by which a table names a bid or a BidSet."""
    return next((name for name in (rows.BID, "bidset") if name in table.collect_schema()), None)


def _has_any(texts: list[str]) -> pl.Expr:
    return _SUBJECT.str.contains_any(texts) if texts else pl.lit(False)


def _in_json(names: Iterable[str]) -> list[str]:
    return [json.dumps(name, ensure_ascii=False)[1:-1] for name in names]


def narrow(result: Result) -> Result:
    """The result within `--only`, `--from` and `--to`. Its `whole` is the one that was given."""
    if not has_scope(result.options):
        return result
    selection = Selection(result.options, result.roster)

    def has_records(one: Selection) -> bool:
        return bool(one.subjects(result.census, pl.lit(False)).head(1).collect().height)

    selection.require_known(has_records)
    # A file that could not be read, or a message that names nobody, may be the chosen QSE's.
    unowned = pl.col("rule").is_in(list(CHECKS)) | _SUBJECT.str.contains('"qse":', literal=True)
    anyones = (unowned & ~_NAMES_SOMEONE) | selection.may_be_ours()
    found = selection.subjects(result.findings.stored, anyones)
    unjudged = pl.col("outcome").is_in([census.SKIPPED, census.LACKING])
    counted = selection.subjects(
        result.census, unjudged & (~_NAMES_SOMEONE | selection.may_be_ours())
    )

    def in_scope(table: pl.LazyFrame | None) -> pl.LazyFrame | None:
        return (
            None if table is None else selection.rows(table, lambda: result.table(BUILTIN + SENT))
        )

    roster = selection.rows(result.roster.lazy().with_columns(_DATE.alias(rows.DAY)))
    return replace(
        result,
        findings=Findings(found),
        remarks=Findings(selection.subjects(result.remarks.stored, ~_NAMES_SOMEONE)),
        rules=_recounted(result.rules, found, counted),
        census=counted,
        roster=(kept := roster.drop(rows.DAY).collect()),
        coverage=kept.select("trade_date", "qse").unique(maintain_order=True),
        table=lambda name: in_scope(result.table(name)),
        table_on=lambda name, day: in_scope(result.table_on(name, day)),
        whole=result,
    )


def has_scope(options: Options) -> bool:
    return bool(options.only or options.date_from or options.date_to)


def unowned_findings(result: Result) -> int:
    """How many findings `--only` left out although nothing says that they are someone else's."""
    return _left_out(result, Selection.count_unowned)


def findings_of_owners(result: Result) -> int:
    """How many findings `--only` left out that are about the whole of a chosen resource's QSE."""
    return _left_out(result, Selection.count_of_owners)


def _left_out(result: Result, count: Callable[[Selection, pl.LazyFrame], int]) -> int:
    if result.whole is None or not result.options.only:
        return 0
    selection = Selection(result.options, result.whole.roster)
    return count(selection, result.whole.findings.stored) - count(selection, result.findings.stored)


def _recounted(
    rules: list[RuleSummary], found: pl.LazyFrame, counted: pl.LazyFrame
) -> list[RuleSummary]:
    findings, records = _records_by_outcome(found), _records_by_outcome(counted)
    gaps, narrowed = census.gaps_by_rule(counted), []
    for rule in rules:
        name = rule.rule
        outcomes = (census.SKIPPED, census.PASSED, census.FOUND)
        if rule.skipped and any(records[name, outcome] for outcome in outcomes):
            narrowed.append(rule)
            continue
        rule = replace(
            rule,
            passed=records[name, census.PASSED],
            failed=findings[name, "fail"],
            undecided=findings[name, "undecided"],
            waived=findings[name, "waived"],
            skipped=None,
            needs={},
            gaps=gaps.get(name, ()),
        )
        if rule.judged or name not in CHECKS:  # a reader's check is listed only with findings
            narrowed.append(rule)
    return narrowed


def _records_by_outcome(frame: pl.LazyFrame) -> Counter[tuple[str, str]]:
    totals = frame.group_by("rule", "outcome").agg(pl.sum("records")).collect(engine="streaming")
    return Counter({(rule, outcome): count for rule, outcome, count in totals.rows()})
