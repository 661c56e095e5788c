"""A long column is read by a quicker way, which must take and refuse the same cells."""

import re
from decimal import Decimal
from itertools import product

import polars as pl

from compliance.inputs.cells import read_cells
from compliance.support import columns


def test_a_long_column_of_numbers_takes_only_numbers(book, monkeypatch):
    monkeypatch.setattr(columns, "LONG", 1)
    kind = book.tables["sced_awards"].columns["award_mw"].type
    texts = ["".join(each) for size in range(1, 5) for each in product("07.+-", repeat=size)]
    for text in [*texts, "999999999999", "1e3", "1_0", "NaN"]:
        read = read_cells(pl.Series("mw", ["1.5", None, text]), kind)
        is_number = re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e3)?", text)
        assert read.data.to_list() == [Decimal("1.5"), None, is_number and Decimal(text)], text
        assert (read.bad is None) == bool(is_number), text
