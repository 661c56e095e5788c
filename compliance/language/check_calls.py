"""Give calls of functions and aggregates their types."""

from dataclasses import replace
from typing import TYPE_CHECKING

import polars as pl

from compliance.language import hints
from compliance.language import syntax as s
from compliance.language import types as t
from compliance.language.diagnostics import Mistake
from compliance.language.functions import FUNCTIONS, SPECIAL, whole_text
from compliance.support.text import counted, listed

if TYPE_CHECKING:
    from compliance.language.check_expressions import Expressions, Names


def check_call(exprs: "Expressions", expr: s.Call, names: "Names") -> t.Type:
    name, arguments = expr.function.span.text, expr.arguments
    key = exprs.namespaces.key("formula", name, expr)
    expr.is_formula = key in exprs.book.formulas
    expr.function.text = key if expr.is_formula else name
    if expr.is_formula:
        return exprs.formulas.call(expr, exprs, names)
    if name in exprs.broken and name not in FUNCTIONS:
        return t.BROKEN
    if name == "add_days" and len(arguments) == 2 and exprs.value(arguments[0], names).is_instant:
        exprs.expect(arguments[1], names, t.PLAIN, "The number of days")
        return arguments[0].type
    if name in ("min", "max"):
        return ordered(expr, exprs.compared(arguments, names))
    if name in ("previous", "next") and len(arguments) == 1:
        if not names.ordered:
            message = f"`{name}` needs the rows in order."
            raise Mistake(expr.span, message, "Put `order by ... within ...` before it.")
        return exprs.check(arguments[0], replace(names.ordered, ordered=names.ordered))
    if name in ("known", "cause_of") and len(arguments) == 1:
        exprs.check(arguments[0], names)
        return t.BOOLEAN if name == "known" else t.TEXT
    if name == "assumed":
        for argument in arguments:
            exprs.check(argument, names)
        return t.TEXT
    if name == "unusable" and len(arguments) == 1:
        exprs.expect(arguments[0], names, t.TEXT, "The cause")
        return t.ABSENT
    if name in SPECIAL or name in s.AGGREGATES:
        help = SPECIAL.get(name, f"Write `{name}(x.column for x in table)`.")
        raise Mistake(expr.span, f"`{name}` is not used this way.", help)
    if name not in FUNCTIONS:
        help = hints.for_function(name, exprs.book)
        raise Mistake(expr.function.span, f"There is no function `{name}`.", help)
    function = FUNCTIONS[name]
    if len(arguments) != len(function.takes):
        message = f"`{name}` takes {counted(len(function.takes), 'value')}."
        raise Mistake(expr.span, message, f"Write `{function.usage}`. {function.doc}")
    if function.takes[0] is None:
        for argument in arguments:
            exprs.number(argument, names)
        if name.startswith("round") and (help := hints.for_step(*arguments)):
            message = f"`{name}` takes a step with a unit, not a number of decimal places."
            raise Mistake(arguments[1].span, message, help)
        joint = exprs.agree(arguments, names, f"give `{name}`", lambda each, _: each.type)
        return function.gives or joint
    for argument, wanted in zip(arguments, function.takes, strict=True):
        exprs.expect(argument, names, wanted or t.BROKEN, f"This value of `{function.usage}`")
    if name == "matches":
        _check_pattern(arguments[1])
    return function.gives or t.BROKEN


def _check_pattern(pattern: s.Expr) -> None:
    """Polars' patterns never backtrack, so they take time in proportion to the text."""
    if not (isinstance(pattern, s.Literal) and isinstance(pattern.value, str)):
        raise Mistake(pattern.span, "A pattern must be written out here.", "Put it in quotes.")
    try:
        for text in (pattern.value, whole_text(pattern.value)):
            pl.Series([""]).str.contains(text)
    except pl.exceptions.PolarsError as error:
        cause = str(error).rpartition("error: ")[2].partition("\n")[0].rstrip(".")
        help = r"Write a backslash twice, as in `\\d`. There is no look-around or back-reference."
        raise Mistake(pattern.span, f"This is not a pattern: {cause}.", help) from None


def check_aggregate(exprs: "Expressions", expr: s.Aggregate, names: "Names") -> t.Type:
    name = expr.function.text
    if name not in (*s.AGGREGATES, s.WEIGHTED_MEAN):
        message = f"`{name}` does not gather rows."
        raise Mistake(expr.function.span, message, f"Use {listed(s.AGGREGATES, 'or')}.")
    if expr.source:
        inner = exprs.declare(expr.source.variable, exprs.source(expr.source, names), names)
    elif names.members:
        inner = names.members
    else:
        help = f"Write `{name}(x.column for x in table)`, or put `group by` before it."
        raise Mistake(expr.span, f"`{name}` has no rows to gather.", help)
    if expr.where:
        exprs.expect(expr.where.condition, inner, t.BOOLEAN, "What follows `where`")
    if name in ("any", "all"):
        exprs.expect(expr.value, inner, t.BOOLEAN, f"What `{name}` tests")
        return t.BOOLEAN
    if expr.weight:
        exprs.number(expr.weight, inner)
    if name == "words":
        exprs.expect(expr.value, inner, t.TEXT, "What `words` lists")
        return t.TEXT
    if name in ("sum", "mean", s.WEIGHTED_MEAN):
        return exprs.number(expr.value, inner)
    if name in ("min", "max"):
        found = exprs.value(expr.value, inner)
        return found if found.kind == "text" else ordered(expr.value, found)
    exprs.check(expr.value, inner)
    return t.PLAIN


def ordered(expr: s.Expr, kind: t.Type) -> t.Type:
    if kind.kind in ("text", "boolean", "absent"):
        message = f"`{expr.span.text}` is {kind}, which is neither more nor less than another."
        help = hints.HOUR_RANGE if kind == t.HOUR_ENDING else "Compare it with `==`, `!=` or `in`."
        raise Mistake(expr.span, message, help)
    return kind
