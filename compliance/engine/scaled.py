"""Long columns of numbers with few decimals, held as whole numbers: 23.351 is 23351 thousandths.

A product of two decimals takes fifty times as long as one of two 64-bit integers, and most of a
market's numbers fit one. Each operation here is exact. Where it could not be, or where its result
may be out of range, it gives None, and the caller works on the decimals.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import cast

import polars as pl

from compliance.support.columns import either, filled, present
from compliance.support.numbers import LARGEST, NUMBER, PLACES

_MOST_PLACES = 9  # of a column that is taken from decimals
_MOST_UNITS = 2**63 - 1
_SAMPLE = 64


@dataclass(frozen=True)
class Scaled:
    units: pl.Series
    places: int
    bound: int  # no count of units is larger, whatever its sign

    def decimals(self) -> pl.Series:
        return (self.units.cast(pl.Int128) * _unit(self.places)).reinterpret(dtype=NUMBER)

    def with_units(self, units: pl.Series) -> "Scaled":
        """Another choice of the same numbers."""
        return Scaled(units, self.places, self.bound)


def _unit(places: int) -> pl.Series:
    """One unit, in the whole numbers that a decimal is stored as."""
    return pl.Series([10 ** (PLACES - places)], dtype=pl.Int128)


def _fits(places: int, bound: int) -> bool:
    return places <= PLACES and bound <= _MOST_UNITS and bound < LARGEST * 10**places


def scaled(decimals: pl.Series) -> Scaled | None:
    """The column in the largest unit that divides all of it, if that is not too small."""
    stored = decimals.reinterpret(dtype=pl.Int128)
    sample = stored.gather_every(len(stored) // _SAMPLE + 1).drop_nulls().to_list()
    while (places := _places(sample)) is not None:
        units = stored // _unit(places)
        inexact = filled(units * _unit(places) != stored, False)
        if not inexact.any():
            bound = max(abs(cast(int, each or 0)) for each in (units.min(), units.max()))
            return Scaled(units.cast(pl.Int64), places, bound) if _fits(places, bound) else None
        sample = stored.filter(inexact).head(_SAMPLE).to_list()
    return None


def _places(stored: list[int]) -> int | None:
    whole = (n for n in range(_MOST_PLACES + 1) if not any(s % 10 ** (PLACES - n) for s in stored))
    return next(whole, None)


def _product(a: Scaled, b: Scaled) -> Scaled | None:
    places, bound = a.places + b.places, a.bound * b.bound
    return Scaled(a.units * b.units, places, bound) if _fits(places, bound) else None


def _in_one_unit(
    combine: Callable[[pl.Series, pl.Series], pl.Series], widen: Callable[[int, int], int]
) -> Callable[..., Scaled | None]:
    """`combine`, on columns brought to one unit. `widen` gives the bound of its result."""

    def compute(*columns: Scaled) -> Scaled | None:
        places = max(each.places for each in columns)
        factors = [10 ** (places - each.places) for each in columns]
        bound = reduce(widen, (each.bound * n for each, n in zip(columns, factors, strict=True)))
        if not _fits(places, max(bound, *factors)):
            return None
        units = (c.units * n if n > 1 else c.units for c, n in zip(columns, factors, strict=True))
        return Scaled(reduce(combine, units), places, bound)

    return compute


def _extreme(wins: Callable[..., pl.Series]) -> Callable[[pl.Series, pl.Series], pl.Series]:
    """The one of two that wins, and null if either is."""
    return lambda a, b: either(filled(wins(a, b), False) | ~present(a), a, b)


# By operator or function.
OPERATIONS: dict[str, Callable[..., Scaled | None]] = {
    "*": _product,
    "+": _in_one_unit(operator.add, operator.add),
    "-": _in_one_unit(operator.sub, operator.add),
    "min": _in_one_unit(_extreme(operator.lt), max),
    "max": _in_one_unit(_extreme(operator.gt), max),
}


def sums(terms: Scaled, owners: pl.Series, wanted: pl.Series) -> Scaled | None:
    """The sum of each wanted owner's terms. Owners are positions, and null terms count as 0."""
    import numpy as np

    if terms.bound * len(owners) > _MOST_UNITS:
        return None
    totals = np.zeros(max(cast(int, each.max() or 0) for each in (owners, wanted)) + 1, np.int64)
    np.add.at(totals, owners.to_numpy(), terms.units.fill_null(0).to_numpy())
    found = totals[wanted.to_numpy()]
    bound = int(np.abs(found).max(initial=0))
    return Scaled(pl.Series(found), terms.places, bound) if _fits(terms.places, bound) else None
