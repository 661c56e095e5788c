"""XML elements as rows, so that a whole batch is read into tables a column at a time."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate

import polars as pl

from compliance.inputs.xml.elements import Flat, elements_of, flatten
from compliance.model import rows
from compliance.support.columns import blanks, frame_from, places, present, true_at

__all__ = ["ID", "INVALID", "Flat", "Tree", "flatten"]

ID = "_id"  # the element that a row stands for
INVALID = "the value is not valid against the schema"  # why such a cell is unusable
_ROW, _PARENT = pl.int_range(pl.len()), pl.col("_parent")
_FIRST_SIBLING = pl.when(_PARENT.ne_missing(_PARENT.shift())).then(_ROW).forward_fill()
_POSITION = (_ROW - _FIRST_SIBLING + 1).alias("position")


class Tree:
    """The elements of many documents. Its methods take and give frames with an `ID` column."""

    def __init__(self, documents: Sequence[Flat]) -> None:
        frame = elements_of(documents).with_row_index(ID)
        starts = accumulate((each.size for each in documents), initial=0)
        self._in_doubt = pl.Series(
            [at + n for at, each in zip(starts, documents, strict=False) for n in each.in_doubt],
            dtype=pl.UInt32,
        )
        if len(self._in_doubt):
            frame = frame.with_columns(frame["text"].scatter(self._in_doubt, None))
        depth = pl.col("depth")

        def last_at(level: int) -> pl.Expr:
            return pl.when(depth == level).then(ID).forward_fill()

        levels = range(frame.select(depth.max()).item() or 0)
        above = [pl.when(depth == level + 1).then(last_at(level)) for level in levels]
        # Here `tag` is an Enum, which is far quicker to compare and to repeat than text.
        self.tags, codes = _names(frame["tag"])
        self.elements = frame.with_columns(
            tag=pl.Series(self.tags, dtype=pl.Enum(self.tags)).gather(codes),
            parent=pl.coalesce(*above, pl.lit(None, pl.UInt32)),
            root=last_at(0),
        ).drop("depth")
        grouped = self.elements.group_by("tag").agg(ID)
        self._by_tag = dict(zip(grouped["tag"], grouped[ID], strict=True))
        self._roots = true_at(frame["depth"] == 0)
        self._columns = self.elements.to_dict()

    def is_tag(self, tags: Iterable[str]) -> pl.Expr:
        wanted = set(tags)
        marks = pl.Series([tag in wanted for tag in self.tags], dtype=pl.Boolean)
        return pl.lit(marks).gather(pl.col("tag").to_physical())

    def _ids(self, tags: Collection[str]) -> pl.Series:
        there = [self._by_tag[tag] for tag in tags if tag in self._by_tag]
        if len(there) > 1:
            return self.elements.select(self.is_tag(tags).arg_true()).to_series()
        return there[0] if there else self._roots.clear()

    def tagged(self, *tags: str) -> pl.DataFrame:
        """The elements with any of these names, in order."""
        return self.elements[self._ids(tags)].cast({"tag": pl.String})

    def top(self) -> pl.DataFrame:
        """A row for each root, in the order they were given, with its `element` name."""
        name = pl.col("tag").cast(pl.String).alias("element")
        return self.elements[self._roots].select(ID, name, pl.col("line").alias(rows.LINE))

    def children(self, parents: pl.DataFrame, *tags: str) -> pl.DataFrame:
        """A row for each such child, with its parent's columns.

        It adds `element`, `text`, and `position`, which counts from 1 among the children found.
        """
        ids = self._ids(tags)
        at = places(parents[ID], self._columns["parent"][ids])
        if at.has_nulls():
            found = present(at)
            ids, at = ids.filter(found), at.filter(found)
        own = {
            ID: ids,
            "text": self._columns["text"][ids],
            "_parent": self._columns["parent"][ids],
            "element": self._columns["tag"][ids].cast(pl.String),
            rows.LINE: self._columns["line"][ids],
        }
        inherited = [name for name in parents.columns if name not in own and name != "position"]
        frame = frame_from(own).hstack(parents[inherited][at] if inherited else [])
        return frame.with_columns(_POSITION)

    def fields(
        self, parents: pl.DataFrame, tags: Mapping[str, str | Sequence[str]]
    ) -> pl.DataFrame:
        """Add each column from the child of that name, with the child's line beside it."""
        added, size = [], parents.height
        above, texts, lines = (self._columns[name] for name in ("parent", "text", "line"))
        for column, names in tags.items():
            ids = self._ids([names] if isinstance(names, str) else names)
            at = ids[places(above[ids], parents[ID])] if len(ids) else blanks(pl.UInt32, size)
            added += [texts[at].alias(column), lines[at].alias(rows.line(column))]
            if len(self._in_doubt) and (spoilt := at.is_in(self._in_doubt.implode())).any():
                reason = pl.when(spoilt).then(pl.lit(INVALID)).alias(rows.bad(column))
                added.append(pl.select(reason).to_series())
        return frame_from(parents.to_dict() | {each.name: each for each in added})


def _names(tags: pl.Series) -> tuple[list[str], pl.Series]:
    """The names without prefixes and attributes, and which of them each tag has."""
    written = tags.unique()
    names = written.str.extract(r"^(?:[^\s:/]+:)?([^\s/]+)")
    codes = names.cast(pl.Enum(distinct := names.unique())).to_physical()
    return distinct.to_list(), codes.gather(tags.cast(pl.Enum(written)).to_physical())
