"""Find and group rows by the values of some columns.

A few rows go through a Python dictionary. For more, one hash is much quicker to compare than many
columns. Different keys can share a hash, so whatever a hash finds is then compared with the keys
themselves.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import chain, count
from operator import and_, or_
from typing import TYPE_CHECKING

import polars as pl

from compliance.support.columns import (
    are_few,
    frame_from,
    is_long,
    places,
    positions,
    positions_from,
    present,
    spread,
    true_at,
    unfolded,
)

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Key = tuple[object, ...]
_SAMPLE = 2000  # rows that show whether keys come in runs
_FEWER = 500  # times fewer keys than rows; so few are found sooner than all rows are sorted


class KeyIndex:
    """It is kept between searches, where a join would hash the table again for each."""

    def __init__(self, keys: Sequence[pl.Series]) -> None:
        """A row with a blank key is never found."""
        self._keys = [key.rechunk() for key in keys]
        self._runs: _Runs | None = None

    def pairs(
        self, wanted: Sequence[pl.Series], limit: Callable[[int], None] = lambda count: None
    ) -> tuple[pl.Series, pl.Series]:
        """The positions of the wanted keys and of the rows that have them, both in order.

        `limit` is told how many pairs there will be, before they are made.
        """
        if are_few(self._keys[0], wanted[0]):
            found = [self._rows_by_key.get(key, ()) for key in _tuples(wanted)]
            limit(sum(map(len, found)))
            owners = (owner for owner, rows in enumerate(found) for _ in rows)
            return positions_from(owners), positions_from(chain.from_iterable(found))
        size = len(self._keys[0])
        if not self._runs and is_long(self._keys[0]) and size > _FEWER * len(wanted[0]):
            likely = true_at(self._hashes.is_in(_hashes(wanted).implode()))
            if size > 2 * len(likely):
                owner, at = _Runs([key[likely] for key in self._keys]).pairs(wanted, limit)
                return owner, likely[at]
        self._runs = self._runs or _Runs(self._keys)
        return self._runs.pairs(wanted, limit)

    @cached_property
    def _rows_by_key(self) -> dict[Key, list[int]]:
        rows: dict[Key, list[int]] = {}
        for at, key in enumerate(_tuples(self._keys)):
            if None not in key:
                rows.setdefault(key, []).append(at)
        return rows

    @cached_property
    def _hashes(self) -> pl.Series:
        return _hashes(self._keys)


class _Runs:
    """The rows in the order of their hashes, so that those of one key stand together."""

    def __init__(self, keys: list[pl.Series]) -> None:
        rows = true_at(reduce(and_, map(present, keys)))
        for seed in count():
            order = pl.DataFrame({"hash": _hashes(keys, seed)[rows], "row": rows})
            hashes, self._rows = order.sort("hash", maintain_order=True).get_columns()
            repeats = hashes[1:] == hashes[:-1]
            one, other = self._rows[1:].filter(repeats), self._rows[:-1].filter(repeats)
            if all((key[one] == key[other]).all() for key in keys if len(one)):
                self._seed = seed
                break
        changes = true_at(~repeats) + 1
        self._starts = pl.concat([positions(min(1, len(rows))), changes], rechunk=True)
        self._stops = pl.concat([changes, positions(1) + len(rows)], rechunk=True)
        self._hashes = hashes[self._starts]
        self._keys = [key[self._rows[self._starts]] for key in keys]

    def pairs(
        self, wanted: Sequence[pl.Series], limit: Callable[[int], None]
    ) -> tuple[pl.Series, pl.Series]:
        if not len(self._hashes):
            return positions(0), positions(0)
        run = self._likely_runs(_hashes(wanted, self._seed))
        owner = true_at(
            reduce(and_, (a == b[run] for a, b in zip(wanted, self._keys, strict=True)))
        )
        run = run[owner]
        place = self._starts[run]
        if len(self._hashes) < len(self._rows) and len(owner):
            stop = self._stops[run]
            limit(int((stop - place).cast(pl.Int64).sum()))
            which, place = unfolded(place, stop)
            owner = owner[which]
        return owner, self._rows[place]

    def _likely_runs(self, hashes: pl.Series) -> pl.Series:
        """For each hash, the run that has it if any does."""
        if not is_long(hashes) or len(hashes) < len(self._hashes):
            return self._hashes[:-1].search_sorted(hashes, "left")
        run = _first_in_slot(self._hashes, hashes, 8 * len(self._hashes))
        missed = true_at(self._hashes[run] != hashes)
        return _with(run, missed, self._hashes[:-1].search_sorted(hashes[missed], "left"))


def firsts(keys: Sequence[pl.Series]) -> pl.Series:
    """For each row, the position of the first one with the same keys. A blank is a key too."""
    keys = [key for key in keys if key.count()] or keys[:1]
    if len(keys[0]) > _SAMPLE and _changes([key[:_SAMPLE] for key in keys]).sum() < _SAMPLE / 2:
        # Equal keys come in runs, so only the start of each run need be looked up.
        starts = _changes(keys)
        return true_at(starts)[_firsts([key.filter(starts) for key in keys])][starts.cum_sum() - 1]
    return _firsts(keys)


def coded(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The distinct texts, and each row's position among them, which is null for a null."""
    if are_few(column):
        texts = column.to_list()
        values = [text for text in dict.fromkeys(texts) if text is not None]
        code = dict(zip(values, count()))
        return pl.Series(column.name, values, column.dtype), positions_from(map(code.get, texts))
    first = firsts([column])
    leaders = true_at((first == positions(len(first))) & present(column))
    return column[leaders], places(leaders, first)


