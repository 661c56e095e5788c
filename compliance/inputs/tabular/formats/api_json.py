"""Read a response of ERCOT's public API, which lists `fields` and gives each row in `data`.

A row's line is the one it would have in a CSV, because the API writes a response on one line.
"""

import json
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import polars as pl

from compliance.inputs.cells import shown
from compliance.inputs.tabular.formats.encoding import decoded
from compliance.inputs.tabular.formats.sheet import Body, Header, NotATable, Sheet, column, trimmed
from compliance.model import rows
from compliance.model.result import CAVEAT, LEFT_OUT, Remark
from compliance.support import limits
from compliance.support.errors import InputError
from compliance.support.text import counted, listed

MOST_BYTES = 256 * limits.MB  # the whole response is held as Python objects
_START = re.compile(r'\s*\{\s*"(_meta|_links|report|fields|data)"\s*:')


def is_api_json(data: bytes) -> bool:
    return bool(_START.match(decoded(data[:256])))


def api_sheet(name: str, data: bytes) -> Sheet:
    response = _parsed(name, data)
    fields, records = response.get("fields"), response.get("data")
    if not isinstance(fields, list) or not isinstance(records, list):
        raise NotATable("It is JSON, but has no `fields` and `data` as ERCOT's API gives them.")
    names = [_text(each.get("name") if isinstance(each, dict) else each) or "" for each in fields]
    report, meta = (_mapping(response.get(key)) for key in ("report", "_meta"))
    header = Header(
        1, names, partial(_read, names, records), report_id=_text(report.get("reportEMIL"))
    )
    remarks = []
    if (pages := _text(meta.get("totalPages"))) not in (None, "0", "1"):
        page = _text(meta.get("currentPage")) or "1"
        remarks.append(Remark(CAVEAT, f"It is page {page} of {pages} of the API's response."))
    keys = dict.fromkeys(key for each in records if isinstance(each, dict) for key in each)
    if unlisted := tuple(_text(key) or "" for key in keys if key not in names):
        said = f"Not among its fields, and so not read: {shown(listed(unlisted))}."
        remarks.append(Remark(LEFT_OUT, said, unlisted))
    return Sheet(name, [header], remarks)


def _parsed(name: str, data: bytes) -> dict[str, Any]:
    """Numbers are kept as they are written."""
    if len(data) > MOST_BYTES:
        cause = f"This JSON is over {MOST_BYTES // limits.MB} MB. Save it in pages, or as CSV."
        raise InputError(name, None, cause)
    try:
        return _mapping(
            json.loads(decoded(data), parse_float=str, parse_int=str, parse_constant=str)
        )
    except json.JSONDecodeError as error:
        cause = f"This JSON is damaged or cut off: {error.msg.removesuffix(' at')}."
        raise InputError(name, error.lineno, cause) from None
    except RecursionError:
        raise InputError(name, None, "This JSON is nested too deeply.") from None


def _mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _text(value: object) -> str | None:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # JSON can hold half of a surrogate pair
    return None if value is None else json.dumps(value)


def _read(names: list[str], records: list[Any], positions: Sequence[int], needed: int) -> Body:
    whole, lines, ragged = [], [], []
    for line, record in enumerate(records, 2):
        cells = [record.get(name) for name in names] if isinstance(record, dict) else record
        size = len(cells) if isinstance(cells, list) else 1
        if isinstance(cells, list) and size == len(names):
            whole.append(cells)
            lines.append(line)
        else:
            ragged.append((line, f"This row has {counted(size, 'cell')}, for {len(names)} fields."))
    columns = [
        pl.Series(column(at), [_text(cells[at]) for cells in whole], pl.String) for at in positions
    ]
    return Body(trimmed(pl.DataFrame([*columns, pl.Series(rows.LINE, lines, pl.Int64)])), ragged)
