"""Remarks on cells that were read, and that a workbook's owner sees otherwise or not at all."""

from collections.abc import Collection, Iterable, Iterator
from itertools import groupby

import polars as pl

from compliance.inputs.cells import shown
from compliance.inputs.tabular.formats.sheet import Header
from compliance.model.result import CAVEAT, Remark
from compliance.support.text import listed

_MOST_NAMED = 10


def appearance_remarks(header: Header, lines: pl.Series, used: Collection[int]) -> Iterator[Remark]:
    """`lines` and `used` are the rows and the positions of the columns that were read."""
    looks = header.appearance
    if not looks.is_known:
        said = "Hidden rows and columns cannot be seen in this format. Save it as .xlsx."
        yield Remark(CAVEAT, said)
    if looks.hidden_lines and len(hidden := lines.filter(lines.is_in(looks.hidden_lines))):
        yield Remark(CAVEAT, f"Hidden or filtered rows were read too: {line_ranges(hidden)}.")
    unseen = (at for at in sorted(used) if any(at in each for each in looks.hidden_columns))
    if names := tuple(header.cells[at] for at in unseen):
        yield Remark(CAVEAT, f"Hidden columns were read too: {listed(map(shown, names))}.", names)
    merged = [
        f"{header.letters(across[0])}{down[0]}:{header.letters(across[-1])}{down[-1]}"
        for down, across in looks.merged
        if down and down[-1] > header.line and any(at in across for at in used)
    ]
    if merged:
        yield Remark(CAVEAT, f"Merged cells were read one by one, as if unmerged: {_some(merged)}.")


def line_ranges(lines: Iterable[int]) -> str:
    """Ascending line numbers in few words: `3-5 and 9`."""
    runs = (
        [line for _, line in run] for _, run in groupby(enumerate(lines), lambda e: e[1] - e[0])
    )
    return _some([f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs])


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 0 else names)