def may_repeat(keys: Sequence[pl.Series]) -> bool:
    """Whether two rows may have the same keys. Only their hashes are compared."""
    hashes = _hashes([key for key in keys if key.count()] or keys)
    if not is_long(hashes):
        return hashes.n_unique() < len(hashes)
    ordered = hashes.to_numpy(writable=True)
    ordered.sort()
    return bool((ordered[1:] == ordered[:-1]).any())


def _changes(keys: Sequence[pl.Series]) -> pl.Series:
    """Whether each row's keys differ from those of the row before."""
    differs = reduce(or_, (key[1:].ne_missing(key[:-1]) for key in keys))
    return pl.concat([pl.Series([True]), differs], rechunk=True)


def _firsts(keys: Sequence[pl.Series]) -> pl.Series:
    size = len(keys[0])
    if are_few(keys[0]):
        seen: dict[Key, int] = {}
        return positions_from(map(seen.setdefault, _tuples(keys), count()))
    if not is_long(keys[0]):
        frame = _frame(keys)
        first = pl.col("at").first().over(frame.columns)
        return frame.with_columns(at=positions(size)).select(first).to_series()
    hashes = _hashes(keys)
    found = _first_in_slot(hashes, hashes, 2 * size)
    missed = true_at(reduce(or_, (key.rechunk()[found].ne_missing(key) for key in keys)))
    if not len(missed):
        return found
    # All the rows of a key lose their slot together. There are fewer each time round.
    return _with(found, missed, missed[_firsts([key[missed] for key in keys])])


def _first_in_slot(held: pl.Series, wanted: pl.Series, slots: int) -> pl.Series:
    """For each wanted hash, the position of the first held one in its slot, or else the last."""
    import numpy as np

    bits = slots.bit_length() - 1

    def slots_of(hashes: pl.Series) -> "NDArray[np.int64]":
        # Another odd factor for each size, so that a second round shares the keys out anew.
        mixed: NDArray[np.uint64] = hashes.to_numpy() * np.uint64(0x9E3779B97F4A7C15 + 2 * slots)
        mixed >>= np.uint64(64 - bits)
        return mixed.view(np.int64)

    table, own = np.full(2**bits, len(held) - 1, np.uint32), slots_of(held)
    np.minimum.at(table, own, positions(len(held)).to_numpy())
    return pl.Series(table[own if wanted is held else slots_of(wanted)])


def _with(column: pl.Series, at: pl.Series, values: pl.Series) -> pl.Series:
    changed = column.to_numpy(writable=True)
    changed[at.to_numpy()] = spread(values, len(at)).to_numpy()
    return pl.Series(changed)


def _tuples(keys: Sequence[pl.Series]) -> Iterator[Key]:
    """Each row's keys. Times are left as numbers, which is quicker and has no last year."""
    plain = (key.cast(pl.Int64) if key.dtype.is_temporal() else key for key in keys)
    return zip(*(key.to_list() for key in plain), strict=True)


def _frame(keys: Sequence[pl.Series]) -> pl.DataFrame:
    return frame_from({f"k{n}": key for n, key in enumerate(keys)})


def _hashes(keys: Sequence[pl.Series], seed: int = 0) -> pl.Series:
    return _frame(keys).hash_rows(seed)
