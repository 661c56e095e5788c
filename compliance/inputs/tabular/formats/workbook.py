"""Read every sheet of an Excel workbook. A row's line is its number in the sheet."""

import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import fastexcel
import polars as pl

from compliance.inputs.tabular.formats.sheet import (
    TITLE_ROWS,
    Appearance,
    Body,
    Header,
    NotATable,
    Sheet,
    column,
    float_text,
    trimmed,
)
from compliance.inputs.tabular.formats.workbook_parts import (
    appearance_of,
    column_number,
    percent_styles,
    sheet_parts,
    with_numbers_as_shown,
)
from compliance.inputs.tabular.values.numbers import NOT_CALCULATED
from compliance.model import rows
from compliance.model.rows import INSIDE
from compliance.support import limits
from compliance.support.errors import InputError

MOST_BYTES = 512 * limits.MB  # once unpacked
MOST_CELLS = 20_000_000  # from A1 to a sheet's last row and column, which the library allocates

_CELL = rb"<(?:\w+:)?c\s"
_FILLED = re.compile(_CELL + rb"""[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_SHARED = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
_ERROR = re.compile(rb"(" + _CELL + rb"""[^<>]*?\bt=["'])e(?=["'])""")
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f\b[^<>]*>(?:[^<>]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
# XlsxWriter gives each formula the result 0, and asks Excel to calculate when it opens the file.
_TO_BE_CALCULATED = re.compile(rb"""<calcPr\b[^<>]*\bfullCalcOnLoad=["'](1|true)""")
_ZERO_RESULT = re.compile(rb'<c (r="\w+")[^<>]*><f\b[^<>]*>(?:[^<>]*</f>)?<v>0</v></c>')
_NOT_CALCULATED = rb'<c \1 t="str"><v>' + NOT_CALCULATED.encode() + b"</v></c>"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)


def workbook_sheets(name: str, data: bytes) -> list[Sheet]:
    """The sheets that are not empty. Where there are several, each is named after the file."""
    try:
        prepared, appearances = _prepared(name, data) if data.startswith(b"PK") else (data, {})
        book = fastexcel.read_excel(prepared)
        read = {title: _cells(book, title) for title in book.sheet_names}
    except (fastexcel.FastExcelError, *_DAMAGE) as error:
        cause = str(error).strip().partition("\n")[0]
        if not data.startswith(b"PK"):
            raise NotATable("It is not a workbook, or it is damaged or has a password.") from None
        raise InputError(name, None, f"This workbook is damaged: {cause}") from None
    filled = {title: (frame, hidden) for title, (frame, hidden) in read.items() if frame.height}
    if not filled:
        raise NotATable("It is empty.")
    return [
        Sheet(
            name + INSIDE + title if hidden or len(filled) > 1 else name,
            _headers(frame, appearances.get(title, Appearance(is_known=False))),
            hidden=hidden,
        )
        for title, (frame, hidden) in filled.items()
    ]


def _prepared(name: str, data: bytes) -> tuple[bytes, dict[str, Appearance]]:
    """The workbook as the library should see it, and each sheet's appearance by its title.

    This checks the limits, and turns into text the cells that the library would give as blank.
    """
    book = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in book.namelist():
        raise NotATable("It is an Office document, but not an .xlsx workbook.")
    expanded = sum(member.file_size for member in book.infolist())
    most = min(MOST_BYTES, max(limits.XML_BYTES, limits.ZIP_RATIO * len(data)))
    if expanded > most:
        raise InputError(name, None, f"This workbook expands to over {most // limits.MB:,} MB.")
    parts = {}
    for part in book.namelist():
        with book.open(part) as member:
            parts[part] = member.read(book.getinfo(part).file_size)
    _check_texts(name, parts)
    saved, percent, appearances = io.BytesIO(), percent_styles(parts), {}
    with zipfile.ZipFile(saved, "w") as copy:
        for part, xml in parts.items():
            if b"sheetData" in xml:
                _check_extent(name, xml)
                xml = _ERROR.sub(rb"\1str", xml)
                xml = _UNCALCULATED.sub(_NOT_CALCULATED, xml)
                if _TO_BE_CALCULATED.search(parts["xl/workbook.xml"]):
                    xml = _ZERO_RESULT.sub(_NOT_CALCULATED, xml)
                xml = with_numbers_as_shown(xml, percent)
                appearances[part] = appearance_of(xml)
            copy.writestr(part, xml)
    titled = sheet_parts(parts).items()
    return saved.getvalue(), {title: appearances[at] for title, at in titled if at in appearances}


def _check_texts(name: str, parts: dict[str, bytes]) -> None:
    """A text is stored once, however many cells hold it."""
    sizes = list(map(len, re.split(rb"<(?:\w+:)?si[\s>/]", parts.get("xl/sharedStrings.xml", b""))))
    used = Counter(int(found[1]) for xml in parts.values() for found in _SHARED.finditer(xml))
    if sum(sizes[n + 1] * count for n, count in used.items() if n + 1 < len(sizes)) > MOST_BYTES:
        raise InputError(name, None, f"Its text expands to over {MOST_BYTES // limits.MB:,} MB.")


def _check_extent(name: str, xml: bytes) -> None:
    height, letters = 0, set()
    for cell in _FILLED.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    width = column_number(max(letters, key=lambda each: (len(each), each), default=b""))
    if height * width > MOST_CELLS:
        cause = f"A sheet spans {height:,} rows and {width:,} columns, over {MOST_CELLS:,} cells."
        raise InputError(name, None, f"{cause} Clear stray cells, or save it as CSV.")


def _cells(book: fastexcel.ExcelReader, title: str) -> tuple[pl.DataFrame, bool]:
    """A sheet's rows that are not blank, and whether it is hidden."""
    sheet = partial(book.load_sheet, title, header_row=None, skip_rows=0, schema_sample_rows=None)
    loaded = sheet(dtypes="string")
    texts, hidden = loaded.to_polars(), loaded.visible != "visible"
    if not texts.width:
        return texts, hidden
    # The library's text has only nine decimals, so a number that it cut is read again.
    numbers = sheet(dtypes="float").to_polars()
    columns = [
        float_text(number).zip_with(
            (text.cast(pl.Float64, strict=False) != number).fill_null(False), text
        )
        for text, number in zip(texts, numbers, strict=True)
    ]
    frame = trimmed(pl.DataFrame({column(at): text for at, text in enumerate(columns)}))
    frame = frame.with_columns(pl.int_range(1, frame.height + 1).alias(rows.LINE))
    return frame.filter(pl.any_horizontal(pl.exclude(rows.LINE).is_not_null())), hidden


def _headers(frame: pl.DataFrame, appearance: Appearance) -> Iterator[Header]:
    for n, (*cells, line) in enumerate(frame.head(TITLE_ROWS + 1).rows()):
        read = partial(_read, frame.slice(n + 1))
        yield Header(
            line, [cell or "" for cell in cells], read, in_workbook=True, appearance=appearance
        )


def _read(frame: pl.DataFrame, positions: Sequence[int], needed: int) -> Body:
    return Body(frame.select(*map(column, positions), rows.LINE))
