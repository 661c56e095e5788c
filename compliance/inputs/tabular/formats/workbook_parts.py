"""What an .xlsx workbook says of how its cells look, which the library that reads it leaves out."""

import posixpath
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import partial

from lxml import etree

from compliance.inputs.tabular.formats.sheet import Appearance, sure_digits, without_noise
from compliance.support.numbers import plain

_PERCENT_FORMATS = {"9", "10"}  # the built-in 0% and 0.00%
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')  # text in a format, which scales nothing
_ATTRIBUTE = re.compile(rb"""(\w+)\s*=\s*["']([^"']*)["']""")
_ROW, _COLUMNS, _MERGED = (
    re.compile(rb"<(?:\w+:)?" + tag + rb"(\s[^<>]*)?>") for tag in (b"row", b"col", b"mergeCell")
)
_UNSEEN = re.compile(rb"""\b(hidden=["'](1|true)|(ht|width)=["']0(\.0*)?)["']""")
_FORMULA = rb"<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<>]*</(?:\w+:)?f>)"
_NUMBER_CELL = re.compile(
    rb"<((?:\w+:)?)c(\s[^<>]*)?(?<!/)>\s*(" + _FORMULA + rb")?\s*"
    rb"<\1v>(-?[0-9]{1,30}(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,2})?)</\1v>"
)
_COLUMN_WITH_VALUE = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,3})\d+["'][^<>]*(?<!/)>\s*"""
    rb"(?:" + _FORMULA + rb")?\s*<(?:\w+:)?(?:is|v)\b[^<>]*(?<!/)>"
)
_RANGE = re.compile(rb"([A-Za-z]{1,3})(\d{1,7}):([A-Za-z]{1,3})(\d{1,7})")


def _elements(parts: Mapping[str, bytes], part: str, path: str) -> list[etree._Element]:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, recover=True)
    try:
        root = etree.fromstring(parts.get(part, b""), parser)
    except etree.XMLSyntaxError:  # it is absent, or the library will report the damage
        return []
    return [] if root is None else root.findall(path)


def sheet_parts(parts: Mapping[str, bytes]) -> dict[str, str]:
    """The member of the zip that holds each sheet, by the sheet's title."""
    links = _elements(parts, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    targets = {
        each.get("Id"): posixpath.normpath(posixpath.join("/xl", each.get("Target", "")))[1:]
        for each in links
    }
    return {
        sheet.get("name", ""): targets[link]
        for sheet in _elements(parts, "xl/workbook.xml", "{*}sheets/{*}sheet")
        for name, link in sheet.items()
        if name.endswith("}id") and link in targets
    }


def percent_styles(parts: Mapping[str, bytes]) -> frozenset[bytes]:
    """The numbers of the cell styles that show 0.8 as 80%."""
    formats = _PERCENT_FORMATS | {
        each.get("numFmtId", "")
        for each in _elements(parts, "xl/styles.xml", "{*}numFmts/{*}numFmt")
        if "%" in _LITERAL.sub("", each.get("formatCode", ""))
    }
    styles = _elements(parts, "xl/styles.xml", "{*}cellXfs/{*}xf")
    return frozenset(b"%d" % n for n, each in enumerate(styles) if each.get("numFmtId") in formats)


def with_numbers_as_shown(sheet: bytes, percent: frozenset[bytes]) -> bytes:
    """A sheet's XML, where a percentage is the text `80%` and a formula's result has no noise."""
    if not percent and not re.search(rb"<(?:\w+:)?f[\s>]", sheet):
        return sheet
    return _NUMBER_CELL.sub(partial(_as_shown, percent), sheet)


def _as_shown(percent: frozenset[bytes], cell: re.Match[bytes]) -> bytes:
    prefix, attributes, formula, written = cell.groups(b"")
    said = dict(_ATTRIBUTE.findall(attributes))
    is_percent = said.get(b"s", b"0") in percent
    if said.get(b"t", b"n") != b"n" or not (formula or is_percent):
        return cell[0]
    value = without_noise(float(written)) if formula else float(written)
    if not is_percent:
        return cell[0][: cell.start(4) - cell.start()] + b"%r</%bv>" % (value, prefix)
    place = b' r="%b"' % said[b"r"] if b"r" in said else b""
    text = plain(Decimal(sure_digits(value)).scaleb(2)).encode()
    return b'<%bc%b t="str"><%bv>%b%%</%bv>' % (prefix, place, prefix, text, prefix)


def column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def appearance_of(sheet: bytes) -> Appearance:
    """Positions count from the first column that has a value, as the library's do."""
    first = _first_column(sheet)
    unseen = (
        dict(_ATTRIBUTE.findall(each)) for each in _COLUMNS.findall(sheet) if _UNSEEN.search(each)
    )
    hidden = [
        range(int(e.get(b"min", 1)) - first, int(e.get(b"max", 0)) - first + 1) for e in unseen
    ]
    merged = [
        (
            range(int(area[2]), int(area[4]) + 1),
            range(column_number(area[1]) - first, column_number(area[3]) - first + 1),
        )
        for found in _MERGED.findall(sheet)
        if (area := _RANGE.search(found))
    ]
    return Appearance(list(_hidden_lines(sheet)), hidden, merged, first - 1)


def _first_column(sheet: bytes) -> int:
    letters = set()
    for cell in _COLUMN_WITH_VALUE.finditer(sheet):
        if cell[1] == b"A":
            return 1
        letters.add(cell[1])
    return min(map(column_number, letters), default=1)


def _hidden_lines(sheet: bytes) -> Iterator[int]:
    """A filter hides rows in the same way. A row need not state its number."""
    line = 0
    may_hide = any(mark in sheet for mark in (b"hidden", b'ht="0', b"ht='0"))
    for attributes in _ROW.findall(sheet) if may_hide else ():
        number = re.search(rb"""\br=["'](\d{1,7})["']""", attributes)
        line = int(number[1]) if number else line + 1
        if _UNSEEN.search(attributes):
            yield line
