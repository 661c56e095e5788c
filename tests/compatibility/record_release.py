"""Have a release write the baselines that later versions must honour.

    python tests/compatibility/record_release.py CHECKOUT NAME

CHECKOUT is a copy of the release, and NAME is its folder under releases/. Only the release's own
code runs. It writes these files, which are never edited:

- rules.jsonl: for each rule, its wording and the tables of examples on which it gives a finding
- rules.toml: the baseline of those findings
- files.toml and files.json: what `baseline` and `check` make of the files in releases/files/
"""

import json
import os
import shutil
import sys
import tempfile
from datetime import date, datetime, timedelta
from decimal import Decimal
from importlib import import_module
from pathlib import Path

import polars as pl

RELEASES = Path(__file__).resolve().with_name("releases")
# By release and rule, an example to leave out, and why today's finding on it is another one.
CORRECTED = {}
RUN = ["files", "--qse", "QDEMO", "--jobs", "1"]
TERMS = {"reason": "Known.", "owner": "Desk", "expires": date(2199, 1, 1)}


def part(name, *modules):
    """A function or class of the release, from whichever of these modules it has."""
    for module in modules:
        try:
            return getattr(import_module(f"compliance.{module}"), name)
        except ModuleNotFoundError:
            continue
    raise LookupError(name)


def judged(case, frames):
    return part("Engine", "engine.engine")(case.book, frames).judge(case.statement).findings


def rows_of(frame):
    """A table's rows without their blank cells, and without the example's place."""
    frame = frame.drop("_file", "_line").with_columns(
        pl.col(pl.Decimal).cast(pl.String).str.replace(r"\.?0*$", "")
    )
    return [{n: cell for n, cell in row.items() if cell is not None} for row in frame.to_dicts()]


def other_amounts(frames):
    """Each way to move one number, or failing that one time, a little."""
    numbers = [Decimal(each) for each in ("1", "-1", "0.001", "-0.001")]
    times = [timedelta(hours=1), timedelta(hours=-1), timedelta(seconds=1), timedelta(seconds=-1)]
    for kind, steps in ((Decimal, numbers), (datetime, times)):
        for table, frame in frames.items():
            for column in frame.columns:
                for row, cell in enumerate(frame[column]):
                    if isinstance(cell, kind) and column != "hour":
                        yield from ((table, row, column, cell + step) for step in steps)


def changed_amount(case, found):
    """A cell and its new value, on which the release gives the same findings with other amounts."""
    who = ["outcome", "subject", "trade_date", "hours"]
    said = set(found.select("message", "values").rows())
    for table, row, column, cell in other_amounts(case.frames):
        frame = case.frames[table]
        moved = pl.when(pl.int_range(pl.len()) == row).then(pl.lit(cell, frame.schema[column]))
        frame = frame.with_columns(moved.otherwise(column).alias(column))
        again = judged(case, case.frames | {table: frame})
        if again[who].equals(found[who]) and said.isdisjoint(again["message", "values"].rows()):
            return [table, row, column, rows_of(frame)[row][column]]
    return None


def chosen_cases(book, rule, left_out):
    """The rule's first failing example and its undecided ones. One on input tables is preferred,
    because derived tables may be rebuilt."""
    case = part("Case", "workbench.examples")
    kept = [each for each in rule.examples if each.title not in left_out]
    failing = [case(book, rule, each) for each in kept if each.expects == "fails"]
    first = min(failing, key=lambda each: not all(book.tables[n].is_input for n in each.frames))
    return [first, *(case(book, rule, each) for each in kept if each.expects == "undecided")]


def record_rules(folder, choose=chosen_cases, change=changed_amount):
    book = part("load_rulebook", "language.loader")()
    literal, found, lines = part("Literal", "language.syntax"), [], []
    for name, rule in sorted(book.rules.items()):
        cases = []
        for case in choose(book, rule, CORRECTED.get((folder.name, name), {})):
            found.append(judged(case, case.frames))
            stored = {
                "example": case.example.title,
                "set": {param: str(value) for param, value in case.book.settings.items()},
                "tables": {table: rows_of(frame) for table, frame in case.frames.items()},
                "findings": found[-1].height,
                "change": change(case, found[-1]),
            }
            cases.append({key: value for key, value in stored.items() if value})
        wording = "".join(
            each.value if isinstance(each, literal) else f"{{{each.span.text}}}"
            for each in rule.message.parts
        )
        line = {"rule": name, "wording": wording, "cases": cases}
        lines.append(json.dumps(line, default=str, separators=(",", ":")) + "\n")
    (folder / "rules.jsonl").write_text("".join(lines), encoding="utf-8")

    findings = pl.concat(found).with_columns(file=pl.lit(str(folder / "example")))
    result = part("Result", "model.result")(part("Findings", "model.findings")(findings), [], [])
    baseline = ("waivers.baseline", "pipeline.waivers_baseline")
    terms = part("Waiver", "model.waiver")(rule="", **TERMS)
    waivers = part("waivers_for", *baseline)(result, terms, folder)
    (folder / "rules.toml").unlink(missing_ok=True)
    part("append_waivers", *baseline)(folder / "rules.toml", waivers)


def record_files(folder):
    from click.testing import CliRunner

    cli, terms = part("cli", "cli"), [f"--{name}={value}" for name, value in TERMS.items()]
    with tempfile.TemporaryDirectory() as work:
        shutil.copytree(RELEASES / "files", Path(work, "files"))
        os.chdir(work)
        checked = CliRunner().invoke(cli, ["check", *RUN, "--format", "json"])
        (folder / "files.json").write_text(checked.stdout, encoding="utf-8")
        done = CliRunner().invoke(cli, ["baseline", *RUN, "--waivers", "files.toml", *terms])
        assert done.exit_code == 0, done.output
        shutil.copy("files.toml", folder)
        os.chdir(folder)


def use_release(checkout):
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(checkout))
    assert Path(import_module("compliance").__file__).is_relative_to(checkout)


if __name__ == "__main__":
    use_release(Path(sys.argv[1]).resolve())
    (target := RELEASES / sys.argv[2]).mkdir(exist_ok=True)
    record_rules(target)
