"""Explain one row of a table."""

from collections.abc import Mapping, Sequence

from compliance.api import Paths, checked_options, path_list
from compliance.engine.explain import Explainer
from compliance.engine.explain_steps import Step
from compliance.model.options import Options
from compliance.pipeline.compute import chosen_rows, in_order
from compliance.support.errors import ComplianceError
from compliance.support.text import suggest


def explain(
    table: str,
    paths: Paths,
    options: Options | None = None,
    *,
    where: Mapping[str, str] | None = None,
    columns: Sequence[str] = (),
    reference: Paths = (),
) -> Step:
    """The first row that matches `where`: each formula with its values, down to files and lines.

    With no `columns`, all of the row's numbers are explained. Raises `ComplianceError` when no row
    matches.
    """
    engine, chosen = chosen_rows(
        table, path_list(paths), checked_options(options, reference), where or {}
    )
    info, count = chosen.info, chosen.frame.height
    for name in columns:
        if name not in info.columns:
            raise ComplianceError(f"{table} has no column `{name}`. {suggest(name, info.columns)}")
    if not count:
        raise ComplianceError(f"{table} has no {'such ' if where else ''}row to explain.")
    values = [name for name in info.columns if name not in info.key]
    numbers = [name for name in values if info.columns[name].type.kind == "number"]
    wanted = columns or numbers or list(info.columns)
    return Explainer(engine).row(info, in_order(chosen).head(1), wanted, among=count)
