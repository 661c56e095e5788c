"""Exact decimals. Every number has one scale, because Polars rounds a product to it."""

from decimal import Context, Decimal
from functools import lru_cache

import polars as pl

PLACES = 20
NUMBER = pl.Decimal(38, PLACES)
LARGEST = 10**12
LARGEST_TOTAL = 10**17  # of a sum's terms, without their signs; Polars wraps round above 10**18
EXACT = Context(prec=80)


def fit(value: Decimal) -> Decimal:
    """Round a quotient to the common scale, as Polars does."""
    return EXACT.quantize(value, Decimal(1).scaleb(-PLACES))


@lru_cache(maxsize=256)
def number(value: Decimal | int) -> pl.Expr:
    return pl.lit(format(fit(Decimal(value)), "f")).cast(NUMBER)  # a Decimal would import NumPy


def plain(value: Decimal) -> str:
    """A number with no exponent and no trailing zeros."""
    return format(EXACT.normalize(value) or Decimal(0), "f")


def plain_text(value: pl.Expr) -> pl.Expr:
    """`plain` for a column."""
    return value.cast(pl.String).str.strip_chars_end("0").str.strip_chars_end(".")
