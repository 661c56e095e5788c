"""Numbers as people write them: `$1,234.50`, `(12.50)`, `1.234,5`, `2.5%`, `10 MW`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from compliance.inputs.cells import Unreadable, read_number
from compliance.language.types import Unit

UNSURE = "?"
NOT_CALCULATED = "=(not calculated)"  # stands for a workbook's formula that has no result
_GROUPED = r"[1-9][0-9]{{0,2}}(?:[{} '\u2019][0-9]{{3}})+"
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_FORMS = {
    mark: re.compile(rf"(?:{_GROUPED.format(group)}|[0-9]*)(?:[{mark}][0-9]*)?{_EXPONENT}")
    for mark, group in (".,", ",.")
}
_FLOAT = re.compile(rf"-?[0-9]+\.[0-9]+{_EXPONENT}")
_ASK = "with --decimal-mark"
_EVEN = str.maketrans("\xa0\u202f\u2009\u2212\u2013", "   --")
_NAMES = {".": "point", ",": "comma"}


class Mark(NamedTuple):
    """A file's decimal mark."""

    sign: str = "."
    sure: bool = True  # whether it may decide a cell that reads both ways, such as 1,234
    stated: bool = False  # whether --decimal-mark gave it
    exact_points: bool = False  # whether 1.5 is always a number, as a workbook's cell gives it


def decimal_mark(columns: Iterable[pl.Series], delimiter: str) -> Mark:
    """Told from the cells that can be read in only one way. One of them alone may be a slip."""
    columns = [each for each in columns if each.count()]
    if delimiter != ";" and not any(c.str.contains(",", literal=True).any() for c in columns):
        return Mark()
    shown: dict[str, Counter[str]] = defaultdict(Counter)
    for text in columns:
        found = text.str.extract(r"([0-9.,]*[.,][0-9]+)").drop_nulls().alias("digits")
        for digits, count in found.value_counts().iter_rows():
            marks = "".join(mark for mark, form in _FORMS.items() if form.fullmatch(digits))
            shown[marks][digits] += count
    points, commas, either = (len(shown[marks]) for marks in (".", ",", ".,"))
    usual = delimiter in (",", "")  # such files have decimal points, unless they show otherwise
    if commas <= points:
        if usual:
            return Mark()
        return Mark(".", points > commas + 1) if points else Mark(UNSURE, False)
    if usual and shown[","].total() == 1 and not min(shown[","]).startswith("0,"):
        return Mark(".", False)
    return Mark(",", commas > points + 1 and (delimiter == ";" or commas > either))


def read_written_number(text: str, unit: Unit, mark: Mark) -> Decimal:
    if text == NOT_CALCULATED:
        raise Unreadable(
            "is a formula with no result, because the workbook was never calculated: open it in a "
            "spreadsheet program and save it"
        )
    if mark.exact_points and _FLOAT.fullmatch(text.removesuffix("%")):
        mark = Mark()
    text = text.translate(_EVEN)
    # A share is a plain number, and people write it as a percentage.
    percent = not unit.name and text.endswith("%")
    for suffix in ("%" if percent else unit.name, unit.name.removeprefix("$")):
        if suffix and text.lower().endswith(suffix.lower()):
            text = text[: -len(suffix)].rstrip()
    if unit.name.startswith("$") and "$" in text:
        text = text.replace("$", "", 1).strip()
        text = "0" if text == "-" else text  # how Excel's accounting format shows zero
    sign, digits = _signed(text)
    readings = {
        m: re.sub(
            r"[^0-9eE+.-]", "", digits.replace(".", "").replace(",", ".") if m == "," else digits
        )
        for m, form in _FORMS.items()
        if form.fullmatch(digits)
    }
    if len(set(readings.values())) > 1 and not mark.sure:
        raise Unreadable(
            "may have a decimal mark or a thousands mark, and too few other numbers in the file "
            f"show which: say which {_ASK}"
        )
    meant = [reading for m, reading in readings.items() if mark.sign in (m, UNSURE)]
    if readings and not meant:
        if mark == Mark(".", False):
            raise Unreadable(
                f"has a comma that may be a slip: write a decimal point, or state the comma {_ASK}"
            )
        name = _NAMES[mark.sign]
        if mark.stated:
            raise Unreadable(f"does not have the decimal {name} that was stated {_ASK}")
        raise Unreadable(f"does not have the decimal {name} of the file's other numbers")
    plain = sign + meant[0] if meant else ""
    return read_number(plain + "e-2" if percent else plain, unit)


def _signed(text: str) -> tuple[str, str]:
    for start, end in ("()", ("-", ""), ("", "-")):
        if text.startswith(start) and text.endswith(end):
            return "-", text.removeprefix(start).removesuffix(end).strip()
    return "", text.removeprefix("+").strip()
