"""GitHub Actions workflow commands, which become annotations on the changed lines."""

from collections.abc import Callable
from pathlib import Path
from typing import TextIO

import polars as pl

from compliance.model.findings import KIND
from compliance.model.result import Result
from compliance.model.rows import INSIDE
from compliance.outputs import columns
from compliance.outputs.columns import inert
from compliance.outputs.notices import grouped_notices
from compliance.outputs.summary import summary

_SHOWN = 10  # the runner keeps only the first annotations of each level in a step
_BATCH = 50_000
_DATA = {"%": "%25", "\n": "%0A"}
_PROPERTY = _DATA | {":": "%3A", ",": "%2C"}
_TEXTS = ("level", "file", "title", "body")
_ANNOTATION = pl.Schema(dict.fromkeys(_TEXTS, pl.String()) | {"line": pl.Int64()})


def write(result: Result, stream: TextIO) -> None:
    """Every annotation goes to the log. If GitHub cannot show them all, the best go first."""
    command = _command(result)
    annotations = pl.concat([_findings(result), _notices(result)]).with_row_index("number")
    totals = dict(annotations.group_by("level").len().sort("level").collect().rows())
    if crowded := {level: total for level, total in totals.items() if total > _SHOWN}:
        for level, total in crowded.items():
            note = f"GitHub shows {_SHOWN - 1} of {total:,} {level}s. The step's log has them all."
            stream.write(f"::{level} title=not all are shown::{note}\n")
        is_first = pl.col("number").is_in(_most_varied(annotations))
        columns.write_lines(annotations.filter(is_first).collect(), command, stream)
        annotations = annotations.filter(~is_first)
    for batch in annotations.collect_batches(chunk_size=_BATCH):
        columns.write_lines(batch, command, stream)
    stream.write(": ".join(summary(result)) + "\n")


def _findings(result: Result) -> pl.LazyFrame:
    return result.findings.stored.with_columns(
        level=columns.level(result.options.fail_on, "notice"),
        title=pl.format("{}[{}]", KIND, "rule"),
        body=columns.details(),
    ).select(_ANNOTATION.names())


def _notices(result: Result) -> pl.LazyFrame:
    rows = [
        {"level": "error" if each.fails(result) else "warning" if each.urgent else "notice"}
        | {"file": each.file, "line": each.line, "title": each.kind}
        | {"body": f"{each.place}: {each.message}" if each.file else each.message}
        for each in grouped_notices(result)
    ]
    return pl.LazyFrame(rows, schema=_ANNOTATION).with_columns(inert(pl.col("body")))


def _most_varied(annotations: pl.LazyFrame) -> list[int]:
    """The numbers of the annotations to show: each rule has one before any rule has two."""
    earliest = annotations.group_by("level", "title").agg(pl.col("number").bottom_k(_SHOWN))
    ranked = earliest.explode("number").with_columns(
        turn=pl.col("number").rank().over("level", "title")
    )
    chosen = ranked.sort("turn", "number").group_by("level").head(_SHOWN - 1)
    return chosen.collect()["number"].to_list()


def outermost_file(result: Result) -> Callable[[str], str]:
    """Gives the file that holds `outer!inner`, which is all that a CI service can point at.

    The disk is asked only about what was found in a folder. The name of data in memory is a label.
    """
    given = set(result.paths)

    def outermost(name: str) -> str:
        parts = name.split(INSIDE)
        longest_first = (INSIDE.join(parts[:count]) for count in range(len(parts), 0, -1))
        named = (each for each in longest_first if Path(each).as_posix() in given)
        return next(named, None) or columns.on_disk(name)

    return outermost


def _command(result: Result) -> pl.Expr:
    file = columns.mapped(pl.col("file"), outermost_file(result))
    properties = pl.concat_str(
        "file=" + inert(file).str.replace_many(_PROPERTY),
        pl.when(file == pl.col("file")).then(pl.format("line={}", "line")),
        "title=" + inert(pl.col("title")).str.replace_many(_PROPERTY),
        separator=",",
        ignore_nulls=True,
    )
    return pl.format("::{} {}::{}", "level", properties, pl.col("body").str.replace_many(_DATA))
