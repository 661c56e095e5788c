"""What keeps the rows or cells of a sheet from being written in a bid."""

from typing import NamedTuple

import polars as pl

ROW = "_n"  # numbers a form's rows in the order in which they are written

UNSAYABLE = "unsayable"  # no BidSet can say it. It is always a finding, and the bid is not written.
FORBIDDEN = "forbidden"  # the same, where a rule on plain rows makes the finding
LACKING = "lacking"  # a BidSet needs more. The bid is checked, and only a build has the finding.
UNUSABLE = "unusable"  # a cell could not be read, which the reader has reported
LEFT_OUT = "left out"  # the bid is written without a cell. It is a warning, once for each bid.
UNWRITTEN = (UNSAYABLE, FORBIDDEN)


class Problem(NamedTuple):
    kind: str
    when: pl.Expr
    message: pl.Expr | str
    fix: str

    def found_in(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        message = pl.lit(self.message) if isinstance(self.message, str) else self.message
        return rows.filter(self.when).select(
            ROW, kind=pl.lit(self.kind), message=message, fix=pl.lit(self.fix)
        )


def left_out(column: str, when: pl.Expr, reason: str) -> Problem:
    """A cell that the XML has no place for, in the rows where `when` holds."""
    cell = pl.col(column)
    message = pl.format(f'{column} is "{{}}", which is not written: {reason}.', cell)
    return Problem(LEFT_OUT, when & cell.is_not_null(), message, f"Leave {column} blank here.")
