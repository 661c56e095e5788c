"""Small wrong versions of a statement. Each keeps its types and units, so needs no new check."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations

from compliance.language import syntax as s
from compliance.language import types as t
from compliance.language.check_constants import shared_day
from compliance.language.diagnostics import Span
from compliance.language.rulebook import Rulebook

_OPERATORS = {
    "<": ("<=", ">="),
    "<=": ("<", ">"),
    ">": (">=", "<="),
    ">=": (">", "<"),
    "==": ("!=",),
    "!=": ("==",),
    "and": ("or",),
    "or": ("and",),
    "+": ("-",),
    "-": ("+",),
    "*": ("/",),
    "/": ("*",),
}
_FUNCTIONS = {
    "min": "max",
    "max": "min",
    "any": "all",
    "all": "any",
    "previous": "next",
    "next": "previous",
    "round": "round_down",
    "round_down": "round_up",
    "round_up": "round_down",
    "count_distinct": "count",
    "mean": "sum",
}

# Where the text changes, what it becomes there, and the node that results.
Change = tuple[Span, str, s.Node]


@dataclass(frozen=True)
class Mutant:
    span: Span
    change: str  # in words
    parent: s.Node
    old: s.Node
    new: s.Node

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Change the syntax tree in place, for a while."""
        held = dict(vars(self.parent))
        for name, value in held.items():
            if value is self.old:
                setattr(self.parent, name, self.new)
            elif isinstance(value, list):
                setattr(self.parent, name, [self.new if e is self.old else e for e in value])
        try:
            yield
        finally:
            vars(self.parent).update(held)


def mutants_of(statement: s.Statement, book: Rulebook) -> list[Mutant]:
    """Messages and examples are left alone. All else can change an outcome."""
    found = [
        Mutant(span, change, parent, node, new)
        for parent, node in _edges(statement)
        for span, change, new in _changes(node, book)
    ]
    if isinstance(statement, s.Param) and book.params[statement.name.text] is statement:
        found = [mutant for mutant in found if not _overlaps(mutant, statement, book)]
    return sorted(found, key=lambda mutant: mutant.span.start)


def _overlaps(mutant: Mutant, param: s.Param, book: Rulebook) -> bool:
    """Two values on one day are a mistake that the checker refuses, not a mutant."""
    with mutant.applied():
        values = book.dated(param.values)
    return any(shared_day(a, b) for a, b in combinations(values, 2))


def _edges(parent: s.Node) -> Iterator[tuple[s.Node, s.Node]]:
    for child in parent.children():
        if not isinstance(child, s.Example | s.Template):
            yield parent, child
            if not isinstance(child, s.Period):
                yield from _edges(child)


def _changes(node: s.Node, book: Rulebook) -> Iterator[Change]:
    match node:
        case s.Literal():
            yield from _shifted(node, node.value)
        case s.Period():
            for span, change, day in _shifted(node.start, book.constant(node.start)):
                yield span, change, s.Period(node.span, day, node.stop)
            for span, change, day in _shifted(node.stop, book.constant(node.stop)):
                yield span, change, s.Period(node.span, node.start, day)
        case s.Where():
            always = s.Literal(node.span, True, type=t.BOOLEAN)
            yield node.span, "drop this `where`", replace(node, condition=always)
        case s.Needs():
            always = s.Literal(node.span, True, type=t.BOOLEAN)
            yield node.span, "drop this `needs`", replace(node, condition=always)
        case s.Assuming():
            for each in node.assumptions:
                kept = [other for other in node.assumptions if other is not each]
                yield each.span, "drop this `assume`", replace(node, assumptions=kept)
        case s.ForRows():
            for item in node.matching:
                others = [each for each in node.matching if each is not item]
                yield item.span, _drop(item), replace(node, matching=others)
        case s.Order():
            for key in node.within:
                rest = [each for each in node.within if each is not key]
                yield key.span, _drop(key), replace(node, within=rest)
        case s.Binary():
            yield from _binary(node)
        case s.Unary():
            yield from _only(node, node.operand, node.span, f"drop the `{node.operator}`")
        case s.IsAbsent():
            change = "flip `is present`" if node.negated else "flip `is absent`"
            yield node.span, change, replace(node, negated=not node.negated)
        case s.Membership():
            yield node.span, "flip `in`", replace(node, negated=not node.negated)
            for option in node.options if len(node.options) > 1 else []:
                rest = [each for each in node.options if each is not option]
                yield option.span, _drop(option), replace(node, options=rest)
        case s.Otherwise():
            yield from _only(node, node.value, node.default.span, "drop this default")
        case s.Conditional():
            yield from _only(node, node.then, node.condition.span, "always take `then`")
            yield from _only(node, node.otherwise, node.condition.span, "always take `else`")
        case s.Call() | s.Aggregate():
            yield from _call(node)


