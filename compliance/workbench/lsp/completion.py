"""What could be typed next. Half-typed text does not parse, so this reads the text itself."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from compliance.language import syntax as s
from compliance.language import types as t
from compliance.language.functions import FUNCTIONS, SPECIAL
from compliance.language.parser import STATEMENT, keywords
from compliance.language.rulebook import Rulebook, TableInfo
from compliance.workbench.describe import type_name
from compliance.workbench.lsp.symbols import AGGREGATES, RULE_DAY

_ROW = r"(?:(\w+)\[(?:[^\[\]]|\[[^\[\]]*\])*\]|(?:previous|next)\((\w+)\)|(\w+))"
_QUOTED = re.compile(r'#[^\n]*|"(?:[^"\\\n]|\\.|\n[ \t]{3,}(?=[^\s"]))*("?)')
_LOOK_BACK = 400  # characters that decide what fits


class Suggestion(NamedTuple):
    label: str
    kind: str  # a name of the protocol's CompletionItemKind
    detail: str = ""
    doc: str = ""


def suggestions(
    text: str, offset: int, book: Rulebook, tables: Mapping[str, TableInfo]
) -> list[Suggestion]:
    """`tables` also has the last known shape of those that are being edited."""
    starts = [found.start() for found in STATEMENT.finditer(text)]
    start = max((at for at in starts if at <= offset), default=0)
    end = min((at for at in starts if at > offset), default=len(text))
    return list(_Context(text[start:end], offset - start, book, tables).suggest())


class _Context:
    def __init__(
        self, statement: str, offset: int, book: Rulebook, tables: Mapping[str, TableInfo]
    ) -> None:
        self.statement, self.offset, self.book, self.tables = statement, offset, book, tables

    def suggest(self) -> Iterator[Suggestion]:
        head = self.statement[: self.offset]
        last = next((m for m in _QUOTED.finditer(head) if m.end() == len(head)), None)
        if last and not last[1]:
            if last[0].startswith("#"):
                return
            if not re.search(r"\{[^{}]*$", last[0]):
                yield from self.options(head[: last.start()][-_LOOK_BACK:])
                return
        before = re.sub(r"\w*\Z", "", head[-_LOOK_BACK:])
        if found := re.search(rf"{_ROW}\.\Z", before):
            yield from self.columns(self.table_of(found))
        elif re.search(
            r"(\bfor \w+ in (standing )?|^ *optional (\w+, *)*|supplied\()\Z", before, re.M
        ):
            yield from self.all_tables()
        elif self.statement.startswith("table") and re.search(r": *\Z", before):
            names = [*t.NAMED, *t.UNIT_NAMES, *self.book.choices]
            yield from (Suggestion(name, "TypeParameter") for name in names)
        elif re.search(r"(^ *set|^(override|amend) param|\bfrom|\bbefore) +\Z", before, re.M):
            yield from self.params()
        elif re.search(r"^override rule +[\w-]*\Z", before, re.M):
            yield from (Suggestion(k, "Event", doc=v.doc) for k, v in self.book.rules.items())
        elif (row := self.example_row()) and re.search(r"[:,]\s*\Z", before):
            yield from self.columns(row)
        else:
            yield from self.names()

    def example_row(self) -> TableInfo | None:
        """The table of the example's row that is being written."""
        head = _QUOTED.sub('""', self.statement[: self.offset])
        _, is_example, rows = head.rpartition('example ""')
        names = re.findall(r"(\w+):", rows) if is_example else []
        return self.tables.get(names[-1]) if names else None

    def table_of(self, found: re.Match[str]) -> TableInfo | None:
        if found[1]:
            return self.tables.get(found[1])
        name = found[2] or found[3]
        binding = rf"\bfor\s+{name}\s+in\s+(?:standing\s+)?(\w+)|\blet\s+{name}\s*=\s*(\w+)\["
        # In an aggregate, the `for` comes after the use.
        line_end = (self.statement + "\n").index("\n", self.offset)
        every = list(re.finditer(binding, self.statement))
        near = [each for each in every if each.start() < line_end][-1:] or every[:1]
        return self.tables.get(near[0][1] or near[0][2]) if near else None

    def options(self, before: str) -> Iterator[Suggestion]:
        compared = re.search(rf'{_ROW}\.(\w+) *(==|!=|(not )?in *\[("[^"]*", *)*) *\Z', before)
        cell = re.search(r"(\w+) +\Z", before)
        table = self.table_of(compared) if compared else self.example_row()
        name = compared[4] if compared else cell and cell[1]
        if table and name and name in table.columns:
            yield from (Suggestion(e, "EnumMember") for e in table.columns[name].type.options)

    def columns(self, table: TableInfo | None) -> Iterator[Suggestion]:
        for column in table.columns.values() if table else []:
            yield Suggestion(column.name, "Field", type_name(column.type), column.doc)

    def all_tables(self) -> Iterator[Suggestion]:
        for name, info in self.tables.items():
            yield Suggestion(name, "Struct", f"[{', '.join(info.key)}]", info.statement.doc)

    def params(self) -> Iterator[Suggestion]:
        for name, param in self.book.params.items():
            yield Suggestion(name, "Constant", type_name(self.book.param_type(name)), param.doc)

    def names(self) -> Iterator[Suggestion]:
        bound = re.findall(r"\bfor +(\w+) +in\b|(\w+) *=(?!=)", _QUOTED.sub("", self.statement))
        yield from (Suggestion(name, "Variable") for name in dict.fromkeys(map("".join, bound)))
        yield Suggestion(s.RULE_DAY, "Variable", "date", RULE_DAY)
        yield from self.params()
        yield from self.all_tables()
        for each in self.book.formulas.values():
            usage = f"{each.name.span.text}({', '.join(a.name.text for a in each.arguments)})"
            yield Suggestion(each.name.span.text, "Function", usage, each.doc)
        yield from (Suggestion(name, "Function", f.usage, f.doc) for name, f in FUNCTIONS.items())
        yield from (Suggestion(k, "Function", doc=v) for k, v in (AGGREGATES | SPECIAL).items())
        yield from (Suggestion(word, "Keyword") for word in keywords())
