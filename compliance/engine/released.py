"""Work out the messages and values that earlier releases gave the findings of a built-in rule."""

import polars as pl

from compliance.engine.display import show
from compliance.engine.expressions import Evaluator
from compliance.engine.scope import Scope
from compliance.engine.subjects import as_json
from compliance.engine.values import apply
from compliance.language import syntax as s
from compliance.language.namespaces import written
from compliance.language.released import ReleasedForm
from compliance.market import calendar
from compliance.model.findings import RELEASED, RULE_MESSAGE

_NONE = pl.Series([None], dtype=pl.String)


def released_forms(rule: s.Rule, scope: Scope, evaluator: Evaluator, hour: pl.Series) -> pl.Series:
    """For each record, JSON objects with commas between them. It is null for most rules."""
    forms = rule.span.source.builtin and evaluator.book.released.get(written(rule.id))
    if not forms:
        return _NONE
    label = apply(calendar.hour_ending, hour)
    objects = (_as_object(form, scope, evaluator, label) for form in forms)
    return apply(lambda *each: pl.concat_str(each, separator=","), *objects)


def _as_object(
    form: ReleasedForm, scope: Scope, evaluator: Evaluator, hour: pl.Series
) -> pl.Series:
    def shown(expr: s.Expr) -> pl.Series:
        return apply(lambda value: show(value, expr.type), evaluator.value(expr, scope).data)

    message = evaluator.text(form.message, scope) if form.message else _NONE
    head = as_json({"hour": hour, "message": message})
    values = as_json({name: shown(expr) for name, expr in form.values.items()})
    return apply(lambda head, values: head.str.head(-1) + ',"values":' + values + "}", head, values)


def of_merged_records() -> list[pl.Expr]:
    """The two hidden columns of a finding, from those of the records that share it."""
    message, forms = pl.col(RULE_MESSAGE), pl.col(RELEASED)
    return [
        pl.when(message.n_unique() == 1).then(message.first()),
        pl.when(forms.count() > 0).then(pl.format("[{}]", forms.str.join(","))).alias(RELEASED),
    ]