def _drop(node: s.Node) -> str:
    if isinstance(node, s.Item) and node.span == node.name.span:
        return f"drop `{node.name.text}`"  # it may be one of the keys that a row stands for
    return f"drop `{node.span.text}`"


def _shifted(expr: s.Expr | None, value: s.Scalar) -> Iterator[tuple[Span, str, s.Expr]]:
    """A date moves by a day, and a number by one in the last place that is written."""
    if expr is None:
        return
    others: dict[str, s.Scalar] = {}
    if isinstance(value, bool):
        others = {str(not value).lower(): not value}
    elif isinstance(value, date):
        others = {str(day): day for day in (value + timedelta(days=n) for n in (-1, 1))}
    elif isinstance(value, Decimal):
        text = expr.span.text.replace(" ", "")
        name = text.lstrip("-0123456789.")
        written = Decimal(text.removesuffix(name))
        step = Decimal(1).scaleb(int(written.as_tuple().exponent))
        unit = t.parse_unit(name) or t.Unit()
        # In an override, a bare number has already taken the parameter's unit.
        held = unit if unit.held(written) == value else expr.type.unit or unit
        others = {f"{n:f}{unit.suffix}": held.held(n) for n in (written - step, written + step)}
    for text, other in others.items():
        change = f"`{expr.span.text}` to `{text}`"
        yield expr.span, change, s.Literal(expr.span, other, type=expr.type)


def _only(whole: s.Expr, part: s.Expr, span: Span, change: str) -> Iterator[Change]:
    """A part in place of the whole, if the checker would allow it."""
    if part.type == t.ABSENT:
        yield span, change, s.Literal(part.span, None, type=whole.type)
    elif t.common(whole.type, part.type):
        yield span, change, part


def _binary(node: s.Binary) -> Iterator[Change]:
    word, left, right = node.operator, node.left, node.right
    if word.text in "+-" and isinstance(right, s.Literal) and right.value == 0:
        return  # adding 0 only turns an hour into a time
    keeps_type = {
        "+": left.type.kind != "text",
        "-": not right.type.is_instant,
        "*": t.common(right.type, t.PLAIN),
        "/": t.common(right.type, t.PLAIN),
    }
    for other in _OPERATORS[word.text] if keeps_type.get(word.text, True) else ():
        change = f"`{word.text}` to `{other}`"
        yield word.span, change, replace(node, operator=s.Word(word.span, other))
    if word.text[0] not in "<>=!":
        yield from _only(node, left, right.span, _drop(right))
        if word.text not in "-/":
            yield from _only(node, right, left.span, _drop(left))


def _call(node: s.Call | s.Aggregate) -> Iterator[Change]:
    word = node.function
    if isinstance(node, s.Call) and node.is_formula:
        return
    if isinstance(node, s.Aggregate) and node.weight:
        yield node.weight.span, "drop this weight", replace(node, weight=None)
    if other := _FUNCTIONS.get(word.text):
        change = f"`{word.text}` to `{other}`"
        yield word.span, change, replace(node, function=s.Word(word.span, other))
    if not isinstance(node, s.Call):
        return
    if word.text in ("abs", "round", "round_down", "round_up"):
        yield from _only(node, node.arguments[0], word.span, _drop(word))
    for argument in node.arguments if word.text in ("min", "max") else []:
        rest = [each for each in node.arguments if each is not argument]
        yield argument.span, _drop(argument), replace(node, arguments=rest)
