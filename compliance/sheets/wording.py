"""Reword findings on a sheet's bids, so that they name its columns and not XML elements."""

from collections.abc import Sequence
from functools import cache

import polars as pl

from compliance.model import rows
from compliance.sheets.forms import FORMS
from compliance.sheets.forms.form import TYPE
from compliance.sheets.markup import ARTICLE, BID, sheet_words
from compliance.sheets.writer import Written

_CUT_LENGTHS = range(30, 100)  # to which a message may cut a long text


@cache
def _words() -> dict[str, dict[str, str]]:
    """For each type of bid, the sheet's word for each name of an element."""
    return {
        element.tag: {f"<{element.tag}>": ARTICLE + element.called} | dict(sheet_words(element))
        for form in FORMS
        for element in form.elements
    }


def in_sheet_words(found: pl.DataFrame, written: Sequence[Written]) -> pl.DataFrame:
    """What a user typed stays as it is, even where it holds the name of an element."""
    if not (written and found.height):
        return found
    named = found[rows.BID].drop_nulls().implode()
    for each in written:
        for (type,), bids in each.bids.filter(pl.col(rows.BID).is_in(named)).group_by(TYPE):
            words = _words()[type]
            typed = _typed_like_elements(each, bids, list(words))
            # A text that is just an element's name cannot be told from it, so in that one bid
            # neither is reworded. Any longer text can be left alone wherever it stands.
            is_name = pl.col("text").is_in(list(words))
            longer = typed.filter(~is_name)["text"].to_list()
            names = typed.filter(is_name).group_by(BID).agg(pl.col("text").sort())
            for (own,), alike in bids.join(names, on=BID, how="left").group_by("text"):
                kept = {form: form for text in (*longer, *(own or ())) for form in _as_shown(text)}
                found = _reworded(found, alike[rows.BID], words | kept)
    return found


def _typed_like_elements(written: Written, bids: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """Each `text` in the cells and file names of these bids that holds one of the names."""
    declared = {name for sheet in written.sheets.values() for name in sheet.columns}
    own = written.rows.filter(pl.col(BID).is_in(bids[BID].implode()))
    columns = [name for name in declared if own.schema.get(name) == pl.String]
    texts = pl.concat(own.select(BID, text=name).unique() for name in columns)
    return texts.filter(pl.col("text").str.contains_any(names)).unique()


def _as_shown(text: str) -> set[str]:
    return {text, *(text[:length] for length in _CUT_LENGTHS)}


def _reworded(found: pl.DataFrame, bids: pl.Series, words: dict[str, str]) -> pl.DataFrame:
    longest_first = dict(sorted(words.items(), key=lambda pair: -len(pair[0])))
    own = pl.col(rows.BID).is_in(bids.implode())
    return found.with_columns(
        pl.when(own)
        .then(_with_articles(pl.col(name).str.replace_many(longest_first, leftmost=True)))
        .otherwise(name)
        .alias(name)
        for name in ("message", "fix")
    )


def _with_articles(text: pl.Expr) -> pl.Expr:
    return (
        text.str.replace_all(rf"(\d) {ARTICLE}(\w+)", "${1} ${2}s")
        .str.replace_all(rf"\b((?i:no|an?|one|each|its|the|this)) {ARTICLE}", "${1} ")
        .str.replace(f"^{ARTICLE}", "The ")
        .str.replace_all(ARTICLE, "the ")
    )
