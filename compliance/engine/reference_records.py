"""Tell the records that are only reference data from those that a run is about."""

import polars as pl

from compliance.engine.scope import Scope
from compliance.language import syntax as s
from compliance.language.rulebook import Rulebook
from compliance.model import rows
from compliance.model.supply import Supply


def reference_records(
    book: Rulebook, supply: Supply, rule: s.Rule, scope: Scope
) -> pl.Series | None:
    """Which of a rule's records are reference data, or None if none can be."""
    if not supply.reference or looks_into_batch(book, supply, rule):
        return None
    if not reads_batch(book, supply, rule):
        return pl.Series([True])
    files = scope.raw(scope.variables[0], rows.FILE)
    return None if files is None else supply.is_reference(files)


def reads_batch(book: Rulebook, supply: Supply, rule: s.Rule) -> bool:
    """Whether any table behind the rule has rows that are not reference data."""
    tables = [book.tables[name] for name in book.inputs_of(rule)]
    return any(info.label in supply.judged for info in tables) or (
        any(info.is_of_bids for info in tables) and _has_bids(book, supply)
    )


def looks_into_batch(book: Rulebook, supply: Supply, rule: s.Rule) -> bool:
    """Whether a user's rule goes over reference data to ask something of the other files.

    "Every registered resource has an offer" is such a rule. Its findings point at reference data,
    and yet the fault is the batch's.
    """
    sources = book.sources_of(rule)
    if rule.span.source.builtin or any(book.tables[name].is_of_bids for name in sources):
        return False
    others = [book.tables[name] for name in book.inputs_of(rule) - sources]
    return any(
        info.label in supply.judged or (info.is_of_bids and _has_bids(book, supply))
        for info in others
    )


def _has_bids(book: Rulebook, supply: Supply) -> bool:
    return any(info.is_of_bids and info.label in supply.judged for info in book.tables.values())
