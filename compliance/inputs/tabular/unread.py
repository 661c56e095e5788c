"""What a sheet holds that no table reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from compliance.inputs.cells import shown
from compliance.inputs.tabular.formats.sheet import SPACE, Header, column
from compliance.inputs.tabular.headers.match import Match, folded
from compliance.model.result import LEFT_OUT, Remark
from compliance.support.text import listed

_MOST_NAMED = 40  # in a message; the remark's `columns` has them all


@dataclass(frozen=True)
class Unread:
    header: Header
    matches: Sequence[Match]

    @cached_property
    def positions(self) -> frozenset[int]:
        """Less those that ERCOT's report is known to have."""
        first = self.matches[0]
        unread = frozenset(
            at
            for at, cell in enumerate(self.header.cells[: self.header.width])
            if first.layout.plain or not folded(cell) or at in first.unknown.values()
        )
        return unread.difference(*(match.used for match in self.matches))

    @property
    def unheaded(self) -> frozenset[int]:
        return frozenset(at for at in self.positions if not self.header.cells[at].strip(SPACE))

    def name(self, at: int) -> str:
        return (
            self.header.cells[at].strip(SPACE) or f"column {self.header.letters(at)} (no heading)"
        )

    def remarks(self, frame: pl.DataFrame) -> list[Remark]:
        """`frame` has the `unheaded` columns, which count only if they hold something."""
        blank = {at for at in self.unheaded if not frame[column(at)].count()}
        if not (names := tuple(map(self.name, sorted(self.positions - blank)))):
            return []
        named = list(map(shown, names[:_MOST_NAMED]))
        named += [f"{len(names) - _MOST_NAMED:,} more"] * (len(names) > _MOST_NAMED)
        said = f"Not read into {self.matches[0].layout.kind}: {listed(named)}."
        return [Remark(LEFT_OUT, said, names)]
