"""Read written BidSets as any others are read, and point all that comes of it at the sheet."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from compliance.inputs.checks import findings_at
from compliance.inputs.ews.bids.filling import fill_tables
from compliance.inputs.ews.reader import read_xml
from compliance.inputs.files import InputFile
from compliance.inputs.loaded import Loaded
from compliance.inputs.memory import InMemory
from compliance.inputs.xml.schemas import schemas_in
from compliance.inputs.xml.tree import INVALID
from compliance.language.rulebook import TableInfo
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model import rows
from compliance.sheets.forms.form import PLAIN, TABLE, Occasion
from compliance.sheets.markup import BID, STAND_IN
from compliance.sheets.problems import ROW
from compliance.sheets.writer import HEAD_LINES, PLACE_IN_TABLE, Written

_NAMES = (rows.BID, "bidset")  # the columns that name a bid
_READ, _INVALID = "_read", "_invalid"
_LINK = [ROW, "hour"]  # ties a row of the sheet to the row that the reader made of it


class ReadBack:
    """What the BidSet reader makes of the written bids, at the files and lines of their rows."""

    def __init__(self, written: Sequence[Written], occasion: Occasion) -> None:
        sets = [bidset for each in written for bidset in each.bidsets]
        schemas = schemas_in(occasion.options.schemas)
        self._names: dict[str, str] = {}
        documents = []
        for number, bidset in enumerate(sets):
            xml = bidset.xml(stand_ins=True)
            document = read_xml(InputFile.holding(InMemory(str(number), xml)), schemas)
            document.date(occasion.options.submitted_at)
            for each in document.submissions:
                each.header = replace(each.header, source=bidset.qse)
                self._names |= {each.bid(n): name for n, name in enumerate(bidset.bids)}
            documents.append(document)
        loaded = Loaded(occasion.book)
        sent = [each for document in documents for each in document.submissions]
        for document in documents:
            loaded.note(document.findings)
        for part in fill_tables(sent, occasion.book, UNKNOWN_QSE, occasion.options.workers):
            loaded.merge(part)

        self._lines = pl.concat(each.origins for each in written)
        self._heights = pl.Series([each.lines.height for each in sets], dtype=pl.Int64)
        self._tables = {name: self._placed(frame) for name, frame in loaded.frames().items()}
        found = loaded.findings().rename({"file": rows.FILE, "line": rows.LINE})
        found = self._placed(found).drop(ROW, STAND_IN)
        found = found.rename({rows.FILE: "file", rows.LINE: "line"})
        warnings = (_cells_left_out(each) for each in written if each.left_out.height)
        self.findings = pl.concat([found, *warnings])

    def _placed(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame with the sheet's places and names, and the `ROW` behind each of its rows."""
        number = frame[rows.FILE].cast(pl.UInt32)
        height = self._heights.gather(number)
        before = self._heights.cum_sum().gather(number) - height

        def index(line: pl.Series) -> pl.Series:
            within = (pl.lit(line) - HEAD_LINES - 1).clip(0, pl.lit(height) - 1)
            return pl.select(within + before).to_series()

        def line_of_cell(name: str) -> pl.Expr:
            """A row has one file, so a cell from another sheet is found at its row."""
            file, line = self._lines.select(pl.col(rows.FILE, rows.LINE).gather(index(frame[name])))
            return pl.when(file == origin[rows.FILE]).then(line).alias(name)

        origin = self._lines[index(frame[rows.LINE].fill_null(0))]
        cells = [name for name in frame.columns if name.endswith(rows.line(""))]
        return frame.with_columns(
            *origin,
            *map(line_of_cell, cells),
            *(pl.col(name).replace(self._names) for name in _NAMES if name in frame),
        )

    def other_tables(self, own: Iterable[str]) -> dict[str, pl.DataFrame]:
        """The tables that no sheet fills. Only `features` knows of the stand-ins."""
        return {
            name: frame.filter(~pl.col(STAND_IN) | (name == "features")).drop(ROW, STAND_IN)
            for name, frame in self._tables.items()
            if name not in own
        }

    def own_table(self, written: Written, info: TableInfo) -> pl.DataFrame:
        """The sheet's rows, each with its bid and with what the reader made of its elements."""
        form, sheet = written.form, written.sheets[info.name]
        first = pl.col(ROW).min().over(BID, *form.repeats) if form.repeats else pl.col(ROW)
        plain = pl.col(PLAIN) if PLAIN in written.rows else pl.lit(False)
        links = (
            written.rows.with_columns(first.alias(ROW))
            .filter(pl.col(TABLE) == info.name, ~pl.col(STAND_IN))
            .select(PLACE_IN_TABLE, ROW, BID, plain.alias(PLAIN))
            .join(written.bids.select(BID, rows.BID), on=BID, how="left")
            .sort(PLACE_IN_TABLE)
        )
        frame = sheet.with_columns(links[ROW], links[rows.BID], links[PLAIN])
        read = self._tables.get(
            info.name, frame.clear().with_columns(pl.lit(False).alias(STAND_IN))
        )
        # Of a bid that breaks the schema, the reader leaves out what it can make nothing of.
        invalid = self._tables["sent_bids"].filter(~pl.col("valid"))[rows.BID].implode()
        frame = frame.with_columns(pl.col(rows.BID).is_in(invalid).alias(_INVALID))
        unread = frame.filter(_INVALID).join(read, on=_LINK, how="anti")
        frame = frame.join(unread, on=_LINK, how="anti", maintain_order="left")
        frame = frame.with_columns(pl.when(~pl.col(PLAIN)).then(rows.BID))
        frame = _with_reading(info, frame, read.filter(~pl.col(STAND_IN)), form.kept)
        return frame.drop(ROW, PLAIN, _INVALID)


def _cells_left_out(written: Written) -> pl.DataFrame:
    return findings_at(
        written.left_out,
        "sheet-unwritable",
        severity=pl.lit("warning"),
        subject=pl.struct("qse").struct.json_encode(),
        message=pl.col("message"),
        fix=pl.col("fix"),
    )


def _with_reading(
    info: TableInfo, frame: pl.DataFrame, read: pl.DataFrame, kept: Iterable[str]
) -> pl.DataFrame:
    """A cell takes the reader's value, unless the sheet's says more or had a stand-in.

    One whose value breaks the schema is unusable, as it is in a BidSet.
    """
    names = [name for name in info.columns if name not in {"hour", rows.BID, *kept}]
    read = read.select(*_LINK, *names, _linked=True).unique(_LINK, keep="first")
    both = frame.join(read, on=_LINK, how="left", suffix=_READ, maintain_order="left")
    linked, cells = pl.col("_linked") & pl.col(rows.BID).is_not_null(), {}
    for name in names:
        own, theirs, bad = pl.col(name), pl.col(name + _READ), rows.bad(name)
        reason = pl.col(bad) if bad in frame else pl.lit(None, pl.String)
        if name not in info.key and frame[_INVALID].any():
            lost = pl.col(_INVALID) & linked & own.is_not_null() & theirs.is_null()
            reason = cells[bad] = pl.when(lost).then(pl.lit(INVALID)).otherwise(reason)
        taken = linked & (own.is_not_null() | info.columns[name].optional)
        cells[name] = pl.when(reason.is_null()).then(pl.coalesce(pl.when(taken).then(theirs), own))
    return both.with_columns(**cells).select(*dict.fromkeys([*frame.columns, *cells]))
