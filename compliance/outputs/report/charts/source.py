"""What the charts draw on, and how they choose a day in an archive."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from compliance.language.namespaces import BUILTIN
from compliance.language.rulebook import Rulebook
from compliance.language.syntax import Scalar
from compliance.model import rows
from compliance.model.result import Result
from compliance.outputs.report.entries import RuleFindings
from compliance.outputs.report.tally import BY_KIND, WORST_FIRST, Tally


@dataclass
class Source:
    result: Result
    book: Rulebook
    tally: Tally
    groups: list[RuleFindings]

    @cached_property
    def days(self) -> list[date]:
        return self.result.coverage["trade_date"].drop_nulls().unique().sort().to_list()

    def whole(self, name: str) -> pl.LazyFrame | None:
        return self.result.table(BUILTIN + name) if self._is_ours(name) else None

    def on(self, name: str, day: date) -> pl.DataFrame | None:
        """One day's rows, without those that may not belong. None if there are none."""
        if not self._is_ours(name) or (table := self.result.table_on(BUILTIN + name, day)) is None:
            return None
        if rows.DOUBT in table.collect_schema():
            table = table.filter(pl.col(rows.DOUBT).is_null())
        frame = table.collect()
        return frame if frame.height else None

    def since_rtcb(self, day: date) -> bool:
        """Whether a day is judged by the rules of Real-Time Co-optimization plus Batteries."""
        start = self.param("rtcb_start", day)
        return isinstance(start, date) and (self.result.options.as_of or day) >= start

    def param(self, name: str, day: date) -> Scalar:
        known = name in self.book.params
        found = self.book.value_on(name, self.result.options.as_of or day) if known else None
        return found.value if found else None

    def _is_ours(self, name: str) -> bool:
        """Without the built-in rules, a table of this name may hold anything."""
        return self.result.options.builtin_rules and name in self.book.tables

    def rules_about(self, *tables: str) -> list[str]:
        """The rules with findings that read any of these tables."""
        rules = filter(None, (self.book.rules.get(group.rule.rule) for group in self.groups))
        return [rule.id for rule in rules if self.book.tables_behind(rule) & set(tables)]

    def likely_days(self, *tables: str) -> list[date]:
        """The tables' worst day, then the period's ends. Reading a day costs, so these are few."""
        found = self.tally.by_day.filter(pl.col("rule").is_in(self.rules_about(*tables)))
        totals = found.drop_nulls("trade_date").group_by("trade_date").agg(**BY_KIND)
        worst = totals.sort(*WORST_FIRST, "trade_date")["trade_date"].head(1)
        return list(dict.fromkeys([*worst, *self.days[-1:], *self.days[:1]]))
