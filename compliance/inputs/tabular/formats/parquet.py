"""Read a Parquet file. A row's line is the one it would have in a CSV: the first row is on 2."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import polars as pl

from compliance.inputs.tabular.formats.sheet import Body, Header, Sheet, column, float_text, trimmed
from compliance.model import rows
from compliance.support import limits
from compliance.support.errors import InputError

MOST_CELLS = 100_000_000  # in the columns that are read


def parquet_sheet(name: str, data: bytes) -> Sheet:
    with _reading(name):
        headings = pl.scan_parquet(data).collect_schema().names()
    return Sheet(name, [Header(1, headings, partial(_read, name, data))])


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(name, None, f"This Parquet file is damaged or cut off: {cause}") from None


def _read(name: str, data: bytes, positions: Sequence[int], needed: int) -> Body:
    with _reading(name):
        scan = pl.scan_parquet(data).select(pl.nth(at).alias(column(at)) for at in positions)
        _check_size(name, scan, len(positions))
        frame = trimmed(pl.DataFrame([_text(each) for each in scan.collect().rechunk()]))
        frame = frame.with_columns(pl.int_range(2, frame.height + 2).alias(rows.LINE))
        empty = frame.select(pl.all_horizontal(pl.exclude(rows.LINE).is_null())).to_series()
        if empty.any():
            # Such a row is blank only if the columns that were not read are blank too.
            blank = pl.scan_parquet(data).select(pl.all_horizontal(pl.all().is_null()))
            frame = frame.filter(~blank.collect(engine="streaming").to_series())
    return Body(frame)


def _check_size(name: str, scan: pl.LazyFrame, width: int) -> None:
    """A few bytes of Parquet can stand for billions of equal cells."""
    if scan.select(pl.len()).collect().item() * width > MOST_CELLS:
        raise InputError(name, None, f"It has over {MOST_CELLS:,} cells. Split it by month.")
    texts = pl.col(pl.String, pl.Categorical, pl.Binary).cast(pl.String)
    sizes = scan.select(texts.str.len_bytes().cast(pl.Int64).sum()).collect(engine="streaming")
    if sum(each.item() for each in sizes) > limits.FILE_BYTES:
        cause = f"It expands to over {limits.FILE_BYTES // limits.MB:,} MB."
        raise InputError(name, None, cause)


def _text(values: pl.Series) -> pl.Series:
    kind = values.dtype
    if not values.count():
        return pl.Series(values.name, [None], pl.String).new_from_index(0, len(values))
    if kind.is_float():
        return float_text(values)
    if isinstance(kind, pl.List):
        return _list_text(values)
    if kind.is_nested():
        return _list_text(values.arr.to_list()) if kind == pl.Array else values.struct.json_encode()
    if kind.is_temporal():
        distinct = values.drop_nulls().unique()
        return values.replace_strict(distinct, _time_text(distinct), default=None)
    return values.cast(pl.String)


def _time_text(values: pl.Series) -> pl.Series:
    if isinstance(values.dtype, pl.Datetime) and values.dtype.time_zone:
        # It keeps its own zone, in which its owner sees its date.
        return values.dt.to_string("%Y-%m-%dT%H:%M:%S%.f%:z").str.replace(r"\+00:00$", "Z")
    if values.dtype == pl.Duration:
        minutes = values.dt.total_minutes()
        return (minutes // 60).cast(pl.String) + ":" + (minutes % 60).cast(pl.String).str.zfill(2)
    return values.dt.to_string("iso")


def _list_text(values: pl.Series) -> pl.Series:
    """As a CSV would have it: `[[10, 2.5], [20, 3]]`."""
    items = pl.element().cast(pl.String)
    if getattr(values.dtype, "inner", None) == pl.List:
        items = "[" + pl.element().cast(pl.List(pl.String)).list.join(", ") + "]"
    return ("[" + values.list.eval(items).list.join(", ") + "]").alias(values.name)
