"""Data in memory, which takes the place of a file."""

import io
import zipfile
from dataclasses import dataclass, field
from math import nan
from typing import Any

import polars as pl

from compliance.inputs.tabular.formats.sheet import sure_digits
from compliance.support.errors import ComplianceError


@dataclass(eq=False)
class InMemory:
    """It can stand among paths, where its name is only a label. That is never opened."""

    name: str
    data: bytes = field(repr=False)
    table: str | None = None  # the table that it is, if its name says so
    _archives: dict[tuple[str, ...], zipfile.ZipFile] = field(default_factory=dict, repr=False)

    def __fspath__(self) -> str:
        return self.name

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_archives": {}}

    def archive(self, members: tuple[str, ...]) -> zipfile.ZipFile:
        """The data as a zip, or a zip within it. It is kept open for as long as the data is."""
        if members not in self._archives:
            data = self.archive(members[:-1]).read(members[-1]) if members else self.data
            self._archives[members] = zipfile.ZipFile(io.BytesIO(data))
        return self._archives[members]


def in_memory(name: object, value: object) -> InMemory:
    """Bytes under a file's name, or a frame under a table's.

    A frame whose name has a suffix, such as `report.csv`, is recognised by its columns instead.
    """
    if not isinstance(name, str) or not name.strip():
        raise ComplianceError(f"Data in memory needs a name in text, and {name!r} is not one.")
    if isinstance(value, bytes | bytearray | memoryview):
        return InMemory(name, bytes(value))
    if not is_frame(value):
        advice = " Encode text first, and give a path by itself." if isinstance(value, str) else ""
        raise ComplianceError(
            f"{name}: It must be bytes, or a Polars, pandas or Arrow frame. "
            f"It is of type {type(value).__name__}.{advice}"
        )
    saved = io.BytesIO()
    try:
        _as_polars(value).write_parquet(saved, compression="uncompressed", statistics=False)
    except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise ComplianceError(f"{name}: This frame cannot be read: {cause}") from None
    is_file_name = "." in name.removeprefix("builtin.")
    return InMemory(name, saved.getvalue(), None if is_file_name else name)


def is_frame(value: object) -> bool:
    if isinstance(value, pl.DataFrame | pl.LazyFrame) or _is_pandas(value):
        return True
    return hasattr(value, "__arrow_c_stream__") and hasattr(value, "schema")


def _is_pandas(value: object) -> bool:
    return all(hasattr(type(value), name) for name in ("iloc", "columns", "reset_index"))


def _as_polars(value: Any) -> pl.DataFrame:
    if _is_pandas(value):
        named = [name for name in value.index.names if name and name not in value.columns]
        value = value.reset_index(named) if named else value
        return pl.DataFrame([_pandas_column(str(name), cells) for name, cells in value.items()])
    frame = value.collect() if isinstance(value, pl.LazyFrame) else pl.DataFrame(value)
    objects = (each for each in frame if each.dtype == pl.Object)
    return frame.with_columns(_from_objects(each.name, each.to_list()) for each in objects)


def _pandas_column(name: str, cells: Any) -> pl.Series:
    """This needs no PyArrow, and takes a column of mixed types such as 1, 2 and "2R"."""
    if type(cells.dtype).__module__.startswith("numpy") and cells.dtype.kind in "biuf":
        return pl.Series(name, cells.to_numpy())
    held = getattr(cells.dtype, "categories", cells).dtype
    if held.kind == "f":  # as Python's floats, those of 32 bits would gain digits
        floats = cells.astype(held).to_numpy(getattr(held, "numpy_dtype", held), na_value=nan)
        return pl.Series(name, floats)
    values = cells.astype(object).where(cells.notna(), None)
    return _from_objects(name, values.tolist())


def _from_objects(name: str, values: list[Any]) -> pl.Series:
    """Each value as the text that a CSV would have."""

    def text(value: Any) -> str | None:
        value = _native(value)
        if isinstance(value, float):
            return None if value != value else sure_digits(value)
        return None if value is None else str(value)

    return pl.Series(name, list(map(text, values)), dtype=pl.String)


def _native(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's. A float keeps the digits that NumPy shows."""
    if not hasattr(value, "tolist"):
        return value
    if getattr(value, "ndim", 0):
        return list(map(_native, value))
    return float(str(value)) if isinstance(value.tolist(), float) else value.tolist()
