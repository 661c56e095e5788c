"""Give each row its role: a submission, a record of the past, or reference data.

Every job goes through `with_roles`, and whatever depends on a role reads the column that it adds.
"""

from collections.abc import Mapping
from enum import Enum, auto

import polars as pl

from compliance.inputs.checks import remarks_at
from compliance.language.rulebook import Rulebook, TableInfo
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model import findings, rows
from compliance.model.options import Options
from compliance.model.rows import RECORD, REFERENCE, ROLE, ROLES, SUBMISSION
from compliance.model.supply import Supply
from compliance.replay.tables import SENT
from compliance.sheets.forms import FORMS, SHEET_TABLES
from compliance.sheets.forms.form import TABLE, TYPE, Form, Occasion
from compliance.sheets.writer import PLACE_IN_TABLE, stacked

# What ERCOT gives a QSE only once the day's DAM has cleared.
RESULT_TABLES = ("awards", "billed", "statements", "statement_lines", "statement_day_lines")
DECIDING_TABLES = (*SHEET_TABLES, *RESULT_TABLES, SENT)  # all that roles rest on

_THEIRS, _WHY = "_theirs", "_why"
_PAST = (
    "On a day whose awards or bill are given, a sheet is judged as a record of what stood, and not "
    "as a submission. To check it as one, pass --submitted-at."
)
_OTHER_SIDE = (
    "A trade that another QSE reports is compared with your side of it, and is not checked or "
    "built as a submission."
)


class Sheets(Enum):
    """What a job is told about the user's sheets, beyond what the files show."""

    UNSTATED = auto()
    TO_BUILD = auto()  # they are about to be sent, so they replace any bid that they repeat
    AS_THEY_STOOD = auto()  # as in the auction, which makes the day's results itself


def with_roles(
    book: Rulebook,
    frames: Mapping[str, pl.DataFrame],
    options: Options,
    supply: Supply,
    sheets: Sheets,
) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """The tables with a `ROLE` for each row, and a remark on each sheet that is no submission.

    - What was passed as reference data is that, and changes no other row's role.
    - A bid or a cancel in XML is a submission.
    - So is a row of a user's sheet of bids, unless `_records_among` says otherwise.
    - All else is a record.
    """
    found = {name: _by_source(book.tables[name], frame, supply) for name, frame in frames.items()}
    remarks = [findings.frame_of([])]
    if sheets is Sheets.AS_THEY_STOOD and not options.submitted_at:
        return found, remarks[0]
    for form in forms_in(book, found):
        judged = stacked(form, found, Occasion(book, options)).filter(pl.col(ROLE) != REFERENCE)
        records = _records_among(form, judged, found, options, sheets)
        remarks.append(remarks_at(records.drop_nulls(_WHY), "sheet-as-record", pl.col(_WHY)))
        own = judged.filter(rows.SHEET).join(records, on=[TABLE, PLACE_IN_TABLE], how="anti")
        for (name,), these in own.group_by(TABLE):
            is_own = pl.int_range(pl.len(), dtype=pl.UInt32).is_in(these[PLACE_IN_TABLE].implode())
            role = pl.when(is_own).then(pl.lit(SUBMISSION, ROLES)).otherwise(ROLE)
            found[str(name)] = found[str(name)].with_columns(role.alias(ROLE))
    return found, pl.concat(remarks)


def forms_in(book: Rulebook, frames: Mapping[str, pl.DataFrame]) -> list[Form]:
    """The forms of which a user's sheet has rows. Without the built-in rules there are none."""
    typed = {name for name, f in frames.items() if rows.SHEET in f and f[rows.SHEET].any()}
    return [form for form in FORMS if SENT in book.tables and typed.intersection(form.tables)]


def _by_source(info: TableInfo, frame: pl.DataFrame, supply: Supply) -> pl.DataFrame:
    is_bidset = info.statement.span.source.builtin and info.is_of_bids and rows.BID not in frame
    role = pl.lit(SUBMISSION if is_bidset else RECORD, ROLES)
    if rows.BID in frame and frame[rows.BID].count():
        in_xml = ~rows.is_marked(rows.SHEET) & pl.col(rows.BID).is_not_null()
        role = pl.when(in_xml).then(pl.lit(SUBMISSION, ROLES)).otherwise(role)
    if supply.reference:
        role = (
            pl.when(supply.is_reference(frame[rows.FILE]))
            .then(pl.lit(REFERENCE, ROLES))
            .otherwise(role)
        )
    return frame.with_columns(role.alias(ROLE))


def _records_among(
    form: Form,
    judged: pl.DataFrame,
    frames: Mapping[str, pl.DataFrame],
    options: Options,
    sheets: Sheets,
) -> pl.DataFrame:
    """The rows of sheets that are no submissions, with why, where the user should be told.

    They are the other party's side of a trade, and unless they are to be built:

    - the rows of a day whose results are given, if there is no time of sending;
    - the copies of a bid that a BidSet or one of ERCOT's reports has for that hour.
    """
    own, why = judged.filter(rows.SHEET), pl.lit(None, pl.String)
    if sheets is not Sheets.TO_BUILD and not options.submitted_at:
        results = (_not_reference(frames[name]) for name in RESULT_TABLES if name in frames)
        past = {day for frame in results for day in frame[rows.DAY].unique() if day}
        why = pl.when(rows.on_days(pl.col(rows.DAY), past)).then(pl.lit(_PAST))
    if {"buyer", "seller"} <= set(own.columns):
        why = pl.coalesce(why, pl.when(_is_other_side(frames, options)).then(pl.lit(_OTHER_SIDE)))
    own = own.with_columns(why.alias(_WHY))
    records = own.drop_nulls(_WHY)
    others = judged.filter(~rows.is_marked(rows.SHEET))
    if sheets is Sheets.TO_BUILD or not others.height or records.height == own.height:
        return records
    return pl.concat([records, _copies(form, own.filter(pl.col(_WHY).is_null()), others)])


def _not_reference(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.filter(pl.col(ROLE) != REFERENCE)


def _is_other_side(frames: Mapping[str, pl.DataFrame], options: Options) -> pl.Expr:
    """Whether another QSE reports a trade with `--qse`, or else with the sender of a BidSet."""
    senders = _not_reference(frames[SENT])["qse"].unique().to_list() if SENT in frames else []
    ours = pl.Series([options.qse] if options.qse else senders, dtype=pl.String)
    qse, buyer, seller = (pl.col(n).is_in(ours.implode()) for n in ("qse", "buyer", "seller"))
    return (buyer | seller) & ~qse & (pl.col("qse") != UNKNOWN_QSE)


def _copies(form: Form, own: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """A blank in a bid's identity matches anything, and so does a QSE that is not known."""
    first, *rest = form.identity
    sure, loose = [rows.DAY, TYPE, first], ["_sender", *rest]
    sender = pl.col("qse").replace(UNKNOWN_QSE, None).alias("_sender")
    hour = pl.col("hour")
    spans = (
        others.with_columns(sender).group_by(sure + loose).agg(_first=hour.min(), _last=hour.max())
    )
    copies = (
        own.with_columns(sender)
        .select(TABLE, PLACE_IN_TABLE, "hour", *sure, *loose)
        .join(spans, on=sure, suffix=_THEIRS)
        .filter(
            hour.is_between("_first", "_last"),
            *((pl.col(name) == pl.col(name + _THEIRS)).fill_null(True) for name in loose),
        )
    )
    return own.join(copies, on=[TABLE, PLACE_IN_TABLE], how="semi")
